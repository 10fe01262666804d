"""The case's network, where its inverters stand, and how much each has to carry."""

import copy
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import splu

from cosim.case import Case
from cosim.case.builtin import BUILT_IN
from cosim.case.builtin.networks import paper_net
from cosim.case.node_keys import NodeSettings
from plant_models.circuit.hardware import Demand
from plant_models.importer import read_net, to_network
from plant_models.importer.formats.reading import check_base_kv
from plant_models.importer.frequency import set_frequency
from plant_models.network.by_phase import PHASES
from plant_models.network.elements import Label, Line, Load, Network, Transformer
from plant_models.network.graph import laplacian
from plant_models.network.laterals import nearest_three_phase
from plant_models.network.phasors import series_impedance


def load_network(case: Case) -> Network:
    """Islanded, in SI units."""
    chosen = case.network
    if isinstance(case.net, Network):
        for key in ("source", "frequency_hz", "base_kv", "feeder", "voltage_level_kv"):
            if getattr(chosen, key) is not None:
                raise case.refuse(
                    f"network.{key} cannot change a network that is already imported. "
                    f"Give {key} to read_network."
                )
        return case.net
    source = chosen.source or case.where
    if case.net is not None or source in BUILT_IN:
        net = paper_net(source) if case.net is None else case.net
        if chosen.base_kv is not None:
            check_base_kv(chosen.base_kv, source)
        if chosen.frequency_hz is not None:
            net = copy.deepcopy(net)
            set_frequency(net, chosen.frequency_hz)
    else:
        source = source if source.startswith("pandapower:") else str(case.folder / source)
        net = read_net(source, frequency_hz=chosen.frequency_hz, base_kv=chosen.base_kv)
    return to_network(net, source, feeder=chosen.feeder, voltage_level_kv=chosen.voltage_level_kv)


class Placement:
    """Buses are positions in `network.buses`."""

    def __init__(self, case: Case, network: Network) -> None:
        self._case, self.network = case, network
        self._positions = {
            str(label): k
            for k, bus in enumerate(network.buses)
            if not bus.internal
            for label in (bus.label, *bus.aliases)
        }
        self.loads = loads = defaultdict[int, list[Load]](list)
        for load in network.loads:
            loads[load.bus].append(load)
        listed = case.network.inverter_buses
        wanted = {self.find(x, "network.inverter_buses") for x in listed} if listed else set(loads)
        self.moved = nearest_three_phase(network, sorted(wanted))
        """Where the inverter of a bus with fewer phases stands."""
        self.inverters = sorted({self.moved.get(bus, bus) for bus in wanted})
        for bus in (network.buses[k] for k in self.inverters if network.buses[k].phases != PHASES):
            raise case.refuse(
                f"bus {bus.label} reaches no bus with three phases, which an inverter needs. "
                "Select a larger feeder."
            )
        if not self.inverters:
            raise case.refuse("no bus has load or generation. Give network.inverter_buses.")
        self._settings: dict[int, NodeSettings] = {}
        for label, settings in case.nodes.items():
            self._adopt(label, settings, loaded=self.find(label, f"node.{label}") in loads)
        self.demands = {bus: self._demand(bus, loads[bus]) for bus in sorted(loads)}

    def find(self, label: Label, key: str) -> int:
        """The bus that the user's `key` names."""
        if str(label) not in self._positions:
            some = ", ".join(self.labels_like(str(label)) or list(self._positions)[:8])
            raise self._case.refuse(
                f"{key} names bus {label}, which is not in the simulated network. "
                f"Give the index of a bus, such as {some}."
            )
        return self._positions[str(label)]

    def labels_like(self, label: str) -> list[str]:
        """The buses' labels that equal this one in any letter case."""
        return self._folded[label.lower()]

    @cached_property
    def _folded(self) -> dict[str, list[str]]:
        folded = defaultdict(list)
        for label in self._positions:
            folded[label.lower()].append(label)
        return folded

    def settings(self, bus: int) -> NodeSettings:
        return self._settings.get(bus, self._case.every_node)

    def _adopt(self, label: str, settings: NodeSettings, loaded: bool) -> None:
        bus, case = self._positions[label], self._case
        if bus in self._settings:
            raise case.refuse(f"node.{label} is fused with another [node]. Keep one of them.")
        for section, values in case.document["node"][label].items():
            if values and section == "load" and not loaded:
                raise case.refuse(f"node.{label}.load: this bus has no load. Remove the table.")
            if values and section != "load" and bus not in self.inverters:
                raise case.refuse(
                    f"node.{label}.{section}: this bus has no inverter. "
                    "List it in network.inverter_buses."
                )
        self._settings[bus] = settings

    def _demand(self, bus: int, loads: Sequence[Load]) -> Demand:
        given = self.settings(bus).load
        gross = sum(complex(abs(x.rated_va.real), abs(x.rated_va.imag)) for x in loads)
        active, reactive = given.active_deviation_w, given.reactive_deviation_var
        return Demand(
            bus,
            sum((x.power_va for x in loads), 0j),
            sum((x.current_va for x in loads), 0j),
            sum((x.impedance_va for x in loads), 0j),
            sum((x.unbalance_va for x in loads), 0j),
            abs(gross),
            complex(
                given.deviation_pu * gross.real if active is None else active,
                given.deviation_pu * gross.imag if reactive is None else reactive,
            ),
            given.lag_s,
            given.filter_s,
            given.low_voltage_pu,
            instant=given.model == "instant",
        )

    def carried(self, amounts: NDArray[np.float64]) -> NDArray[np.float64]:
        """Hands each row, one per bus, to the inverters in proportion to their nearness."""
        network, fed = self.network, np.array(self.inverters)
        size = len(network.buses)
        free = np.setdiff1d(np.arange(size), fed)
        if not amounts[free].any():
            return np.asarray(amounts[fed])
        branches: list[Line | Transformer] = [*network.lines, *network.transformers]
        stiffness = [
            network.buses[x.to_bus].rated_v ** 2 / abs(series_impedance(x, network.frequency_hz))
            for x in branches
        ]
        matrix = laplacian(size, [(x.from_bus, x.to_bus) for x in branches], stiffness)
        potential = splu(matrix[free][:, free].tocsc()).solve(amounts[free])
        return np.asarray(amounts[fed] - matrix[fed][:, free] @ potential)
