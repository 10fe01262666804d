"""The verdict in words, for the headline, the terminal and the report."""

from collections.abc import Iterator
from typing import Protocol

from cosim.results.findings import PARTS, BusResult, Criterion, Event, LoadResult, NodeResult

TITLES = {
    "tube": "error from z",
    "peak_current": "peak current",
    "rms_current": "RMS current",
    "envelope": "voltage envelope",
    "band": "voltage band",
    "thd": "THD",
    "frequency": "frequency",
}
BASES = {
    **dict.fromkeys(("tube", "envelope"), "of rated voltage"),
    **dict.fromkeys(("peak_current", "rms_current"), "of rated"),
    **dict.fromkeys(("band", "frequency"), "off rated"),
    "thd": "of the fundamental",
}
_BREACHES = {
    "tube": "left its tube",
    "peak_current": "reached its current limit",
    "rms_current": "passed its RMS current rating",
    "envelope": "left the voltage envelope",
    "band": "left its voltage limits (it has no inverter)",
    "thd": "was over its THD limit",
    "frequency": "left the frequency band",
}


class Judged(Protocol):
    """What the headline reads of a `Result`."""

    @property
    def verdict(self) -> str: ...
    @property
    def failed(self) -> tuple[str, ...]: ...
    @property
    def partial(self) -> bool: ...
    @property
    def fmu_failure(self) -> str | None: ...
    @property
    def simulated_s(self) -> float: ...
    @property
    def first_violation(self) -> Event | None: ...
    @property
    def divergence(self) -> Event | None: ...
    @property
    def criteria(self) -> tuple[Criterion, ...]: ...
    @property
    def nodes(self) -> tuple[NodeResult, ...]: ...
    @property
    def monitored_buses(self) -> tuple[BusResult, ...]: ...
    @property
    def loads(self) -> tuple[LoadResult, ...]: ...
    @property
    def worst_node(self) -> NodeResult: ...


def amount(x: float, unit: str = "pu") -> str:
    """Per unit becomes percent."""
    number, unit = (100 * x, "%") if unit == "pu" else (x, unit)
    digits = 3 if unit == "Hz" else 1 if abs(number) >= 10 else 2
    return f"{number + 0.0:.{digits}f} {unit}"


def status(criterion: Criterion, partial: bool = False) -> str:
    if not criterion.judged:
        return "not judged"
    first = criterion.first_violation
    return f"failed at {first.time_s:.6g} s" if first else "met so far" if partial else "held"


def headline(result: Judged) -> str:
    first = result.first_violation
    left = first and _breach(result, first)
    if result.fmu_failure:
        so_far = f"Partial run, aborted at {result.simulated_s:g} s"
        return f"{so_far}{f'; before that, {left}' if left else ''}. {result.fmu_failure}"
    if result.divergence is not None:
        stop = f"Diverged at bus {result.divergence.bus} at {result.divergence.time_s:.6g} s"
        return f"{stop}; {left}." if left else f"{stop}."
    word = result.verdict.capitalize()
    if result.partial:
        word = f"Partial run, {result.verdict} until it was interrupted at {result.simulated_s:g} s"
    if left and result.failed:
        *others, last = (f"the {part}" for part in result.failed)
        parts = f"{', '.join(others)} and {last}" if others else last
        left = f"{parts} failed; {'first ' * bool(others)}{left}"
    tube = f"{left}. At worst {_tube(result)}." if left else f"at worst {_tube(result)}."
    return " ".join([f"{word}: {tube}", *_other_parts(result)])


def _tube(result: Judged) -> str:
    worst = result.worst_node
    error_v, radius_v = worst.peak_error_v, worst.tube_radius_v
    volts, when = f"({error_v:.4g} V of {radius_v:.4g} V)", f"at {worst.peak_time_s:.6g} s"
    if not worst.rated_v:
        return f"bus {worst.bus} used {100 * error_v / radius_v:.1f} % of its tube {volts} {when}"
    return (
        f"bus {worst.bus} had an error of {amount(error_v / worst.rated_v)} of rated voltage "
        f"{when}, in a tube of {amount(radius_v / worst.rated_v)} {volts}"
    )


def _other_parts(result: Judged) -> Iterator[str]:
    for part in ("ratings", "supply"):
        if found := [_measure(result, x) for x in result.criteria if x.judged and x.part == part]:
            yield f"{part.capitalize()}: {', '.join(found)}."


def _measure(result: Judged, x: Criterion) -> str:
    value, limit = amount(x.value, x.unit), amount(x.limit, x.unit)
    if x.name == "envelope":
        low, high = min(y.v_min_pu for y in result.loads), max(y.v_max_pu for y in result.loads)
        return (
            f"loads at {amount(low)} to {amount(high)} of rated voltage "
            f"({amount(abs(x.margin))} {'outside' if x.margin < 0 else 'inside'} the envelope)"
        )
    if x.name == "band":
        return f"loads without an inverter up to {value} off rated (limit {limit})"
    return f"{TITLES[x.name]} {value}{' off rated' * (x.name == 'frequency')} (limit {limit})"


def _breach(result: Judged, first: Event) -> str:
    name = first.criterion or ("tube" if first.has_inverter else "band")
    words = f"bus {first.bus} {_BREACHES[name]} at {first.time_s:.6g} s"
    if first.within_assumptions:
        return words
    within = [
        (t, x.bus, kind)
        for kind, buses in (("tube", result.nodes), ("band", result.monitored_buses))
        for x in buses
        if (t := x.violation_within_assumptions_s) is not None
    ]
    events = (x.first_violation_within_assumptions for x in result.criteria if x.judged)
    within += [(x.time_s, x.bus, x.criterion) for x in events if x and x.criterion in PARTS]
    if not within:
        return f"{words}, and no bus did so within the design's assumptions"
    time_s, bus, other = min(within, key=lambda found: found[0])
    what = "" if other == name else f" {_BREACHES[other]}"
    later = f"bus {bus}{what} within them at {time_s:.6g} s"
    return f"{words}, outside the design's assumptions, and {later}"
