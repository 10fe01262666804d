"""A table's times: counted ones, Unix times, dates and clock times."""

import math
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fmu_kit.errors import InputError
from plant_models.importer.summary import listing
from plant_models.profiles import daylight
from plant_models.profiles.cells import Table
from plant_models.profiles.daylight import Seconds
from plant_models.profiles.headings import time_unit
from plant_models.profiles.numbers import Numbers, any_number
from plant_models.profiles.stamps import (
    DAY_S,
    Day,
    looks_like_stamp,
    read_day,
    read_stamp,
    wall_clock,
)

_UNIT_S = {"s": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0}
UNIX_S = 3e8, 4.2e9
"""From 1979 to 2103. No count of seconds from 0 starts so late."""
_EXCEL_1970 = 25_569


@dataclass(frozen=True)
class Times:
    """Strictly increasing."""

    kind: Literal["count", "clock", "date"]
    rows: NDArray[np.int64]
    """Where each is in the file."""
    instant_s: Seconds
    """A count as it is, a clock time from the first midnight, and a date from 1970."""
    offset_s: Seconds
    """What to add for the time on the local clock."""
    zoned: bool = False
    """Whether `instant_s` is in UTC."""


def read_times(table: Table) -> Times:
    first, places = table.time_text(table.sample[0]), table.headings.time
    unit = table.options.time_unit
    if len(places) == 1:
        named = time_unit(table.headings.names[table.position(table.time_name)])
        written = table.headings.units.get(places[0])
        unit = unit or (written if written in _UNIT_S else named)
    # 20240601 and 202406010015 are dates. Ten digits may as well be a Unix time.
    if any_number([first]):
        counted = bool(unit) or len(first) == 10 or not read_stamp(first)
    else:
        counted = bool(unit) and not looks_like_stamp(first)
    times = _counted(table, unit) if counted and len(places) == 1 else _stamped(table)
    _check_order(table, times)
    return times


def _counted(table: Table, unit: str | None) -> Times:
    (place,), rows, cells = table.headings.time, array("q"), []
    for row, line in table.rows():
        rows.append(row)
        cells.append(line[place].strip())
    numeric = [k for k in table.headings.names if any_number(x[k] for x in table.sample)]
    values = Numbers(table, sorted({place, *numeric})).column(place, cells, rows)
    places, first = np.array(rows), float(values[0])

    def refuse(k: int, problem: str) -> InputError:
        return table.refuse(rows[k], table.time_name, f"{cells[k]} {problem}")

    if unit == "excel":
        seconds = (values - _EXCEL_1970) * DAY_S
        if (wrong := np.flatnonzero(~(abs(seconds) < UNIX_S[1]))).size:
            raise refuse(wrong[0], "is no date of a spreadsheet. Check profile.time_unit.")
        # A spreadsheet shows too few digits for more.
        coarse = len(seconds) < 2 or abs(np.diff(seconds)).min() >= 30
        grain_s = 60 if coarse and abs((seconds + 30) % 60 - 30).max() < 5 else 1e-3
        return _dated(table, places, (seconds / grain_s).round() * grain_s, None)
    for per_s in {"s": (1, 1e3, 1e6, 1e9), "ms": (1e3,)}.get(unit or "s", ()):
        if UNIX_S[0] <= first / per_s <= UNIX_S[1]:
            if not unit and len(cells) > 1 and all(map(_is_compact_hour, cells)):
                cure = 'Set profile.time_unit = "s" for the first, or add 00 for the minutes.'
                raise refuse(0, f"may be a Unix time, or a date and hour. {cure}")
            if not unit and len(cells) > 1 and all(map(_is_compact_minute, cells)):
                cure = 'Set profile.time_unit = "s" for the first, or write the year in full.'
                raise refuse(0, f"may be a Unix time, or a date and time. {cure}")
            if (wrong := np.flatnonzero(~(abs(values / per_s) <= UNIX_S[1]))).size:
                raise refuse(wrong[0], "is no Unix time, as the first row's is. Correct it.")
            table.note("took the times as Unix times.")
            return _dated(table, places, values / per_s, np.zeros(len(values)))
    if not unit and values.any():
        raise refuse(
            int(np.flatnonzero(values)[0]),
            'has no unit. Set profile.time_unit to "s", "ms", "min" or "h", '
            'or to "excel" for the day numbers of a spreadsheet.',
        )
    if first < 0:
        raise refuse(0, "is negative. Count the time from 0.")
    if values[-1] > 1e12:
        raise refuse(-1, "is too late. Give seconds.")
    return Times("count", places, values * _UNIT_S[unit or "s"], np.zeros(len(values)))


def _is_compact_hour(cell: str) -> bool:
    return len(cell) == 10 and read_stamp(cell) is not None


def _is_compact_minute(cell: str) -> bool:
    """With two digits for its year."""
    return len(cell) == 10 and read_stamp(f"20{cell}") is not None


def _stamped(table: Table) -> Times:
    rows, which, clock_s, offset_s = array("q"), array("q"), array("d"), array("d")
    days: dict[str, int] = {}
    for row, cells in table.rows():
        text = table.time_text(cells)
        stamp = read_stamp(text)
        if stamp is None or (days and bool(stamp.day) == ("" in days)):
            problem = f"{text!r:.40} is not a date or time" if text else "the cell is empty"
            like = " like the first row's" * bool(stamp)
            cure = "Write it as 2024-06-01 14:30, or remove the row."
            if text.endswith('"'):
                cure = "Remove the line break from the cell that starts in the row above."
            raise table.refuse(row, table.time_name, f"{problem}{like}. {cure}")
        rows.append(row)
        which.append(days.setdefault(stamp.day, len(days)))
        clock_s.append(stamp.clock_s or 0)
        offset_s.append(math.nan if stamp.offset_s is None else stamp.offset_s)
    places, wall_s, offsets_s = np.array(rows), np.array(clock_s), np.array(offset_s)
    # In 00:15-00:30, what reads as an offset is the end of an interval.
    if len(set(offsets_s[:3])) > 1 and not np.ptp((wall_s + offsets_s) % DAY_S):
        offsets_s[:] = math.nan
    if "" in days:
        midnights = np.cumsum(np.diff(wall_s, prepend=wall_s[0]) < -DAY_S / 2)
        if midnights.any():
            table.note("took a clock time that goes back past midnight as the next day's.")
        offsets_s = np.nan_to_num(offsets_s)
        return Times("clock", places, wall_s + DAY_S * midnights - offsets_s, offsets_s)
    firsts = places[np.unique(which, return_index=True)[1]]
    wall_s += DAY_S * np.array(_day_numbers(table, list(days), firsts))[which]
    return _dated(table, places, wall_s, None if np.isnan(offsets_s).all() else offsets_s)


def _day_numbers(table: Table, texts: Sequence[str], rows: Iterable[int]) -> list[int]:
    """Days since 1970, in the one order of day and month that the file or the user settles."""
    days, given = [read_day(text) or Day({}) for text in texts], table.options.date_order
    orders = [given] if given else ["day_first", "month_first", "year_first"]
    for day, row in zip(days, rows, strict=True):
        orders = [order for order in orders if order in day.readings or "" in day.readings]
        if not orders:
            why = f'in the order "{given}"' if given else "in the order of the rows above"
            problem = f"{table.time_at(row)} is no date {why}. Correct it, or profile.date_order."
            raise table.refuse(row, table.time_name, problem)
    readings = {x: [day.readings.get(x, day.readings.get("", 0)) for day in days] for x in orders}
    spans = {order: max(numbers) - min(numbers) for order, numbers in readings.items()}
    usual = {day.usual for day in days if "" not in day.readings}
    if len(usual) == 1 and spans.get(order := min(usual), math.inf) <= min(spans.values()):
        return readings[order]
    for k, text in enumerate(texts):
        meanings = {numbers[k]: order for order, numbers in reversed(readings.items())}
        if len(meanings) > 1:
            choices = [
                f'"{order}" for {wall_clock(DAY_S * number):%Y-%m-%d}'
                for number, order in reversed(meanings.items())
            ]
            raise InputError(
                f"{table.source}, column {table.time_name}: the order of day and month in {text} "
                f"is not certain. Set profile.date_order to {' or '.join(choices)}."
            )
    return readings[orders[0]]


def _dated(
    table: Table, rows: NDArray[np.int64], wall_s: Seconds, given_s: Seconds | None
) -> Times:
    """`given_s` are the offsets from UTC that the file writes, NaN where a row has none."""
    rough_s = wall_s if given_s is None else wall_s - np.nan_to_num(given_s)
    if rough_s[0] > rough_s[-1] and np.mean(np.diff(rough_s) < 0) > 0.5:
        table.note("took the rows from the last to the first, as the newest is on top.")
        rows, wall_s = rows[::-1], wall_s[::-1]
        given_s = None if given_s is None else given_s[::-1]
    name = table.options.time_zone
    zone = daylight.find_zone(name, table.source) if name else None
    if given_s is None and "utc" in table.time_name:
        given_s = np.zeros(len(rows))
    if zone and given_s is None:
        order = daylight.unshuffled(zone, wall_s)
        if (np.diff(order) < 0).any():
            table.note("took the first of two rows with one time as summer time.")
        rows, wall_s = rows[order], wall_s[order]
    if zone:
        offsets_s = daylight.offsets_on_clock(zone, wall_s)
        if given_s is not None:
            offsets_s = np.where(np.isnan(given_s), offsets_s, given_s)
        instant_s = wall_s - offsets_s
        return Times("date", rows, instant_s, daylight.offsets_at(zone, instant_s), zoned=True)
    if given_s is not None:
        if (bare := np.flatnonzero(np.isnan(given_s))).size:
            problem = "it has no offset from UTC, though other rows do. Set profile.time_zone."
            raise table.refuse(rows[bare[0]], table.time_name, problem)
        return Times("date", rows, wall_s - given_s, given_s, zoned=True)
    times = Times("date", rows, wall_s, np.zeros(len(rows)))
    if changes := daylight.clock_changes(wall_s):
        for k, forward_s in changes.items():
            times.offset_s[k:] += forward_s
        when = listing(f"{wall_clock(wall_s[k]):%Y-%m-%d}" for k in changes)
        table.note(
            f"took the jump of an hour on {when} as a change of daylight saving. "
            "profile.time_zone settles it."
        )
    return replace(times, instant_s=wall_s - times.offset_s)


def _check_order(table: Table, times: Times) -> None:
    stalls = np.flatnonzero(times.instant_s[1:] <= times.instant_s[:-1])
    if not stalls.size:
        return
    before, row = times.rows[stalls[0] : stalls[0] + 2]
    cure = "Sort the rows by time, and give each time once."
    if times.kind == "date":
        cure += (
            " See profile.time_zone for a change of the clock, profile.only_rows for several "
            "meters, and profile.time_column."
        )
    raise table.refuse(
        row,
        table.time_name,
        f"{table.time_at(row)} is not later than {table.time_at(before)} in row {before}. {cure}",
    )
