"""What a case's changes of setpoint do to the loop under its nominal loads.

The bounds for the loads' boxes come on top. See docs/certificate.md.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Protocol

import numpy as np

from cosim.linear.bound import NoBound
from cosim.linear.controller import BRIDGE, CURRENT, MEMORY, VOLTAGE
from cosim.linear.framed_loop import FramedLoop
from cosim.linear.islands import Island
from cosim.linear.microgrid import Complexes, Indices, Reals
from cosim.linear.nominal_path import Nominal, NominalPath
from cosim.linear.response import DIRECTIONS
from plant_models.power_flow.equilibrium import Equilibrium

MARGIN = 1.1
"""Allows for the long strides, and for a change that falls between two samples."""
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


def changes(points: Sequence[Point]) -> list[Point]:
    return [b for a, b in pairwise(points) if a.setpoints_v != b.setpoints_v]


@dataclass(frozen=True)
class Transition:
    """The most that any of the changes causes. Arrays are by node, or else by load."""

    rate_v_per_s: Reals
    """Of z."""
    error_v: Reals
    current_a: Reals
    bridge_v: Reals
    """These two are the distance from all that lies between the given steady states."""
    angle_rad: Reals
    sag_v: Reals
    """By load, below its lowest steady voltage."""
    leading_v: Reals
    """By load, between its bus and the voltage that it follows."""
    load_buses: Indices

    def within(self, island: Island) -> "Transition":
        nodes, loads = island.ranks, np.isin(self.load_buses, island.buses)
        return Transition(
            self.rate_v_per_s[nodes],
            self.error_v[nodes],
            self.current_a[nodes],
            self.bridge_v[nodes],
            self.angle_rad[nodes],
            self.sag_v[loads],
            self.leading_v[loads],
            island.grid.load_buses,
        )

    @property
    def by_output(self) -> Reals:
        """In the order of `FramedLoop.output`."""
        by_node = self.error_v, self.current_a, self.bridge_v, self.angle_rad
        return np.concatenate([*by_node, self.sag_v, self.leading_v])


def transition(
    loop: FramedLoop, points: Sequence[Point], bounded: Sequence[Equilibrium]
) -> Transition:
    """For a stable loop at the first of `points`. `bounded` are the states that have a bound."""
    grid, rows = loop.grid, loop.outputs
    v = np.array([x.voltage_v[grid.node_buses] for x in bounded])
    i = np.array([x.injection_a[grid.node_buses] for x in bounded])
    i += v * [node.admittance_s for node in grid.nodes]
    driven = _DrivenLoop(loop)
    steady = _extent(np.hstack([i, v + i * driven.ohm]))
    lowest_v = np.min([abs(x.voltage_v[grid.load_buses]) for x in bounded], axis=0)

    most, rate = np.zeros(loop.output.shape[0]), np.zeros(len(grid.nodes))
    both, rest = np.append(rows.current, rows.bridge), np.append(loop.current_a, loop.bridge_v)
    for nominal, seen in driven.through(changes(points)):
        if not np.isfinite(seen).all():
            raise NoBound("the loop cannot be shown to follow its setpoints")
        found = abs(seen).max(axis=0)
        found[both] = (_extent(rest + seen[:, both]) - steady).max(axis=0)
        found[rows.followed] = lowest_v - abs(driven.load_v + seen[:, rows.followed]).min(axis=0)
        most, rate = np.maximum(most, found), np.maximum(rate, abs(nominal.z_v_per_s).max(axis=0))
    # A run compares the voltage with a z that is held for a sample.
    most[rows.error] += rate * grid.of_inverters("sample_s")
    places = rows.error, rows.current, rows.bridge, rows.angle, rows.followed, rows.leading
    error, current, bridge, angle, sag, leading = (MARGIN * most[x] for x in places)
    return Transition(rate, error, current, bridge, angle, sag, leading, grid.load_buses)


def _extent(values: Complexes) -> Reals:
    """By direction and column, how far any row reaches that way or the opposite one."""
    return np.array([abs((values * x).real).max(axis=0) for x in np.exp(-1j * DIRECTIONS)])


def _strides(periods: int) -> Iterator[int]:
    """They fill these periods, and grow with the time since the change."""
    now = 0
    while now < periods:
        longest = min(max(now // _STRIDES_PER_DOUBLING, 1), periods - now)
        yield (stride := 1 << longest.bit_length() - 1)
        now += stride


class _DrivenLoop:
    """The loop, with the nominal values as inputs. Its state is the change from the first rest.

    That change is not small, so the loads' curvature and the frames' turn of it are fed back.
    """

    def __init__(self, loop: FramedLoop) -> None:
        self._loop, grid = loop, loop.grid
        self._path, self._h = NominalPath(grid), grid.of_inverters("sample_s")
        self._axis = loop.voltage_v / abs(loop.voltage_v)
        self._half_turn = np.exp(0.5j * grid.omega * self._h)
        self._due = [loop.loop.due(step) for step in range(loop.steps)]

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
            turn = self._axis * (1 + 1j * seen[:, loop.outputs.angle].real)
            seen[:, loop.outputs.error] -= (path.z_v - self._path.rest.z_v) * turn
            yield path, seen

    def _period(self, now: Nominal, x: Complexes) -> Complexes:
        """What the inputs leave behind after one period, near the state `x`."""
        loop, inner, n = self._loop, self._loop.loop, self._loop.size
        off = x[inner.plant.followed] / self.load_v
        curved_a = self._power_a * np.conj(off**2 / (1 + off))
        curved_a += self._current_a * ((1 + off) / abs(1 + off) - 1 - 1j * off.imag)

        turn, left = self._axis * (1 + 1j * x[loop.angle].real), np.zeros_like(x)
        for step, due in enumerate(self._due):
            written, since_s = np.zeros(n, dtype=complex), step * loop.grid.step_s
            z = now.z_v - self._path.rest.z_v + since_s * now.z_v_per_s
            # The controller blends in its line current before it uses it.
            taken = now.taken_a - self._path.rest.taken_a + (since_s + self._h) * now.taken_a_per_s
            written[[inner.next, inner.memory]] = due * turn * self._written(now, z, taken)
            written[loop.angle] = -(due * z * self._turning).imag
            left = loop.driven_step(left, step, written, curved_a)
        return left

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
