"""The functions that equations may hold. SymPy leaves them alone, and C has them by these names."""

from typing import Any, TypeAlias

import sympy

from fmu_kit.errors import InputError

Expr: TypeAlias = Any
Matrix: TypeAlias = Any

TIME = sympy.Symbol("time")

above = sympy.Function("above")
"""1 where the argument is positive, else 0."""
choose = sympy.Function("choose")
"""The second argument where the first is not 0, else the third."""
larger = sympy.Function("larger")
smaller = sympy.Function("smaller")
absolute = sympy.Function("absolute")
round_down = sympy.Function("round_down")
sine = sympy.Function("sine")
cosine = sympy.Function("cosine")


def variable(name: str) -> Expr:
    """A Modelica variable. The assumption keeps it apart from a C name that is spelt the same."""
    return sympy.Symbol(name, finite=True)


def derivative(symbol: Expr) -> Expr:
    """The symbol that stands for der(symbol)."""
    return variable(f"der({symbol.name})")


class UnsupportedError(InputError):
    """Valid Modelica that this back end cannot compile."""
