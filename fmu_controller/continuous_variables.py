"""The variables of the continuous-time law. Most are the sampled controller's, by name."""

from dataclasses import replace

from fmu_controller.variables import VARIABLES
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
