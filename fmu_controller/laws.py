"""The sampled control laws. A new one is a C file, its variables and an entry in `LAWS`."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass

from fmu_controller.continuous_variables import CONTINUOUS_DYNAMIC_VARIABLES, CONTINUOUS_VARIABLES
from fmu_controller.feedback import Feedback
from fmu_controller.tuning import Gains, Tube, local_rated_current
from fmu_controller.variables import (
    DROOP_VARIABLES,
    DYNAMIC_VARIABLES,
    PF_DROOP_VARIABLES,
    VARIABLES,
)
from fmu_kit.variables import Variable


@dataclass(frozen=True, kw_only=True)
class Tuned:
    """What a law may know of its node."""

    tube: Tube
    gains: Gains
    reach_v: tuple[float, float]
    rated_current_a: complex
    admittance_s: complex
    networked: bool
    feedback: Feedback | None
    """None under the paper's static feedback."""
    cascade: Mapping[str, float]
    """A droop law's slopes and gains."""
    synchronising_gain: float
    synchronising_angle_rad: float
    frequency_limit_hz: float
    ramp_s: float
    bridge_loss_v: float
    """What the feedback has to make up for at the start."""


@dataclass(frozen=True)
class ContinuousForm:
    """A law in continuous time, for model exchange. The fields are as in `Law`."""

    identifier: str
    source: str
    header: str
    variables: tuple[Variable, ...]
    notes: tuple[str, ...] = ()
    """What its documentation says beyond that of every such form."""


@dataclass(frozen=True)
class Law:
    title: str
    identifier: str
    """Of its binary."""
    source: str
    header: str
    """The generated file that names its variables in C."""
    variables: tuple[Variable, ...]
    values: Callable[[Tuned], dict[str, float]]
    """Of the parameters that only this law has."""
    has_networked_mode: bool = False
    real_code: str | None = None
    """The identifier of its IEEE/CIGRE library, if an export is to have one."""
    continuous: ContinuousForm | None = None

    @property
    def starts_itself(self) -> bool:
        """Whether it has the input `enable` and the output `stage`."""
        return {"enable", "stage"} <= {v.name for v in self.variables}


def _nominal_values(node: Tuned) -> dict[str, float]:
    gains, local_a = node.gains, local_rated_current(node.tube, node.admittance_s)
    return {
        "networked": node.networked,
        "rated_current": local_a.real,
        "rated_line_current": (node.rated_current_a - local_a).real,
        "nominal_range": node.tube.nominal_range_v,
        "gain_k": gains.K,
        "gain_kd": gains.K_d,
        "gain_kq": gains.K_q,
        "gain_kid": gains.k_Id,
        "gain_kiq": gains.k_Iq,
    }


def _static_values(node: Tuned) -> dict[str, float]:
    return _nominal_values(node) | {"observer_gain": node.gains.observer}


def _dynamic_values(node: Tuned) -> dict[str, float]:
    assert node.feedback is not None
    return _nominal_values(node) | {
        **asdict(node.feedback),
        "synchronising_gain": node.synchronising_gain,
        "synchronising_angle": node.synchronising_angle_rad,
        "frequency_limit": node.frequency_limit_hz,
        "ramp_time": node.ramp_s,
        "initial_bridge_loss": node.bridge_loss_v,
    }


def _droop_values(node: Tuned) -> dict[str, float]:
    return {
        "lowest_setpoint": node.reach_v[0],
        "highest_setpoint": node.reach_v[1],
        "setpoint_rate": node.gains.k_Id * node.tube.nominal_range_v,
        "initial_bridge_loss": node.bridge_loss_v if node.feedback else 0.0,
        **node.cascade,
    }


TUBE = Law(
    "Tube voltage",
    "tubegrid_controller",
    "controller.c",
    "variables.h",
    VARIABLES,
    _static_values,
    has_networked_mode=True,
    real_code="tubegrid_real_code",
    continuous=ContinuousForm(
        "tubegrid_law", "continuous.c", "continuous_variables.h", CONTINUOUS_VARIABLES
    ),
)
DYNAMIC_TUBE = Law(
    "Tube voltage",
    "tubegrid_dynamic_tube",
    "dynamic_tube.c",
    "dynamic_variables.h",
    DYNAMIC_VARIABLES,
    _dynamic_values,
    has_networked_mode=True,
    real_code="tubegrid_dynamic_real_code",
    continuous=ContinuousForm(
        "tubegrid_dynamic_law",
        "continuous_dynamic.c",
        "continuous_dynamic_variables.h",
        CONTINUOUS_DYNAMIC_VARIABLES,
        (
            "The d axis is further ahead by frame_lead, and the dq signals are in that frame.",
            "It starts in its steady state, and has no start-up, current limit, grid mode or "
            "special behaviour in a fault. Use the sampled controller for those.",
        ),
    ),
)
DROOP = Law(
    "P-V droop", "tubegrid_droop", "droop.c", "droop_variables.h", DROOP_VARIABLES, _droop_values
)
PF_DROOP = Law(
    "P-f droop",
    "tubegrid_pf_droop",
    "pf_droop.c",
    "pf_droop_variables.h",
    PF_DROOP_VARIABLES,
    _droop_values,
)
LAWS = {
    "tube": {"static": TUBE, "dynamic": DYNAMIC_TUBE},
    "droop": {"static": DROOP, "dynamic": DROOP},
    "pf_droop": {"static": PF_DROOP, "dynamic": PF_DROOP},
}
"""By the values of `controller.law` and `controller.feedback`."""
EVERY_LAW = tuple({x.identifier: x for forms in LAWS.values() for x in forms.values()}.values())
BY_IDENTIFIER = {law.identifier: law for law in EVERY_LAW}
