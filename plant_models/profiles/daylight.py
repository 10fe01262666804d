"""From the times on a local clock to the time that has passed, across daylight saving."""

import zoneinfo
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from fmu_kit.errors import InputError
from plant_models.profiles.stamps import wall_clock

Seconds = NDArray[np.float64]

_HOUR_S = 3600
_CHANGE_MONTHS = (3, 4, 9, 10, 11)


def find_zone(name: str, source: str) -> zoneinfo.ZoneInfo:
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"{source}: profile.time_zone is {name!r:.60}, which is no known zone. "
            'Give one such as "Europe/Berlin", "America/Chicago" or "UTC".'
        ) from None


def unshuffled(zone: zoneinfo.ZoneInfo, wall_s: Seconds) -> NDArray[np.int64]:
    """The rows' order in time, where a sort by the clock has paired those of a repeated hour."""
    order = np.arange(len(wall_s))
    twins = 1 + np.flatnonzero(np.diff(wall_s) == 0)
    twins = twins[_offsets(zone, wall_s[twins], 0) > _offsets(zone, wall_s[twins], 1)]
    for run in np.split(twins, 1 + np.flatnonzero(np.diff(twins) != 2)):
        if run.size:
            order[run[0] - 1 : run[-1] + 1] = [*(run - 1), *run]
    return order


def offsets_on_clock(zone: zoneinfo.ZoneInfo, wall_s: Seconds) -> Seconds:
    """How far ahead of UTC each time is. In a repeated hour, the order of the rows decides."""
    # Clocks change on a quarter of an hour, so each needs only one look-up.
    quarters, which = np.unique(wall_s // 900 * 900, return_inverse=True)
    before, after = (_offsets(zone, quarters, fold)[which] for fold in (0, 1))
    offsets_s = before.copy()
    for k in np.flatnonzero(before > after):
        if k and wall_s[k] - before[k] <= wall_s[k - 1] - offsets_s[k - 1]:
            offsets_s[k] = after[k]
    # A meter that stamps the end of an interval writes 03:00 for the moment of the change.
    for k in np.flatnonzero(np.diff(wall_s) < 0):
        if k and before[k] == after[k] and before[k + 1] > after[k + 1]:
            offsets_s[k] = before[k + 1]
            repeated = k + 1 + np.flatnonzero(np.cumprod(before[k + 1 :] > after[k + 1 :]))
            offsets_s[repeated] = after[repeated]
    return offsets_s


def _offsets(zone: zoneinfo.ZoneInfo, wall_s: Iterable[float], fold: int) -> Seconds:
    found = (zone.utcoffset(wall_clock(x).replace(fold=fold)) for x in wall_s)
    return np.array([x.total_seconds() if x else 0.0 for x in found])


def offsets_at(zone: zoneinfo.ZoneInfo, utc_s: Seconds) -> Seconds:
    """How far ahead of UTC the zone's clocks are at these instants."""
    quarters, which = np.unique(utc_s // 900 * 900, return_inverse=True)
    moments = [wall_clock(x).replace(tzinfo=zone) for x in quarters]
    return np.array([(zone.fromutc(x) - x).total_seconds() for x in moments])[which]


def clock_changes(wall_s: Seconds) -> dict[int, int]:
    """Without a zone: the rows where even steps jump by an hour, early on a Sunday in season.

    Gives the seconds by which the clock was put forward, by the position of the first row after.
    """
    steps_s = np.diff(wall_s).round(6)
    forward_s = steps_s[steps_s > 0]
    if len(steps_s) < 2 or not len(forward_s) or (usual_s := usual_step(forward_s)) > _HOUR_S:
        return {}
    changes = {}
    for k in np.flatnonzero(abs(steps_s - usual_s) == _HOUR_S):
        before = wall_clock(wall_s[k])
        if before.weekday() == 6 and before.hour < 4 and before.month in _CHANGE_MONTHS:
            changes[int(k) + 1] = round(steps_s[k] - usual_s)
    return changes


def usual_step(steps_s: Seconds) -> float:
    """The most frequent one, and of several the shortest."""
    values, counts = np.unique(steps_s.round(6), return_counts=True)
    return float(values[np.argmax(counts)])
