"""From the monitor's sums to what is reported of a bus."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from cosim.master.c_monitor import Interval, Quality, Records, Watch
from cosim.results.simulator import Table
from cosim.study.fault_spans import FaultSpan


class Seen(NamedTuple):
    """A bus, and the interval that the run has reached."""

    watch: Watch
    interval: Interval


def by_assumptions(seen: Seen) -> tuple[Records, Records]:
    """The records within the design's assumptions, and those outside them."""
    now, other = seen.watch.now, seen.watch.other
    return (other, now) if seen.interval.outside else (now, other)


def violation_s(*records: Records) -> float | None:
    return min((float(r.violation_time) for r in records if r.violation_time >= 0), default=None)


def extremes(seen: Seen) -> dict[str, Any]:
    """The fields that every watched bus has."""
    both = by_assumptions(seen)
    return {
        "v_min_v": math.sqrt(min(r.squares[1] for r in both)),
        "v_max_v": max(r.high for r in both),
        "violation_s": violation_s(*both),
        "violation_within_assumptions_s": violation_s(both[0]),
    }


def node_measures(seen: Seen, steps: int, step_s: float, quality: Quality | None) -> dict[str, Any]:
    """The measured fields of a `NodeResult`."""
    watch, (within, outside) = seen.watch, by_assumptions(seen)
    worst, since_s = max(within, outside, key=lambda r: r.error), seen.interval.settling_from
    settling_s = max(watch.settling, watch.unsettled_time - since_s if since_s >= 0 else 0)
    return extremes(seen) | {
        "peak_error_v": worst.error,
        "peak_time_s": worst.peak_time,
        "final_nominal_v": math.hypot(*watch.z),
        "peak_error_within_assumptions_v": within.error if within.high else None,
        "least_barrier_v2": watch.limit[0] - worst.squares[0],
        "peak_current_a": watch.peak_current,
        "saturation_s": watch.saturated_steps * step_s,
        "tube_given_up_s": watch.given_up_steps * step_s if watch.tells_given_up else None,
        "tube_given_up_at_s": watch.given_up_time if watch.given_up_time < math.inf else None,
        "settling_s": settling_s if watch.unsettled_time < (steps - 0.5) * step_s else None,
        **(_quality(watch, quality) if quality and quality.n else {}),
    }


def fault_measures(faults: Iterable[FaultSpan], starts_s: Table, peaks_pu: Table) -> dict[str, Any]:
    """From the peak current of each interval, which is 0 for one that the run did not reach."""

    def peak(start_s: float, end_s: float) -> float:
        return float(peaks_pu[(start_s <= starts_s) & (starts_s < end_s)].max(initial=0))

    found = [
        (peak(x.start_s, x.limited_s), peak(x.start_s, x.answered_s), peak(x.limited_s, x.end_s))
        for x in faults
    ]
    first_pu, unavoidable_pu, _ = max(found, default=(0, 0, 0))
    return {
        "fault_first_peak_pu": first_pu or None,
        "fault_unavoidable_pu": unavoidable_pu or None,
        "fault_current_pu": max((x[2] for x in found), default=0) or None,
    }


def _quality(watch: Watch, sums: Quality) -> dict[str, float]:
    positive, negative = (complex(*x) / sums.n for x in (sums.positive, sums.negative))
    rest = sums.squares / sums.n - abs(positive) ** 2 - abs(negative) ** 2
    fundamental_v = abs(math.hypot(*watch.z) + positive)
    if not fundamental_v:
        return {}
    return {
        "ripple_v": math.sqrt(max(sums.ripple_squares, 0) / (2 * sums.n)),
        "thd_pu": math.sqrt(max(rest, 0)) / fundamental_v,
        "unbalance_pu": abs(negative) / fundamental_v,
    }
