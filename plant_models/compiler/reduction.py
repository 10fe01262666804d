"""Leaves only what the solver needs: state equations, plug currents and outputs, in alpha-beta.

On three wires a vector of three phases is two numbers. A `FourWirePlug` adds the zero axis.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from plant_models.compiler.flatten import Declaration, FlatModel
from plant_models.compiler.symbols import TIME, Expr, UnsupportedError, choose, derivative, variable

_HALF_ROOT_3 = sympy.sqrt(3) / 2


@dataclass(frozen=True)
class Reduced:
    """`rows` holds one residual per state, then the current into each axis of each plug."""

    flat: FlatModel
    states: tuple[Declaration, ...]
    voltage_states: tuple[Declaration, ...]
    """Differentiated, but only another name for a plug's voltage."""
    unknowns: tuple[Expr, ...]
    """The states, then the plugs' voltages."""
    rows: tuple[Expr, ...]
    outputs: tuple[Expr, ...]
    n_axes: int

    def declared(self, role: str) -> list[Declaration]:
        return [d for d in self.flat.declarations.values() if d.role == role]

    def symbols(self, *roles: str) -> list[Expr]:
        return [x for role in roles for d in self.declared(role) for x in d.symbols]

    @property
    def n_states(self) -> int:
        return len(self.unknowns) - self.n_axes * len(self.flat.plugs)


def reduce(flat: FlatModel) -> Reduced:
    """Eliminates every algebraic variable."""
    n_axes = 3 if all(f"{plug}.u" in flat.declarations for plug in flat.plugs) else 2
    members = "ui" if n_axes == 3 else "vi"
    voltages, currents = ([_plug(flat, plug, x) for plug in flat.plugs] for x in members)
    if not 1 <= len(flat.plugs) <= 2:
        raise UnsupportedError("it needs one or two connectors of the type Interfaces.Plug.")
    declarations = list(flat.declarations.values())
    used = sympy.Tuple(*flat.equations).free_symbols
    moving = [d for d in declarations if any(derivative(x) in used for x in d.symbols)]
    outputs = [x for d in declarations if d.role == "output" for x in d.symbols]

    system = _System(flat.equations, [*(x for d in currents for x in d.symbols), *outputs])
    free = [d for d in declarations if d.role in ("unknown", "output") and d not in voltages]
    ranked = [*voltages, *moving, *free]
    system.merge_aliases([x for d in ranked for x in d.symbols], fixed=3 * len(voltages))
    used = sympy.Tuple(*system.equations, *system.wanted).free_symbols
    states = [d for d in free if any(derivative(x) in used for x in d.symbols)]
    system.eliminate({x for d in free if d not in states for x in d.symbols})

    unknowns: list[Expr] = []
    to_axes: dict[Expr, Expr] = {}
    for declaration in (*states, *voltages):
        axes = _axes(declaration, n_axes)
        unknowns += axes
        to_axes |= zip(declaration.symbols, _phases(axes), strict=True)
        rates = _phases([derivative(x) for x in axes])
        to_axes |= zip(map(derivative, declaration.symbols), rates, strict=True)
    constants = {x for d in declarations if d.role in ("parameter", "mode") for x in d.symbols}
    groups = _state_rows(states, system.equations)
    groups |= {d.name: system.wanted[3 * k : 3 * k + 3] for k, d in enumerate(currents)}
    rows = [
        row
        for name, group in groups.items()
        for row in _project(
            name, [_open_choices(x, constants).xreplace(to_axes) for x in group], n_axes
        )
    ]
    results = [sympy.expand(x.xreplace(to_axes)) for x in system.wanted[3 * len(currents) :]]
    merged = tuple(d for d in moving if d not in states)
    return Reduced(
        flat, tuple(states), merged, tuple(unknowns), tuple(rows), tuple(results), n_axes
    )


def _open_choices(row: Expr, constants: set[Expr]) -> Expr:
    """Turns `if` into a sum where that shows a linear term or a switch."""

    def opened(condition: Expr, yes: Expr, no: Expr) -> Expr:
        whole = choose(condition, yes, no)
        fixed = condition.free_symbols <= constants and not whole.free_symbols <= constants
        return condition * yes + (1 - condition) * no if fixed or condition.has(TIME) else whole

    return row.replace(choose, opened)


def _plug(flat: FlatModel, plug: str, member: str) -> Declaration:
    declaration = flat.declarations.get(f"{plug}.{member}")
    if declaration is None or len(declaration.symbols) != 3:
        raise UnsupportedError(f"connector {plug} is not an Interfaces.Plug. Connect it inside.")
    return declaration


def _axes(declaration: Declaration, n_axes: int) -> list[Expr]:
    if len(declaration.symbols) == 1:
        return list(declaration.symbols)
    if len(declaration.symbols) != 3:
        raise UnsupportedError(f"state {declaration.name} must be a scalar or three phases.")
    return [variable(f"{declaration.name}_{axis}") for axis in ("alpha", "beta", "zero")[:n_axes]]


def _phases(axes: Sequence[Expr]) -> list[Expr]:
    if len(axes) == 1:
        return list(axes)
    alpha, beta, *zero = axes
    phases = alpha, -alpha / 2 + _HALF_ROOT_3 * beta, -alpha / 2 - _HALF_ROOT_3 * beta
    return [x + sum(zero) for x in phases]


def _project(name: str, rows: Sequence[Expr], n_axes: int) -> list[Expr]:
    if len(rows) == 1:
        return [sympy.expand(rows[0])]
    a, b, c = rows
    if n_axes == 3:
        axes = (2 * a - b - c) / 3, (b - c) / sympy.sqrt(3), (a + b + c) / 3
        return [sympy.expand(x) for x in axes]
    if sympy.expand(a + b + c) != 0:
        raise UnsupportedError(
            f"the three phases of {name} need not sum to zero, but the network has no neutral. "
            "Subtract their mean."
        )
    return [sympy.expand(a), sympy.expand((b - c) / sympy.sqrt(3))]


def _state_rows(states: Sequence[Declaration], equations: Sequence[Expr]) -> dict[str, list[Expr]]:
    """Pairs each state with an equation that holds its derivative."""
    left, groups = list(equations), {}
    for state in states:
        group = groups[state.name] = list[Expr]()
        for symbol in state.symbols:
            row = next((x for x in left if x.has(derivative(symbol))), None)
            if row is None:
                raise UnsupportedError(f"no equation of its own is left for der({symbol}).")
            left.remove(row)
            group.append(row)
    if left:
        raise UnsupportedError(
            f"the equation {left[0]} = 0 ties states or plug voltages together. "
            "Put an impedance between them."
        )
    return groups


class _System:
    """Equations, and expressions that follow each substitution."""

    def __init__(self, equations: Sequence[Expr], wanted: Sequence[Expr]) -> None:
        self.equations, self.wanted = list(equations), list(wanted)

    def _substitute(self, used: Expr, change: dict[Expr, Expr]) -> None:
        self.equations.remove(used)
        self.equations = [x.xreplace(change) for x in self.equations]
        self.wanted = [x.xreplace(change) for x in self.wanted]

    def merge_aliases(self, preferred: Sequence[Expr], fixed: int) -> None:
        """Removes each `a = b`, keeping the name that comes first. The first `fixed` all stay."""
        rank = {x: preferred.index(x) for x in preferred}

        def alias(equation: Expr) -> tuple[Expr, Expr] | None:
            pair = equation.free_symbols
            if len(pair) != 2 or not pair <= rank.keys():
                return None
            kept, gone = sorted(pair, key=rank.__getitem__)
            same = equation in (kept - gone, gone - kept)
            return (kept, gone) if same and rank[gone] >= fixed else None

        while found := next(((x, pair) for x in self.equations if (pair := alias(x))), None):
            equation, (kept, gone) = found
            self._substitute(equation, {gone: kept, derivative(gone): derivative(kept)})

    def eliminate(self, algebraic: set[Expr]) -> None:
        while left := algebraic & sympy.Tuple(*self.equations).free_symbols:

            def effort(x: Expr) -> tuple[int, bool]:
                # Derivatives stay in their own equations if they can, out of nonlinear terms.
                return len(x.free_symbols & algebraic), "der(" in str(x.free_symbols)

            for equation in sorted(self.equations, key=effort):
                if solution := _solve(equation, left):
                    self._substitute(equation, solution)
                    break
            else:
                names = ", ".join(sorted(map(str, left)))
                raise UnsupportedError(f"{names} form a nonlinear loop. Solve it, or add a lag.")
        if loose := algebraic & sympy.Tuple(*self.wanted).free_symbols:
            raise UnsupportedError(f"no equation gives {min(map(str, loose))} from the voltages.")


def _solve(equation: Expr, candidates: set[Expr]) -> dict[Expr, Expr] | None:
    for symbol in sorted(equation.free_symbols & candidates, key=str):
        slope = equation.diff(symbol)
        if slope != 0 and not slope.free_symbols & candidates:
            return {symbol: -equation.xreplace({symbol: 0}) / slope}
    return None
