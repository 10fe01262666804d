"""Prints a component's equations as Python, for circuit/linearised.py."""

from collections.abc import Sequence

import sympy

from plant_models.compiler.reduction import Reduced
from plant_models.compiler.splitting import Split
from plant_models.compiler.symbols import TIME, Expr


def python_code(model: Reduced, terms: Split, name: str) -> str:
    """Functions of the parameters `p`, the inputs `u` and the unknowns `w`, at time zero."""
    groups = {"p": model.symbols("parameter"), "u": model.symbols("mode", "input")}
    names = {
        x: sympy.Symbol(f"{letter}[{k}]")
        for letter, symbols in (groups | {"w": list(model.unknowns)}).items()
        for k, x in enumerate(symbols)
    } | {TIME: sympy.Integer(0)}

    def function(ending: str, values: Sequence[Expr]) -> str:
        shared, results = sympy.cse([sympy.sympify(x).xreplace(names) for x in values])
        lines = "".join(f"    {symbol} = {x}\n" for symbol, x in shared)
        return f"\ndef {name}_{ending}(p, u, w):\n{lines}    return {results}\n"

    parts = {"E": list(terms.E), "A": list(terms.A), "rest": terms.rest}
    entry = ", ".join(f"{name}_{ending}" for ending in parts)
    return (
        "".join(map(function, parts, parts.values())) + f"\nKINDS[{model.flat.name!r}] = {entry}\n"
    )
