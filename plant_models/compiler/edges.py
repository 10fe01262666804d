"""Prints the part of a step that finds the PWM edges. c/switching.h has its C side."""

from collections.abc import Sequence
from itertools import product

import sympy

from plant_models.compiler import radau
from plant_models.compiler.coefficients import Coefficients, real
from plant_models.compiler.printing import Block, lanes_code, real_code
from plant_models.compiler.radau import REAL, STEP
from plant_models.compiler.reduction import Reduced
from plant_models.compiler.splitting import AT_EDGE, Split
from plant_models.compiler.symbols import Expr, Matrix, UnsupportedError

Values = dict[Expr, Expr]


class Edges:
    """Adds to `block`, in which `now` names each variable at the start of the step."""

    def __init__(
        self, model: Reduced, terms: Split, k: Coefficients, block: Block, now: Values
    ) -> None:
        assert terms.carrier is not None
        if len(model.flat.plugs) != 1 or not terms.B[model.n_states :, :].is_zero_matrix:
            raise UnsupportedError("a switched component needs one plug, behind an LC filter.")
        self._model, self._B, self._carrier = model, terms.B, terms.carrier
        self._k, self._block, self._now = k, block, now
        self._gains = sympy.Matrix(*terms.B.shape, k.evaluate(block, terms.B, now))

    def forcing(self, E: Matrix, A: Matrix, rest: Sequence[Expr]) -> tuple[list[Expr], ...]:
        """For each row: the lift, and the switches' forcing at a third of the step and at its end.

        The lift is the part of the ripple's mean that the method would miss. It is added to the
        plug's voltage and the inductor's current at the start and taken off at the end, so that
        the whole network feels it. It follows from the edges alone, so the step stays stable.
        """
        block, k, B, n = self._block, self._k, self._B, self._model.n_states
        rate, offset = self._carrier.rate, self._carrier.offset
        k.setup.run(f"if (!carrier_fits({real_code(k.name(rate))}*h)) return 0;")
        for name, x in (("rate", rate), ("offset", offset), ("length", 1 / (rate * STEP))):
            k.keep(block, f"w->carrier.{name}", x, {})
        drift, push, bend = radau.edge_response(E, A)
        at_edges = [self._now | {AT_EDGE: _share_of_ramp(0)}] * B.cols
        if sympy.Tuple(*self._carrier.crossings).has(AT_EDGE, *self._model.unknowns[:n]):
            # An edge that depends on a current needs the current at that edge, ripple included.
            self._pulses("trial", at_edges)
            at_edges = [self._state_at_edge(j, drift, push, rest) for j in range(B.cols)]
        self._pulses("moments", at_edges)

        shapes = [block.declare("Shape", f"shape_of(moments[{j}])") for j in range(B.cols)]
        third, end, missed = (
            self._rows([sympy.Symbol(f"{shape}.{part}") for shape in shapes])
            for part in ("third", "end", "missed")
        )
        curvature = bend[n:, :] * B
        reach = sum(sympy.sqrt(sum(x**2 for x in curvature.col(j))) for j in range(B.cols))
        k.keep(block, "w->sums.reach", reach, self._now)
        for name, gains in (("bend", curvature), ("push", self._inductor(push * B))):
            for (axis, part), j in product(enumerate(("re", "im")), range(B.cols)):
                k.keep(block, f"w->switches[{j}].{name}.{part}", gains[axis, j], self._now)
        lift, early, late = (
            [block.let(k.apply(REAL, row, (bend, real(x)))) for row in range(n, B.rows)]
            for x in (missed, third, end)
        )
        for part, up, a, b in zip(("re", "im"), lift, early, late, strict=True):
            block.store({f"w->sums.lift.{part}": up, f"w->sums.tilt.{part}": 3 * (b - a) / 2})
        # The lift is a term of a series in the step, which does not hold for a stiff row.
        fading = sympy.diag(*(k.name(1 / (1 + drift[row, row] ** 2)) for row in range(n)))
        currents = [
            sympy.Integer(0)
            if B[row, :].is_zero_matrix or bend[n:, row].is_zero_matrix
            else block.let(k.apply(REAL, row, (fading * bend[:n, :], real(missed))))
            for row in range(n)
        ]
        return [*currents, *lift], third, end

    def _inductor(self, pushes: Matrix) -> Matrix:
        """The two rows of the first three-phase current that the switches drive."""
        row = 0
        for state in self._model.states:
            if len(state.symbols) == 3 and not pushes[row : row + 2, :].is_zero_matrix:
                return pushes[row : row + 2, :]
            row += min(len(state.symbols), 2)
        return sympy.zeros(2, pushes.cols)

    def _rows(self, by_switch: Sequence[Expr]) -> list[Expr]:
        return [self._block.let(x) for x in self._gains * sympy.Matrix(by_switch)]

    def _pulses(self, moments: str, at_edges: Sequence[Values]) -> None:
        carrier, loop = self._carrier, Block("r")
        for j, ((value, slope), at) in enumerate(zip(carrier.crossings, at_edges, strict=True)):
            line = ", ".join(
                map(lanes_code, self._k.evaluate(loop, (value, slope, -1 / slope), at))
            )
            loop.run(f"add_pulse(&w->switches[{j}], &{moments}[{j}], &ramp, {line});")
        self._block.run(f"Moments {moments}[{len(at_edges)}] = {{0}};")
        self._block.run(
            "for (Ramp ramp = first_ramp(&w->carrier, grid->time);;) {\n"
            f"{loop.code()}    if (!next_ramp(&ramp, most_ramps)) break;\n    }}"
        )

    def _state_at_edge(self, j: int, drift: Matrix, push: Matrix, rest: Sequence[Expr]) -> Values:
        """The states move on straight lines between the trial edges."""
        block, k, unknowns = self._block, self._k, self._model.unknowns
        edge = block.declare("Lanes", f"w->switches[{j}].edge")
        calls = (
            f"time_on(&w->switches[{other}], {edge}, most_ramps)" for other in range(self._B.cols)
        )
        pushed = real(self._rows([block.declare("Lanes", call) for call in calls]))
        at, start = (
            self._now | {AT_EDGE: _share_of_ramp(edge)},
            real(self._now[x] for x in unknowns),
        )
        for row, state in enumerate(unknowns[: self._model.n_states]):
            rate = block.let(k.apply(REAL, row, (drift, start), (push, real(rest))))
            at[state] = block.let(at[state] + edge * rate + k.apply(REAL, row, (push, pushed)))
        return at


def _share_of_ramp(share_of_step: Expr) -> Expr:
    return (share_of_step - sympy.Symbol("ramp.origin")) / sympy.Symbol("ramp.length")
