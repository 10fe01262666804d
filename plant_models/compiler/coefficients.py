"""What a component computes once from its parameters, and then only reads."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import sympy

from plant_models.compiler.printing import Block, complex_code, real_code, unsigned
from plant_models.compiler.radau import SIGMA, STEP, Weights
from plant_models.compiler.symbols import Expr, Matrix

Source = tuple[Expr, Expr]
"""The real and imaginary part of a value that changes from step to step."""


def real(values: Iterable[Expr]) -> list[Source]:
    return [(x, sympy.Integer(0)) for x in values]


class Coefficients:
    """Builds the set-up function, which fills lane `l` of `w->k`."""

    def __init__(self, constants: dict[Expr, Expr]) -> None:
        self.setup = Block("c", lanes=False)
        self._in_c = constants
        self._constant = {*constants, STEP}
        self._slots: dict[Expr, Expr] = {}
        self._complex: dict[Expr, Source] = {}

    def __len__(self) -> int:
        return len(self._slots)

    def name(self, x: Expr) -> Expr:
        """A short stand-in for an expression of parameters, valid in the set-up function."""
        factor, rest = sympy.factor_terms(x).as_coeff_Mul()
        local = self.setup.let(rest.xreplace(self._in_c))
        self._constant |= local.free_symbols
        return factor * local

    def parts(self, x: Expr) -> Source:
        """Of a rational function of sigma, valid in the set-up function."""
        if not x.has(SIGMA):
            return x, sympy.Integer(0)
        sign, x = unsigned(sympy.factor(x))
        if x not in self._complex:
            name = self.setup.declare("Complex", complex_code(x, SIGMA))
            self._complex[x] = sympy.Symbol(f"{name}.re"), sympy.Symbol(f"{name}.im")
            self._constant.update(self._complex[x])
        re, im = self._complex[x]
        return sign * re, sign * im

    def hoist(self, x: Expr) -> Expr:
        """`x`, with each part that never changes read from a slot."""
        if x.free_symbols <= self._constant:
            return self._slot(x)
        if x.is_Symbol:
            return x
        if x.is_Add or x.is_Mul:
            fixed = [a for a in x.args if a.free_symbols <= self._constant]
            moving = [self.hoist(a) for a in x.args if a not in fixed]
            return x.func(self._slot(x.func(*fixed)), *moving)
        return x.func(*map(self.hoist, x.args))

    def _slot(self, x: Expr) -> Expr:
        if not x.free_symbols:
            return x
        sign, x = unsigned(x)
        if x not in self._slots:
            self._slots[x] = slot = sympy.Symbol(f"w->k[{len(self._slots)}]")
            self._set_up(slot.name, x)
        return sign * self._slots[x]

    def _set_up(self, target: str, x: Expr) -> None:
        self.setup.run(f"LANE({target}, l) = {real_code(x.xreplace(self._in_c))};")

    def evaluate(self, block: Block, values: Iterable[Expr], at: dict[Expr, Expr]) -> list[Expr]:
        """Names for the values, where the variables are as `at` says."""
        hoisted = (self.hoist(sympy.factor_terms(x)) for x in values)
        return block.let_all(x.xreplace(at) for x in hoisted)

    def keep(self, block: Block, target: str, x: Expr, at: dict[Expr, Expr]) -> None:
        """Stores a value: once if it never changes, else at every step."""
        if x.free_symbols <= self._constant:
            self._set_up(target, x)
        else:
            block.store({target: self.evaluate(block, [x], at)[0]})

    def apply(self, weights: Weights, row: int, *products: tuple[Matrix, Sequence[Source]]) -> Expr:
        """The weighted parts of a row of `Σ matrix·sources`, with one product per coefficient."""
        entries = [x for matrix, _ in products for x in matrix.row(row)]
        sources = [x for _, vector in products for x in vector]
        a, b = weights
        sums: dict[Expr, Expr] = defaultdict(int)
        for entry, (source_re, source_im) in zip(entries, sources, strict=True):
            if entry != 0:
                re, im = self.parts(entry)
                for factor, source in ((a * re + b * im, source_re), (b * re - a * im, source_im)):
                    if source != 0:
                        sign, slot = unsigned(self._slot(sympy.expand(factor)))
                        sums[slot] += sign * source
        signed = ((slot, *unsigned(total)) for slot, total in sums.items())
        return sympy.Add(*(sign * slot * total for slot, sign, total in signed))
