"""The sampled loop with its loads, and with each node's frame turning by its own error.

It is written in a dq frame that follows the mean of the nodes' frames in each island. So the turn
that a whole island makes together, which changes no error, is no state.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cosim.linear.loop import Loop, PeriodMap, doubled
from cosim.linear.microgrid import Complexes, Indices, Microgrid, Reals, Sparse, sparse
from plant_models.network.phasors import NodalModel

_FOLLOWING = 0.25
"""The share of the mean angle that the common frame takes on in a step. Any stable one will do."""


@dataclass(frozen=True)
class Outputs:
    """Places among the rows of `FramedLoop.output`."""

    error: Indices
    current: Indices
    bridge: Indices
    """These three by node, in the node's own frame but with the common frame's axes."""
    angle: Indices
    followed: Indices
    """By load, the voltage that its current depends on."""
    leading: Indices
    """By load, how far its bus is from that voltage."""


class FramedLoop:
    """Its state is that of `Loop`, the frames' angles, their means, and the loads' lagged demands.

    Maps and pulses are of the state and then its conjugate. A pulse is what an input w leaves
    behind after its step, as the factors of w; its conjugate's follow from those.
    """

    def __init__(self, grid: Microgrid) -> None:
        self.grid, self.loop = grid, Loop(grid)
        loop, plant, count, h = self.loop, self.loop.plant, len(grid.nodes), grid.step_s
        self.period_s, self.steps = loop.period_s, len(loop.samples)
        self._island = NodalModel(grid.network).island
        counts = np.cumsum([loop.size, count, self._island.max() + 1, len(grid.demands)])
        self.size = n = int(counts[-1])
        self.angle, self._mean, self._demand = map(np.arange, counts[:-1], counts[1:])

        self.voltage_v, self.current_a = plant.start[grid.node_buses], plant.start[plant.current]
        ohm = [x.inverter.impedance_ohm(grid.network.frequency_hz) for x in grid.nodes]
        self.bridge_v = self.voltage_v + self.current_a * ohm

        self._half_turn = half_turn = np.exp(0.5j * grid.omega * h)
        self._decay = np.exp(-h / plant.lag_s)
        every, loads = np.arange(plant.size), np.arange(len(grid.demands))
        of_plant = sparse((plant.size, n), (every, every, half_turn))
        direct, cross = (loop.held(x) @ of_plant for x in plant.slopes)
        drawn = loop.draw @ sparse((len(loads), n), (loads, self._demand, half_turn))
        self._feed = doubled(_padded(loop.feed, None, n) + direct + drawn, cross)
        others = sparse(
            (n, n), (self.angle, self.angle, 1), (self._demand, self._demand, self._decay)
        )
        self._keep = doubled(_padded(loop.keep, n, n) / half_turn**2 + others + self._following())
        self._gather = doubled(_padded(loop.gather, n, None) / half_turn**2)
        self._stages = doubled(loop.stages)
        self._samples = [self._sample(step) for step in range(self.steps)]

    @property
    def units(self) -> Reals:
        """By state, an amount that does no more than a volt does.

        Beside a radian, or an ampere in a magnetising inductance, the rest is lost in rounding.
        """
        units, storage = np.ones(self.size), abs(self.loop.plant.E.diagonal())
        units[: len(storage)] = 1 / np.maximum(storage, 1)
        units[self.angle] = 1 / abs(self.voltage_v)
        units[self._mean] = units[self.angle].min()
        return units

    def _following(self) -> Sparse:
        """Turns the common frame, and so every state back, in the islands that keep no clock."""
        grid, n, island = self.grid, self.size, self._island[self.grid.node_buses]
        free = ~np.isin(island, island[[not node.synchronising_gain for node in grid.nodes]])
        weight = free * np.array([node.nameplate.rating_va for node in grid.nodes])
        weight /= np.maximum(np.bincount(island, weight)[island], 1e-300)
        plant, mean = self.loop.plant, self._mean[island]
        return sparse(
            (n, n),
            (mean, self.angle, weight),
            (self.angle, mean, -_FOLLOWING),
            (self.loop.present, mean, -1j * _FOLLOWING * self.bridge_v),
            (
                np.arange(plant.size),
                self._mean[self._island[plant.bus_of]],
                -1j * _FOLLOWING * plant.start,
            ),
        )

    def _sample(self, step: int) -> Sparse:
        grid, loop, n, due = self.grid, self.loop, self.size, self.loop.due(step)
        h, v, angle = grid.of_inverters("sample_s"), self.voltage_v, self.angle
        gain = np.array([x.synchronising_gain / x.tube.rated_v for x in grid.nodes])
        aim = np.exp(1j * np.array([x.synchronising_angle_rad for x in grid.nodes]))
        # A frame that is ahead sees its voltage and current behind.
        seen = -1j * (
            loop.rows[:, :, 0] * v[:, None] + loop.rows[:, :, 1] * self.current_a[:, None]
        )
        turning, beyond = due * h * gain * aim * abs(v) / v / 2j, np.arange(angle[-1] + 1, n)
        direct = sparse(
            (n, n),
            (np.transpose([loop.next, loop.memory]), angle[:, None], due[:, None] * seen),
            (loop.present, angle, due * 1j * self.bridge_v * np.exp(0.5j * grid.omega * h)),
            (angle, angle, (gain > 0) - due * h * gain * abs(v) * aim.real),
            (angle, grid.node_buses, turning),
            (beyond, beyond, 1),
        )
        cross = sparse((n, n), (angle, grid.node_buses, turning.conj()))
        return doubled(_padded(loop.samples[step], n, n) + direct, cross)

    @cached_property
    def with_loads(self) -> PeriodMap:
        steps = [(self._keep @ x, self._feed @ x) for x in self._samples]
        return PeriodMap(self._stages, self._gather, steps)

    def step(self, x: Complexes, number: int) -> Complexes:
        return self.with_loads.step(x, number)

    def driven_step(
        self, x: Complexes, number: int, written: Complexes, drawn_a: Complexes
    ) -> Complexes:
        """A step whose samples add `written` to the state, and whose loads draw this much more."""
        held = self.loop.draw @ drawn_a * self._half_turn
        sampled = self._samples[number] @ x + np.concatenate([written, written.conj()])
        return self._flow(sampled, np.concatenate([held, held.conj()]))

    def _flow(self, x: Complexes, held: Complexes | float = 0.0) -> Complexes:
        """A step in which nothing is sampled."""
        return self.with_loads.flow(np.asarray(self._keep @ x), np.asarray(self._feed @ x) + held)

    def _unit(self, places: Indices) -> Complexes:
        x = np.zeros((2 * self.size, len(places)), dtype=complex)
        x[places, np.arange(len(places))] = 1
        return x

    @cached_property
    def demand_pulses(self) -> Complexes:
        """By load, of a current ahead of its lag."""
        return self._flow(self._unit(self._demand) * (1 - self._decay))

    def plant_pulses(self, terms: Sparse) -> Complexes:
        """Of each column of terms on the right side of the plant's equations."""
        held = self.loop.held(terms).toarray() * self._half_turn
        return self._flow(
            np.zeros((2 * self.size, held.shape[1]), complex), np.vstack([held, 0 * held])
        )

    @cached_property
    def bridge_pulses(self) -> Complexes:
        """By node, of a voltage that lasts for the sample."""
        return self._flow(self._unit(self.loop.present))

    def sensor_pulses(self, step: int) -> Complexes:
        """By node, of an error of its measured voltage; then the same for its current."""
        loop, kept = self.loop, np.zeros(self.size, dtype=bool)
        kept[[loop.next, loop.memory, self.angle]] = True
        read = self._unit(np.concatenate([self.grid.node_buses, loop.plant.current]))
        return self._flow(np.tile(kept, 2)[:, None] * (self._samples[step] @ read))

    @cached_property
    def drift_pulses(self) -> Complexes:
        """By node, of a real input in rad/s."""
        halves = self._unit(self.angle) + self._unit(self.size + self.angle)
        return self.grid.step_s / 2 * halves

    @cached_property
    def outputs(self) -> Outputs:
        counts = np.cumsum([0, *[len(self.grid.nodes)] * 4, *[len(self.grid.demands)] * 2])
        return Outputs(*map(np.arange, counts[:-1], counts[1:]))

    @cached_property
    def output(self) -> Sparse:
        rows, plant, grid = self.outputs, self.loop.plant, self.grid
        return sparse(
            (4 * len(grid.nodes) + 2 * len(grid.demands), self.size),
            (rows.error, grid.node_buses, 1),
            (rows.error, self.angle, -1j * self.voltage_v),
            (rows.current, plant.current, 1),
            (rows.current, self.angle, -1j * self.current_a),
            (rows.bridge, self.loop.next, 1),
            (rows.angle, self.angle, 1),
            (rows.followed, plant.followed, 1),
            (rows.leading, grid.load_buses, 1),
            (rows.leading, plant.followed, -1),
        )

    def seen(self, x: Complexes) -> Complexes:
        """The outputs' factors of the input, then of its conjugate, each by (output, column)."""
        return np.array([self.output @ x[: self.size], self.output @ x[self.size :].conj()])

    def steady(self, pulses: list[Complexes], omega: float) -> Complexes:
        """As `seen`, under inputs that turn at `omega` in dq. `pulses` are those of each step."""
        x = np.zeros_like(pulses[0])
        for k, pulse in enumerate(pulses):
            x = self.step(x, k) + pulse * np.exp(1j * omega * k * self.grid.step_s)
        return self.seen(self.settled(x, omega))

    def settled(self, left: Complexes, omega: float) -> Complexes:
        """The state, if every period adds `left`, turning at `omega`."""
        # A hair outside the circle, on which a lossless loop has an eigenvalue that nothing sees.
        shift = (1 + 1e-10) * np.exp(1j * omega * self.period_s)
        return np.asarray(self.with_loads.resolvent(shift)(left))


def _padded(matrix: Sparse, rows: int | None, columns: int | None) -> Sparse:
    entries = matrix.tocoo()
    shape = rows or matrix.shape[0], columns or matrix.shape[1]
    return sparse(shape, (entries.row, entries.col, entries.data))
