"""A circuit as one Modelica model, for other Modelica tools. It needs the TubeGrid library."""

import math
from collections import defaultdict
from collections.abc import Mapping

from plant_models.circuit.catalogue import Catalogue, read_catalogue
from plant_models.circuit.parts import Circuit, Part


def modelica_text(
    circuit: Circuit,
    name: str,
    drive: Mapping[str, str] | None = None,
    catalogue: Catalogue | None = None,
) -> str:
    """The model `name`. Each input of a part becomes an input of the model, as `PART_INPUT`.

    `drive` gives Modelica expressions that take the place of inputs, by `PART.INPUT`.
    """
    kinds = (catalogue or read_catalogue()).kinds
    voltage_v = list(circuit.buses.values())
    declarations, equations = [], []
    plugs: dict[int, list[str]] = defaultdict(list)
    for part in circuit.parts:
        kind = kinds[part.model]
        changes = [f"{key} = {float(x)!r}" for key, x in part.parameters.items()]
        starts = dict(part.states)
        for plug, bus in zip(kind.plugs, part.buses, strict=True):
            plugs[bus].append(f"{part.name}.{plug}")
            # A guess only: a bus voltage is a state where it has a capacitor, and not elsewhere.
            starts[f"{plug}.v"] = voltage_v[bus]
        changes += _starts(starts)
        declarations.append(f"{part.model} {part.name}({', '.join(changes)}){_string(part.label)}")
        for key, start in part.inputs.items():
            source = (drive or {}).get(f"{part.name}.{key}")
            if source is None:
                source = f"{part.name}_{key}"
                declarations.append(_input(part, key, key in kind.modes, start))
            equations.append(f"{part.name}.{key} = {source}")
    for first, *others in plugs.values():
        equations += [f"connect({first}, {other})" for other in others]
    body = ["".join(f"  {line};\n" for line in lines) for lines in (declarations, equations)]
    return f"model {name}{_string(circuit.description)}\n{body[0]}equation\n{body[1]}end {name};\n"


def _input(part: Part, key: str, boolean: bool, start: float | tuple[float, ...]) -> str:
    if boolean:
        return f"input Boolean {part.name}_{key}(start = {str(bool(start)).lower()})"
    size = f"[{len(start)}]" if isinstance(start, tuple) else ""
    return f"input Real {part.name}_{key}{size}(start = {_literal(start)})"


def _starts(values: Mapping[str, float | complex]) -> list[str]:
    """As `filter(i(start = 1))`: rumoca ignores `filter.i(start = 1)` without a word."""
    inner: dict[str, dict[str, float | complex]] = defaultdict(dict)
    for name, value in values.items():
        first, _, rest = name.partition(".")
        inner[first][rest] = value
    return [
        f"{name}({', '.join(_starts(x))})" if name else f"start = {_literal(x[''])}"
        for name, x in inner.items()
    ]


def _literal(value: float | complex | tuple[float, ...]) -> str:
    if isinstance(value, complex):
        half, side = -value.real / 2, value.imag * math.sqrt(3) / 2
        value = (value.real, half + side, half - side)
    if isinstance(value, tuple):
        return "{" + ", ".join(map(_literal, value)) + "}"
    return repr(float(value))


def _string(text: str) -> str:
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return f' "{escaped}"' if text else ""
