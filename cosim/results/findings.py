"""What the monitor found at each bus. summary.json holds these fields, under these names."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class NodeResult:
    """A bus with an inverter. Voltages and currents are peak phase values."""

    bus: int | str
    """The user's own index."""
    name: str
    gain_k: float
    """In siemens."""
    tube_radius_v: float
    peak_error_v: float
    """The largest |v − z|, over every step and its ripple."""
    peak_time_s: float
    v_min_v: float
    v_max_v: float
    limits_v: tuple[float, float]
    """The promised range of |v|: rated ± (γ + r)."""
    final_nominal_v: float
    rated_current_a: tuple[float, float]
    """I°, as (d, q)."""
    initial_current_a: tuple[float, float]
    violation_s: float | None
    """When it first left its tube or its limits."""
    peak_error_within_assumptions_v: float | None = None
    """The same peak, without the times of events and of loads beyond their box."""
    violation_within_assumptions_s: float | None = None
    least_barrier_v2: float | None = None
    peak_current_a: float | None = None
    """Of any phase, at the ends of the plant's steps."""
    rms_current_a: float | None = None
    """Per phase, over the run."""
    saturation_s: float | None = None
    """Time with the modulator at its limit."""
    settling_s: float | None = None
    """The longest that |v| took to stay within r of its setpoint; None if it ends outside."""
    ripple_v: float | None = None
    """Per phase and RMS, about each carrier period's mean. From here on: in the last cycle."""
    thd_pu: float | None = None
    """All that is not at the grid frequency, over the positive sequence."""
    unbalance_pu: float | None = None
    """Negative over positive sequence."""


@dataclass(frozen=True)
class BusResult:
    """A bus with load but no inverter. The tube promises nothing for it."""

    bus: int | str
    name: str
    v_min_v: float
    v_max_v: float
    limits_v: tuple[float, float]
    violation_s: float | None
    violation_within_assumptions_s: float | None = None


@dataclass(frozen=True)
class Event:
    """Where and when."""

    bus: int | str
    time_s: float
    has_inverter: bool
    within_assumptions: bool = True
    """False during an event or a load beyond its box, and while it wears off."""
