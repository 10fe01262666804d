"""Matches the variables of a user's FMU with those of the model that it replaces."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from fnmatch import fnmatchcase
from typing import Any

from cosim.case.own_model_keys import OwnFmu
from cosim.system.own.fmu_file import FmuFile
from cosim.system.own.messages import nearest, some
from cosim.system.own.parameters import Designed, designed_value, parameters_of
from cosim.system.own.periods import Period
from cosim.system.own.units import Scale, conversion, unit_of
from cosim.system.own.user_fmu import UserFmu
from fmu_kit.errors import InputError
from fmu_kit.model import Model
from fmu_kit.variables import Variable
from plant_models.circuit.fmu import CURRENT_RIPPLE, RIPPLE

_BUS = "{bus}"
_REAL = ("Real", "Float64", "Float32")


def stand_in(
    entry: OwnFmu,
    file: FmuFile,
    period: Period,
    model: Model,
    name: str,
    buses: Sequence[str],
    designed: Designed,
) -> tuple[UserFmu, list[str]]:
    """The unit `name`, in the place of `model`; and what may be a slip in the entry.

    `{bus}` in the entry stands for each of `buses`. Its values may name any of `designed`.
    """
    signals, said = {v.name: v for v in model.variables if v.causality != "parameter"}, list[str]()
    designed = {**designed, **{v.name: (v.start, v.unit) for v in model.variables if _has_start(v)}}
    lines = _expanded(entry.parameters, buses)
    file = _resized(file, lines, designed)
    parameters = parameters_of(lines, file, designed, said)
    # A name that both have needs no entry, unless the case gives that variable another use.
    given = _signals(_expanded(entry.signals, buses), file, signals)
    free = file.variables.keys() - given.values() - parameters.keys()
    names = _whole_ripples({x: x for x in signals if x in free} | given, period)
    for ours, theirs in names.items():
        _check_signal(file, signals[ours], theirs)
    uses = Counter([*parameters, *(names[x] for x in names if signals[x].causality == "input")])
    if twice := [x for x, count in uses.items() if count > 1]:
        raise InputError(f"{twice[0]} of the FMU {file.path} gets two values. Keep one of them.")
    for variable in dict.fromkeys(file.element(x).variable for x in parameters):
        file.values(variable, parameters)
    scales = _given_scales(_expanded(entry.scales, buses), file, names, designed)
    declared = [(signals[x], names[x]) for x in names if x not in scales]
    scales |= _declared_scales(file, declared, said)
    kept = {f.name: getattr(model, f.name) for f in fields(Model)}
    kept |= {"name": name, "variables": [v for v in signals.values() if v.name in names]}
    kept |= {"period": period, "timeout_s": entry.timeout_s, "scales": scales}
    unit = UserFmu(**kept, file=file, replaces=model.name, names=names, parameters=parameters)
    return unit, [*said, *_open_inputs(unit)]


def _resized(
    file: FmuFile, lines: Sequence[Sequence[tuple[str, Any]]], designed: Designed
) -> FmuFile:
    """With the arrays' sizes as the case's structural parameters make them."""
    sizes = {x: v for x, v in file.variables.items() if v.causality == "structuralParameter"}
    given = [[pair] for line in lines for pair in line if pair[0] in sizes]
    found = parameters_of(given, file, designed, []).items()
    counts = {sizes[x].valueReference: n for x, n in found if x in sizes and isinstance(n, int)}
    return replace(file, sizes=counts) if counts else file


def _has_start(variable: Variable) -> bool:
    """Outputs are computed, but a bus's voltage is its own state."""
    return variable.causality != "output" or variable.name.startswith("bus_")


def _at_bus(x: Any, bus: str) -> Any:
    if isinstance(x, list | tuple):
        return [_at_bus(item, bus) for item in x]
    return x.replace(_BUS, bus) if isinstance(x, str) else x


def _expanded(table: Mapping[str, Any] | None, buses: Sequence[str]) -> list[list[tuple[str, Any]]]:
    """For each line of a table, the lines that it stands for."""
    return [
        [
            (name.replace(_BUS, bus), _at_bus(x, bus))
            for bus in (buses if _BUS in name or len(buses) == 1 else [_BUS])
        ]
        for name, x in (table or {}).items()
    ]


def _signals(
    lines: Sequence[Sequence[tuple[str, str]]], file: FmuFile, signals: Mapping[str, Variable]
) -> dict[str, str]:
    names: dict[str, str] = {}
    for line in sorted(lines, key=lambda line: -len(line)):
        found = {ours: theirs for ours, theirs in line if ours in signals}
        if not found:
            ours = line[0][0]
            raise InputError(
                f"tubegrid has no signal {ours} for the FMU {file.path}. {nearest(ours, signals)}"
            )
        names |= found
    for theirs in names.values():
        file.element(theirs)
    return names


def _whole_ripples(names: dict[str, str], period: Period) -> dict[str, str]:
    """The bound is of no use without all of its points, or if they span only a part of the step."""

    def is_useless(name: str) -> bool:
        part, _, last = name.rpartition(".")
        points = (f"{part}.{x}" in names for x in RIPPLE + CURRENT_RIPPLE)
        return last == "ripple_bound" and (period.own_steps > 1 or not all(points))

    return {ours: theirs for ours, theirs in names.items() if not is_useless(ours)}


def _check_signal(file: FmuFile, ours: Variable, name: str) -> None:
    theirs = file.element(name).variable
    where = f"{name} of the FMU {file.path} cannot be the signal {ours.name}"
    if theirs.type not in _REAL:
        raise InputError(f"{where}: its type is {theirs.type}. Make it Real, Float64 or Float32.")
    wanted = ("output", "local") if ours.causality == "local" else (ours.causality,)
    if theirs.causality not in wanted:
        raise InputError(
            f"{where}: its causality is {theirs.causality}, not {wanted[0]}. Map another variable."
        )


def _given_scales(
    lines: Sequence[Sequence[tuple[str, Any]]],
    file: FmuFile,
    names: Mapping[str, str],
    designed: Designed,
) -> dict[str, Scale]:
    """A signal's own line counts for more than a pattern."""
    scales: dict[str, Scale] = {}
    for line in sorted(lines, key=lambda line: ("*" not in line[0][0], -len(line))):
        found = {ours: x for pattern, x in line for ours in names if fnmatchcase(ours, pattern)}
        if not found:
            raise InputError(
                f"scales: the FMU {file.path} has no signal {line[0][0]}. "
                f"{nearest(line[0][0], names)}"
            )
        for ours, x in found.items():
            factor = designed_value(file, x, "a scale", designed)[0] if isinstance(x, str) else x
            if not factor:
                raise InputError(f"scales: that of {ours} is 0. Give what 1 in the FMU stands for.")
            scales[ours] = Scale(float(factor))
    return scales


def _declared_scales(
    file: FmuFile, pairs: Sequence[tuple[Variable, str]], said: list[str]
) -> dict[str, Scale]:
    scales, unknown = {}, []
    for ours, name in pairs:
        theirs = file.element(name).variable
        scale, is_other_quantity = conversion(file, theirs, ours.unit)
        if is_other_quantity:
            raise InputError(
                f"{name} of the FMU {file.path} is in {unit_of(theirs)}, and the signal "
                f"{ours.name} in {ours.unit}. Map another variable, or give its scale under "
                "[own_fmu.scales]."
            )
        if scale is None:
            unknown.append(f"{name} is in {unit_of(theirs)}, not {ours.unit}")
        scales[ours.name] = scale or Scale()
    if unknown:
        said.append(
            f"{file.path} does not define these units, so they are not converted: {some(unknown)}. "
            "Give their scales under [own_fmu.scales]."
        )
    return scales


def _open_inputs(unit: UserFmu) -> Iterator[str]:
    file = unit.file
    driven = {(v.type, v.valueReference, k) for v, k in map(file.element, unit.starts)}
    if unused := [
        name
        for v in file.variables.values()
        if v.causality == "input"
        for k, name in enumerate(file.elements(v))
        if (v.type, v.valueReference, k) not in driven
    ]:
        yield f"Nothing drives these inputs of {file.path}: {some(unused)}."
