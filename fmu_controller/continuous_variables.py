"""The variables of the continuous-time laws. Most are the sampled controller's, by name."""

from dataclasses import replace

from fmu_controller.variables import DYNAMIC_VARIABLES, VARIABLES
from fmu_kit.variables import TIME, Variable, axes

_SAMPLED = {v.name: v for v in VARIABLES}

_VOLTAGE = ("voltage_a", "voltage_b", "voltage_c")
_Z = ("nominal_voltage_d", "nominal_voltage_q")
_SIGMA = ("sigma_d", "sigma_q")
_FEED_FORWARD = ("feed_forward_d", "feed_forward_q")
# The frame turns with time.
_ERROR = (*_VOLTAGE, TIME, *_Z)
_INPUTS = (*_VOLTAGE, "setpoint", "line_current_d", "line_current_q")
_PARAMETERS = (
    *("frequency", "frame_angle", "rated_voltage", "rated_current"),
    *("nominal_active_power", "nominal_reactive_power", "tube_radius", "nominal_range"),
    *("gain_k", "gain_kd", "gain_kq", "gain_kid", "gain_kiq"),
    *("capacitance", "damping_capacitance", "damping_resistance"),
    *("initial_voltage", "initial_line_current_d", "initial_line_current_q"),
)


def _output(name: str, *knowns: str) -> Variable:
    return replace(_SAMPLED[name], on_demand=True, depends_on=knowns)


def _derivative(state: str, unit: str, *knowns: str) -> Variable:
    description = f"Rate of change of {state}"
    return Variable(
        f"der({state})", "local", unit, description, depends_on=knowns, derivative_of=state
    )


CONTINUOUS_VARIABLES: tuple[Variable, ...] = (
    *(_SAMPLED[name] for name in _INPUTS),
    *(_output(f"current_reference_{x}", *_ERROR, *_SIGMA, *_FEED_FORWARD) for x in "abcdq"),
    replace(
        _output("barrier", *_ERROR, "tube_radius"), description="r^2 - |v - z|^2; negative outside"
    ),
    # No bounds on the states: a solver's trial points may pass them.
    *(replace(_SAMPLED[name], minimum=None, maximum=None) for name in (*_Z, *_SIGMA)),
    *axes("feed_forward", "local", "A", "Scheduled line current as blended in so far"),
    _derivative("nominal_voltage_d", "V/s", *_Z, "sigma_d"),
    _derivative("nominal_voltage_q", "V/s", "nominal_voltage_q", "sigma_q"),
    _derivative("sigma_d", "1/s", "setpoint", "nominal_voltage_d", "sigma_d"),
    _derivative("sigma_q", "A/s", "nominal_voltage_q"),
    _derivative("feed_forward_d", "A/s", "line_current_d", "sigma_d", "feed_forward_d"),
    _derivative("feed_forward_q", "A/s", "line_current_q", "sigma_d", "feed_forward_q"),
    *(_SAMPLED[name] for name in _PARAMETERS),
)

_DYNAMIC = {v.name: v for v in DYNAMIC_VARIABLES}
_TURNED_ERROR = (*_ERROR, "frame_lead")
_FEEDBACK_PARAMETERS = (
    *("gain_k_angle", "error_gain", "delay_gain", "integral_gain"),
    *("synchronising_gain", "synchronising_angle", "frequency_limit"),
)


def _with_dynamic_feedback(v: Variable) -> Variable:
    if v.is_given:
        return v if v.name != "gain_k" else _DYNAMIC[v.name]
    frame = ("frame_lead",) if TIME in v.depends_on else ()
    integral = ("integral_d", "integral_q") if v.name.startswith("current_reference") else ()
    return replace(v, depends_on=(*v.depends_on, *frame, *integral))


CONTINUOUS_DYNAMIC_VARIABLES: tuple[Variable, ...] = (
    *map(_with_dynamic_feedback, CONTINUOUS_VARIABLES),
    *axes("integral", "local", "V", "Integrator of the error feedback"),
    Variable("frame_lead", "output", "rad", "Of the d axis, over one at the grid frequency"),
    *(
        _derivative(f"integral_{x}", "V/s", *_TURNED_ERROR, "integral_d", "integral_q")
        for x in "dq"
    ),
    _derivative("frame_lead", "rad/s", *_TURNED_ERROR, "synchronising_gain", "frequency_limit"),
    *(_DYNAMIC[name] for name in _FEEDBACK_PARAMETERS),
    # The current is found by dividing by it.
    replace(_DYNAMIC["current_gain"], minimum=_DYNAMIC["gain_k"].minimum),
)
