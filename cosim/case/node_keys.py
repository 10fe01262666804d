"""The keys that can differ from bus to bus."""

from dataclasses import dataclass

from cosim.case.keys import (
    NOT_NEGATIVE,
    POSITIVE,
    SWITCH,
    key,
    number,
    one_of,
)
from fmu_controller.laws import LAWS

_OPTIONAL_PART = number(1e-12, 1e12, or_zero=True)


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
    law: str = key("tube", one_of(*LAWS), "The tube law, or the P-V droop baseline")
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
