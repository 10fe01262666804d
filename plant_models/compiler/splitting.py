"""Sorts each row's terms: `E·der(w) + A·w + rest(w, inputs) + B(w, inputs)·switches`.

E and A hold parameters and Boolean inputs only, so the network's matrix changes only with those.
A switch is a comparison that involves time: the step finds its edges in closed form.
"""

from dataclasses import dataclass

import sympy
from sympy.core.function import AppliedUndef

from plant_models.compiler.reduction import Reduced
from plant_models.compiler.symbols import (
    TIME,
    Expr,
    Matrix,
    UnsupportedError,
    above,
    derivative,
    round_down,
)

RAMP = sympy.Symbol("ramp.number")
AT_EDGE = sympy.Symbol("at_edge")
"""Time inside a function is taken at the edge, like the states. This is its share of the ramp."""


@dataclass(frozen=True)
class Carrier:
    """`rate·time + offset` is the number of the ramp plus the share x of it that has gone."""

    rate: Expr
    offset: Expr
    crossings: tuple[tuple[Expr, Expr], ...]
    """Each switch is on while `first + second·x` is positive."""


@dataclass(frozen=True)
class Split:
    """The terms of all rows."""

    E: Matrix
    A: Matrix
    B: Matrix
    rest: tuple[Expr, ...]
    carrier: Carrier | None


def split(model: Reduced) -> Split:
    """Refuses what does not fit the form."""
    constants = set(model.symbols("parameter", "mode"))
    rows = sympy.Tuple(*model.rows)
    relations = sorted((x for x in rows.atoms(above) if x.has(TIME)), key=str)
    switches = [sympy.Dummy() for _ in relations]
    rows = rows.xreplace(dict(zip(relations, switches, strict=True)))
    unknowns, rates = list(model.unknowns), [derivative(x) for x in model.unknowns]
    size = len(rows)
    E, A, B = sympy.zeros(size), sympy.zeros(size), sympy.zeros(size, len(switches))
    rest = [sympy.Integer(0)] * size
    for r, row in enumerate(rows):
        for term in sympy.Add.make_args(sympy.expand(row)):
            factor, moving = term.as_independent(*term.free_symbols - constants, as_Add=False)
            if moving in unknowns:
                A[r, unknowns.index(moving)] += factor
            elif moving in rates:
                E[r, rates.index(moving)] += factor
            elif moving.has(*rates):
                raise UnsupportedError(f"in {term}, only parameters may multiply a derivative.")
            elif not moving.has(*switches):
                rest[r] += term
            else:
                k = next(k for k, switch in enumerate(switches) if moving.has(switch))
                if (term / switches[k]).has(*switches, TIME):
                    raise UnsupportedError("its equations must be linear in the switches.")
                B[r, k] += term / switches[k]
    for output in model.outputs:
        if not output.free_symbols <= {*unknowns, *model.symbols("parameter")}:
            raise UnsupportedError("outputs may depend on states and voltages only. Add a lag.")
    if relations and model.n_axes == 3:
        raise UnsupportedError("a switched component needs a three-wire Interfaces.Plug.")
    carrier = _carrier([x.args[0] for x in relations], constants) if relations else None
    return Split(E, A, B, tuple(rest), carrier)


def _carrier(crossings: list[Expr], constants: set[Expr]) -> Carrier:
    floors = sympy.Tuple(*crossings).atoms(round_down)
    inner = [x for x in floors if x.has(TIME) and not x.args[0].has(round_down)]
    if len(inner) == 1:
        position, x = inner[0].args[0], sympy.Dummy()
        rate, offset = position.diff(TIME), position.xreplace({TIME: 0})
        lines = []
        for crossing in crossings:
            on_ramp = crossing.xreplace({inner[0]: RAMP}).xreplace(
                {TIME: (RAMP + x - offset) / rate}
            )
            on_ramp = sympy.expand(on_ramp)
            line = on_ramp.xreplace(
                {f: f.xreplace({x: AT_EDGE}) for f in on_ramp.atoms(AppliedUndef)}
            )
            lines.append((line.xreplace({x: 0}), line.diff(x)))
        if rate.free_symbols | offset.free_symbols <= constants and not sympy.Tuple(*lines).has(x):
            return Carrier(rate, offset, tuple(lines))
    raise UnsupportedError(
        "comparisons with time must share one floor(rate*time + offset), and be linear in time "
        "between its jumps, as in Modulation.CarrierPWM."
    )
