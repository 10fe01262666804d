"""Finds the row of headings among titles and comments, its separator, and the columns of time."""

import csv
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fmu_kit.errors import InputError
from plant_models.profiles.lines import COMMENT, split
from plant_models.profiles.stamps import looks_like_stamp, read_stamp

TIME = "time_s"
_SEARCHED_ROWS = 200

_SECONDS = re.compile(r"time[\s_/-]+s|time[\s_]*(\(s\)|\[s\])")
_TIME_WORD = r"(?:(?:unix|epoch|utc|date)[\s_]?)?(?:time[\s_]?stamp|time|zeit|date|epoch|unix|ts?)"
_UNITS = {
    "s": "s|secs?|seconds?",
    "ms": "ms|milliseconds?",
    "min": "min|minutes?",
    "h": "h|hrs?|hours?",
    "": "utc|unix|epoch|",
}
_TIME_HEADINGS = {
    unit: re.compile(rf"{_TIME_WORD}(?:[\s_/(\[-]+(?:{words})[)\]]?)" + "?" * (not unit))
    for unit, words in _UNITS.items()
}
_BARE_UNITS = {"seconds": "s", "minute": "min", "minutes": "min", "hour": "h", "hours": "h"}
_UNIT_CELL = re.compile(
    r"[(\[]?([km]?(w|var|va)h?|v|k?a|%|pu|s|h|min|ms|-|utc|[dmyhs:./ -]{5,})[)\]]?"
)
_END = re.compile(r"(?<![a-z])(end(e|ing|time|date)?|until|bis)(?![a-z])|^to$")
_BOTH = True, True
"""The kind of a cell with a date and a clock time."""
_NUMBER = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Headings:
    row: int
    """Counted from 1."""
    separator: str
    names: dict[int, str]
    """In lower case, by column position."""
    time: tuple[int, ...]
    """The columns that together give the time."""
    units: dict[int, str]
    """From a row of units under the headings."""
    first_values: int
    """The row that the values start in, or before."""


def heading_name(text: str) -> str:
    name = unicodedata.normalize("NFC", text).strip().lower()
    return TIME if _SECONDS.fullmatch(name) else name


def time_unit(name: str) -> str | None:
    """Empty for a heading of time that names no unit, and None for any other heading."""
    found = (unit for unit, pattern in _TIME_HEADINGS.items() if pattern.fullmatch(name))
    return next(found, _BARE_UNITS.get(name))


def names_an_end(name: str) -> bool:
    return bool(_END.search(name))


def find_headings(lines: Sequence[str], source: str, wanted: Sequence[str] | None) -> Headings:
    """`lines` are the file's first ones. `wanted` are the user's names for its columns of time."""
    filled = [(row, line) for row, line in enumerate(lines, 1) if line.strip()]
    if not filled:
        raise InputError(f"{source}: the file is empty. Give it headings, and values below them.")
    declared = re.match(r'\s*"?sep=(.)', lines[0], re.IGNORECASE)
    # Any title has spaces, so they are tried last.
    choices = (",;\t|" + (declared[1] if declared else ""), " ")
    names = tuple(map(heading_name, wanted or ()))
    for separators in choices:
        found = (not names and _with_seconds(lines, separators)) or max(
            (x for separator in separators for x in _candidates(lines, separator, names)),
            key=lambda x: (len(x.names), -x.row),
            default=None,
        )
        if found:
            _check_above(lines, found, source)
            return found
    row, line = filled[0]
    problem = (
        f"no row of headings has {' and '.join(names)} above its values"
        if names
        else "no headings stand above a column of times"
    )
    raise InputError(
        f"{source}: {problem}; row {row} is {line.strip()!r:.60}. Give each time a row, under "
        f"headings. Head seconds {TIME}, or name their column in profile.time_column."
    )


def _cells(line: str, separator: str) -> list[str]:
    try:
        return [cell.strip() for cell in split(line, separator)]
    except csv.Error:
        return []


def _names(line: str, separator: str) -> dict[int, str]:
    # NumPy writes its headings as a comment.
    cells = _cells(re.sub(r"^\s*#\s*(?=[\w\"])", "", line), separator)
    return {k: heading_name(cell) for k, cell in enumerate(cells) if cell}


def _below(
    lines: Sequence[str], row: int, separator: str
) -> tuple[dict[int, str], int, list[str] | None]:
    """Under the headings in `row`: any units, the row after them, and the first values."""
    units: dict[int, str] = {}
    first = row + 1
    for later in range(row + 1, len(lines) + 1):
        cells = _cells(lines[later - 1], separator)
        if COMMENT.match(lines[later - 1]) or not any(cells):
            continue
        if units or not all(_UNIT_CELL.fullmatch(cell.lower()) for cell in cells if cell):
            return units, first, cells
        units, first = {k: cell.lower().strip("[]()") for k, cell in enumerate(cells)}, later + 1
    return units, first, None


def _with_seconds(lines: Sequence[str], separators: str) -> Headings | None:
    """The last of the first rows that name `time_s`, since a comment above may name it too."""
    found = None
    for row, line in enumerate(lines, 1):
        named = {
            separator: names
            for separator in (separators if "time" in line.lower() else "")
            if TIME in (names := _names(line, separator)).values()
        }
        if named:
            separator, names = max(named.items(), key=lambda item: len(item[1]))
            time = next(k for k, name in names.items() if name == TIME)
            found = Headings(row, separator, names, (time,), *_below(lines, row, separator)[:2])
        elif found and re.search(r"\w", line) and not COMMENT.match(line):
            break
    return found


def _candidates(lines: Sequence[str], separator: str, wanted: Sequence[str]) -> Iterator[Headings]:
    """Each row of words that stands right above a row with a time and something else."""
    for row, line in enumerate(lines[:_SEARCHED_ROWS], 1):
        if separator not in line or not re.search(r"[^\W\d]", line):
            continue
        names = _names(line, separator)
        if not names or any(map(looks_like_stamp, names.values())):
            continue
        units, first, cells = _below(lines, row, separator)
        if cells is None or not any(re.search(r"\d", cell) for cell in cells):
            continue
        if len(cells) > 1 and (time := _time_columns(names, cells, wanted)):
            # pandas gives its index no heading.
            names = {time[0]: f"column {time[0] + 1}"} | names
            yield Headings(row, separator, dict(sorted(names.items())), time, units, first)


def _time_columns(
    names: dict[int, str], cells: list[str], wanted: Sequence[str]
) -> tuple[int, ...]:
    places = {name: k for k, name in reversed(names.items())}
    if wanted:
        return tuple(places[name] for name in wanted) if places.keys() >= set(wanted) else ()
    kinds: dict[tuple[bool, bool], int] = {}
    # A row applies from the start of its interval, so the column of its end is the last choice.
    for k, cell in sorted(enumerate(cells), key=lambda x: names_an_end(names.get(x[0], ""))):
        compact = cell.isdigit() and len(cell) == 8 and names.get(k) in ("date", "datum", "day")
        if compact or looks_like_stamp(cell):
            stamp = read_stamp(cell)
            kinds.setdefault((bool(stamp.day), stamp.clock_s is not None) if stamp else _BOTH, k)
    day, clock = kinds.get((True, False)), kinds.get((False, True))
    numbered = [k for k, name in names.items() if time_unit(name) is not None and k != day]
    if day is not None and clock is not None and day < kinds.get(_BOTH, len(cells)):
        return day, clock
    if _BOTH in kinds:
        return (kinds[_BOTH],)
    if day is not None:
        hours = [k for k in numbered if time_unit(names[k]) == "h" or names[k] == "time"]
        return (day, *hours[:1])
    if clock is not None:
        return (clock,)
    # Of several, such as hour and minute, none is the whole time.
    return tuple(numbered) if len(numbered) == 1 else ()


def _check_above(lines: Sequence[str], headings: Headings, source: str) -> None:
    for row, line in enumerate(lines[: headings.row - 1], 1):
        cells = [] if COMMENT.match(line) else _cells(line, headings.separator)
        numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
        time = headings.time[0]
        timed = numbers and time < len(cells) and looks_like_stamp(cells[time])
        if numbers >= len(headings.names) or (timed and len(cells) >= len(headings.names)):
            raise InputError(
                f"{source}: row {row} has values above the headings. Move the headings to the top."
            )
