"""From a case to all that is known before the first step."""

import cmath
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

from cosim.case import Case
from cosim.case.document import with_settings
from cosim.case.reading import checked_case
from cosim.design.nodes import Node, design_nodes
from cosim.design.per_unit import unusual_values
from cosim.design.placement import Placement, load_network
from cosim.design.rated_voltages import rated_voltages
from cosim.design.sites import find_sites
from cosim.design.sizing import Scales
from cosim.design.wires import has_four_wires
from cosim.linear.baseline_tuning import with_baselines
from cosim.linear.coverage import unmodelled_keys
from cosim.linear.microgrid import Microgrid
from cosim.linear.retuning import adjust
from cosim.linear.step_size import common_step_s, resolving_step_s
from cosim.linear.tuning import tuned
from cosim.study.connection import Connection, Infeed, check_connection, connection_of
from cosim.study.events import PlacedEvent, placed_events
from cosim.study.four_wires import FourWires, check_phases, on_four_wires
from cosim.study.load_steps import Step, listed_steps
from cosim.study.plausibility import check_plausible
from cosim.study.profile import read_timetable
from cosim.study.setpoints import OperatingPoint, ramp_states, schedule
from plant_models.network.elements import Network
from plant_models.network.names import bus_names
from plant_models.power_flow.equilibrium import Equilibrium, PowerFlow


class _RememberingFlow(PowerFlow):
    def __init__(self, network: Network, source_buses: Iterable[int]) -> None:
        super().__init__(network, source_buses)
        self._solved: dict[tuple[complex, ...], Equilibrium] = {}

    def solve(self, voltages: Mapping[int, complex]) -> Equilibrium:
        key = tuple(voltages[bus] for bus in sorted(voltages))
        if key not in self._solved:
            self._solved[key] = super().solve(voltages)
        return self._solved[key]


class _Flows:
    """The power flows of a study, kept for its redesigns."""

    def __init__(self) -> None:
        self._made: list[tuple[Network, list[int], PowerFlow]] = []

    def of(self, network: Network, sources: list[int]) -> PowerFlow:
        for known, buses, flow in self._made:
            if (known, buses) == (network, sources):
                return flow
        self._made.append((network, sources, _RememberingFlow(network, sources)))
        return self._made[-1][2]


@dataclass(frozen=True)
class Study:
    """A designed microgrid, and its scenario."""

    case: Case
    placement: Placement
    plant_network: Network
    """The user's network with the inverters' couplings. The steady states are of this one."""
    nodes: tuple[Node, ...]
    points: tuple[OperatingPoint, ...]
    load_steps: Mapping[int, Sequence[Step]]
    events: tuple[PlacedEvent, ...]
    step_s: float
    """Of the plant and the master."""
    design_notes: tuple[str, ...] = ()
    """What sizing checked and changed, a sentence each."""
    design_warnings: tuple[str, ...] = ()
    flows: _Flows | None = field(default=None, repr=False, compare=False)
    connection: Connection | None = None
    """None if the grids are removed. With them, `points` are still those of the island."""
    wires: FourWires | None = None
    """None on three wires."""

    @property
    def start(self) -> Equilibrium:
        """The steady state in which a run starts."""
        return self.connection.start if self.connection else self.points[0].positive

    def frame_rad(self, node: Node) -> float:
        """The angle at which a node's frame starts."""
        if self.connection is None:
            return node.angle_rad
        return cmath.phase(self.start.voltage_v[node.filter_bus])

    @property
    def infeeds(self) -> tuple[Infeed, ...]:
        return self.connection.infeeds if self.connection else ()

    @property
    def network(self) -> Network:
        return self.placement.network

    @cached_property
    def grid(self) -> Microgrid:
        """For the analysis, at the first setpoints."""
        step_s = common_step_s(self.case, self.nodes)
        return Microgrid(
            self.plant_network, self.nodes, self.placement.demands, self.points[0].state, step_s
        )

    @cached_property
    def ramp_states(self) -> list[Equilibrium]:
        """Those of `points`, and between them those at which a ramp meets the end of a reach."""
        sources = [node.filter_bus for node in self.nodes]
        flow = (self.flows or _Flows()).of(self.plant_network, sources)
        return ramp_states(self.nodes, flow, self.points)

    @property
    def starts_black(self) -> bool:
        return self.case.simulation.start == "black"

    @property
    def started_s(self) -> float:
        """When this run's start has to be over."""
        return self.black_start_s if self.starts_black else 0.0

    @cached_property
    def black_start_s(self) -> float:
        """How long one may take: until a cycle after the DC links and ramps."""
        links = (node.given.inverter for node in self.nodes)
        charging_s = max(3 * x.dc_resistance_ohm * (x.dc_capacitance_f or 0) for x in links)
        ramp_s = max(node.given.controller.ramp_s for node in self.nodes)
        return charging_s + ramp_s + 1 / self.network.frequency_hz

    @cached_property
    def names(self) -> list[str]:
        """Each bus's label as an identifier."""
        return bus_names(self.network)

    @cached_property
    def monitored(self) -> list[int]:
        """The buses with load but no inverter, if only during an event."""
        connected = {x.place for x in self.events if x.entry.kind == "load_connection"}
        return sorted((self.placement.demands.keys() | connected) - set(self.placement.inverters))


def prepare(case: Case, network: Network | None = None) -> Study:
    """Solves the power flows and designs the nodes. `network` saves reading the case's again."""
    return _prepare(case, network or load_network(case), None)


def redesign(study: Study, settings: Mapping[str, Any]) -> Study:
    """With other hardware or gains. Power flows that they leave the same are not solved again."""
    case = study.case
    document = with_settings(case.document, settings)
    changed = checked_case(document, case.name, case.where, case.folder, case.net)
    return _prepare(changed, study.network, study.flows)


def _prepare(case: Case, network: Network, flows: _Flows | None) -> Study:
    placement = Placement(case, network)
    check_plausible(case, placement)
    check_connection(case, placement)
    four_wires = has_four_wires(case, placement)
    flows = flows or _Flows()
    at_buses = flows.of(network, placement.inverters).solve(rated_voltages(case, placement))
    sites = find_sites(case, placement, at_buses)
    timetable, load_steps = read_timetable(case, placement), listed_steps(case, placement)
    if twice := load_steps.keys() & timetable.load_steps.keys():
        label = placement.network.buses[min(twice)].label
        raise case.refuse(f"bus {label} has both [[load_steps]] and a profile. Keep one of them.")

    def grid_of(nodes: Sequence[Node]) -> Microgrid:
        step_s = common_step_s(case, nodes)
        return Microgrid(sites.network, nodes, placement.demands, sites.rated, step_s)

    @cache
    def resize(scales: Scales) -> Microgrid:
        return grid_of(tuned(design_nodes(case, sites, scales), placement.demands))

    sized = adjust(resize, sites.rated)
    if left_out := unmodelled_keys(case, sized.nodes):
        sized.notes.append(f"Sizing and the check of stability leave out {', '.join(left_out)}.")
    step_s, step_notes = resolving_step_s(case, grid_of(sized.nodes))
    flow = flows.of(sites.network, [node.filter_bus for node in sized.nodes])
    points = schedule(case, placement, sized.nodes, flow, timetable.setpoints)
    events, wires = placed_events(case, placement, step_s), None
    if four_wires:
        check_phases(case, placement, events)
        wires, points = on_four_wires(case, placement, grid_of(sized.nodes), points)
    return Study(
        case,
        placement,
        sites.network,
        with_baselines(grid_of(sized.nodes)),
        points,
        load_steps | timetable.load_steps,
        events,
        step_s,
        (*timetable.notes, *sized.notes, *step_notes, *unusual_values(sized.nodes)),
        (*timetable.warnings, *sized.warnings),
        flows,
        connection_of(case, placement, sized.nodes, points, step_s),
        wires,
    )
