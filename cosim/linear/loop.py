"""The sampled closed loop, as sparse maps over the time in which all carriers repeat."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import block_array, block_diag, csr_array, hstack, vstack

from cosim.linear.controller import controller_rows
from cosim.linear.many_sides import ManySides
from cosim.linear.microgrid import Complexes, Microgrid, Sparse, sparse
from cosim.linear.plant import LinearPlant
from plant_models.network.factoring import factor

MOST_STEPS = 64
"""Of the plant, before all carriers repeat."""
_MANY_SIDES = 30_000
"""Entries of the states, from which it may pay to step all at once."""

# The plant FMU's two-stage Radau rule, as a sum of residue/(pole − h·s).
POLES = (complex(2, math.sqrt(2)), complex(2, -math.sqrt(2)))
RESIDUES = (complex(-1, 5 / math.sqrt(2)), complex(-1, -5 / math.sqrt(2)))

Operator = Callable[[NDArray[Any]], NDArray[Any]]


def identity(size: int) -> Sparse:
    return sparse((size, size), (np.arange(size), np.arange(size), 1))


def doubled(direct: Sparse, cross: "Sparse | None" = None) -> Sparse:
    """x ↦ direct·x + cross·conj(x), as a linear map of x and then its conjugate."""
    back = None if cross is None else cross.conj()
    return block_array([[direct, cross], [back, direct.conj()]], format="csr")


@dataclass(frozen=True)
class PeriodMap:
    """In turn for each (keep, feed): x ← keep·x + gather·stages⁻¹·feed·x."""

    stages: Sparse
    gather: Sparse
    steps: Sequence[tuple[Sparse, Sparse]]

    @property
    def size(self) -> int:
        return self.gather.shape[0]

    @cached_property
    def _factors(self) -> Any:
        return factor(self.stages)

    @cached_property
    def _many_sides(self) -> list[ManySides]:
        factors = factor(self.stages, sparsest=True)
        return [ManySides(factors, self.gather, *x) for x in self.steps]

    def __call__(self, x: NDArray[Any], held: NDArray[Any] | float = 0.0) -> NDArray[Any]:
        """`held` is added to the right side of the stages at every step."""
        for number in range(len(self.steps)):
            x = self.step(x, number, held)
        return x

    def step(self, x: NDArray[Any], number: int, held: NDArray[Any] | float = 0.0) -> NDArray[Any]:
        is_large = x.ndim > 1 and x.size >= _MANY_SIDES
        if is_large and not np.any(held) and self._many_sides[number].pays:
            return self._many_sides[number](x)
        keep, feed = self.steps[number]
        return self.flow(keep @ x, feed @ x + held)

    def flow(self, kept: NDArray[Any], fed: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(kept + self.gather @ self._factors.solve(fed))

    def dense(self) -> Complexes:
        return self(np.eye(self.size, dtype=complex))

    def resolvent(self, shift: complex) -> Operator:
        """x ↦ (shift − map)⁻¹·x, from one sparse factorisation."""
        count, one = len(self.steps), identity(self.size)
        blocks: list[list[Any]] = [[None] * (2 * count) for _ in range(2 * count)]
        for k, (keep, feed) in enumerate(self.steps):
            after = 2 * (k + 1) % (2 * count)
            blocks[2 * k + 1][2 * k], blocks[2 * k + 1][2 * k + 1] = -feed, self.stages
            blocks[after][2 * k], blocks[after][2 * k + 1] = -keep, -self.gather
            own = one if after else shift * one
            blocks[after][after] = own - keep if count == 1 else own
        factors = factor(block_array(blocks, format="csc"))

        def solve(x: NDArray[Any]) -> NDArray[Any]:
            padded = np.zeros((factors.shape[0], *x.shape[1:]), dtype=complex, order="F")
            padded[: self.size] = x
            return np.asarray(factors.solve(padded)[: self.size])

        return solve


def period_steps(grid: Microgrid) -> int:
    """The plant steps after which all carriers repeat."""
    return math.lcm(*{round(node.inverter.sample_s / grid.step_s) for node in grid.nodes})


class Loop:
    """Its state is the plant's, then each controller's present and next voltage, and its memory."""

    def __init__(self, grid: Microgrid) -> None:
        self.grid, self.plant = grid, LinearPlant(grid)
        plant, h, count = self.plant, grid.step_s, len(grid.nodes)
        self.size = size = plant.size + 3 * count
        self.present, self.next, self.memory = np.arange(plant.size, size).reshape(3, count)
        self.period_s = period_steps(grid) * h

        every, own = np.arange(plant.size), np.arange(plant.size, size)
        self.stages = csr_array(block_diag([pole * plant.E - h * plant.A for pole in POLES]))
        self.gather = sparse(
            (size, 2 * plant.size),
            *((every, every + k * plant.size, x) for k, x in enumerate(RESIDUES)),
        )
        self.draw, self.bridge = map(self.held, (plant.draw, plant.bridge))
        unused = csr_array((2 * plant.size, 2 * count))
        self.feed = csr_array(hstack([vstack([plant.E, plant.E]), self.bridge, unused]))
        self.keep = sparse((size, size), (own, own, 1))
        self.rows = controller_rows(grid)
        self.samples = [self._sample(k) for k in range(period_steps(grid))]

    def held(self, inputs: Sparse) -> Sparse:
        """What terms of the plant's right side, held for a step, add to that of the stages."""
        return csr_array(vstack([self.grid.step_s / pole * inputs for pole in POLES]))

    def due(self, step: int) -> NDArray[np.bool_]:
        """By node, whether it samples before this step."""
        grid = self.grid
        every, offset = (
            np.rint(grid.of_inverters(x) / grid.step_s) for x in ("sample_s", "sample_offset_s")
        )
        return np.asarray((step - offset) % every == 0)

    def _sample(self, step: int) -> Sparse:
        """What the controllers that sample before this step do to the state."""
        grid = self.grid
        due = self.due(step)
        read = np.array([grid.node_buses, self.plant.current, self.next, self.memory]).T[due]
        written = np.array([self.present, self.next, self.memory]).T[due]
        rest = np.setdiff1d(np.arange(self.size), written)
        return sparse(
            (self.size, self.size),
            (rest, rest, 1),
            (written[:, 0], written[:, 1], 1),
            (written[:, 1:, None], read[:, None, :], self.rows[due]),
        )

    @cached_property
    def without_loads(self) -> PeriodMap:
        """In the stationary frame. The currents of the loads are inputs."""
        steps = [(self.keep @ x, self.feed @ x) for x in self.samples]
        return PeriodMap(self.stages, self.gather, steps)

    def steady(self, held: Complexes, omega: float) -> Complexes:
        """The state's phasor under an input that turns at `omega`."""
        period, rest = self.without_loads, np.zeros((self.size, *held.shape[1:]), dtype=complex)
        if not held.any():
            return rest
        turn = np.exp(1j * omega * self.period_s)
        return period.resolvent(turn)(period(rest, held * np.sqrt(turn)))

    @cached_property
    def with_loads(self) -> PeriodMap:
        """In the dq frame, for the state and then its conjugate, which the loads couple."""
        half_turn, every = (
            np.exp(0.5j * self.grid.omega * self.grid.step_s),
            np.arange(self.plant.size),
        )
        of_plant = sparse((self.plant.size, self.size), (every, every, half_turn))
        a, b = (self.held(x) @ of_plant for x in self.plant.slopes)

        steps = [
            (doubled(keep / half_turn**2), doubled(feed + a, b))
            for keep, feed in self.without_loads.steps
        ]
        return PeriodMap(doubled(self.stages), doubled(self.gather / half_turn**2), steps)
