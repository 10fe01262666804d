"""What the observer found at each bus. summary.json holds these fields, under these names."""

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


@dataclass(frozen=True)
class BusResult:
    """A bus with load but no inverter. The tube promises nothing for it."""

    bus: int | str
    name: str
    v_min_v: float
    v_max_v: float
    limits_v: tuple[float, float]
    violation_s: float | None


@dataclass(frozen=True)
class Event:
    """Where and when."""

    bus: int | str
    time_s: float
    has_inverter: bool
