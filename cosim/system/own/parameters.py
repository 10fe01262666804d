"""The values that a case gives to a user's FMU before its start."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cosim.system.own.fmu_file import FmuFile
from cosim.system.own.messages import nearest
from cosim.system.own.units import conversion, unit_of
from fmu_kit.errors import InputError

Designed = Mapping[str, tuple[float, str | None]]
"""By name: a value that tubegrid designed, and its unit if that is known."""


def designed_value(
    file: FmuFile, name: str, purpose: str, designed: Designed
) -> tuple[float, str | None]:
    if name not in designed:
        raise InputError(
            f"tubegrid has no value {name} for {purpose} of the FMU {file.path}. "
            f"{nearest(name, designed)}"
        )
    return designed[name]


def parameters_of(
    lines: Sequence[Sequence[tuple[str, Any]]], file: FmuFile, designed: Designed, said: list[str]
) -> dict[str, float | str]:
    """By the FMU's name of each scalar or element, and in its unit. Remarks go into `said`."""
    parameters: dict[str, float | str] = {}
    for line in sorted(lines, key=lambda line: -len(line)):
        # Not every bus has every part.
        for name, given in [(name, x) for name, x in line if file.has(name)] or line[:1]:
            for element, x in _elements(file, name, given):
                variable = file.element(element).variable
                where = f"{element} of the FMU {file.path}"
                if variable.start is None or variable.variability == "constant":
                    raise InputError(f"{where} has no start value to set. Remove it.")
                if isinstance(x, str) and variable.type != "String":
                    value, unit = designed_value(file, x, element, designed)
                    scale = conversion(file, variable, unit).scale
                    if scale is None:
                        said.append(f"{where} is in {unit_of(variable)}, and gets {x} unconverted.")
                    x = (value - scale.offset) / scale.factor if scale else value
                parameters[element] = _typed(where, variable.type, x)
    return parameters


def _flat(given: Any) -> list[Any]:
    return [x for row in given for x in _flat(row)] if isinstance(given, list | tuple) else [given]


def _elements(file: FmuFile, name: str, given: Any) -> Iterator[tuple[str, Any]]:
    """A whole array takes one value for all of its elements, or one for each."""
    is_array = name in file.variables and file.variables[name].dimensions
    names, values = file.elements(file.variables[name]) if is_array else [name], _flat(given)
    if not isinstance(given, list | tuple):
        values *= len(names)
    if len(values) != len(names):
        file.element(names[0] if names else name)
        raise InputError(
            f"{name} of the FMU {file.path} gets {len(values)} values. Give it {len(names)}."
        )
    yield from zip(names, values, strict=True)


def _typed(where: str, kind: str, x: float | str) -> float | str:
    if isinstance(x, str):
        return x
    if kind in ("Real", "Float64", "Float32"):
        return float(x)
    if kind == "Boolean" and x in (0, 1):
        return bool(x)
    if ("Int" in kind or kind == "Enumeration") and x == int(x):
        bits = int(kind.partition("Int")[2].replace("eger", "") or 32)
        low = 0 if kind.startswith("U") else -(2 ** (bits - 1))
        if low <= x < low + 2**bits:
            return int(x)
    raise InputError(f"{where} has the type {kind}, so it cannot be {x}. Change the value.")
