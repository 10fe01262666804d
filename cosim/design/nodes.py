"""Designs every node of a network."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from cosim.case import Case
from cosim.case.node_keys import NodeSettings
from cosim.design.real_hardware import PEAK_PHASE
from cosim.design.sites import Site, Sites
from cosim.design.sizing import Nameplate, Scales, size_node
from fmu_controller import tuning
from fmu_controller.feedback import Feedback
from fmu_controller.laws import LAWS, Law
from fmu_controller.tuning import Gains, Tube
from fmu_kit.errors import InputError
from plant_models.circuit.hardware import Coupling, Inverter
from plant_models.network.elements import Label
from plant_models.network.names import bus_names
from plant_models.power_flow.equilibrium import Equilibrium

GRID_RANGE_PU = 0.15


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
    voltage_gain_error_pu: float = 0.0
    current_gain_error_pu: float = 0.0
    voltage_offset_v: float = 0.0
    current_offset_a: float = 0.0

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
    coupling: Coupling | None = None
    """With one, the tube and all values of the node are on the bridge's side of it."""
    per_bus_volt: float = 1.0
    """z° over the rated state's voltage at the user's bus. Setpoints are scaled by it."""
    feedback: Feedback | None = None
    """None for the paper's static feedback."""
    cascade: Mapping[str, float] = field(default_factory=dict)
    """A droop law's slopes and gains, by their names in the FMU."""

    @property
    def law(self) -> Law:
        return LAWS[self.given.controller.law][self.given.controller.feedback]

    @property
    def data_sheet(self) -> dict[str, Any]:
        """As plain data, on the bridge's side."""
        sheet, given = asdict(self.inverter), self.given.inverter
        if self.nameplate.bridge_v:
            sheet |= {
                "class": given.hardware,
                "bridge_voltage_v": self.nameplate.bridge_v / PEAK_PHASE,
            }
            sheet |= {"dead_time_s": given.dead_time_s, "current_limit_a": self.current_limit_a}
        if x := self.coupling:
            sheet["has_transformer"] = x.has_transformer
            sheet["coupling_inductance_h"] = x.inductance_h * x.ratio**2
            sheet["coupling_resistance_ohm"] = x.resistance_ohm * x.ratio**2
        return sheet

    @property
    def ripple_correction(self) -> float:
        """With which real hardware takes the ripple's offset out of its samples."""
        x = self.inverter
        return (
            x.sample_s**2 / (x.inductance_h * x.capacitance_f) if self.nameplate.bridge_v else 0.0
        )

    @property
    def is_framed(self) -> bool:
        """Whether its analysis needs `FramedLoop`: for real hardware, or the dynamic feedback."""
        return bool(self.feedback or self.nameplate.bridge_v)

    @property
    def synchronising_gain(self) -> float:
        """In 1/s. Zero for a node on the common clock, as the nominal network's nodes must be."""
        follows = self.feedback and not self.is_networked
        return self.given.controller.synchronising_gain_per_s if follows else 0.0

    @property
    def synchronising_angle_rad(self) -> float:
        given = self.given.controller
        return math.radians(given.sharing_angle_deg - given.gain_k_angle_deg)

    @property
    def frequency_limit_hz(self) -> float:
        return self.given.controller.frequency_limit_hz or 0.04 * self.nameplate.frequency_hz

    @property
    def leg_loss_v(self) -> float:
        """What dead time and forward voltage take from a leg."""
        x = self.inverter
        return self.flaws.dead_time_s * x.switching_hz * x.level_v + self.flaws.device_drop_v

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
        return self.coupling.from_bus if self.coupling else self.bus

    @property
    def rated_peak_a(self) -> float:
        return self.nameplate.rated_peak_a

    @property
    def current_limit_a(self) -> float | None:
        return self.given.inverter.current_limit_a or None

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
        return _inductor_current(state, self.filter_bus, self.admittance_s, self.angle_rad)

    def line_current_a(self, state: Equilibrium) -> complex:
        """What the bus gives beyond its own capacitors and constant-power load."""
        z = abs(complex(state.voltage_v[self.filter_bus]))
        return (
            self.current_a(state)
            - self.admittance_s * z
            - self.tube.power_va.conjugate() / (1.5 * z)
        )


def _inductor_current(state: Equilibrium, bus: int, admittance_s: complex, angle: float) -> complex:
    current_a = state.injection_a[bus] + admittance_s * state.voltage_v[bus]
    return complex(current_a) * cmath.rect(1, -angle)


def _with_range(case: Case, site: Site) -> NodeSettings:
    """A grid's voltage moves further than an island's setpoints, and z has to follow it."""
    given = site.given
    if case.network.external_grid == "removed" or given.controller.nominal_range_v:
        return given
    range_v = GRID_RANGE_PU * site.nameplate.rated_v
    return replace(given, controller=replace(given.controller, nominal_range_v=range_v))


def design_nodes(case: Case, sites: Sites, scales: Scales) -> tuple[Node, ...]:
    """In bus order, with the paper's static feedback. linear/tuning.py makes that dynamic."""
    network, rated, names = sites.network, sites.rated, bus_names(sites.network)
    nodes = []
    for rank, site in enumerate(sites.sites):
        label, given = network.buses[site.bus].label, site.given
        where = f"{case.where}, bus {label}"
        tube, gains, inverter = size_node(
            site.nameplate, _with_range(case, site), rank, where, scales
        )
        admittance_s = inverter.admittance_s(network.frequency_hz)
        reach_v = tuning.reach(tube, gains.K_d, admittance_s)
        if reach_v is None:
            raise InputError(
                f"{where}: with K_d = {gains.K_d:g} S the nominal voltage collapses under its "
                "load. Raise controller.gain_kd_siemens, or leave it out."
            )
        angle_rad = cmath.phase(rated.voltage_v[site.filter_bus])
        nodes.append(
            Node(
                bus=site.bus,
                label=label,
                name=names[site.bus],
                angle_rad=angle_rad,
                nameplate=site.nameplate,
                tube=tube,
                gains=gains,
                inverter=inverter,
                modulation=given.inverter.modulation,
                reach_v=reach_v,
                rated_current_a=_inductor_current(rated, site.filter_bus, admittance_s, angle_rad),
                given=given,
                flaws=_flaws(given),
                coupling=site.coupling,
                per_bus_volt=tube.rated_v / abs(complex(rated.voltage_v[site.bus])),
            )
        )
    return tuple(nodes)
