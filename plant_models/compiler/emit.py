"""Prints a component's step as the C functions that c/component.h describes."""

from collections.abc import Sequence
from itertools import product

import sympy

from plant_models.compiler import radau
from plant_models.compiler.coefficients import Coefficients, Source, real
from plant_models.compiler.edges import Edges
from plant_models.compiler.printing import Block, real_code
from plant_models.compiler.radau import END, IMAGINARY, REAL
from plant_models.compiler.reduction import Reduced
from plant_models.compiler.splitting import Split
from plant_models.compiler.symbols import TIME, Expr

Symbol = sympy.Symbol
_ZERO = sympy.Integer(0)
_SHARES = (sympy.Rational(1, 3), sympy.Integer(1))


class Emitter:
    """The variables lie in `x`: modes, inputs, states, outputs, then the ripple's bound."""

    def __init__(self, model: Reduced, terms: Split, name: str) -> None:
        self._model, self._terms, self._name = model, terms, name
        self._n = n = model.n_states
        ordered = [*model.symbols("mode", "input"), *model.unknowns[:n]]
        self._in_c = {x: Symbol(f"x[{k}]") for k, x in enumerate(ordered)}
        self._first_output = len(ordered)
        self._axes = list(product(range(len(model.flat.plugs)), range(model.n_axes)))
        self._in_c |= zip(model.unknowns[n:], self._at_plugs("voltage"), strict=True)
        constants = {x: Symbol(f"p[{k}]") for k, x in enumerate(model.symbols("parameter"))}
        constants |= {x: Symbol(f"LANE({self._in_c.pop(x)}, l)") for x in model.symbols("mode")}
        self._k = Coefficients(constants)
        self._E, self._A = terms.E.applyfunc(self._k.name), terms.A.applyfunc(self._k.name)
        self._maps = radau.companion(self._E, self._A, n)

    def _at_plugs(self, member: str) -> list[Expr]:
        names = f"{member}.re", f"{member}.im", "zero_slope" if member == "slope" else "zero"
        return [Symbol(f"plug[{plug}].{names[axis]}") for plug, axis in self._axes]

    def code(self) -> str:
        """The functions, and a `Kind` of the given name."""
        name, model, carrier = self._name, self._model, self._terms.carrier
        bodies = {"SAMPLE": self._sample(), "SHOW": self._show(), "ADVANCE": self._advance()}
        self._admittance()
        bodies = {"SETUP": self._k.setup, **bodies}
        n_switches = len(carrier.crossings) if carrier else 0
        switching = f"Carrier carrier; RippleSums sums; Switch switches[{n_switches}];"
        fields = [switching] if carrier else []
        fields += [f"Lanes k[{max(len(self._k), 1)}], free[{max(self._n, 1)}];"]
        counts = (
            len(model.flat.plugs),
            model.n_axes,
            len(model.symbols("parameter")),
            len(model.symbols("mode")),
            self._first_output + len(model.outputs),
            n_switches,
        )
        return (
            f"\n/* {model.flat.name} */\ntypedef struct {{ {' '.join(fields)} }} {name}_Work;\n"
            + "".join(f"{macro}({name}) {{\n{body.code()}}}\n" for macro, body in bodies.items())
            + f"KIND({name}, {', '.join(map(str, counts))});\n"
        )

    def _sample(self) -> Block:
        block, maps, n = Block(), self._maps, self._n
        lifted = self._at_plugs("start")
        places = self._in_c | dict(zip(self._model.unknowns[n:], lifted, strict=True))
        now = {x: block.let(code) for x, code in places.items()} | {TIME: Symbol("grid->time")}
        held = self._k.evaluate(block, self._terms.rest, now)
        lift = third = end = [_ZERO] * len(self._model.unknowns)
        if self._terms.carrier:
            edges = Edges(self._model, self._terms, self._k, block, now)
            lift, third, end = edges.forcing(self._E, self._A, held)
        start = [block.let(now[x] + up) for x, up in zip(self._model.unknowns, lift, strict=True)]

        def forcing(early: Sequence[Expr], late: Sequence[Expr]) -> list[Source]:
            rows = zip(third, early, end, late, strict=True)
            pairs = (radau.combine(block.let(a + b), block.let(c + d)) for a, b, c, d in rows)
            return [(re, block.let(im)) for re, im in pairs]

        # The nonlinear terms are explicit: they see the voltages go on as in the last step, and
        # the states that would follow from that.
        slopes = [block.let(x) for x in self._at_plugs("slope")]
        lines = list(zip(self._model.unknowns[n:], slopes, strict=True))
        ahead = [[block.let(now[v] + share * slope) for v, slope in lines] for share in _SHARES]
        guess = (
            (maps.from_start, real(start)),
            (maps.from_forcing, forcing(held, held)),
            (maps.from_voltage, [radau.combine(*pair) for pair in zip(*ahead, strict=True)]),
        )
        needed, stages = sympy.Tuple(*self._terms.rest).free_symbols, []
        for weights, share, voltages in zip((REAL, END), _SHARES, ahead, strict=True):
            at = now | dict(zip(self._model.unknowns[n:], voltages, strict=True))
            at[TIME] = now[TIME] + share * Symbol("grid->step")
            for row, state in enumerate(self._model.unknowns[:n]):
                if state in needed:
                    at[state] = block.let(self._k.apply(weights, row, *guess))
            stages.append(self._k.evaluate(block, self._terms.rest, at))

        known = (maps.from_start, real(start)), (maps.from_forcing, forcing(*stages))
        stores = {
            f"w->free[{row}]": self._k.apply(END, row, *known) - lift[row] for row in range(n)
        }
        for row, (plug, axis) in enumerate(self._axes, n):
            current = f"plug[{plug}].current[{axis}]"
            if axis < 2:
                stores[self._at_plugs("lift")[row - n].name] = lift[row]
            stores[f"{current}.re"] = self._k.apply(REAL, row, *known)
            stores[f"{current}.im"] = self._k.apply(IMAGINARY, row, *known)
        block.store(stores)
        return block

    def _advance(self) -> Block:
        block = Block()
        solved = [f"plug[{plug}].combined[{axis}]" for plug, axis in self._axes]
        voltages = self._maps.from_voltage, [(Symbol(f"{v}.re"), Symbol(f"{v}.im")) for v in solved]
        stores = {
            self._in_c[x].name: Symbol(f"w->free[{row}]") + self._k.apply(END, row, voltages)
            for row, x in enumerate(self._model.unknowns[: self._n])
        }
        block.store(stores)
        block.run(f"{self._name}_show(grid, plug, w, x, most_ramps);")
        if self._terms.carrier:
            last = self._first_output + len(self._model.outputs)
            block.run(f"x[{last}] = ripple_bound(&w->sums, w->switches, plug->bend);")
        return block

    def _show(self) -> Block:
        block = Block()
        now = {x: block.let(code) for x, code in self._in_c.items()}
        values = self._k.evaluate(block, self._model.outputs, now)
        block.store({f"x[{k}]": x for k, x in enumerate(values, self._first_output)})
        return block

    def _admittance(self) -> None:
        """Ends the set-up function."""
        for (row, column), x in self._maps.from_voltage[self._n :, :].todok().items():
            parts = ", ".join(map(real_code, self._k.parts(x)))
            self._k.setup.run(f"admittance[{row}][{column}] = cx({parts});")
        self._k.setup.run("return 1;")
