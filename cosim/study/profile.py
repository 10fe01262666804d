"""A CSV profile, as setpoints and load steps."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from cosim.case import Case
from cosim.case.scenario_keys import Setpoints
from cosim.design.placement import Placement
from cosim.study.load_steps import Step
from fmu_kit.errors import InputError
from plant_models.profiles.series import Profile, read_profile

_POWER_UNITS = {
    prefix + unit: scale * axis
    for prefix, scale in (("", 1.0), ("k", 1e3), ("m", 1e6))
    for unit, axis in (("w", 1), ("var", 1j))
}
_COLUMN = re.compile(r"(load|generation|setpoint)[ _]+(.+?)[ _]+([a-z]+)")

Series = NDArray[np.float64]


@dataclass
class Timetable:
    """Each row holds until the next."""

    setpoints: list[Setpoints] = field(default_factory=list)
    load_steps: dict[int, list[Step]] = field(default_factory=dict)


def read_timetable(case: Case, placement: Placement) -> Timetable:
    """Empty if the case has no profile."""
    if case.profile.file is None:
        return Timetable()
    profile = read_profile(case.folder / case.profile.file)
    if profile.time_s[-1] > 1e12:
        raise _refuse(profile, "time_s", f"{profile.time_s[-1]:g} is too late. Give seconds")
    time_s = profile.time_s * case.profile.time_scale
    setpoints: dict[str, Series] = {}
    changes: dict[int, NDArray[np.complex128]] = defaultdict(lambda: np.zeros(len(time_s), complex))
    seen: dict[tuple[str, object, complex], str] = {}
    for column, values in profile.columns.items():
        kind, label, unit = _meaning(profile, placement, column)
        bus = placement.find(label, column)
        scale = _POWER_UNITS.get(unit, 1.0)
        place = bus if kind == "setpoint" else label
        if (other := seen.setdefault((kind, place, scale / abs(scale)), column)) != column:
            raise _refuse(profile, column, f"column {other} gives the same. Keep one of them")
        if kind == "setpoint":
            if values.min() <= 0:
                raise _refuse(profile, column, f"it holds {values.min():g}. Give positive voltages")
            at = placement.network.buses[bus]
            setpoints[str(at.label)] = values * (at.rated_v if unit == "pu" else 1)
        else:
            sign = -1 if kind == "generation" else 1
            rated_va = _rated_va(placement, bus, label, generation=sign < 0)
            replaced = rated_va.real if scale.real else 1j * rated_va.imag
            changes[bus] += sign * scale * values - replaced
    # After an entry of the case's own, even an unchanged row sets its value again.
    rows = (
        range(len(time_s))
        if setpoints and case.setpoints
        else _changing(np.array(list(setpoints.values())))
    )
    return Timetable(
        [
            Setpoints(float(time_s[k]), {label: float(x[k]) for label, x in setpoints.items()})
            for k in rows
        ],
        {
            bus: [
                (float(time_s[k]), placement.demands[bus].power_va + complex(change[k]))
                for k in _changing(np.array([change.real, change.imag]))
            ]
            for bus, change in changes.items()
        },
    )


def _changing(series: Series) -> list[int]:
    """The first row, and each that differs from the one before."""
    return [0, *map(int, np.flatnonzero(np.diff(series).any(axis=0)) + 1)] if len(series) else []


def _rated_va(placement: Placement, bus: int, label: str, generation: bool) -> complex:
    """Of the elements at the user's bus `label`. What was moved to a bus counts as its own."""
    at = placement.network.buses[bus]
    chosen = (
        x
        for x in placement.loads[bus]
        if x.generator == generation
        and str(x.origin if x.origin in at.aliases else at.label) == label
    )
    return sum((x.rated_va for x in chosen), 0j)


def _refuse(profile: Profile, column: str, problem: str) -> InputError:
    return InputError(f"{profile.source}, column {column}: {problem}.")


def _meaning(profile: Profile, placement: Placement, column: str) -> tuple[str, str, str]:
    match = _COLUMN.fullmatch(column)
    if not match or match[3] not in (("v", "pu") if match[1] == "setpoint" else _POWER_UNITS):
        raise _refuse(
            profile,
            column,
            "this heading has no meaning. Use load_BUS_UNIT or generation_BUS_UNIT with "
            f"{', '.join(_POWER_UNITS)}, or setpoint_BUS_UNIT with v or pu",
        )
    kind, label, unit = match.groups()
    labels = placement.labels_like(label)
    if len(labels) != 1:
        many = "several buses differ only in letter case" if labels else "there is no such bus"
        raise _refuse(profile, column, f"{many}. Use the bus's index in the network")
    bus = placement.find(labels[0], column)
    if kind == "setpoint" and bus not in placement.inverters:
        raise _refuse(profile, column, f"bus {label} has no inverter. Remove the column")
    if kind != "setpoint" and bus not in placement.demands:
        raise _refuse(profile, column, f"bus {label} has no load or generation. Add one to it")
    return kind, labels[0], unit
