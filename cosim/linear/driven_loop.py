"""The sampled loop, driven by each controller's z and scheduled line current."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Protocol

import numpy as np

from cosim.linear.controller import BRIDGE, CURRENT, MEMORY, VOLTAGE
from cosim.linear.framed_loop import FramedLoop
from cosim.linear.microgrid import Complexes, Reals
from cosim.linear.nominal_path import Nominal, NominalPath
from plant_models.power_flow.equilibrium import Equilibrium

_STRIDES_PER_DOUBLING = 32
_LATE = 0.55
"""Where in a stride its slope is taken. Past the middle, so that fast modes die out."""
_TIME_CONSTANTS = 1000
"""For which the last change is followed. z creeps towards the end of its range."""


class Point(Protocol):
    """Setpoints from `time_s` on, and the steady state that they lead to."""

    @property
    def time_s(self) -> float: ...
    @property
    def setpoints_v(self) -> tuple[float, ...]: ...
    @property
    def state(self) -> Equilibrium: ...


def _strides(periods: int) -> Iterator[int]:
    """They fill these periods, and grow with the time since the change."""
    now = 0
    while now < periods:
        longest = min(max(now // _STRIDES_PER_DOUBLING, 1), periods - now)
        yield (stride := 1 << longest.bit_length() - 1)
        now += stride


class DrivenLoop:
    """The loop, with the nominal values as inputs. Its state is the change from the first rest.

    That change is not small, so the loads' curvature and the frames' turn of it are fed back.
    """

    def __init__(self, loop: FramedLoop) -> None:
        self._loop, grid = loop, loop.grid
        self._path, self._h = NominalPath(grid), grid.of_inverters("sample_s")
        self.axis = loop.voltage_v / abs(loop.voltage_v)
        self._half_turn = np.exp(0.5j * grid.omega * self._h)
        self._due = [loop.loop.due(step) for step in range(loop.steps)]
        self._places = np.array([loop.loop.next, loop.loop.memory, loop.angle])

        nodes, frequency_hz = grid.nodes, grid.network.frequency_hz
        self.ohm = np.array([x.inverter.impedance_ohm(frequency_hz) for x in nodes])
        self._dynamic = np.array([x.feedback is not None for x in nodes])
        self._K = np.array([x.gains.K for x in nodes])
        L, self._C = map(grid.of_inverters, ("inductance_h", "capacitance_f"))
        self._deadbeat_ohm = L / self._h + self.ohm / 2 + self._h / self._C / 6
        self._turning = self._h * [
            x.synchronising_gain / x.tube.rated_v * np.exp(1j * x.synchronising_angle_rad)
            for x in nodes
        ]

        self.load_v = grid.voltage_v[grid.load_buses]
        rated_v = np.array([grid.network.buses[bus].rated_v for bus in grid.load_buses])
        self._power_a = np.conj(grid.of_loads("power_va") / (1.5 * self.load_v))
        self._current_a = np.conj(
            grid.of_loads("current_va") * abs(self.load_v) / (1.5 * rated_v * self.load_v)
        )

    def through(self, points: Sequence[Point]) -> Iterator[tuple[Nominal, Complexes]]:
        """For each change, the nominal values and the outputs, both by stride."""
        loop, T = self._loop, self._loop.period_s
        resolvent = cache(loop.with_loads.resolvent)
        starts = [round(x.time_s / T) for x in points]
        ends = [*starts[1:], starts[-1] + round(_TIME_CONSTANTS / self._path.rate_per_s.min() / T)]
        x = within = np.zeros(2 * loop.size, dtype=complex)
        for point, start, end in zip(points, starts, ends, strict=True):
            strides = np.array(list(_strides(max(end - start, 1))))
            late = _LATE * (strides - 1)
            times_s = T * (strides.cumsum() - strides + late)
            path = self._path.follow(point.setpoints_v, point.state, times_s, T * strides.sum())
            states = []
            for k, (stride, ahead) in enumerate(zip(strides, late, strict=True)):
                added = self._period(Nominal(*(y[k] for y in path)), within)
                if ahead:
                    # An implicit rule, which is stable for any stride because the loop is.
                    within = resolvent(1 + 1 / ahead)(x / ahead + added)
                    x = x + (within - x) * (stride / ahead)
                else:
                    within, x = x, loop.with_loads(x) + added
                states.append(within[: loop.size])
            seen = np.asarray(loop.output @ np.transpose(states)).T
            turn = self.axis * (1 + 1j * seen[:, loop.outputs.angle].real)
            seen[:, loop.outputs.error] -= (path.z_v - self._path.rest.z_v) * turn
            yield path, seen

    def _period(self, now: Nominal, x: Complexes) -> Complexes:
        """What the inputs leave behind after one period, near the state `x`."""
        loop, inner, n = self._loop, self._loop.loop, self._loop.size
        off = x[inner.plant.followed] / self.load_v
        curved_a = self._power_a * np.conj(off**2 / (1 + off))
        curved_a += self._current_a * ((1 + off) / abs(1 + off) - 1 - 1j * off.imag)

        turn, left = self.axis * (1 + 1j * x[loop.angle].real), np.zeros_like(x)
        rest = self._path.rest
        change = now._replace(z_v=now.z_v - rest.z_v, taken_a=now.taken_a - rest.taken_a)
        for step in range(loop.steps):
            written = np.zeros(n, dtype=complex)
            written[self._places] = self._sampled(change, turn, step)
            left = loop.driven_step(left, step, written, curved_a)
        return left

    def pulses(self, *, z_v: float = 0, line_a: complex = 0, per_s: bool = False) -> Complexes:
        """By node, what a period leaves behind in which its values are so far off their rest.

        With `per_s` they start at rest, and move at these rates.
        """
        loop, count = self._loop, len(self._h)
        z = np.full(count, float(z_v))
        taken = line_a + z * self._path.demand_slope_s(self._path.rest.z_v)
        change = (
            Nominal(0 * z, z, 0 * taken, taken) if per_s else Nominal(z, 0 * z, taken, 0 * taken)
        )
        left = np.zeros((2 * loop.size, count), dtype=complex)
        for step in range(loop.steps):
            written = np.zeros((loop.size, count), dtype=complex)
            written[self._places, np.arange(count)] = self._sampled(change, self.axis, step)
            left = loop.driven_step(
                left, step, written, np.zeros((len(self.load_v), count), complex)
            )
        return left

    def _sampled(self, change: Nominal, turn: Complexes, step: int) -> Complexes:
        """What the samples before this step add at `_places`."""
        since_s = step * self._loop.grid.step_s
        z = change.z_v + since_s * change.z_v_per_s
        # The controller blends in its line current before it uses it.
        taken = change.taken_a + (since_s + self._h) * change.taken_a_per_s
        added = np.vstack([turn * self._written(change, z, taken), -(z * self._turning).imag])
        return np.asarray(self._due[step] * added)

    def _written(self, now: Nominal, z: Reals, taken: Complexes) -> Complexes:
        """What a sample adds to each controller's next voltage, and to its memory."""
        rows, half_turn = self._loop.loop.rows.T, self._half_turn
        charging = self._path.capacitance_f * now.z_v_per_s
        current = taken + charging

        bridge = z + self.ohm * current
        before = bridge - self._h * (now.z_v_per_s + self.ohm * now.taken_a_per_s)
        dynamic = -rows[VOLTAGE] * z - rows[CURRENT] * current - rows[BRIDGE] * before * half_turn
        dynamic[0] += bridge * half_turn**3
        if self._dynamic.all():
            return np.asarray(dynamic)

        # The static law predicts with this current as it does with its observer's.
        known = current - self._C * now.z_v_per_s
        static = rows[MEMORY] * known
        wanted = current + self._K * (z + self._h * now.z_v_per_s)
        static[0] += self._deadbeat_ohm * wanted * half_turn**3
        static[1] -= known * half_turn**2
        return np.asarray(np.where(self._dynamic, dynamic, static))
