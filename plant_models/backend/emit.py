"""Prints a component's step as the C functions that c/component.h describes."""

from collections.abc import Iterable, Sequence

import sympy

from plant_models.backend import radau
from plant_models.backend.coefficients import Coefficients, Source
from plant_models.backend.printing import Block, real_code
from plant_models.backend.radau import END, IMAGINARY, REAL, STEP, Weights
from plant_models.backend.reduction import Reduced
from plant_models.backend.splitting import Carrier, Split
from plant_models.backend.symbols import TIME, Expr, Matrix, UnsupportedError

Symbol = sympy.Symbol
_ZERO = sympy.Integer(0)
_SHARES = (sympy.Rational(1, 3), sympy.Integer(1))


def _real(values: Iterable[Expr]) -> list[Source]:
    return [(x, _ZERO) for x in values]


class Emitter:
    """The component's variables lie in `x`: modes, inputs, states, outputs, then the ripple."""

    def __init__(self, model: Reduced, terms: Split, name: str) -> None:
        self._model, self._terms, self._name = model, terms, name
        self._n = n = model.n_states
        ordered = [*model.symbols("mode", "input"), *model.unknowns[:n]]
        self._in_c = {x: Symbol(f"x[{k}]") for k, x in enumerate(ordered)}
        self._first_output = len(ordered)
        self._axes = [f"2*part->bus[{k // 2}] + {k % 2}" for k in range(len(model.unknowns) - n)]
        for voltage, axis in zip(model.unknowns[n:], self._axes, strict=True):
            self._in_c[voltage] = Symbol(f"grid->voltage[{axis}]")
        constants = {x: Symbol(f"p[{k}]") for k, x in enumerate(model.symbols("parameter"))}
        constants |= {x: self._in_c.pop(x) for x in model.symbols("mode")}
        self._k = Coefficients(constants)
        self._E, self._A = terms.E.applyfunc(self._k.name), terms.A.applyfunc(self._k.name)
        self._maps = radau.companion(self._E, self._A, n)

    def code(self) -> str:
        """The functions, and a `Kind` of the given name."""
        name, model, carrier = self._name, self._model, self._terms.carrier
        bodies = {"SAMPLE": self._sample(), "SHOW": self._show(), "ADVANCE": self._advance()}
        pattern = self._admittance()
        bodies = {"SETUP": self._k.setup, **bodies}
        n_switches = len(carrier.crossings) if carrier else 0
        fields = [f"Switch switches[{n_switches}];", "double reach;"] if carrier else []
        fields += [f"double k[{max(len(self._k), 1)}], free[{max(self._n, 1)}];"]
        counts = {
            "n_plugs": len(model.flat.plugs),
            "n_parameters": len(model.symbols("parameter")),
            "n_modes": len(model.symbols("mode")),
            "n_variables": self._first_output + len(model.outputs),
            "n_switches": n_switches,
            "pattern": pattern,
        }
        return (
            f"\n/* {model.flat.name} */\ntypedef struct {{ {' '.join(fields)} }} {name}_Work;\n"
            + "".join(f"{macro}({name}) {{\n{body.code()}}}\n" for macro, body in bodies.items())
            + f"KIND({name}, {', '.join(f'.{key} = {n}' for key, n in counts.items())});\n"
        )

    def _evaluate(self, block: Block, values: Iterable[Expr], at: dict[Expr, Expr]) -> list[Expr]:
        hoisted = (self._k.hoist(sympy.factor_terms(x)) for x in values)
        return block.let_all(x.xreplace(at) for x in hoisted)

    def _apply(self, weights: Weights, row: int, *products: tuple[Matrix, list[Source]]) -> Expr:
        entries = [x for matrix, _ in products for x in matrix.row(row)]
        return self._k.dot(weights, entries, [x for _, sources in products for x in sources])

    def _sample(self) -> Block:
        block, maps, n = Block(), self._maps, self._n
        lifted = [Symbol(f"grid->start[{axis}]") for axis in self._axes]
        places = self._in_c | dict(zip(self._model.unknowns[n:], lifted, strict=True))
        now = {x: block.let(code) for x, code in places.items()} | {TIME: Symbol("grid->time")}
        lift = third = end = [_ZERO] * len(self._model.unknowns)
        if self._terms.carrier:
            lift, third, end = self._switch(block, self._terms.carrier, now)
        start = [block.let(now[x] + up) for x, up in zip(self._model.unknowns, lift, strict=True)]

        def forcing(early: Sequence[Expr], late: Sequence[Expr]) -> list[Source]:
            rows = zip(third, early, end, late, strict=True)
            pairs = (radau.combine(block.let(a + b), block.let(c + d)) for a, b, c, d in rows)
            return [(re, block.let(im)) for re, im in pairs]

        # The nonlinear terms are explicit: they see the voltages go on as in the last step, and
        # the states that would follow from that.
        slopes = [block.let(Symbol(f"grid->slope[{axis}]")) for axis in self._axes]
        lines = list(zip(self._model.unknowns[n:], slopes, strict=True))
        ahead = [[block.let(now[v] + share * slope) for v, slope in lines] for share in _SHARES]
        held = self._evaluate(block, self._terms.rest, now)
        guess = (
            (maps.from_start, _real(start)),
            (maps.from_forcing, forcing(held, held)),
            (maps.from_voltage, [radau.combine(*pair) for pair in zip(*ahead, strict=True)]),
        )
        needed, stages = sympy.Tuple(*self._terms.rest).free_symbols, []
        for weights, share, voltages in zip((REAL, END), _SHARES, ahead, strict=True):
            at = now | dict(zip(self._model.unknowns[n:], voltages, strict=True))
            at[TIME] = now[TIME] + share * Symbol("grid->step")
            for row, state in enumerate(self._model.unknowns[:n]):
                if state in needed:
                    at[state] = block.let(self._apply(weights, row, *guess))
            stages.append(self._evaluate(block, self._terms.rest, at))

        known = (maps.from_start, _real(start)), (maps.from_forcing, forcing(*stages))
        stores = {
            f"w->free[{row}] =": self._apply(END, row, *known) - lift[row] for row in range(n)
        }
        for row, axis in enumerate(self._axes, n):
            stores[f"grid->start[{axis}] -="] = -lift[row]
            stores[f"grid->combined[{axis}].re -="] = self._apply(REAL, row, *known)
            stores[f"grid->combined[{axis}].im -="] = self._apply(IMAGINARY, row, *known)
        _store(block, stores)
        return block

    def _switch(
        self, block: Block, carrier: Carrier, now: dict[Expr, Expr]
    ) -> tuple[list[Expr], list[Expr], list[Expr]]:
        """The lift, and the switches' forcing at a third of the step and at its end.

        The lift is the part of the ripple's mean that the method would miss. It is added to the
        unknowns at the start and taken off at the end, so that the whole network feels it.
        """
        hoist, B, n = self._k.hoist, self._terms.B, self._n
        if len(self._axes) != 2 or not B[n:, :].is_zero_matrix:
            raise UnsupportedError("a switched component needs one plug, behind an LC filter.")
        self._k.setup.run(
            f"if (!carrier_fits({real_code(self._k.name(carrier.rate))}*h)) return 0;"
        )
        position = hoist(carrier.rate * TIME + carrier.offset).xreplace(now)
        length = hoist(1 / (carrier.rate * STEP))
        block.run(f"Ramp ramp = first_ramp({real_code(position)}, {real_code(length)});")
        block.run(f"Moments moments[{B.cols}] = {{{{0, 0, 0}}}};")
        loop = Block("r")
        lines = [x for value, slope in carrier.crossings for x in (value, slope, -1 / slope)]
        codes = [real_code(x) for x in self._evaluate(loop, lines, now)]
        for k in range(B.cols):
            line = ", ".join(codes[3 * k : 3 * k + 3])
            loop.run(f"add_pulse(&w->switches[{k}], &moments[{k}], &ramp, {line});")
        block.run(f"do {{\n{loop.code()}    }} while (next_ramp(&ramp));")

        gains = sympy.Matrix(B.rows, B.cols, self._evaluate(block, B, now))
        shapes = [block.declare("Shape", f"shape_of(moments[{k}])") for k in range(B.cols)]
        third, end, missed = (
            [block.let(x) for x in gains * sympy.Matrix([Symbol(f"{s}.{part}") for s in shapes])]
            for part in ("third", "end", "missed")
        )
        bend = radau.edge_response(self._E, self._A)
        curvature = bend[n:, :] * B
        reach = sum(sympy.sqrt(sum(x**2 for x in curvature.col(k))) for k in range(B.cols))
        targets = [f"w->switches[{k}].bend.{x} =" for x in ("re", "im") for k in range(B.cols)]
        values = self._evaluate(block, [*curvature, reach], now)
        _store(block, dict(zip([*targets, "w->reach ="], values, strict=True)))
        return (
            [block.let(self._apply(REAL, row, (bend, _real(missed)))) for row in range(B.rows)],
            third,
            end,
        )

    def _advance(self) -> Block:
        block = Block()
        solved = [block.declare("Complex", f"grid->combined[{axis}]") for axis in self._axes]
        voltages = self._maps.from_voltage, [(Symbol(f"{v}.re"), Symbol(f"{v}.im")) for v in solved]
        stores = {
            f"{self._in_c[x]} =": Symbol(f"w->free[{row}]") + self._apply(END, row, voltages)
            for row, x in enumerate(self._model.unknowns[: self._n])
        }
        _store(block, stores)
        block.run(f"{self._name}_show(grid, part, w, x);")
        if self._terms.carrier:
            last = self._first_output + len(self._model.outputs)
            block.run(f"x[{last}] = ripple_bound(w->reach, grid->bend + 2*part->bus[0]);")
        return block

    def _show(self) -> Block:
        block = Block()
        now = {x: block.let(code) for x, code in self._in_c.items()}
        values = self._evaluate(block, self._model.outputs, now)
        _store(block, {f"x[{k}] =": x for k, x in enumerate(values, self._first_output)})
        return block

    def _admittance(self) -> int:
        """Ends the set-up function. Returns a bit for each entry that can differ from zero."""
        pattern = 0
        for (row, column), x in self._maps.from_voltage[self._n :, :].todok().items():
            parts = ", ".join(map(real_code, self._k.parts(x)))
            self._k.setup.run(f"admittance[{row}][{column}] = cx({parts});")
            pattern |= 1 << (4 * row + column)
        self._k.setup.run("return 1;")
        return pattern


def _store(block: Block, stores: dict[str, Expr]) -> None:
    # All reads come first, because the compiler must assume that a store changes them.
    values = [block.let(x) for x in stores.values()]
    for target, value in zip(stores, values, strict=True):
        if value != 0 or not target.endswith("-="):
            block.run(f"{target} {real_code(value)};")
