"""A case's profiles, as setpoints and load steps."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosim.case import Case
from cosim.case.scenario_keys import Setpoints
from cosim.design.placement import Placement
from cosim.study.load_steps import Step
from cosim.study.profile_columns import FACTORS, POWER_UNITS, refuse
from cosim.study.profile_files import Column, read_columns
from plant_models.importer.summary import listing
from plant_models.network.elements import Load
from plant_models.profiles.series import Series

Change = tuple[Series, NDArray[np.complex128]]
"""Times, and from each on the power that is added to the network's own."""


@dataclass
class Timetable:
    """Each row holds until the next."""

    setpoints: list[Setpoints] = field(default_factory=list)
    load_steps: dict[int, list[Step]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_timetable(case: Case, placement: Placement) -> Timetable:
    """Empty if the case has no profile."""
    columns, notes, warnings = read_columns(case, placement)
    timetable = Timetable(notes=notes, warnings=warnings)
    changes: dict[int, list[Change]] = defaultdict(list)
    voltages: dict[object, list[Column]] = defaultdict(list)
    claims = _Claims()
    for column in sorted(columns, key=lambda x: -x.meaning.rank):
        if column.meaning.kind == "setpoint":
            claims.take(column, column.meaning.bus)
            voltages[column.profile].append(column)
            continue
        for bus, change_va in _changes(column, claims):
            changes[bus].append((column.time_s, change_va))
    for of_file in voltages.values():
        timetable.setpoints += _setpoints(case, placement, of_file)
    for bus, parts in sorted(changes.items()):
        timetable.load_steps[bus] = _steps(placement.demands[bus].power_va, parts)
    timetable.notes += _unmoved(placement, columns)
    return timetable


class _Claims:
    """Which column sets what, so that nothing is set twice."""

    def __init__(self) -> None:
        self._owners: dict[object, Column] = {}

    def take(self, column: Column, what: object) -> bool:
        """False if a column that is more specific has it."""
        owner = self._owners.setdefault(what, column)
        if owner is not column and owner.meaning.rank == column.meaning.rank:
            where = "" if owner.profile is column.profile else f" of {owner.profile.source}"
            problem = f"column {owner.meaning.column}{where} gives the same. Keep one of them"
            raise refuse(column.profile, column.meaning.column, problem)
        return owner is column


def _changes(column: Column, claims: _Claims) -> Iterator[tuple[int, NDArray[np.complex128]]]:
    meaning = column.meaning

    def part(load: Load, axis: complex) -> complex:
        return load.rated_va.real if axis.real else 1j * load.rated_va.imag

    if meaning.unit in FACTORS:
        rated_va: dict[int, complex] = defaultdict(complex)
        for load in meaning.loads:
            for axis in FACTORS[meaning.unit]:
                if claims.take(column, (load.label, load.bus, axis)):
                    rated_va[load.bus] += part(load, axis)
        for bus, power_va in rated_va.items():
            yield bus, (column.values - 1) * np.complex128(power_va)
        return
    scale = POWER_UNITS[meaning.unit]
    axis, sign = scale / abs(scale), -1 if meaning.kind == "generation" else 1
    if meaning.label:
        claims.take(column, (meaning.kind, meaning.label, axis))
    # A load that was moved up to several transformers is in equal parts.
    buses = [x.bus for x in meaning.loads] if meaning.bus is None else [meaning.bus]
    for bus in buses:
        loads = [x for x in meaning.loads if x.bus == bus]
        for load in loads:
            claims.take(column, (load.label, load.bus, axis))
        replaced_va = sum((part(load, axis) for load in loads), 0j)
        yield bus, np.asarray(sign * scale / len(buses) * column.values - replaced_va, complex)


def _steps(rated_va: complex, parts: Sequence[Change]) -> list[Step]:
    """Before a file's first row, what it sets keeps the network's value."""
    time_s = np.unique(np.concatenate([times for times, _ in parts]))
    total_va = np.zeros(len(time_s), complex)
    for times, change_va in parts:
        total_va += np.insert(change_va, 0, 0)[np.searchsorted(times, time_s, "right")]
    return [(float(time_s[k]), rated_va + complex(total_va[k])) for k in _changing(total_va[None])]


def _setpoints(case: Case, placement: Placement, columns: Sequence[Column]) -> list[Setpoints]:
    """Of one file."""
    time_s, voltages_v = columns[0].time_s, {}
    for column in columns:
        meaning, lowest = column.meaning, column.values.min()
        if lowest <= 0:
            problem = f"it holds {lowest:g}. Give positive voltages"
            raise refuse(column.profile, meaning.column, problem)
        at = placement.network.buses[placement.find(meaning.label, meaning.column)]
        voltages_v[str(at.label)] = column.values * (at.rated_v if meaning.unit == "pu" else 1)
    # After an entry of the case's own, even an unchanged row sets its value again.
    rows = range(len(time_s)) if case.setpoints else _changing(np.array([*voltages_v.values()]))
    return [
        Setpoints(float(time_s[k]), {label: float(x[k]) for label, x in voltages_v.items()})
        for k in rows
    ]


def _changing(series: NDArray[Any]) -> list[int]:
    """The first row, and each that differs from the one before."""
    return [0, *map(int, np.flatnonzero(np.diff(series).any(axis=0)) + 1)]


def _unmoved(placement: Placement, columns: Sequence[Column]) -> Iterator[str]:
    """What a user might expect the profiles to move, but they do not."""
    moved = {load.label: load for column in columns for load in column.meaning.loads}
    if any(load.profile for load in moved.values()):
        idle = (x.label for x in placement.network.loads if x.profile and x.label not in moved)
        if labels := dict.fromkeys(idle):
            yield f"No file has the profile that these name: {listing(labels)}."
    if unbalanced := [label for label, load in moved.items() if load.unbalance_va]:
        yield f"A profile moves the total power, but not the unbalance: {listing(unbalanced)}."
