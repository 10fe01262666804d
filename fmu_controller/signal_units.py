"""A controller in kV and kA, or in per unit.

The laws hold in any consistent units, so only the values and their declared units change.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from fmu_kit.model import Model
from fmu_kit.units import UNITS, ScaledUnit
from fmu_kit.variables import Variable

_POWER_SCALE = "power_setpoint_scale"


@dataclass(frozen=True)
class Bases:
    """What a signal of 1 stands for."""

    voltage_v: float
    current_a: float
    power_va: float
    names: Mapping[str, str]
    """Of the units, by the SI unit's. Without the key VA, `power_va` is in W and var."""
    note: str
    """For the FMU's documentation."""


KILO = Bases(
    1e3,
    1e3,
    1e6,
    {"V": "kV", "A": "kA", "W": "MW", "var": "Mvar"},
    "Voltages are in kV, currents in kA, and powers in MW and Mvar.",
)


def per_unit(rating_va: float, rated_peak_a: float) -> Bases:
    """On the rating, with the rated peak phase voltage and current."""
    voltage_v = rating_va / (1.5 * rated_peak_a)
    names = {x: f"pu_{x}" for x in ("V", "A", "Ohm", "S", "VA")}
    names |= {"H": "pu_Ohm.s", "F": "(pu_S.s)", "W": "(pu_V.pu_A)", "var": "(pu_V.pu_A)"}
    note = (
        f"Values are in per unit: pu_V is {voltage_v:.9g} V, the DC voltage's too; pu_A is "
        f"{rated_peak_a:.9g} A; and pu_VA is {rating_va:.9g} VA. Times are in seconds."
    )
    return Bases(voltage_v, rated_peak_a, rating_va, names, note)


def in_units(model: Model, bases: Bases) -> Model:
    """`model` is a sampled or continuous controller in SI units."""
    variables, units = [], {}
    for v in model.variables:
        name, factor = _unit(v, bases)
        if name != v.unit:
            units[name] = ScaledUnit(v.unit, factor)
        start = v.start / factor
        if v.name == _POWER_SCALE:
            start = bases.power_va / (bases.voltage_v * bases.current_a)
        # The bounds stay, since those of a value with a unit only say its sign.
        variables.append(replace(v, unit=name, start=start))
    return replace(model, variables=variables, scaled_units=units, notes=(*model.notes, bases.note))


def _unit(v: Variable, bases: Bases) -> tuple[str, float]:
    """Its name, and its size in the SI unit."""
    if v.causality == "input" and v.unit in ("W", "var"):
        return bases.names.get("VA") or bases.names[v.unit], bases.power_va
    # Of a volt and an ampere, only the volt has the kilogram in it.
    volts = UNITS[v.unit].get("kg", 0)
    amperes = UNITS[v.unit].get("A", 0) + volts
    name = re.sub("[A-Za-z]+", lambda found: bases.names.get(found[0], found[0]), v.unit)
    name = name[1:-1] if re.fullmatch(r"\([^()]*\)", name) else name
    return name, 1.0 if name == v.unit else bases.voltage_v**volts * bases.current_a**amperes
