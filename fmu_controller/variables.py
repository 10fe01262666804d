"""The controller FMU's variables. Voltages and currents are peak phase values."""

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


# The C code copies the outputs as one run, from duty_a to saturated.
VARIABLES: tuple[Variable, ...] = (
    *phases("voltage", "input", "V", "Capacitor voltage to the star point"),
    *phases("current", "input", "A", "Inductor current from the bridge to the bus"),
    Variable("dc_voltage", "input", "V", "DC-link voltage", minimum=0.0),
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
)
