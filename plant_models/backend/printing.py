"""SymPy expressions as C statements."""

import re
from collections.abc import Iterable
from functools import reduce
from itertools import count

import sympy
from sympy.core.function import AppliedUndef

from plant_models.backend.symbols import Expr, UnsupportedError

_WORD = re.compile(r"\w+")


def real_code(x: Expr) -> str:
    """C for a real expression. A symbol's name is its C."""
    if x.is_Symbol:
        return str(x.name)
    if x.is_number and not x.atoms(AppliedUndef):
        return repr(float(x))
    if x.is_Add:
        return "(" + " + ".join(map(real_code, x.as_ordered_terms())) + ")"
    if x.is_Mul:
        number, rest = x.as_independent(*x.free_symbols, AppliedUndef, as_Add=False)
        product = "*".join(map(real_code, rest.as_ordered_factors()))
        return {1: "", -1: "-"}.get(number, f"{real_code(number)}*") + product
    if x.is_Pow and (2 * x.exp).is_Integer:
        base = real_code(x.base)
        factors = [f"({base})"] * int(abs(x.exp)) + [f"square_root({base})"] * (x.exp.q - 1)
        return f"(1/({'*'.join(factors)}))" if x.exp < 0 else f"({'*'.join(factors)})"
    if isinstance(x, AppliedUndef):
        return f"{x.func.__name__}({', '.join(map(real_code, x.args))})"
    raise UnsupportedError(f"{x} cannot be compiled. Use whole and half powers only.")


def complex_code(x: Expr, variable: Expr) -> str:
    """C for a rational function of one complex variable."""
    if x == variable:
        return str(x.name)
    if not x.has(variable):
        return f"cx({real_code(x)}, 0)"
    if x.is_Pow and x.exp < 0:
        return f"inverse({complex_code(1 / x, variable)})"
    operands = [x.base] * int(x.exp) if x.is_Pow else x.args
    function = "add" if x.is_Add else "mul"
    return reduce(
        lambda a, b: f"{function}({a}, {b})", (complex_code(a, variable) for a in operands)
    )


def unsigned(x: Expr) -> tuple[int, Expr]:
    """A sign, and a form that `x` and `-x` share."""
    return (-1, -x) if x.could_extract_minus_sign() else (1, x)


class Block:
    """The body of a C function. Equal values are computed once, and unused ones not at all."""

    def __init__(self, prefix: str = "t") -> None:
        self._lines: list[tuple[str | None, str]] = []
        self._known: dict[Expr, Expr] = {}
        self._declared: set[Expr] = set()
        self._names = (sympy.Symbol(f"{prefix}{k}") for k in count())

    def declare(self, kind: str, code: str) -> Expr:
        name = next(self._names)
        self._declared.add(name)
        self._lines.append((name.name, f"const {kind} {name} = {code};"))
        return name

    def let(self, x: Expr) -> Expr:
        """A name for the value."""
        sign, x = unsigned(sympy.sympify(x))
        if x.is_Number or (x.is_Symbol and x in self._declared):
            return sign * x
        if x not in self._known:
            self._known[x] = self.declare("double", real_code(x))
        return sign * self._known[x]

    def let_all(self, values: Iterable[Expr]) -> list[Expr]:
        """Names for values that have parts in common."""
        shared, results = sympy.cse(list(values), symbols=(sympy.Dummy() for _ in count()))
        names: dict[Expr, Expr] = {}
        for symbol, x in shared:
            names[symbol] = self.let(x.xreplace(names))
        return [self.let(x.xreplace(names)) for x in results]

    def run(self, statement: str) -> None:
        self._lines.append((None, statement))

    def store(self, stores: dict[str, Expr]) -> None:
        """Each key is a place with its assignment operator."""
        # All reads come first, because the compiler must assume that a store changes them.
        values = [self.let(x) for x in stores.values()]
        for target, value in zip(stores, values, strict=True):
            if value != 0 or not target.endswith("-="):
                self.run(f"{target} {real_code(value)};")

    def code(self) -> str:
        kept, needed = [], set[str]()
        for name, line in reversed(self._lines):
            if name is None or name in needed:
                kept.append(f"    {line}\n")
                needed.update(_WORD.findall(line))
        return "".join(reversed(kept))
