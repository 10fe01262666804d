"""Designs every node of a network."""

import cmath
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from cosim.case import Case
from cosim.case.node_keys import NodeSettings
from cosim.design.placement import Placement
from cosim.design.sizing import Nameplate, Scales, size_node
from fmu_controller import tuning
from fmu_controller.tuning import Gains, Tube
from fmu_kit.errors import InputError
from plant_models.circuit.hardware import Inverter
from plant_models.network.elements import Label
from plant_models.network.names import bus_names
from plant_models.power_flow.equilibrium import Equilibrium


@dataclass(frozen=True)
class Flaws:
    """The imperfections that the analysis covers, by their keys in the case file."""

    dead_time_s: float = 0.0
    device_drop_v: float = 0.0
    dead_time_compensation: bool = True
    voltage_noise_v: float = 0.0
    current_noise_a: float = 0.0
    voltage_resolution_v: float = 0.0
    current_resolution_a: float = 0.0
    inductance_error_pu: float = 0.0
    capacitance_error_pu: float = 0.0

    @property
    def has_losses(self) -> bool:
        return bool(self.dead_time_s or self.device_drop_v)


FLAW_KEYS = frozenset(f.name for f in fields(Flaws))


def _flaws(given: NodeSettings) -> Flaws:
    values = vars(given.inverter) | vars(given.controller)
    return Flaws(**{key: values[key] for key in FLAW_KEYS & values.keys()})


@dataclass(frozen=True)
class Node:
    """A bus with its inverter and controller. Its dq values are in its own frame."""

    bus: int
    label: Label
    name: str
    """The label as an identifier."""
    angle_rad: float
    nameplate: Nameplate
    tube: Tube
    gains: Gains
    inverter: Inverter
    modulation: str
    reach_v: tuple[float, float]
    """The lowest and highest setpoint that z can follow."""
    rated_current_a: complex
    """I°"""
    given: NodeSettings = field(repr=False, compare=False)
    flaws: Flaws = field(default_factory=Flaws)

    @cached_property
    def real_inverter(self) -> Inverter:
        """With the filter as built. `inverter` is what the controller believes."""
        x, flaws = self.inverter, self.flaws
        return replace(
            x,
            inductance_h=x.inductance_h * (1 + flaws.inductance_error_pu),
            capacitance_f=x.capacitance_f * (1 + flaws.capacitance_error_pu),
        )

    @property
    def filter_bus(self) -> int:
        """The position of its capacitor's bus."""
        return self.bus

    @property
    def rated_peak_a(self) -> float:
        return self.nameplate.rating_va / (1.5 * self.nameplate.rated_v)

    @property
    def current_limit_a(self) -> float | None:
        return self.given.inverter.current_limit_a

    @property
    def frame_hz(self) -> float:
        """The grid frequency by the node's own clock."""
        return self.nameplate.frequency_hz * (1 + 1e-6 * self.given.inverter.clock_drift_ppm)

    @property
    def is_networked(self) -> bool:
        return self.given.controller.nominal_mode == "networked"

    @property
    def admittance_s(self) -> complex:
        return self.inverter.admittance_s(self.nameplate.frequency_hz)

    def current_a(self, state: Equilibrium) -> complex:
        """Of the inductor."""
        return _inductor_current(state, self.bus, self.admittance_s, self.angle_rad)

    def line_current_a(self, state: Equilibrium) -> complex:
        """What the bus gives beyond its own capacitors and constant-power load."""
        z = abs(complex(state.voltage_v[self.bus]))
        return (
            self.current_a(state)
            - self.admittance_s * z
            - self.tube.power_va.conjugate() / (1.5 * z)
        )


def _inductor_current(state: Equilibrium, bus: int, admittance_s: complex, angle: float) -> complex:
    current_a = state.injection_a[bus] + admittance_s * state.voltage_v[bus]
    return complex(current_a) * cmath.rect(1, -angle)


def design_nodes(
    case: Case, placement: Placement, rated: Equilibrium, scales: Scales
) -> tuple[Node, ...]:
    """In bus order. `rated` is the steady state with each inverter at z° and its frame angle."""
    network, buses = placement.network, placement.inverters
    names = bus_names(network)
    angles = {bus: cmath.phase(rated.voltage_v[bus]) for bus in buses}
    nodes = []
    for rank, (bus, nameplate) in enumerate(zip(buses, _nameplates(placement, rated), strict=True)):
        label, given = network.buses[bus].label, placement.settings(bus)
        where = f"{case.where}, bus {label}"
        tube, gains, inverter = size_node(nameplate, given, rank, where, scales)
        admittance_s = inverter.admittance_s(network.frequency_hz)
        reach_v = tuning.reach(tube, gains.K_d, admittance_s)
        if reach_v is None:
            raise InputError(
                f"{where}: with K_d = {gains.K_d:g} S the nominal voltage collapses under its "
                "load. Raise controller.gain_kd_siemens, or leave it out."
            )
        current_a = _inductor_current(rated, bus, admittance_s, angles[bus])
        design = nameplate, tube, gains, inverter, given.inverter.modulation, reach_v
        nodes.append(
            Node(bus, label, names[bus], angles[bus], *design, current_a, given, _flaws(given))
        )
    return tuple(nodes)


def _nameplates(placement: Placement, rated: Equilibrium) -> list[Nameplate]:
    network, buses, demands = placement.network, placement.inverters, placement.demands
    amounts = np.zeros((len(network.buses), 4))
    for bus, x in demands.items():
        amounts[bus] = x.gross_va, x.deviation_va.real, x.deviation_va.imag, abs(x.unbalance_va)
    gross, active, reactive, unbalance = placement.carried(amounts).T
    # In the dq frame an unbalance is a deviation that turns, so it adds to the box's corner.
    box = active + 1j * reactive
    deviation_va = box + unbalance * np.exp(1j * np.angle(box))
    supply_va = 1.5 * abs(rated.voltage_v * rated.injection_a)[buses]
    rating_va = np.maximum.reduce([gross, supply_va, abs(deviation_va)])
    # An inverter with no load near it is at least the size of the smallest that has some.
    idle = np.maximum(gross, abs(deviation_va)) <= 1e-6 * max(gross.max(), 1)
    rating_va[idle] = np.maximum(rating_va[idle], 1e3 if idle.all() else rating_va[~idle].min())
    return [
        Nameplate(
            abs(complex(rated.voltage_v[bus])),
            demands[bus].power_va if bus in demands else 0j,
            complex(deviation_va[k]),
            float(rating_va[k]),
            network.frequency_hz,
        )
        for k, bus in enumerate(buses)
    ]
