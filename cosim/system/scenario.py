"""How the free inputs of a system change over a run."""

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple

from cosim.study import Study
from cosim.study.events import PlacedEvent
from cosim.study.load_steps import demand_steps
from cosim.system.circuits import event_inputs, event_parts, load_parts
from cosim.system.fault_switches import has_switch, switch_port
from cosim.system.grid_wiring import grid_changes
from cosim.system.ports import (
    PLANT,
    Port,
    controller_port,
)


class Change(NamedTuple):
    """An input's new value, for every step that starts at or after `time_s`."""

    time_s: float
    port: Port
    value: float


def scenario(study: Study) -> Iterator[Change]:
    """In order of time, and perhaps without end."""
    streams = [_load_changes(study, bus) for bus in study.placement.demands]
    streams += [_event_changes(study, x) for x in study.events]
    streams.append(Change(*x) for x in grid_changes(study))
    return heapq.merge(_setpoint_changes(study), *streams, key=lambda change: change.time_s)


def _setpoint_changes(study: Study) -> Iterator[Change]:
    for point in study.points[1:]:
        for node, setpoint_v in zip(study.nodes, point.setpoints_v, strict=True):
            line_a = node.line_current_a(point.positive)
            yield Change(point.time_s, controller_port(node, "setpoint"), setpoint_v)
            if node.is_networked:
                continue
            yield Change(point.time_s, controller_port(node, "line_current_d"), line_a.real)
            yield Change(point.time_s, controller_port(node, "line_current_q"), line_a.imag)


def _load_changes(study: Study, bus: int) -> Iterator[Change]:
    ports = [
        (Port(PLANT, f"{x}.active_power"), Port(PLANT, f"{x}.reactive_power"))
        for x in load_parts(study, bus)
    ]
    for time_s, power_va in demand_steps(study.case, study.placement, study.load_steps, bus):
        for active, reactive in ports:
            yield Change(time_s, active, power_va.real)
            yield Change(time_s, reactive, power_va.imag)


def _event_changes(study: Study, event: PlacedEvent) -> Iterator[Change]:
    for k, time_s in enumerate((event.entry.time_s, event.end_s)):
        if has_switch(study, event):
            if time_s < math.inf:  # The switch takes a step to answer.
                yield Change(max(time_s - study.step_s, 0), switch_port(event, "active"), 1.0 - k)
            continue
        for name, values in event_inputs(event).items() if time_s < math.inf else ():
            for part in event_parts(study, event):
                yield Change(time_s, Port(PLANT, f"{part}.{name}"), values[k])
        if event.entry.kind == "inverter_trip" and time_s < math.inf:
            node = next(x for x in study.nodes if x.bus == event.place)
            if node.law.starts_itself:
                yield Change(time_s, controller_port(node, "enable"), float(k))


def first_step_at(time_s: float, step_s: float) -> int:
    """The first step that starts at or after a time, rounding aside."""
    return math.ceil(time_s / step_s - 1e-6)
