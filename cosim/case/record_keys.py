"""The keys of `[record]`."""

from dataclasses import dataclass
from typing import Any

from cosim.case.keys import (
    BUS,
    NOT_NEGATIVE,
    POSITIVE,
    SWITCH,
    TEXT,
    Check,
    key,
    list_of,
    one_of,
    whole,
)
from plant_models.network.elements import Label


def _some(item: Check) -> Check:
    """One value stands for a list of one, which spares the shell's quoting."""
    many = list_of(item)
    return Check(
        f"{item.wanted}, or a list of those",
        lambda x: many.read(x if isinstance(x, list | tuple) else [x]),
    )


def _read_span(x: Any) -> tuple[float, ...] | None:
    span = list_of(NOT_NEGATIVE).read(x)
    return span if span and len(span) == 2 and span[0] < span[1] else None


_SPANS = Check(
    "a list of [start, stop] in seconds, such as [[0.1, 0.12]]",
    lambda x: () if x in ([], ()) else list_of(Check("", _read_span)).read(x),
)
_REVISION = Check("1999 or 2013", lambda x: x if type(x) is int and x in (1999, 2013) else None)


@dataclass(frozen=True)
class RecordSettings:
    interval_s: float = key(1e-3, POSITIVE, "Time between rows, rounded to whole steps")
    signals: tuple[str, ...] = key(("*",), _some(TEXT), "Quantities to record; * is any text")
    buses: tuple[Label, ...] | None = key(None, _some(BUS), "Buses to record", "all")
    formats: tuple[str, ...] = key(
        ("csv",), _some(one_of("csv", "parquet", "comtrade")), "Any of csv, parquet and comtrade"
    )
    comtrade_revision: int = key(1999, _REVISION, "1999 with 16-bit samples, or 2013 with floats")
    windows_s: tuple[tuple[float, float], ...] = key(
        (), _SPANS, "Each [start, stop] is recorded at switching resolution"
    )
    zoom_cycles: int = key(2, whole(0, 100), "Grid cycles recorded so around the worst moment")
    report: bool = key(True, SWITCH, "Write report.html")
