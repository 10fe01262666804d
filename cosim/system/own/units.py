"""Converts between the units that a user's FMU declares and tubegrid's, which are SI."""

from typing import Any, NamedTuple

from cosim.system.own.fmu_file import FmuFile
from fmu_kit.units import UNITS

_BASES = ("kg", "m", "s", "A", "K", "mol", "cd", "rad")
_PREFIXES = {"": 1.0, "M": 1e6, "k": 1e3, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9}
_BY_NAME = {
    prefix + name: (factor, UNITS[name])
    for name in ("V", "A", "W", "var", "s", "Hz", "H", "F", "Ohm", "S")
    for prefix, factor in _PREFIXES.items()
} | {"%": (0.01, UNITS["1"])}
"""For an FMU that names a unit and does not define it."""
_PER_UNIT = ("pu", "p.u.", "1")


class Scale(NamedTuple):
    """tubegrid's value is factor * the FMU's + offset."""

    factor: float = 1.0
    offset: float = 0.0


class Conversion(NamedTuple):
    scale: Scale | None
    """None if the unit says too little, or is that of another quantity."""
    is_other_quantity: bool = False


def unit_of(variable: Any) -> str:
    return str(variable.unit or getattr(variable.declaredType, "unit", None) or "")


def conversion(file: FmuFile, variable: Any, ours: str | None) -> Conversion:
    """`ours` is None where all that is known is that it is an SI unit."""
    name = unit_of(variable)
    if name in ("", ours):
        return Conversion(Scale())
    base = next((x.baseUnit for x in file.description.unitDefinitions if x.name == name), None)
    if name.lower() in _PER_UNIT:
        return Conversion(Scale()) if ours == "1" else Conversion(None, ours is not None)
    if base and base.factor:
        relative = variable.relativeQuantity or getattr(
            variable.declaredType, "relativeQuantity", 0
        )
        scale = Scale(base.factor, 0.0 if relative else base.offset)
        powers = {x: getattr(base, x) for x in _BASES if getattr(base, x)}
    elif name in _BY_NAME:
        scale, powers = Scale(_BY_NAME[name][0]), _BY_NAME[name][1]
    else:
        return Conversion(None)
    return Conversion(scale) if UNITS.get(ours or "", powers) == powers else Conversion(None, True)
