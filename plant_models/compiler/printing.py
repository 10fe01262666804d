"""SymPy expressions as C statements."""

import re
from collections.abc import Iterable
from functools import reduce
from itertools import count

import sympy
from sympy.core.function import AppliedUndef

from plant_models.compiler.symbols import Expr, UnsupportedError

_WORD = re.compile(r"\w+")


def real_code(x: Expr, lanes: bool = False) -> str:
    """C for a real expression, of numbers or of lanes. A symbol's name is its C."""

    def code(part: Expr) -> str:
        return real_code(part, lanes)

    def call(function: str, *arguments: Expr) -> str:
        if lanes:
            return f"{function}_each({', '.join(map(lanes_code, arguments))})"
        return f"{function}({', '.join(map(code, arguments))})"

    if x.is_Symbol:
        return str(x.name)
    if x.is_number and not x.atoms(AppliedUndef):
        return repr(float(x))
    if x.is_Add:
        return "(" + " + ".join(map(code, x.as_ordered_terms())) + ")"
    if x.is_Mul:
        number, rest = x.as_independent(*x.free_symbols, AppliedUndef, as_Add=False)
        product = "*".join(map(code, rest.as_ordered_factors()))
        return {1: "", -1: "-"}.get(number, f"{code(number)}*") + product
    if x.is_Pow and (2 * x.exp).is_Integer:
        factors = [f"({code(x.base)})"] * int(abs(x.exp))
        factors += [call("square_root", x.base)] * (x.exp.q - 1)
        return f"(1/({'*'.join(factors)}))" if x.exp < 0 else f"({'*'.join(factors)})"
    if isinstance(x, AppliedUndef):
        return call(x.func.__name__, *x.args)
    raise UnsupportedError(f"{x} cannot be compiled. Use whole and half powers only.")


def lanes_code(x: Expr) -> str:
    """C of the type Lanes, even if `x` is the same in all of them."""
    return f"EACH({real_code(x, lanes=True)})"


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

    def __init__(self, prefix: str = "t", lanes: bool = True) -> None:
        self._type, self._code = ("Lanes", lanes_code) if lanes else ("double", real_code)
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
            self._known[x] = self.declare(self._type, self._code(x))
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
        """Each key is a place."""
        # All reads come first, because the compiler must assume that a store changes them.
        values = [self.let(x) for x in stores.values()]
        for target, value in zip(stores, values, strict=True):
            self.run(f"{target} = {self._code(value)};")

    def code(self) -> str:
        kept, needed = [], set[str]()
        for name, line in reversed(self._lines):
            if name is None or name in needed:
                kept.append(f"    {line}\n")
                needed.update(_WORD.findall(line))
        return "".join(reversed(kept))
