"""Every key of a case file, with its default and range. docs/case-file.md lists the same."""

from collections.abc import Mapping
from dataclasses import dataclass

from cosim.case.keys import (
    BUS,
    NOT_NEGATIVE,
    POSITIVE,
    REAL,
    SWITCH,
    TEXT,
    by_bus,
    key,
    list_of,
    number,
    one_of,
    required,
    whole,
)
from cosim.case.own_models import OWN_LISTS
from cosim.case.recording import RecordSettings
from plant_models.network import Label

ByBus = float | tuple[float, ...] | Mapping[str, float]

_OPTIONAL_PART = number(1e-12, 1e12, or_zero=True)


@dataclass(frozen=True)
class NetworkSettings:
    source: str | None = key(
        None, TEXT, "Network file, relative to the case file; or pandapower:FUNCTION", "required"
    )
    frequency_hz: float | None = key(None, number(1, 1e3), "Grid frequency", "the network's")
    feeder: Label | None = key(None, BUS, "Keep only the feeder of this bus", "all")
    voltage_level_kv: float | None = key(None, POSITIVE, "Keep only this voltage level", "all")
    inverter_buses: tuple[Label, ...] | None = key(
        None, list_of(BUS), "Buses that get an inverter", "each with load or generation"
    )
    voltage_band_pu: float = key(
        0.1, number(1e-3, 1), "Limit either side of rated, for loads without an inverter"
    )


@dataclass(frozen=True)
class SimulationSettings:
    stop_s: float = key(1.0, number(1e-9, 1e7), "Time to simulate")
    seed: int = key(0, whole(0, 2**63 - 1), "Seed of the random load steps")
    plant: str = key("switched", one_of("switched", "averaged", "ideal"), "Model of the inverters")
    lines: str = key("dynamic", one_of("dynamic", "quasi_static"), "Branches of the ideal plant")
    substeps: int = key(1, whole(1, 1000), "Least number of plant steps per controller sample")
    recovery_s: float = key(0.2, NOT_NEGATIVE, "How long an event's effect may last after its end")


@dataclass(frozen=True)
class ProfileSettings:
    file: str | None = key(None, TEXT, "CSV file of loads, generation and setpoints", "none")
    time_scale: float = key(1.0, POSITIVE, "Simulated seconds per second of the file")


@dataclass(frozen=True)
class InverterSettings:
    switching_hz: float = key(50e3, number(500, 1e7), "Carrier frequency; two samples a period")
    carrier_phase_deg: float = key(0.0, number(-360, 360), "Delay of the carrier")
    staggered: bool = key(False, SWITCH, "Delay each next inverter's carrier by 45° more")
    modulation: str = key("space_vector", one_of("space_vector", "sine"), "Modulation")
    dc_voltage_v: float | None = key(None, POSITIVE, "DC voltage", "35 % above the need at rated")
    inductance_h: float | None = key(None, POSITIVE, "Filter inductance L", "0.02 pu")
    resistance_ohm: float | None = key(None, NOT_NEGATIVE, "Its resistance", "0.002 pu")
    capacitance_f: float | None = key(None, POSITIVE, "Filter capacitance C", "K·T_s/0.35")
    damping_capacitance_f: float | None = key(
        None, _OPTIONAL_PART, "Damping capacitance C_d; 0 for no branch", "C"
    )
    damping_resistance_ohm: float | None = key(None, POSITIVE, "Damping resistance", "2·T_s/C_d")
    power_share: float | None = key(
        None, NOT_NEGATIVE, "Weight in its island's power flow", "flat voltages"
    )
    dead_time_s: float = key(0.0, number(0, 1e-3), "Delay before a switch turns on")
    device_drop_v: float = key(0.0, number(0, 1e3), "Forward voltage of a switch or diode")
    dc_resistance_ohm: float = key(0.0, NOT_NEGATIVE, "Resistance of the DC source")
    dc_capacitance_f: float | None = key(None, POSITIVE, "DC-link capacitor behind it", "stiff DC")
    current_limit_a: float | None = key(None, POSITIVE, "Largest current reference, peak", "none")
    voltage_noise_v: float = key(0.0, NOT_NEGATIVE, "RMS noise of each voltage sensor")
    current_noise_a: float = key(0.0, NOT_NEGATIVE, "RMS noise of each current sensor")
    voltage_resolution_v: float = key(0.0, _OPTIONAL_PART, "Step of the measured voltages")
    current_resolution_a: float = key(0.0, _OPTIONAL_PART, "Step of the measured currents")
    inductance_error_pu: float = key(0.0, number(-0.9, 9), "Real L over the controller's, less 1")
    capacitance_error_pu: float = key(0.0, number(-0.9, 9), "Real C over the controller's, less 1")
    clock_drift_ppm: float = key(0.0, number(-1e4, 1e4), "How fast the node's frame runs ahead")


@dataclass(frozen=True)
class ControllerSettings:
    law: str = key("tube", one_of("tube", "droop"), "The tube law, or the P-V droop baseline")
    nominal_mode: str = key(
        "local", one_of("local", "networked"), "Where the nominal line current comes from"
    )
    tube_radius_v: float | None = key(None, number(1e-6, 1e9), "Tube radius r", "3 % of rated")
    nominal_range_v: float | None = key(
        None, POSITIVE, "z_m: how far setpoints can move z", "6 % of rated"
    )
    range_margin_v: float | None = key(
        None, POSITIVE, "δ: how far z may pass that range", "1 % of rated"
    )
    angle_deg: float = key(0.0, number(-360, 360), "Frame angle, added to that of the bus's zone")
    gain_rule: str = key("sound", one_of("sound", "paper"), "Bound for K: β*, or the paper's β")
    gain_margin: float | None = key(
        None, number(1e-3, 1e3), "K over its bound", "1.6 or more for β*, 1 for β"
    )
    gain_k_siemens: float | None = key(None, POSITIVE, "Error gain K", "by the rule")
    gain_kd_siemens: float | None = key(None, POSITIVE, "Nominal gain K_d", "by the paper's rule")
    gain_kq_siemens: float | None = key(None, POSITIVE, "Nominal gain K_q", "K_d")
    gain_kid_per_v_s: float | None = key(None, POSITIVE, "Integral gain k_Id", "25/s over z_m")
    gain_kiq_siemens_per_s: float | None = key(None, POSITIVE, "Integral gain k_Iq", "K_q·k_Id·z_m")
    observer_gain: float = key(0.15, number(0, 1), "Share of a prediction's error that is learnt")
    dead_time_compensation: bool = key(True, SWITCH, "Make up for dead time and forward voltage")
    load_feed_forward: bool = key(
        False, SWITCH, "Measure the bus's load current, and feed it forward"
    )
    droop_deviation_v: float | None = key(None, NOT_NEGATIVE, "Droop at the largest load", "r")


@dataclass(frozen=True)
class LoadSettings:
    steps: str = key(
        "random", one_of("random", "none"), "Seeded steps in the box, or a steady load"
    )
    step_interval_s: float = key(0.1, number(1e-5, 1e7), "Mean time between random steps")
    lag_s: float = key(1e-3, NOT_NEGATIVE, "First-order lag of each step")
    deviation_pu: float = key(0.5, number(0, 100), "Half-width of the box, over the bus's load")
    active_deviation_w: float | None = key(None, NOT_NEGATIVE, "Largest δP", "by deviation_pu")
    reactive_deviation_var: float | None = key(None, NOT_NEGATIVE, "Largest δQ", "by deviation_pu")
    filter_s: float = key(5e-3, number(1e-5, 10), "Voltage filter of a band-limited load")
    low_voltage_pu: float = key(0.5, number(0.01, 0.9), "Below this a load is an impedance")


@dataclass(frozen=True)
class Setpoints:
    time_s: float = required(NOT_NEGATIVE, "From when they hold")
    voltage_v: ByBus | None = key(None, by_bus(POSITIVE), "Peak phase voltage", "unchanged")
    voltage_pu: ByBus | None = key(None, by_bus(POSITIVE), "The same, over rated", "unchanged")


@dataclass(frozen=True)
class LoadStep:
    time_s: float = required(NOT_NEGATIVE, "When the step starts")
    bus: Label = required(BUS, "A bus with a load")
    active_power_w: float | None = key(None, REAL, "New net demand", "unchanged")
    reactive_power_var: float | None = key(None, REAL, "New net demand, inductive", "unchanged")


@dataclass(frozen=True)
class EventEntry:
    time_s: float = required(NOT_NEGATIVE, "When it starts")
    kind: str = required(
        one_of("fault", "line_trip", "inverter_trip", "load_connection"), "What happens"
    )
    duration_s: float | None = key(None, POSITIVE, "Until it is cleared or undone", "for good")
    bus: Label | None = key(None, BUS, "Where, for all but a line trip", "none")
    line: Label | None = key(None, BUS, "The line's index, for a line trip", "none")
    phases: str | None = key(None, one_of("abc", "ab", "bc", "ca"), "Of a fault", "abc")
    resistance_ohm: float | None = key(None, number(1e-6, 1e9), "Of a fault, in each phase", "none")
    active_power_w: float | None = key(None, REAL, "Of the load that is connected", "none")
    reactive_power_var: float | None = key(None, REAL, "Of that load, inductive", "0")


@dataclass(frozen=True)
class NodeSettings:
    """The sections that `[node.BUS.SECTION]` can change for one bus."""

    inverter: InverterSettings
    controller: ControllerSettings
    load: LoadSettings


NODE_SECTIONS = {
    "inverter": InverterSettings,
    "controller": ControllerSettings,
    "load": LoadSettings,
}
SECTIONS = {
    "network": NetworkSettings,
    "simulation": SimulationSettings,
    "record": RecordSettings,
    "profile": ProfileSettings,
    **NODE_SECTIONS,
}
LISTS = {"setpoints": Setpoints, "load_steps": LoadStep, "events": EventEntry, **OWN_LISTS}
