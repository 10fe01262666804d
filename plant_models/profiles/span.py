"""Where a chosen start or end lies among a file's times."""

import math

import numpy as np

from fmu_kit.errors import InputError
from plant_models.profiles.cells import Table
from plant_models.profiles.stamps import DAY_S, read_day, read_stamp, wall_clock
from plant_models.profiles.times import UNIX_S, Times

_FORMS = {
    "count": "a number of seconds",
    "clock": 'a clock time such as "14:30"',
    "date": 'a date such as "2024-06-01 14:30"',
}


def locate(table: Table, times: Times, moment: str | float, key: str, after_s: float) -> float:
    """The instant that the user's `key` names. Without an offset, it is on the file's clock.

    A clock time alone is the first such time from the instant `after_s` on.
    """
    if not isinstance(moment, str):
        if moment > 1e10 and times.kind != "count":
            raise InputError(f"{table.source}: {key} is too late. Give {_FORMS[times.kind]}.")
        from_zero = times.kind == "count" or (times.zoned and moment >= UNIX_S[0])
        return moment if from_zero else float(times.instant_s[0]) + moment
    stamp, on_clock_s = read_stamp(moment), times.instant_s + times.offset_s
    day = read_day(stamp.day) if stamp and stamp.day else None
    readings = day.readings if day else {"": 0}
    number = readings.get("", readings.get(table.options.date_order or (day.usual if day else "")))
    if not stamp or number is None or times.kind == "count" or (day and times.kind == "clock"):
        raise InputError(
            f"{table.source}: {key} is {moment!r:.40}. For this file, give {_FORMS[times.kind]}."
        )
    wall_s = DAY_S * number + (stamp.clock_s or 0)
    if not day:
        wall_s += DAY_S * math.ceil((after_s + _offset_s(times, after_s) - wall_s) / DAY_S)
    if stamp.offset_s is not None:
        if not times.zoned:
            raise InputError(
                f"{table.source}: {key} has an offset from UTC, but the file's times have none. "
                "Leave it out, or set profile.time_zone."
            )
        return float(wall_s - stamp.offset_s)
    later = np.flatnonzero(on_clock_s > wall_s)
    return float(wall_s - times.offset_s[max(0, later[0] - 1) if later.size else -1])


def _offset_s(times: Times, instant_s: float) -> float:
    row = max(0, int(np.searchsorted(times.instant_s, instant_s, "right")) - 1)
    return float(times.offset_s[row])


def moment_text(times: Times, instant_s: float) -> str:
    """As the file's own clock shows it."""
    if times.kind == "count":
        return f"{instant_s:g} s"
    moment = wall_clock(instant_s + _offset_s(times, instant_s))
    return moment.isoformat(" ") if times.kind == "date" else moment.time().isoformat()
