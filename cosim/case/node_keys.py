"""The keys that can differ from bus to bus."""

from dataclasses import dataclass, field

from cosim.case.keys import (
    NOT_NEGATIVE,
    POSITIVE,
    SWITCH,
    ByRule,
    key,
    number,
    one_of,
    whole,
)
from fmu_controller.laws import LAWS
from plant_models.circuit.classes import CLASSES

_OPTIONAL_PART = number(1e-12, 1e12, or_zero=True)
_BY_CLASS = ByRule("by class")
_TWELVE_BITS = ByRule("12 bits of its range")
_BY_PI = "by pi_tuning"
_TWICE_RATED = ByRule("2 pu")

IDEALISED = "idealised"
"""The rules of format 1, which size the hardware to fit the controller."""


@dataclass(frozen=True)
class InverterSettings:
    hardware: str = key(
        IDEALISED,
        one_of("usual", *CLASSES, IDEALISED),
        "A class; usual picks one by rating",
        real="usual",
    )
    rating_va: float | None = key(
        None,
        number(1, 1e12),
        "Rated apparent power",
        "its load",
        real=ByRule("the top of its box at 90 % voltage"),
    )
    bridge_voltage_v: float | None = key(
        None,
        number(10, 1e6),
        "Rated AC voltage of the bridge, line to line, RMS",
        "the bus's",
        real=_BY_CLASS,
    )
    levels: int = key(2, whole(2, 3), "Voltage levels of a leg")
    switching_hz: float = key(
        50e3, number(500, 1e7), "Carrier frequency; two samples a period", real=_BY_CLASS
    )
    carrier_phase_deg: float = key(0.0, number(-360, 360), "Delay of the carrier")
    staggered: bool = key(False, SWITCH, "Delay each next inverter's carrier by 45° more")
    modulation: str = key("space_vector", one_of("space_vector", "sine"), "Modulation")
    dc_voltage_v: float | None = key(
        None, POSITIVE, "DC voltage", "35 % above the need at rated", real=_BY_CLASS
    )
    inductance_h: float | None = key(
        None, POSITIVE, "Filter inductance L", "0.02 pu", real=_BY_CLASS
    )
    resistance_ohm: float | None = key(
        None, NOT_NEGATIVE, "Its resistance", "0.002 pu", real=ByRule("0.005 pu")
    )
    capacitance_f: float | None = key(
        None, POSITIVE, "Filter capacitance C", "K·T_s/0.35", real=_BY_CLASS
    )
    damping_capacitance_f: float | None = key(
        None, _OPTIONAL_PART, "Damping capacitance C_d; 0 for no branch", "C", real=ByRule("C/2")
    )
    damping_resistance_ohm: float | None = key(
        None, POSITIVE, "Damping resistance", "2·T_s/C_d", real=ByRule("1.5·√(L/(C + C_d))")
    )
    grid_inductance_h: float = key(
        0.0, _OPTIONAL_PART, "Second inductor of an LCL filter; 0 for an LC filter"
    )
    grid_resistance_ohm: float = key(0.0, NOT_NEGATIVE, "Its resistance")
    transformer_impedance_pu: float = key(
        0.06, number(1e-3, 0.5), "Of a coupling transformer, on the rating"
    )
    transformer_resistance_pu: float = key(0.01, number(0, 0.5), "The resistive part of that")
    power_share: float | None = key(
        None, NOT_NEGATIVE, "Weight in its island's power flow", "flat voltages"
    )
    dead_time_s: float = key(0.0, number(0, 1e-3), "Delay before a switch turns on", real=_BY_CLASS)
    device_drop_v: float = key(0.0, number(0, 1e3), "Forward voltage of a switch or diode")
    dc_resistance_ohm: float = key(0.0, NOT_NEGATIVE, "Resistance of the DC source")
    dc_capacitance_f: float | None = key(None, POSITIVE, "DC-link capacitor behind it", "stiff DC")
    current_limit_a: float | None = key(
        None, _OPTIONAL_PART, "Largest current, peak; 0 for no limit", "none", real=_BY_CLASS
    )
    voltage_noise_v: float = key(0.0, NOT_NEGATIVE, "RMS noise of each voltage sensor")
    current_noise_a: float = key(0.0, NOT_NEGATIVE, "RMS noise of each current sensor")
    voltage_resolution_v: float = key(
        0.0, _OPTIONAL_PART, "Step of the measured voltages", real=_TWELVE_BITS
    )
    current_resolution_a: float = key(
        0.0, _OPTIONAL_PART, "Step of the measured currents", real=_TWELVE_BITS
    )
    voltage_range_v: float = key(
        0.0, _OPTIONAL_PART, "Largest voltage reading; 0 for no limit", real=_TWICE_RATED
    )
    current_range_a: float = key(
        0.0, _OPTIONAL_PART, "Largest current reading; 0 for no limit", real=_TWICE_RATED
    )
    voltage_gain_error_pu: float = key(
        0.0, number(0, 0.2), "Largest gain error of a voltage sensor", real=0.005
    )
    current_gain_error_pu: float = key(
        0.0, number(0, 0.2), "Largest gain error of a current sensor", real=0.005
    )
    voltage_offset_v: float = key(0.0, NOT_NEGATIVE, "Largest offset of a voltage sensor")
    current_offset_a: float = key(0.0, NOT_NEGATIVE, "Largest offset of a current sensor")
    inductance_error_pu: float = key(0.0, number(-0.9, 9), "Real L over the controller's, less 1")
    capacitance_error_pu: float = key(0.0, number(-0.9, 9), "Real C over the controller's, less 1")
    clock_drift_ppm: float = key(0.0, number(-1e4, 1e4), "How fast the node's frame runs ahead")
    clock_tolerance_ppm: float = key(
        100.0, number(0, 1e4), "Drift either way that a synchronised node's certificate covers"
    )


@dataclass(frozen=True)
class ControllerSettings:
    law: str = key(
        "tube", one_of(*LAWS), "The tube law, or a baseline: P-V droop, or P-f and Q-V droop"
    )
    feedback: str = key(
        "static",
        one_of("dynamic", "static"),
        "Tuned for the hardware, or the paper's plain gain K",
        real="dynamic",
    )
    nominal_mode: str = key(
        "local", one_of("local", "networked"), "Where the nominal line current comes from"
    )
    tube_radius_v: float | None = key(
        None, number(1e-6, 1e9), "Tube radius r", "3 % of rated", real=ByRule("from the tuning")
    )
    nominal_range_v: float | None = key(
        None,
        POSITIVE,
        "z_m: how far setpoints can move z",
        "6 % of rated; 15 % with a connected grid",
    )
    range_margin_v: float | None = key(
        None, POSITIVE, "δ: how far z may pass that range", "1 % of rated"
    )
    angle_deg: float = key(0.0, number(-360, 360), "Frame angle, added to that of the bus's zone")
    gain_rule: str = key("sound", one_of("sound", "paper"), "Bound for K: β*, or the paper's β")
    gain_margin: float | None = key(
        None, number(1e-3, 1e3), "K over its bound", "1.6 or more for β*, 1 for β"
    )
    gain_k_siemens: float | None = key(
        None, POSITIVE, "Error gain K", "by the rule", real=ByRule("from the tuning")
    )
    gain_k_angle_deg: float = key(
        20.0, number(0, 80), "Dynamic feedback: angle of the impedance 1/K"
    )
    gain_kd_siemens: float | None = key(None, POSITIVE, "Nominal gain K_d", "by the paper's rule")
    gain_kq_siemens: float | None = key(None, POSITIVE, "Nominal gain K_q", "K_d")
    gain_kid_per_v_s: float | None = key(None, POSITIVE, "Integral gain k_Id", "25/s over z_m")
    gain_kiq_siemens_per_s: float | None = key(None, POSITIVE, "Integral gain k_Iq", "K_q·k_Id·z_m")
    observer_gain: float = key(0.15, number(0, 1), "Share of a prediction's error that is learnt")
    dead_time_compensation: bool = key(
        True, SWITCH, "Make up for dead time and forward voltage", real=False
    )
    load_feed_forward: bool = key(
        False, SWITCH, "Measure the bus's load current, and feed it forward"
    )
    synchronising_gain_per_s: float = key(
        40.0,
        number(0, 500),
        "Dynamic feedback: how its error turns the frame; 0 for a common clock",
    )
    sharing_angle_deg: float = key(
        50.0, number(0, 85), "What answers a change of frequency: 90 is active current, 0 reactive"
    )
    frequency_limit_hz: float | None = key(
        None, POSITIVE, "Furthest that this takes the frequency", "4 % of rated"
    )
    ramp_s: float = key(
        0.1, number(0, 1e3), "Dynamic feedback: from the voltage that it finds to its own"
    )
    droop_deviation_v: float | None = key(
        None,
        NOT_NEGATIVE,
        "P-V droop at the largest load",
        "r",
        real=ByRule("as the tube law at rest"),
    )
    frequency_droop_pu: float = key(0.01, number(0, 0.2), "P-f droop: fall at rated active power")
    voltage_droop_pu: float = key(0.05, number(0, 0.5), "Q-V droop: fall at rated reactive power")
    droop_origin: str = key(
        "schedule", one_of("schedule", "no_load"), "The power from which P-f and Q-V droop count"
    )
    virtual_resistance_pu: float = key(0.05, number(0, 1), "P-f droop: virtual output resistance")
    virtual_reactance_pu: float = key(0.1, number(0, 1), "P-f droop: virtual output reactance")
    power_filter_s: float | None = key(
        None,
        number(1e-6, 100),
        "Either droop: lag of the measured power",
        "0.02 for P-V, 0.032 for P-f",
    )
    pi_tuning: str = key(
        "textbook",
        one_of("optimised", "textbook"),
        "Either droop: where the PI gains come from",
        real="optimised",
    )
    voltage_feed_forward_pu: float = key(
        1.0, number(0, 1), "Either droop: share of the measured voltage that is fed forward"
    )
    current_feed_forward_pu: float | None = key(
        None, number(0, 1), "The same for the output current, which is estimated", _BY_PI
    )
    voltage_gain_p_siemens: float | None = key(None, POSITIVE, "P of the voltage loop", _BY_PI)
    voltage_gain_i_siemens_per_s: float | None = key(None, NOT_NEGATIVE, "Its I", _BY_PI)
    current_gain_p_ohm: float | None = key(None, POSITIVE, "P of the current loop", _BY_PI)
    current_gain_i_ohm_per_s: float | None = key(None, NOT_NEGATIVE, "Its I", _BY_PI)


_PI_KEYS = (
    *("power_filter_s", "pi_tuning", "voltage_gain_p_siemens", "voltage_gain_i_siemens_per_s"),
    *("current_gain_p_ohm", "current_gain_i_ohm_per_s", "voltage_feed_forward_pu"),
    "current_feed_forward_pu",
)
_PF_KEYS = (
    *("frequency_droop_pu", "voltage_droop_pu", "droop_origin"),
    *("virtual_resistance_pu", "virtual_reactance_pu"),
)
BASELINE_KEYS = {
    "controller.droop_deviation_v": ("droop",),
    **{f"controller.{name}": ("pf_droop",) for name in _PF_KEYS},
    **{f"controller.{name}": ("droop", "pf_droop") for name in _PI_KEYS},
}
"""The keys that the tube law ignores, with the laws that use each."""


@dataclass(frozen=True)
class LoadSettings:
    model: str = key(
        "instant",
        one_of("band_limited", "instant"),
        "Whether a load follows a filtered voltage, or the present one",
        real="band_limited",
    )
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
    stated: frozenset[str] = field(default=frozenset(), compare=False)
    """The keys that the user gave, as `SECTION.KEY`."""


NODE_SECTIONS = {
    "inverter": InverterSettings,
    "controller": ControllerSettings,
    "load": LoadSettings,
}
