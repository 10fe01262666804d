"""A case's events, checked against its network."""

import math
from dataclasses import dataclass, fields
from itertools import combinations

from cosim.case import Case
from cosim.case.scenario_keys import GRID_EVENTS, EventEntry
from cosim.design.placement import Placement

_NEEDED = {
    "fault": {"bus", "resistance_ohm"},
    "line_trip": {"line"},
    "inverter_trip": {"bus"},
    "load_connection": {"bus", "active_power_w"},
    "islanding": set(),
    "reconnection": set(),
    "phase_jump": {"angle_deg"},
    "frequency_ramp": {"rate_hz_per_s", "duration_s"},
}
_OPTIONAL = {
    "fault": {"duration_s", "phases"},
    "line_trip": {"duration_s"},
    "inverter_trip": {"duration_s"},
    "load_connection": {"duration_s", "reactive_power_var"},
}
_ALWAYS = {"time_s", "kind"}


@dataclass(frozen=True)
class PlacedEvent:
    """An event. All are outside what the tube is designed for."""

    number: int
    entry: EventEntry
    place: int
    """The position of its bus, or of its line."""

    @property
    def end_s(self) -> float:
        return self.entry.time_s + (self.entry.duration_s or math.inf)


def placed_events(case: Case, placement: Placement, step_s: float) -> tuple[PlacedEvent, ...]:
    """In the order of the case file. Those of a grid are in grid_events.py."""
    found = [
        PlacedEvent(k, entry, _place(case, placement, entry, f"events[{k}]", step_s))
        for k, entry in enumerate(case.events, 1)
        if entry.kind not in GRID_EVENTS
    ]
    for a, b in combinations((x for x in found if x.entry.kind.endswith("trip")), 2):
        same = (a.entry.kind, a.place) == (b.entry.kind, b.place)
        if same and a.entry.time_s <= b.end_s and b.entry.time_s <= a.end_s:
            raise case.refuse(
                f"events[{a.number}] and events[{b.number}] trip the same element at once. "
                "Join them into one."
            )
    return tuple(found)


def check_keys(case: Case, entry: EventEntry, key: str, step_s: float) -> None:
    """Whether it has the keys of its kind, and lasts long enough to act."""
    kind = f"{'an' if entry.kind[0] == 'i' else 'a'} {entry.kind}"
    given = {f.name for f in fields(entry) if getattr(entry, f.name) is not None} - _ALWAYS
    if lacking := _NEEDED[entry.kind] - given:
        raise case.refuse(f"{key} is {kind}, so it needs {min(lacking)}. Add it.")
    if idle := given - _NEEDED[entry.kind] - _OPTIONAL.get(entry.kind, set()):
        raise case.refuse(f"{key} is {kind}, which has no {min(idle)}. Remove it.")
    if (entry.duration_s or step_s) < step_s:
        raise case.refuse(
            f"{key} is shorter than the plant's step of {step_s:g} s. "
            "Lengthen duration_s, or raise simulation.substeps."
        )


def _place(case: Case, placement: Placement, entry: EventEntry, key: str, step_s: float) -> int:
    check_keys(case, entry, key, step_s)
    if entry.bus is not None:
        bus = placement.find(entry.bus, key)
        if entry.kind == "inverter_trip" and bus not in placement.inverters:
            raise case.refuse(f"{key}: bus {entry.bus} has no inverter. Give one that has.")
        return bus
    labels = [line.label for line in placement.network.lines]
    if f"line {entry.line}" not in labels:
        raise case.refuse(
            f"{key} names line {entry.line}, which is not in the simulated network. "
            "Give the index of a line that is in service, and has an impedance."
        )
    return labels.index(f"line {entry.line}")
