"""The times in a fault over which an inverter's current is reported."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from cosim.design.nodes import Node
from cosim.study import Study

FIRST_PEAK_S = 2e-3
"""After this long, a current limit is expected to hold."""


class FaultSpan(NamedTuple):
    """In order of time, and none after the fault's end."""

    start_s: float
    answered_s: float
    """When the first duty cycles that have seen the fault take effect."""
    limited_s: float
    end_s: float


def fault_spans(study: Study, node: Node) -> Iterator[FaultSpan]:
    h, offset_s, step_s = node.inverter.sample_s, node.inverter.sample_offset_s, study.step_s
    for event in (x for x in study.events if x.entry.kind == "fault"):
        start_s = math.ceil(event.entry.time_s / step_s - 1e-6) * step_s
        # A sample at the very start of the fault still reads the state before it.
        seen_s = offset_s + h * (math.floor((start_s - offset_s) / h + 1e-6) + 1)
        answered_s, limited_s = seen_s + h, max(seen_s + h, start_s + FIRST_PEAK_S)
        end_s = event.end_s
        yield FaultSpan(event.entry.time_s, min(answered_s, end_s), min(limited_s, end_s), end_s)
