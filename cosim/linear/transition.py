"""What a case's changes of setpoint do to the loop under its nominal loads.

The bounds for the loads' boxes come on top. See docs/certificate.md.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from itertools import pairwise

import numpy as np

from cosim.linear.bound import NoBound
from cosim.linear.driven_loop import DrivenLoop, Point
from cosim.linear.framed_loop import FramedLoop
from cosim.linear.islands import Island
from cosim.linear.microgrid import Complexes, Indices, Microgrid, Reals
from cosim.linear.response import DIRECTIONS
from plant_models.power_flow.equilibrium import Equilibrium

MARGIN = 1.1
"""Allows for the long strides, and for a change that falls between two samples."""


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

    @classmethod
    def allowing(cls, grid: Microgrid, rate_v_per_s: Reals, by_output: Reals) -> "Transition":
        """With the margin, from what was found for each of `FramedLoop.output`."""
        ends = np.cumsum([*[len(grid.nodes)] * 4, len(grid.demands)])
        error, current, bridge, angle, sag, leading = np.split(MARGIN * by_output, ends)
        # A run compares the voltage with a z that is held for a sample.
        error += MARGIN * rate_v_per_s * grid.of_inverters("sample_s")
        return cls(rate_v_per_s, error, current, bridge, angle, sag, leading, grid.load_buses)

    def joined(self, other: "Transition") -> "Transition":
        """What covers both."""
        most = {
            f.name: np.maximum(getattr(self, f.name), getattr(other, f.name)) for f in fields(self)
        }
        return Transition(**most)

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
    driven = DrivenLoop(loop)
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
    return Transition.allowing(grid, rate, most)


def _extent(values: Complexes) -> Reals:
    """By direction and column, how far any row reaches that way or the opposite one."""
    return np.array([abs((values * x).real).max(axis=0) for x in np.exp(-1j * DIRECTIONS)])
