"""What happens to the external grids and their breakers, checked for its order."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from cosim.case import Case
from cosim.case.scenario_keys import GRID_EVENTS, EventEntry
from cosim.study.events import check_keys

_MOST_DEVIATION_PU = 0.2


@dataclass(frozen=True)
class GridEvent:
    """It acts on every external grid at once."""

    number: int
    entry: EventEntry

    @property
    def end_s(self) -> float:
        return self.entry.time_s + (self.entry.duration_s or 0)


def grid_events(case: Case, frequency_hz: float, step_s: float) -> tuple[GridEvent, ...]:
    """In order of time."""
    found = [GridEvent(k, x) for k, x in enumerate(case.events, 1) if x.kind in GRID_EVENTS]
    for x in found:
        check_keys(case, x.entry, f"events[{x.number}]", step_s)
    found.sort(key=lambda x: x.entry.time_s)
    _check_switching(case, switching(found), step_s)
    ramps = [x.entry for x in found if x.entry.kind == "frequency_ramp"]
    for event in found:
        deviation_hz = sum(
            (x.rate_hz_per_s or 0) * min(max(event.end_s - x.time_s, 0), x.duration_s or 0)
            for x in ramps
        )
        if event.entry in ramps and abs(deviation_hz) > _MOST_DEVIATION_PU * frequency_hz:
            raise case.refuse(
                f"events[{event.number}] takes the grid to {frequency_hz + deviation_hz:g} Hz, "
                f"over {100 * _MOST_DEVIATION_PU:g} % off rated. Lower rate_hz_per_s or duration_s."
            )
    return tuple(found)


def switching(events: Iterable[GridEvent]) -> list[GridEvent]:
    """The islandings and reconnections. Once checked, they take turns."""
    return [x for x in events if x.entry.kind in ("islanding", "reconnection")]


def _check_switching(case: Case, events: list[GridEvent], step_s: float) -> None:
    if events and events[0].entry.kind == "reconnection":
        raise case.refuse(
            f"events[{events[0].number}] is a reconnection, but the run starts connected. "
            "Put an islanding before it."
        )
    for a, b in pairwise(events):
        both = f"events[{a.number}] and events[{b.number}]"
        if a.entry.kind == b.entry.kind:
            other = "a reconnection" if a.entry.kind == "islanding" else "an islanding"
            raise case.refuse(f"{both} are both {a.entry.kind}s. Put {other} between them.")
        if b.entry.time_s - a.entry.time_s < step_s * (1 - 1e-6):
            raise case.refuse(f"{both} switch the breaker at once. Move one of them.")
