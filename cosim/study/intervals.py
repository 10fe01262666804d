"""Cuts a run into spans in which the same things are to be expected of it."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from cosim.study import Study
from cosim.study.fault_spans import fault_spans
from cosim.study.load_steps import outside_box
from cosim.study.setpoints import OperatingPoint


@dataclass(frozen=True)
class Interval:
    """It lasts until the next one."""

    start_s: float
    point: OperatingPoint
    outside_assumptions: bool
    """An event or a load beyond its box acts, or has just ended."""
    settling_from_s: float | None
    """The last change of setpoints or end of a disturbance; None while one acts."""
    last_cycle: bool
    starting: bool
    """A black start is under way, so neither the tube nor a low voltage is judged."""


def intervals(study: Study) -> list[Interval]:
    """The first starts at 0."""
    simulation, spans = study.case.simulation, _merged(_disturbed(study))
    starts, ends = [a for a, _ in spans], [b for _, b in spans]
    if study.started_s >= simulation.stop_s:
        raise study.case.refuse(
            f"the black start takes {study.started_s:.4g} s, so no tube would be judged. "
            "Raise simulation.stop_s, or lower controller.ramp_s."
        )
    changes = [point.time_s for point in study.points]
    cycle_s = simulation.stop_s - 1 / study.network.frequency_hz
    cuts = {*changes, *starts, *ends, *(t + simulation.recovery_s for t in ends), max(cycle_s, 0)}
    cuts.add(study.started_s)
    cuts.update(t for node in study.nodes for span in fault_spans(study, node) for t in span)
    found = []
    for time_s in sorted(t for t in cuts if t < simulation.stop_s):
        point, latest = (
            study.points[bisect_right(changes, time_s) - 1],
            bisect_right(starts, time_s),
        )
        end_s = ends[latest - 1] if latest else -math.inf
        since_s = max(point.time_s, end_s) if end_s <= time_s else None
        outside = time_s < end_s + simulation.recovery_s
        starting = time_s < study.started_s
        found.append(Interval(time_s, point, outside, since_s, 0 <= cycle_s <= time_s, starting))
    return found


def _disturbed(study: Study) -> Iterator[tuple[float, float]]:
    for event in study.events:
        yield event.entry.time_s, event.end_s
    for x in study.connection.events if study.connection else ():
        yield x.entry.time_s, x.end_s
    for bus, steps in study.load_steps.items():
        for step, (end_s, _) in pairwise([*steps, (math.inf, 0j)]):
            if outside_box(study.placement.demands[bus], [step]):
                yield step[0], end_s


def _merged(spans: Iterator[tuple[float, float]]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for start_s, end_s in sorted(spans):
        if merged and start_s <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end_s)
        else:
            merged.append((start_s, end_s))
    return merged
