"""A case's profile files, read over one span and on one axis of simulated time."""

import math
from dataclasses import dataclass, fields, replace

import numpy as np

from cosim.case import Case
from cosim.design.placement import Placement
from cosim.study.profile_columns import FACTORS, Meaning, meanings, refuse
from fmu_kit.errors import InputError
from plant_models.importer.summary import counted
from plant_models.profiles.options import Options
from plant_models.profiles.series import Profile, Series
from plant_models.profiles.span import locate, moment_text

_MOST_VALUES = 200_000
"""Past this many, a file is read only as far as the run goes, unless `profile.end` is given."""
_WHOLE_BYTES = 20_000_000
"""Up to this size, a file in seconds is always read whole."""


@dataclass(frozen=True)
class Column:
    profile: Profile
    meaning: Meaning
    time_s: Series
    """Simulated."""
    values: Series
    """In the meaning's unit, with energy turned into power."""


def read_columns(case: Case, placement: Placement) -> tuple[list[Column], list[str], list[str]]:
    """The columns that apply, notes and warnings."""
    settings = case.profile
    shared = Options(**{f.name: getattr(settings, f.name) for f in fields(Options)})
    files = [(settings.file, shared, settings.columns)] if settings.file else []
    for entry in case.profile_files:
        time_column = entry.time_column or settings.time_column
        own = replace(shared, time_column=time_column, only_rows=entry.only_rows)
        files.append((entry.file, own, entry.columns))
    profiles = [Profile(case.folder / file, options) for file, options, _ in files]
    columns, warnings = [], []
    for profile, (*_, mapping) in zip(profiles, files, strict=True):
        chosen = meanings(profile, placement, mapping or {})
        span, time_s = _span(case, profile, *_bounds_s(case, profile, profiles), chosen)
        plain = [x.column for x in chosen if not x.unit.endswith("h")]
        values = profile.values(list(dict.fromkeys(plain)), span) if plain else {}
        for meaning in chosen:
            _check_unit(profile, meaning)
            energy = meaning.unit.endswith("h")
            series = profile.powers(meaning.column, span) if energy else values[meaning.column]
            unit = meaning.unit.removesuffix("h")
            columns.append(Column(profile, replace(meaning, unit=unit), time_s, series))
        spread = settings.energy == "register"
        if profile.times.kind != "count" and not spread and (row := profile.first_gap(span)):
            warnings.append(
                f"{profile.source}: rows are missing next to row {row}. "
                "The value before the gap holds through it."
            )
    return columns, _merged([note for x in profiles for note in x.table.notes]), warnings


def _merged(notes: list[str]) -> list[str]:
    """What is said alike of many files is said once."""
    sources: dict[str, list[str]] = {}
    for note in notes:
        source, _, text = note.partition(": ")
        sources.setdefault(text, []).append(source)
    return [
        f"{first}{f' and {len(others)} more' if others else ''}: {text}"
        for text, (first, *others) in sources.items()
    ]


def _bounds_s(case: Case, profile: Profile, profiles: list[Profile]) -> tuple[float, float]:
    """The instants of `profile.start` and `profile.end`, on the clock of the earliest file."""
    times = profile.times
    alike = [x for x in profiles if x.times.kind == times.kind]
    earliest = min(alike, key=lambda x: x.times.instant_s[0])
    first_s = float(earliest.times.instant_s[0])
    changing = not times.zoned and earliest.times.offset_s.any() and first_s != times.instant_s[0]
    if earliest.times.zoned != times.zoned or (changing and times.kind == "date"):
        raise InputError(
            f"{profile.source}: its times cannot be set against those of {earliest.source} "
            "without their zone. Set profile.time_zone."
        )
    start_s, end_s = 0.0 if times.kind == "count" else first_s, math.inf
    if case.profile.start is not None:
        # A day may start one row before a file does.
        after_s = first_s - min(earliest.step_s, 3600)
        start_s = locate(
            profile.table, earliest.times, case.profile.start, "profile.start", after_s
        )
    if case.profile.end is not None:
        end_s = locate(
            profile.table, earliest.times, case.profile.end, "profile.end", start_s + 1e-6
        )
    return start_s, end_s


def _span(
    case: Case, profile: Profile, start_s: float, end_s: float, chosen: list[Meaning]
) -> tuple[range, Series]:
    """The rows to read, and their simulated times."""
    settings, times, stop_s = case.profile, profile.times, case.simulation.stop_s
    span = profile.span(start_s, end_s)
    passed_s = np.maximum(0, times.instant_s[span.start : span.stop] - start_s)
    # Counted from 1970, a float resolves no less than a microsecond.
    time_s = (passed_s if times.kind == "count" else passed_s.round(6)) * settings.time_scale
    applied = int(np.searchsorted(time_s, stop_s))
    if not applied:
        raise InputError(
            f"{profile.source}: no row applies, as the first comes at {time_s[0]:g} s and the run "
            f"stops at {stop_s:g} s. Set profile.start, profile.time_scale or simulation.stop_s."
        )
    if times.kind != "count" or settings.start is not None:
        profile.table.note(
            f"the run starts at {moment_text(times, start_s)}, and reaches "
            f"{applied:,} of {counted(len(span), 'row')}."
        )
    size = len(span) * sum(max(1, len(x.loads)) for x in chosen)
    whole = times.kind == "count" and profile.table.file.size <= _WHOLE_BYTES
    if size > _MOST_VALUES and settings.end is None and not whole and applied + 1 < len(span):
        profile.table.note("read it only as far as the run goes. profile.end chooses another end.")
        return span[: applied + 1], time_s[: applied + 1]
    return span, time_s


def _check_unit(profile: Profile, meaning: Meaning) -> None:
    """A mapping must not contradict the unit that the file gives."""
    written = profile.table.unit_of(meaning.column)
    # The same series may serve for P and for Q.
    alike = (written or "").replace("var", "w") == meaning.unit.replace("var", "w")
    free = meaning.unit in (*FACTORS, "v", "pu") and written != "%"
    if written and not alike and not free:
        problem = f"the file gives it in {written}, but it is taken as {meaning.unit}"
        raise refuse(profile, meaning.column, f"{problem}. Correct one")
