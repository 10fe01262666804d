"""Matches the variables of a user's FMU with those of the model that it replaces."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any

from cosim.case.own_model_keys import OwnFmu
from cosim.system.own.fmu_file import FmuFile
from cosim.system.own.messages import nearest, some
from cosim.system.own.user_fmu import UserFmu
from fmu_kit.errors import InputError
from fmu_kit.model import Model
from fmu_kit.variables import Variable
from plant_models.circuit.fmu import RIPPLE

_BUS = "{bus}"
_REAL = ("Real", "Float64")


def stand_in(
    entry: OwnFmu,
    file: FmuFile,
    model: Model,
    name: str,
    buses: Sequence[str],
    designed: Mapping[str, float],
) -> UserFmu:
    """The unit `name`, in the place of `model`.

    `{bus}` in the entry stands for each of `buses`. Its parameters may name any of `designed`.
    """
    signals = {v.name: v for v in model.variables if v.causality != "parameter"}
    values = {v.name: v.start for v in model.variables if _has_start(v)} | dict(designed)
    parameters = _parameters(_expanded(entry.parameters, buses), file, values)
    # A name that both have needs no entry, unless the case gives that variable another use.
    given = _signals(_expanded(entry.signals, buses), file, signals)
    free = file.variables.keys() - given.values() - parameters.keys()
    names = _whole_ripples({x: x for x in signals if x in free} | given)
    for ours, theirs in names.items():
        _check_signal(file, signals[ours], file.variables[theirs])
    uses = Counter([*parameters, *(names[x] for x in names if signals[x].causality == "input")])
    if twice := [x for x, count in uses.items() if count > 1]:
        raise InputError(f"{twice[0]} of the FMU {file.path} gets two values. Keep one of them.")
    kept = {f.name: getattr(model, f.name) for f in fields(Model)}
    kept |= {"name": name, "variables": [v for v in signals.values() if v.name in names]}
    return UserFmu(**kept, path=file.path, replaces=model.name, names=names, parameters=parameters)


def _has_start(variable: Variable) -> bool:
    """Outputs are computed, but a bus's voltage is its own state."""
    return variable.causality != "output" or variable.name.startswith("bus_")


def _expanded(table: Mapping[str, Any] | None, buses: Sequence[str]) -> list[list[tuple[str, Any]]]:
    """For each line of a table, the lines that it stands for."""
    return [
        [
            (name.replace(_BUS, bus), x.replace(_BUS, bus) if isinstance(x, str) else x)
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
        _variable(file, theirs)
    return names


def _variable(file: FmuFile, name: str) -> Any:
    if name not in file.variables:
        raise InputError(
            f"the FMU {file.path} has no variable {name}. {nearest(name, file.variables)}"
        )
    return file.variables[name]


def _whole_ripples(names: dict[str, str]) -> dict[str, str]:
    """The bound is of no use without all of its points."""

    def lacks_points(name: str) -> bool:
        part, _, last = name.rpartition(".")
        return last == "ripple_bound" and any(f"{part}.{x}" not in names for x in RIPPLE)

    return {ours: theirs for ours, theirs in names.items() if not lacks_points(ours)}


def _check_signal(file: FmuFile, ours: Variable, theirs: Any) -> None:
    where = f"{theirs.name} of the FMU {file.path} cannot be the signal {ours.name}"
    if theirs.type not in _REAL or theirs.dimensions:
        raise InputError(f"{where}: it is not a scalar of type Real or Float64. Make it one.")
    wanted = ("output", "local") if ours.causality == "local" else (ours.causality,)
    if theirs.causality not in wanted:
        raise InputError(
            f"{where}: its causality is {theirs.causality}, not {wanted[0]}. Map another variable."
        )


def _parameters(
    lines: Sequence[Sequence[tuple[str, Any]]], file: FmuFile, values: Mapping[str, float]
) -> dict[str, float]:
    parameters = {}
    for line in sorted(lines, key=lambda line: -len(line)):
        # Not every bus has every part.
        found = [(name, x) for name, x in line if name in file.variables] or line[:1]
        for name, x in found:
            variable = _variable(file, name)
            if isinstance(x, str) and x not in values:
                raise InputError(
                    f"tubegrid has no value {x} for {name} of the FMU {file.path}. "
                    f"{nearest(x, values)}"
                )
            parameters[name] = _typed(file, variable, values[x] if isinstance(x, str) else x)
    return parameters


def _typed(file: FmuFile, variable: Any, x: float) -> float:
    where = f"{variable.name} of the FMU {file.path}"
    kind: str = variable.type
    if variable.start is None or variable.variability == "constant" or variable.dimensions:
        raise InputError(f"{where} is not a scalar with a start value to set. Remove it.")
    if kind in (*_REAL, "Float32"):
        return float(x)
    if kind == "Boolean" and x in (0, 1):
        return bool(x)
    if ("Int" in kind or kind == "Enumeration") and x == int(x):
        bits = int(kind.partition("Int")[2].replace("eger", "") or 32)
        low = 0 if kind.startswith("U") else -(2 ** (bits - 1))
        if low <= x < low + 2**bits:
            return int(x)
    raise InputError(f"{where} has the type {kind}, so it cannot be {x}. Change the value.")


def remarks(file: FmuFile, unit: UserFmu) -> Iterator[str]:
    """What may be a slip in the map."""
    inputs = (x for x, v in file.variables.items() if v.causality == "input")
    starts = unit.starts
    if unused := [x for x in inputs if x not in starts]:
        yield f"Nothing drives these inputs of {file.path}: {some(unused)}."
    pairs = ((v, file.variables[unit.names[v.name]]) for v in unit.variables)
    if other := [
        f"{theirs.name} is in {_unit(theirs)}, not {ours.unit}"
        for ours, theirs in pairs
        if _unit(theirs) not in (None, "", ours.unit)
    ]:
        yield f"No unit is converted, but in {file.path} {some(other)}."


def _unit(variable: Any) -> str | None:
    unit: str | None = variable.unit or getattr(variable.declaredType, "unit", None)
    return unit
