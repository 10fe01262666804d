"""What the monitor found at each bus. summary.json holds these fields, under these names."""

from dataclasses import dataclass

PARTS = {
    "tube": "tube",
    **dict.fromkeys(("peak_current", "rms_current"), "ratings"),
    **dict.fromkeys(("envelope", "band", "thd", "frequency"), "supply"),
}
"""The part of the verdict that each criterion belongs to."""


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
    active_power_w: float | None = None
    """The mean that the inverter gives beyond its filter's capacitors."""
    reactive_power_var: float | None = None
    load_share_pu: float | None = None
    """Its part of the change in all inverters' active power since the start, if there is one."""
    rated_v: float | None = None
    """z°, on the bridge's side of a transformer. From here on: of the whole run again."""
    rating_va: float | None = None
    peak_current_pu: float | None = None
    """The largest phase current with its ripple, over the rated peak."""
    current_limit_pu: float | None = None
    rms_current_pu: float | None = None
    """Of the worst phase in the worst thermal window, over the rated current."""
    frequency_min_hz: float | None = None
    """Of z, as the mean of a cycle."""
    frequency_max_hz: float | None = None
    tube_given_up_s: float | None = None
    """How long the controller said so: while off, starting, or after its current limit acted."""
    tube_given_up_at_s: float | None = None
    """When it first said so, other than in a start or an event."""
    start_overshoot_pu: float | None = None
    """The highest |v| of a black start, over the steady one, less 1."""
    fault_first_peak_pu: float | None = None
    """As `peak_current_pu`, in the first 2 ms of a fault."""
    fault_unavoidable_pu: float | None = None
    """In that fault, before any duty cycle that has seen it can act."""
    fault_current_pu: float | None = None
    """From 2 ms into any fault until it is cleared."""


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


@dataclass(frozen=True, kw_only=True)
class LoadResult:
    """The supply of a load at its own bus, with or without an inverter."""

    bus: int | str
    name: str
    rated_v: float
    """Of the bus, peak phase."""
    v_min_pu: float
    """Of |v| at the ends of the plant's steps. On four wires, also of each phase."""
    v_max_pu: float
    envelope_margin_pu: float | None
    """How much further from rated the voltage could have been; negative beyond the envelope."""
    envelope_violation_s: float | None
    longest_s: tuple[float, ...]
    """The longest stay beyond each level of the result's `envelope`."""
    thd_pu: float | None
    """Orders 2 to 50 of the worst phase, as the median of the last five cycles."""
    thd_limit_pu: float
    phase_a_pu: float | None = None
    """RMS to the neutral, in the last half cycle. From here on: on four wires only."""
    phase_b_pu: float | None = None
    phase_c_pu: float | None = None
    unbalance_pu: float | None = None
    """Negative over positive sequence, in the last cycle."""
    zero_sequence_pu: float | None = None
    """Likewise."""

    @property
    def phases_pu(self) -> list[float]:
        """Of the phases that the bus has."""
        return [x for x in (self.phase_a_pu, self.phase_b_pu, self.phase_c_pu) if x is not None]


@dataclass(frozen=True, kw_only=True)
class NeutralResult:
    """The current of an earthed star point, or of a fault to earth."""

    bus: int | str
    element: str
    rms_a: float | None
    """In the last cycle."""
    largest_rms_a: float | None
    """In any one cycle."""
    peak_a: float


@dataclass(frozen=True)
class Event:
    """Where and when."""

    bus: int | str
    time_s: float
    has_inverter: bool
    within_assumptions: bool = True
    """False during an event or a load beyond its box, and while it wears off."""
    criterion: str | None = None
    """The key of `PARTS` that was violated; None for a divergence."""


@dataclass(frozen=True, kw_only=True)
class Criterion:
    """One limit, at the bus that came nearest to it or went farthest beyond."""

    name: str
    part: str
    judged: bool
    """If not, it is only reported, and has no say in the verdict."""
    bus: int | str
    value: float
    limit: float
    margin: float
    """Negative beyond the limit."""
    unit: str
    """Of those three: pu or Hz."""
    first_violation: Event | None
    """At any bus."""
    first_violation_within_assumptions: Event | None
