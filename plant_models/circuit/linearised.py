"""The compiled Modelica equations of a circuit's parts, linearised about their start values.

Three phases are one complex unknown, a space vector. A scalar state, such as a load's power after
its lag, is held like an input.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmu_kit.targets import read_built
from plant_models.circuit.catalogue import EQUATIONS, Catalogue, read_catalogue
from plant_models.circuit.parts import Circuit, Part
from plant_models.network.phasors import Phasors

_NUDGE = 1e-30j
"""An imaginary step gives a derivative with no rounding error."""

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "above": lambda x: 1.0 * (np.real(x) > 0),
    "choose": lambda condition, yes, no: np.where(np.real(condition) != 0, yes, no),
    "larger": lambda a, b: np.where(np.real(a) > np.real(b), a, b),
    "smaller": lambda a, b: np.where(np.real(a) < np.real(b), a, b),
    "absolute": lambda x: x * np.sign(np.real(x)),
    "round_down": lambda x: np.floor(np.real(x)),
    "sine": np.sin,
    "cosine": np.cos,
    "sqrt": np.sqrt,
}
"""Those of compiler/symbols.py."""


@cache
def _equations(folder: Path) -> dict[str, tuple[Callable[..., list[Any]], ...]]:
    names: dict[str, Any] = dict(_FUNCTIONS)
    exec(read_built(folder / EQUATIONS), names)
    return dict(names["KINDS"])


class Blocks:
    """The parts of one model, each with the rows `E·dx/dt + A·x + rest(x, inputs)`.

    x is the part's three-phase states, then its plugs' voltages. A state's row is zero, and a
    plug's row is the current into the part. Arrays are by part first.
    """

    def __init__(
        self, parts: Sequence[Part], bus_v: Phasors, first: int, catalogue: Catalogue
    ) -> None:
        """The states take the places from `first` on, among the unknowns of the circuit."""
        kind = catalogue.kinds[parts[0].model]
        self.parts, self._functions = parts, _equations(catalogue.folder)[kind.name]
        starts = [part.starts(kind.voltage_states) for part in parts]
        inputs, states = (
            {
                v.name: np.array([x.get(v.name, v.start) for x in starts], dtype=float)
                for v in kind.variables
                if v.causality == causality
            }
            for causality in ("input", "local")
        )
        self._p = [
            np.array([part.parameters.get(name, default) for part in parts], dtype=float)
            for name, default in kind.parameters.items()
        ]
        buses = np.array([part.buses for part in parts])
        self._u = list(inputs.values())
        self._w = [*states.values(), *(x for v in bus_v[buses.T] for x in (v.real, v.imag))]
        self._names = [*inputs, *states]

        alphas = {x.removesuffix("_alpha"): k for k, x in enumerate(states) if x.endswith("_alpha")}
        self.states = list(alphas)
        self._alpha = np.array([*alphas.values(), *range(len(states), len(self._w), 2)])
        self.start = self._vectors(np.transpose(self._w))
        self.E, self.A = (self._direct_and_cross(self._matrix(k))[0] for k in range(2))
        # A branch that is left out keeps a state that nothing touches. It gets no place.
        self.used = np.asarray(self.A.any(axis=1) | self.A.any(axis=2))
        self.used[:, len(alphas) :] = True
        own = self.used[:, : len(alphas)]
        self.count = int(own.sum())
        self.places = np.hstack([own * (first - 1 + own.cumsum().reshape(own.shape)), buses])

    def _call(self, function: int, u: list[Any], w: list[Any]) -> NDArray[Any]:
        values = self._functions[function](self._p, u, w)
        return np.stack(np.broadcast_arrays(self._w[0], *values)[1:], axis=1)

    def _matrix(self, function: int) -> NDArray[Any]:
        size = len(self._w)
        return self._call(function, self._u, self._w).reshape(-1, size, size)

    def _vectors(self, rows: NDArray[Any]) -> Phasors:
        return np.asarray(rows[:, self._alpha] + 1j * rows[:, self._alpha + 1])

    def _direct_and_cross(self, matrix: NDArray[Any]) -> tuple[Phasors, Phasors]:
        """The factors of x and of its conjugate."""
        rows = self._vectors(matrix)
        by_alpha, by_beta = rows[..., self._alpha], rows[..., self._alpha + 1]
        return (by_alpha - 1j * by_beta) / 2, (by_alpha + 1j * by_beta) / 2

    def _derivative(self, k: int) -> NDArray[Any]:
        values, count = [*self._u, *self._w], len(self._u)
        values[k] = values[k] + _NUDGE
        return np.asarray(self._call(2, values[:count], values[count:]).imag / _NUDGE.imag)

    @cached_property
    def rest(self) -> Phasors:
        return self._vectors(self._call(2, self._u, self._w))

    @cached_property
    def slopes(self) -> tuple[Phasors, Phasors]:
        """Of `rest`, by x and by its conjugate."""
        columns = [self._derivative(len(self._u) + k) for k in range(len(self._w))]
        return self._direct_and_cross(np.stack(columns, axis=2))

    def gain(self, name: str) -> Phasors:
        """Of `rest`, by an input or a scalar state."""
        return self._vectors(self._derivative(self._names.index(name)))

    def lag_s(self, name: str) -> NDArray[np.float64]:
        """The time constant of a scalar state."""
        k = self._names.index(name) - len(self._u)
        return np.asarray(self._matrix(0)[:, k, k] / self._matrix(1)[:, k, k])


def linearise(circuit: Circuit, catalogue: Catalogue | None = None) -> list[Blocks]:
    """The circuit's unknowns are its bus voltages, then the states of each of these."""
    catalogue, alike = catalogue or read_catalogue(), defaultdict(list)
    for part in circuit.parts:
        alike[part.model].append(part)
    bus_v, found = np.array(list(circuit.buses.values())), []
    first = len(bus_v)
    for parts in alike.values():
        found.append(blocks := Blocks(parts, bus_v, first, catalogue))
        first += blocks.count
    return found
