"""The C tables with which the IEEE/CIGRE library describes itself.

The interface fixes a model's name, call period, units and parameter presets in the binary. The
build leaves a placeholder for each, which the export finds and overwrites without a compiler.
In the exported sources, each node's own file defines them.
"""

import struct
from collections.abc import Iterable, Mapping, Sequence
from hashlib import sha256
from itertools import accumulate

from fmu_kit.resource import kind_of
from fmu_kit.variables import Variable, c_name, layout_of

NAME_PLACEHOLDER = "name of the node".center(48, "~")
NAME, CALL_PERIOD = "name", "call period"
_UNIT_ROOM = 20
# Hosts print the limits into their own source code, where the largest double may round up.
_WIDEST = 1e300
# Goes up when the library needs more states, though its variables stay the same.
_STATES_REVISION = 3


def placeholder(key: str) -> float:
    """A number between 1 and 2 whose bytes appear nowhere else in a binary."""
    (bits,) = struct.unpack_from("<Q", sha256(key.encode()).digest())
    return float(1 + (bits >> 12) / 2**52)


def _string(text: str) -> str:
    plain = (
        chr(b) if 32 <= b < 127 and chr(b) not in '"\\?' else f"\\{b:03o}" for b in text.encode()
    )
    return f'"{"".join(plain)}"'


def _array(declaration: str, items: Iterable[object]) -> str:
    rows = "".join(f"    {item},\n" for item in items)
    return f"static const {declaration}[] = {{\n{rows}}};\n"


def _macro(key: str) -> str:
    return f"NODE_{c_name(key).upper()}"


def text_placeholders(variables: Sequence[Variable]) -> dict[str, str]:
    """By key: for the node's name, and for each variable's unit."""
    units = {unit_key(v): f"unit {k}".center(_UNIT_ROOM, "~") for k, v in enumerate(variables)}
    return {NAME: NAME_PLACEHOLDER, **units}


def unit_key(v: Variable) -> str:
    return f"unit of {v.name}"


def node_macros(texts: Mapping[str, str], numbers: Mapping[str, float]) -> str:
    """A node's name, units, call period and presets by their keys, in C."""
    values = {k: _string(x) for k, x in texts.items()}
    values |= {k: repr(float(x)) for k, x in numbers.items()}
    return "".join(f"#define {_macro(key)} {x}\n" for key, x in values.items())


def _row(v: Variable) -> str:
    name, description, unit = _string(v.name), _string(v.description), _macro(unit_key(v))
    if v.causality != "parameter":
        return f"{{{name}, {description}, {unit}, REAL_CODE_DOUBLE, 1}}"
    numbers = f"{_macro(v.name)}, {max(v.bounds[0], -_WIDEST)}, {min(v.bounds[1], _WIDEST)}"
    kind = f"REAL_CODE_DOUBLE, {int(not v.tunable)}"
    return f'{{{name}, "Controller", {description}, {unit}, {kind}, {numbers}}}'


def real_code_tables(title: str, variables: Sequence[Variable]) -> str:
    """The header that c/real_code/entry_points.c includes."""
    offsets = [0, *accumulate(len(v.name.encode()) + 1 for v in variables)][:-1]
    names = "".join("\n    " + _string(v.name + "\0") for v in variables)
    keys = [CALL_PERIOD, *(v.name for v in variables if v.causality == "parameter")]
    placeholders = node_macros(
        text_placeholders(variables), {key: placeholder(key) for key in keys}
    )
    parts = [
        f"#ifndef NODE_NAME\n{placeholders}#endif\n",
        # Hosts compare versions to notice that their generated wrapper no longer fits.
        f'#define MODEL_VERSION "{layout_of(variables):08x}.{_STATES_REVISION}"\n',
        f"#define MODEL_TITLE {_string(title)}\n",
        f"static const char names[] ={names};\n",
        _array("uint32_t name_offsets", offsets),
        _array("uint8_t kinds", map(kind_of, variables)),
        _array("Range ranges", (f"{{{v.bounds[0]}, {v.bounds[1]}}}" for v in variables)),
    ]
    for causality in ("input", "output", "parameter"):
        chosen = {k: v for k, v in enumerate(variables) if v.causality == causality}
        row_type = "RealCodeParameter" if causality == "parameter" else "RealCodeSignal"
        parts.append(_array(f"unsigned {causality}_references", chosen))
        parts.append(_array(f"{row_type} {causality}_table", map(_row, chosen.values())))
    return "".join(parts)
