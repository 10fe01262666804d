"""One step of the two-stage Radau IIA method, as a complex companion circuit.

The method's two stages combine into one complex unknown, for which the step is backward Euler
with the complex step h/(2 + j·√2). So a step is one solve of the network, of third order and
L-stable: short cables neither limit the step nor ring. The real part of a combined value is the
value at a third of the step; `END` gives the value at its end.
"""

from dataclasses import dataclass

import sympy
from sympy.polys.matrices import DomainMatrix

from plant_models.compiler.symbols import Expr, Matrix, UnsupportedError

SIGMA, STEP = sympy.symbols("sigma h")
"""sigma is the inverse of the complex step."""

Weights = tuple[Expr, Expr]
"""Of the real and the imaginary part."""
REAL: Weights = (1, 0)
IMAGINARY: Weights = (0, 1)
END: Weights = (1, -2 * sympy.sqrt(2))


def combine(third: Expr, end: Expr) -> tuple[Expr, Expr]:
    """The real and imaginary part of the combined value."""
    return third, (third - end) * (sympy.sqrt(2) / 4)


@dataclass(frozen=True)
class Companion:
    """States and plug currents, as linear maps. The rows of each are states, then currents."""

    from_start: Matrix
    """Of the unknowns at the start of the step."""
    from_forcing: Matrix
    """Of the combined value of each row's other terms."""
    from_voltage: Matrix
    """Of the combined plug voltages. The rows of the currents are the admittance."""


def companion(E: Matrix, A: Matrix, n_states: int) -> Companion:
    """For the rows `E·der(w) + A·w + forcing`."""
    M, n, n_plugs = SIGMA * E + A, n_states, E.rows - n_states
    solve = -_inverse(M[:n, :n], "its state equations do not determine its states.")
    to_state = solve.row_join(sympy.zeros(n, n_plugs))
    to_current = M[n:, :n] * to_state + sympy.eye(E.rows)[n:, :]
    forcing = to_state.col_join(to_current)
    maps = (-SIGMA * forcing * E, forcing, forcing * M[:, n:])
    return Companion(*(m.applyfunc(sympy.cancel) for m in maps))


def edge_response(E: Matrix, A: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    """Derivatives of the unknowns, with the step as the unit of time.

    They are the first for each unknown, and the first and second for a forcing of each row.
    """
    push = -STEP * _inverse(E, "a switched component needs a capacitor at its plug.")
    drift, push, bend = (m.applyfunc(sympy.cancel) for m in (push * A, push, push * A * push))
    return drift, push, bend


def _inverse(matrix: Matrix, problem: str) -> Matrix:
    if not matrix.rows:
        return matrix
    exact = DomainMatrix.from_Matrix(matrix).to_field()
    if exact.rank() < matrix.rows:
        raise UnsupportedError(problem)
    return exact.inv().to_Matrix()
