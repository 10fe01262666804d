"""The controller FMU's variables. Voltages and currents are peak phase values."""

from dataclasses import replace
from typing import Any

from fmu_kit.variables import Variable, axes, phases

_TINY = 1e-15


def _parameter(
    name: str,
    unit: str,
    description: str,
    minimum: float | None = _TINY,
    maximum: float | None = None,
    *,
    tunable: bool = False,
) -> Variable:
    return Variable(name, "parameter", unit, description, 0.0, minimum, maximum, tunable=tunable)


# The C code copies the outputs as one run, from duty_a to voltage_reference_c.
VARIABLES: tuple[Variable, ...] = (
    *phases("voltage", "input", "V", "Capacitor voltage to the star point"),
    *phases("current", "input", "A", "Inductor current from the bridge to the bus"),
    Variable("dc_voltage", "input", "V", "DC-link voltage"),
    Variable("setpoint", "input", "V", "Wanted voltage magnitude, peak phase", minimum=0.0),
    *axes("line_current", "input", "A", "Scheduled current from the bus into the network"),
    *phases("load_current", "input", "A", "Current of the bus's own load, for the feed-forward"),
    *phases("duty", "output", "1", "Share of the period that the upper switch is on", 0.0, 1.0),
    *phases("current_reference", "output", "A", "The law's current I, for another inner loop"),
    *axes("current_reference", "output", "A", "The law's current I"),
    *axes("nominal_voltage", "output", "V", "Nominal voltage z, the centre of the tube"),
    Variable("sigma_d", "output", "1", "Bounded integrator", minimum=-1.0, maximum=1.0),
    Variable("sigma_q", "output", "A", "Integrator of the q axis"),
    Variable("barrier", "output", "V2", "r^2 - |v - z|^2 at the last sample; negative outside"),
    Variable("saturated", "output", "1", "1 while the DC voltage limits the bridge", 0, 0.0, 1.0),
    *phases("voltage_reference", "output", "V", "For a voltage source in place of the bridge"),
    _parameter("sample_time", "s", "Half the carrier period"),
    _parameter("sample_offset", "s", "Time from the start to a carrier peak or valley", 0.0),
    _parameter("frequency", "Hz", "Grid frequency"),
    _parameter("frame_angle", "rad", "Angle of the d axis from phase a at the start", None),
    _parameter("rated_voltage", "V", "Rated voltage z°, peak phase"),
    _parameter("rated_current", "A", "d part of I°, without the current into the network", None),
    _parameter("rated_dc_voltage", "V", "DC-link voltage that the first duty cycles assume"),
    _parameter("nominal_active_power", "W", "Nominal load, three-phase", None),
    _parameter("nominal_reactive_power", "var", "Nominal load, three-phase, inductive", None),
    _parameter("tube_radius", "V", "Tube radius r", tunable=True),
    _parameter("nominal_range", "V", "z_m: how far a setpoint can move z from rated"),
    _parameter("gain_k", "S", "Error gain K"),
    _parameter("gain_kd", "S", "Nominal gain K_d"),
    _parameter("gain_kq", "S", "Nominal gain K_q"),
    _parameter("gain_kid", "1/(V.s)", "Integral gain k_Id"),
    _parameter("gain_kiq", "S/s", "Integral gain k_Iq"),
    _parameter("observer_gain", "1", "Share of the prediction error learnt per sample", 0.0, 1.0),
    _parameter("inductance", "H", "Filter inductance"),
    _parameter("resistance", "Ohm", "Resistance of the filter inductor", 0.0),
    _parameter("capacitance", "F", "Filter capacitance, in star"),
    _parameter("damping_capacitance", "F", "Capacitance of the damping branch; 0 for none", 0.0),
    _parameter("damping_resistance", "Ohm", "Resistance of the damping branch", 0.0),
    _parameter("space_vector", "1", "1 for space-vector modulation, 0 for sine", 0.0, 1.0),
    _parameter("rated_line_current", "A", "The rest of I°_d, for the networked mode", None),
    _parameter("networked", "1", "1 if line_current comes from the nominal network", 0.0, 1.0),
    _parameter(
        "load_feed_forward", "1", "Share of the measured load that is fed forward", 0.0, 1.0
    ),
    _parameter(
        "current_limit", "A", "Largest current reference, peak; 0 for no limit", 0.0, tunable=True
    ),
    _parameter("dead_time", "s", "Dead time to compensate", 0.0),
    _parameter("device_drop", "V", "Forward voltage to compensate", 0.0),
    _parameter("voltage_noise", "V", "RMS noise added to each measured voltage", 0.0),
    _parameter("current_noise", "A", "RMS noise added to each measured current", 0.0),
    _parameter("voltage_resolution", "V", "Step of the voltage converter; 0 for none", 0.0),
    _parameter("current_resolution", "A", "Step of the current converter; 0 for none", 0.0),
    _parameter("noise_seed", "1", "Seed of the noise, a whole number", 0.0, 2.0**32),
    _parameter("initial_voltage", "V", "Voltage magnitude of the steady state at the start"),
    *axes("initial_line_current", "parameter", "A", "Current into the network at the start"),
    *phases("voltage_gain_error", "parameter", "1", "Gain error of the voltage sensor", -0.5, 0.5),
    *phases("current_gain_error", "parameter", "1", "Gain error of the current sensor", -0.5, 0.5),
    *phases("voltage_offset", "parameter", "V", "Offset of the voltage sensor"),
    *phases("current_offset", "parameter", "A", "Offset of the current sensor"),
    _parameter("voltage_range", "V", "Largest reading of a voltage sensor; 0 for no limit", 0.0),
    _parameter("current_range", "A", "Largest reading of a current sensor; 0 for no limit", 0.0),
    _parameter(
        "ripple_correction",
        "1",
        "T_s^2/(L*C), to take ripple out of the samples; 0 for an averaged bridge",
        0.0,
    ),
    Variable("levels", "parameter", "1", "Voltage levels of a leg, for that", 2.0, 2.0, 3.0),
)

_BRIDGE_LOSS = _parameter(
    "initial_bridge_loss", "V", "What dead time takes of the fundamental at the start", 0.0
)
_TUBE_ONLY = (
    "sigma_",
    "gain_",
    "observer_",
    "networked",
    "rated_current",
    "rated_line",
    "nominal_range",
)
DROOP_VARIABLES: tuple[Variable, ...] = (
    *(v for v in VARIABLES if not v.name.startswith(_TUBE_ONLY)),
    _parameter("lowest_setpoint", "V", "Setpoints are clipped to this", tunable=True),
    _parameter("highest_setpoint", "V", "Setpoints are clipped to this", tunable=True),
    _parameter("setpoint_rate", "Hz", "Inverse time constant of the setpoint's filter"),
    _parameter("droop", "1/A", "Fall of the voltage per watt above the scheduled power", 0.0),
    _parameter("power_filter", "s", "Time constant of the power's filter"),
    _parameter("voltage_gain_p", "S", "Proportional gain of the voltage loop"),
    _parameter("voltage_gain_i", "S/s", "Integral gain of the voltage loop", 0.0),
    _parameter("current_gain_p", "Ohm", "Proportional gain of the current loop"),
    _parameter("current_gain_i", "1/F", "Integral gain of the current loop", 0.0),
    Variable("voltage_feed_forward", "parameter", "1", "Share of v in the bridge's", 1.0, 0, 1),
    _parameter("current_feed_forward", "1", "Share of the output current in the reference", 0, 1),
    _BRIDGE_LOSS,
)
PF_DROOP_VARIABLES: tuple[Variable, ...] = (
    *(v for v in DROOP_VARIABLES if v.name != "droop"),
    _parameter("frequency_droop", "Hz/W", "Fall of the frequency per watt", 0.0),
    _parameter("voltage_droop", "1/A", "Fall of the voltage per var", 0.0),
    _parameter("virtual_resistance", "Ohm", "Fall of the voltage per ampere of output", 0.0),
    _parameter("virtual_reactance", "Ohm", "The same, a quarter turn ahead", 0.0),
    _parameter("from_no_load", "1", "1 to droop from no load, 0 from the schedule", 0.0, 1.0),
    _parameter("no_load_ratio", "1", "Voltage at no load over the setpoint, for from_no_load"),
)

_REDEFINED: dict[str, dict[str, Any]] = {
    "current_limit": {"description": "Largest phase current, with its ripple; 0 for no limit"},
    "gain_k": {"description": "Error gain K: the feedback's gain at rest"},
    "initial_voltage": {
        "description": "Voltage magnitude that the first duty cycles assume; 0 for a dead bus",
        "minimum": 0.0,
    },
}
_AHEAD_OF = {
    "duty_a": (
        Variable("enable", "input", "1", "1 to run; at 0 it holds its current at zero", 1.0),
        Variable("follow_grid", "input", "1", "1 while a grid sets the voltage"),
        Variable("active_power_setpoint", "input", "W", "On a grid: beyond the capacitors"),
        Variable("reactive_power_setpoint", "input", "var", "On a grid: for an inductive load"),
        Variable("frequency_bias", "input", "Hz", "In an island: added to the frequency"),
        Variable("voltage_bias", "input", "1", "In an island: share added to the setpoint"),
    ),
    "saturated": (
        Variable("stage", "output", "1", "0 stopped, 1 locking on, 2 ramping, 3 holding", 0, 0, 3),
        Variable(
            "tube_given_up",
            "output",
            "1",
            "1 while starting, and from the current limit until it is back in its tube",
            0,
            0,
            1,
        ),
    ),
}
DYNAMIC_VARIABLES: tuple[Variable, ...] = (
    *(
        x
        for v in VARIABLES
        if v.name != "observer_gain"
        for x in (*_AHEAD_OF.get(v.name, ()), replace(v, **_REDEFINED.get(v.name, {})))
    ),
    _parameter("gain_k_angle", "rad", "Angle of the impedance 1/K; positive is inductive", None),
    _parameter("error_gain", "1", "Bridge volts per volt of error, k_v", None),
    _parameter("current_gain", "Ohm", "Bridge volts per ampere above the nominal one, k_c", None),
    _parameter("delay_gain", "1", "Share of the last bridge voltage that is taken off, k_u", None),
    _parameter("integral_gain", "1/s", "Rate of the feedback's integrator, k_i", 0.0),
    _parameter(
        "synchronising_gain",
        "1/s",
        "Turns the frame by the error; 0 for a common clock",
        0.0,
        tunable=True,
    ),
    _parameter("synchronising_angle", "rad", "By which the error is turned for that", None),
    _parameter(
        "frequency_limit", "Hz", "Furthest that this takes the frequency", 0.0, tunable=True
    ),
    _parameter(
        "ramp_time", "s", "From the voltage that it finds to the nominal one", 0.0, tunable=True
    ),
    _parameter("grid_frequency_gain", "1/s", "On a grid: integrates the frame's turning", 0.0),
    _parameter("grid_frequency_leak", "1/s", "Of that integrator; it sets the droop", 0.0),
    Variable(
        "power_setpoint_scale",
        "parameter",
        "1",
        "The power setpoints' unit over that of voltage times current; 1.5 in per unit",
        1.0,
        _TINY,
    ),
    _parameter("grid_voltage", "V", "On a grid: z at which it gives its reactive setpoint", 0.0),
    _parameter("grid_voltage_leak", "1", "Pulls z towards that; it sets the voltage's droop", 0.0),
    _BRIDGE_LOSS,
    *(
        _parameter(
            f"initial_negative_{x}_{axis}", unit, f"Negative sequence at time 0, {axis} axis", None
        )
        for x, unit in (("voltage", "V"), ("current", "A"))
        for axis in "dq"
    ),
)
