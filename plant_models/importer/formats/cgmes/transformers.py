"""Transformers, with every tap changer at its present step."""

import cmath
import math
from collections import Counter
from dataclasses import dataclass, replace

from plant_models.importer.formats.cgmes.branches import by_identity
from plant_models.importer.formats.cgmes.grid import Grid
from plant_models.importer.formats.cgmes.model import Item
from plant_models.importer.formats.net_builder import Winding

_TAP_CHANGERS = (
    "RatioTapChanger",
    "PhaseTapChangerAsymmetrical",
    "PhaseTapChangerLinear",
    "PhaseTapChangerSymmetrical",
    "PhaseTapChangerTabular",
)


@dataclass(frozen=True)
class _Tap:
    """What a tap changer multiplies its winding's voltage, impedance and admittance by."""

    voltage: complex
    r: float = 1.0
    x: float = 1.0
    g: float = 1.0
    b: float = 1.0


def add_transformers(grid: Grid) -> None:
    numbers: Counter[int] = Counter()
    for transformer in by_identity(grid.take("PowerTransformer")):
        ends = transformer.parts("PowerTransformerEnd", "PowerTransformer")
        if len(ends) not in (2, 3):
            raise transformer.refuse(
                f"it has {len(ends)} of PowerTransformerEnd. Export it with two or three."
            )
        ends = sorted(ends, key=lambda end: end.number("endNumber", 0))
        windings, magnetising = _windings(grid, ends)
        live = any(winding.connected for winding in windings)
        element = grid.element(numbers[len(ends)], transformer, live)
        grid.builder.add_transformer(element, windings, magnetising)
        numbers[len(ends)] += 1
    for changer in grid.model.of("PhaseTapChanger", "PhaseTapChangerNonLinear", "TapChanger"):
        raise changer.refuse(f"this class has no formula. Use one of {', '.join(_TAP_CHANGERS)}.")


def _windings(grid: Grid, ends: list[Item]) -> tuple[list[Winding], complex]:
    """Also the magnetising admittance. Both are per unit of 1 MVA."""
    base_ohm = [end.positive("ratedU") ** 2 for end in ends]
    series = [end.pair("r", "x", 0) / ohm for end, ohm in zip(ends, base_ohm, strict=True)]
    shunt = [end.pair("g", "b", 0) * ohm for end, ohm in zip(ends, base_ohm, strict=True)]
    windings = []
    for k, end in enumerate(ends):
        kv = cmath.rect(end.number("ratedU"), -end.number("phaseAngleClock", 0) * math.tau / 12)
        # Of two windings, either may hold the impedance of both.
        affected = range(2) if len(ends) == 2 else [k]
        for changer in (x for kind in _TAP_CHANGERS for x in end.parts(kind, "TransformerEnd")):
            tap = _tap(grid, changer, sum(series[n].imag for n in affected) * base_ohm[k])
            kv *= tap.voltage
            for n in affected:
                series[n] = complex(series[n].real * tap.r, series[n].imag * tap.x)
                shunt[n] = complex(shunt[n].real * tap.g, shunt[n].imag * tap.b)
            if not math.isclose(
                changer.number("neutralU", 0) or end.number("ratedU"),
                end.number("ratedU"),
                rel_tol=1e-3,
            ):
                grid.note("Took the winding's ratedU, not the different neutralU", changer.label)
        terminal, rating_mva = end.linked("Terminal"), max(0.0, end.number("ratedS", 0))
        windings.append(Winding(grid.bus(terminal), kv, 0, rating_mva, grid.is_connected(terminal)))
    return [replace(x, series=z) for x, z in zip(windings, series, strict=True)], sum(shunt, 0j)


def _tap(grid: Grid, changer: Item, reactance_ohm: float) -> _Tap:
    solved = changer.state("SvTapStep", "TapChanger")
    step = grid.setting(changer, ("step", "normalStep"), solved, "position")
    low, high = changer.number("lowStep", step), changer.number("highStep", step)
    if not min(low, high) <= step <= max(low, high):
        grid.note("Taken at its step, though that is outside its range", changer.label)
    control = grid.model.items.get(changer.text("TapChangerControl"))
    if control and changer.flag("controlEnabled", False) and control.flag("enabled", True):
        grid.note("Held at its step, without its control", changer.label)

    for kind in ("RatioTapChangerTable", "PhaseTapChangerTable"):
        if (table := changer.link(kind)) and (points := table.parts(f"{kind}Point", kind)):
            return _from_table(changer, points, step)
    neutral = changer.number("neutralStep")
    voltage = _voltage(changer, step - neutral)
    if voltage.real <= 0:
        raise changer.refuse(f"step {step:g} is past any possible voltage. Correct the tap data.")
    # A phase shifter's reactance rises from its neutral step to xMax at its last.
    most = changer.number("xMax", changer.number("xStepMax", 0))
    least = changer.number("xMin", changer.number("xStepMin", 0)) or reactance_ohm
    last = max(high - neutral, low - neutral, key=abs)
    if not (0 < least <= most and reactance_ohm > 0 and _voltage(changer, last).imag):
        return _Tap(voltage)
    if changer.kind == "PhaseTapChangerAsymmetrical":
        travel = (step - neutral) / last
    else:
        travel = abs(voltage - 1) / abs(_voltage(changer, last) - 1)
    return _Tap(voltage, x=(least + (most - least) * travel**2) / reactance_ohm)


def _voltage(changer: Item, steps: float) -> complex:
    """The factor on the winding's voltage, this many steps from neutral."""
    if changer.kind == "RatioTapChanger":
        return 1 + steps * changer.number("stepVoltageIncrement") / 100 if steps else 1
    if changer.kind == "PhaseTapChangerLinear":
        return cmath.rect(1, math.radians(steps * changer.number("stepPhaseShiftIncrement")))
    if changer.kind == "PhaseTapChangerTabular":
        raise changer.refuse("it has no PhaseTapChangerTablePoint. Export it with its table.")
    boost = steps * changer.number("voltageStepIncrement") / 100
    if changer.kind == "PhaseTapChangerSymmetrical":
        return cmath.rect(1, 2 * math.atan(boost / 2))
    return 1 + cmath.rect(boost, math.radians(changer.number("windingConnectionAngle")))


def _from_table(changer: Item, points: list[Item], step: float) -> _Tap:
    """A step between two rows, as a continuous control leaves it, is interpolated."""
    rows = {point.number("step"): point for point in points}
    if math.floor(step) not in rows or math.ceil(step) not in rows:
        raise changer.refuse(f"its table has no step {step:g}. Add that point.")

    def value(attribute: str, default: float) -> float:
        below, above = (rows[f(step)].number(attribute, default) for f in (math.floor, math.ceil))
        return below + (above - below) * (step % 1)

    voltage = cmath.rect(value("ratio", 1) or 1, math.radians(value("angle", 0)))
    return _Tap(voltage, *(1 + value(attribute, 0) / 100 for attribute in "rxgb"))
