"""The largest error that loads inside their boxes can cause. See docs/certificate.md."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from cosim.linear.disturbances import bridge_loss_v, mismatch_offsets, rough_sums
from cosim.linear.loop import Loop
from cosim.linear.microgrid import Microgrid, Reals
from cosim.linear.response import Unsettled, load_gains
from cosim.linear.ripple import ripple
from fmu_controller.modulation import MODULATION_LIMIT
from plant_models.power_flow.equilibrium import Equilibrium

QUADRATURE = 1.01
"""Allows for summing the slow part of a response in long steps."""


class NoBound(Exception):
    """Its text is the reason."""


@dataclass(frozen=True)
class OperatingRange:
    """The worst of some operating points."""

    low_v: Reals
    """By load, the lowest voltage."""
    swing_rad: Reals
    """By load, how far its voltage turns from the grid's."""
    shift: Reals
    """By load, how far the reciprocal of its voltage moves from the grid's, relatively."""
    bridge_v: Reals
    """By node, the highest bridge voltage."""
    states: Sequence[Equilibrium]


def operating_range(grid: Microgrid, states: Sequence[Equilibrium]) -> OperatingRange:
    voltage_v = np.array([state.voltage_v for state in states])
    v, frequency_hz = voltage_v[:, grid.node_buses], grid.network.frequency_hz
    current_a = np.array([state.injection_a[grid.node_buses] for state in states])
    current_a += v * [node.admittance_s for node in grid.nodes]
    bridge_v = v + current_a * [node.inverter.impedance_ohm(frequency_hz) for node in grid.nodes]
    loads = voltage_v[:, grid.load_buses]
    return OperatingRange(
        abs(loads).min(axis=0),
        abs(np.angle(loads / grid.voltage_v[grid.load_buses])).max(axis=0),
        abs(grid.voltage_v[grid.load_buses] / loads - 1).max(axis=0),
        abs(bridge_v).max(axis=0),
        states,
    )


@dataclass(frozen=True)
class Bound:
    """By node. The error's parts add up to `error_v`, which holds if the modulators have room."""

    loads_v: Reals
    nonlinearity_v: Reals
    disturbances_v: Reals
    ripple_v: Reals
    bridge_v: Reals
    """The most that the controller may ask of its modulator."""
    bridge_limit_v: Reals
    direction_rad: Reals
    """Of the largest error, in the network's dq frame."""
    current_a: Reals | None = None
    """The peak of a phase, with its ripple. Only the dynamic feedback's bound has these two."""
    frequency_hz: Reals | None = None
    """From the rated one, over a cycle."""
    setpoints_v: Reals | None = None
    """The error's part for the way from one setpoint to the next, where that is covered."""

    @property
    def error_v(self) -> Reals:
        steady_v = self.loads_v + self.nonlinearity_v + self.disturbances_v + self.ripple_v
        return steady_v if self.setpoints_v is None else steady_v + self.setpoints_v


class _Remainder:
    """Bounds the part of each load's current that depends on its voltage's error."""

    def __init__(self, grid: Microgrid, low_v: Reals) -> None:
        rated_v = np.array([grid.network.buses[bus].rated_v for bus in grid.load_buses])
        power, box, u = grid.of_loads("power_va"), grid.of_loads("deviation_va"), low_v / rated_v
        self._va = (
            abs(abs(power.real) + 1j * abs(power.imag) + box)
            + abs(grid.of_loads("unbalance_va"))
            + abs(grid.of_loads("current_va")) * u
            + abs(grid.of_loads("impedance_va")) * u**2
        )
        self._low_v, self._floor_v = low_v, grid.of_loads("low_voltage_pu") * rated_v

    def slope_s(self, error_v: Reals) -> Reals:
        if (self._low_v - error_v <= self._floor_v).any():
            raise NoBound("the loop cannot be shown to stop a constant-power load from collapsing")
        return np.asarray(self._va / (1.5 * self._low_v * (self._low_v - error_v)))


def _settle(base: Reals, gains: Reals, slope_s: Reals) -> Reals:
    """x = base + gains·slope·x"""
    return np.linalg.solve(np.eye(len(base)) - gains * slope_s, base).astype(float)


class Way(Protocol):
    """What changes of setpoint add: by node, but `sag_v` by load."""

    @property
    def error_v(self) -> Reals: ...
    @property
    def bridge_v(self) -> Reals: ...
    @property
    def sag_v(self) -> Reals: ...


def error_bound(loop: Loop, points: OperatingRange, way: Way | None = None) -> Bound:
    """For a stable loop."""
    if way:
        # The loads' deviations then come on top of a lower voltage, and of a higher bridge's.
        low_v = points.low_v - way.sag_v
        swing_rad, shift = (x + way.sag_v / low_v for x in (points.swing_rad, points.shift))
        wider = OperatingRange(
            low_v, swing_rad, shift, points.bridge_v + way.bridge_v, points.states
        )
        return replace(error_bound(loop, wider), setpoints_v=way.error_v)
    grid, count = loop.grid, len(loop.grid.nodes)
    wanted = np.concatenate([grid.node_buses, loop.next, loop.plant.followed])
    outputs, rows = np.unique(wanted, return_inverse=True)
    error, bridge, followed = np.split(rows, [count, 2 * count])
    box_a = grid.of_loads("deviation_va") / (1.5 * points.low_v)
    try:
        gains = load_gains(loop, outputs, box_a)
        rough = QUADRATURE * rough_sums(loop, outputs)
    except Unsettled:
        raise NoBound("a resonance rings for too long to be summed") from None
    direct, lagged, rate = (QUADRATURE * x for x in (gains.direct, gains.lagged, gains.rate))

    smooth = QUADRATURE * gains.reach + lagged @ (abs(box_a) * points.swing_rad)
    # An unbalance is a known current that turns backwards, so only its changes are unknown.
    unbalance_a = grid.of_loads("unbalance_va") / (1.5 * grid.voltage_v[grid.load_buses])
    lag_s = loop.plant.lag_s
    turning = abs(loop.steady(loop.draw @ unbalance_a, -grid.omega)[outputs])
    turning += lagged @ (abs(unbalance_a) * points.shift * np.hypot(1, 2 * grid.omega * lag_s))
    offset = mismatch_offsets(loop, points.states)[outputs]
    linear = smooth + turning + offset + rough

    # The least error that reproduces itself through the loads.
    remainder, e = _Remainder(grid, points.low_v), np.zeros(len(box_a))
    while True:
        slope_s = remainder.slope_s(e * (1 + 1e-4))
        after = linear[followed] + direct[followed] @ (slope_s * e * (1 + 1e-4))
        if (after <= e * (1 + 1e-4)).all():
            break
        e = after

    # The bridge answers a current's slope, so the smooth part goes in as a demand before the lag.
    rough_e = _settle(rough[followed], direct[followed], slope_s)
    smooth_e = np.maximum(e - rough_e, 0)
    ahead_a = (slope_s + 2 * abs(box_a) / (points.low_v - e)) * smooth_e
    lead_f = slope_s * lag_s * points.low_v / (points.low_v - e)
    driven = rate[followed] @ (abs(box_a) + ahead_a) + 2 * grid.omega * turning[followed]
    rate_v_per_s = _settle(driven, rate[followed], lead_f)
    demand_a = ahead_a + lead_f * rate_v_per_s
    asked = direct[bridge] @ (slope_s * e)
    if (rate_v_per_s >= 0).all():
        asked = np.minimum(asked, lagged[bridge] @ demand_a + direct[bridge] @ (slope_s * rough_e))
    swing_v = linear[bridge] + asked + bridge_loss_v(grid)[1]

    ripple_v, answer_v = ripple(loop, points.bridge_v + swing_v)
    L, C, dc_v = map(grid.real, ("inductance_h", "capacitance_f", "dc_voltage_v"))
    limit_v = dc_v * [MODULATION_LIMIT[node.modulation] for node in grid.nodes]
    between_v = (
        np.minimum(swing_v + answer_v + bridge_loss_v(grid)[0], 2 * limit_v)
        * loop.period_s**2
        / (8 * L * C)
    )
    return Bound(
        smooth[error],
        direct[error] @ (slope_s * e),
        (turning + offset + rough)[error],
        ripple_v + between_v,
        points.bridge_v + swing_v + answer_v,
        limit_v,
        gains.direction[error],
    )
