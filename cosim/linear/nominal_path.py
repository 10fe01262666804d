"""Where each controller's z and scheduled line current go after a new setpoint.

Nothing measured enters them, so they are known beforehand. This follows law.h for the local mode,
in which z stays on its d axis. The tests hold it to the FMUs.
"""

from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from cosim.linear.bound import NoBound
from cosim.linear.microgrid import Complexes, Microgrid, Reals
from fmu_controller.tuning import local_rated_current
from plant_models.power_flow.equilibrium import Equilibrium

_UNWIND_FLOOR, _BLEND_FLOOR = 0.05, 0.25
_OFFSET = 2.0
"""Of σ_d. The solver nudges a state in proportion, so near zero its slopes would be rounding."""
_MOST_CALLS = 50_000
_LOST = "the nominal voltage could not be followed to its new setpoint"


class Nominal(NamedTuple):
    """Each in its node's own frame, with the nodes on the last axis."""

    z_v: Reals
    z_v_per_s: Reals
    taken_a: Complexes
    """By the capacitors at rest, the nominal load and the lines."""
    taken_a_per_s: Complexes


class Lags(NamedTuple):
    """By node: how far z and the line current can be off a steady state, and their rates."""

    z_v: Reals
    z_v_per_s: Reals
    line_a: Reals
    line_a_per_s: Reals


class NominalPath:
    """It starts at rest in the grid's state."""

    def __init__(self, grid: Microgrid) -> None:
        self._nodes = nodes = grid.nodes
        self._buses = grid.node_buses
        self._Y = np.array([x.admittance_s for x in nodes])
        self._load = np.array([x.tube.power_va.conjugate() / 1.5 for x in nodes])
        self._I0 = np.array([local_rated_current(x.tube, x.admittance_s).real for x in nodes])
        self._z0, self._z_m, self._K_d, self._k_Id = np.transpose(
            [(x.tube.rated_v, x.tube.nominal_range_v, x.gains.K_d, x.gains.k_Id) for x in nodes]
        )
        self.capacitance_f = sum(
            map(grid.of_inverters, ("capacitance_f", "damping_capacitance_f")), np.zeros(len(nodes))
        )
        # The controller's implicit step slows z as more capacitance would.
        self._slowed_f = self.capacitance_f + grid.of_inverters("sample_s") * self._K_d
        self.rate_per_s = self._k_Id * self._z_m

        z: Reals = np.abs(grid.voltage_v[grid.node_buses])
        line = self._scheduled_a(grid.state)
        sigma = self._resting_sigma(z)
        self._state = np.transpose([z, sigma + _OFFSET, line.real, line.imag]).ravel()
        self.rest = Nominal(z, 0 * z, self._demand_a(z) + line, 0 * line)

    def _scheduled_a(self, state: Equilibrium) -> Complexes:
        return np.array([node.line_current_a(state) for node in self._nodes])

    def _demand_a(self, z: Reals) -> Complexes:
        return np.asarray(self._Y * z + self._load / z)

    def _charging_a(self, z: Reals, sigma: Reals) -> Reals:
        given_a = self._I0 + self._K_d * (self._z0 - z + self._z_m * sigma)
        return np.asarray(given_a - self._demand_a(z).real)

    def _resting_sigma(self, z: Reals) -> Reals:
        return np.asarray(-self._charging_a(z, 0 * z) / (self._z_m * self._K_d)).clip(-1, 1)

    def demand_slope_s(self, z: Reals) -> Complexes:
        return np.asarray(self._Y - self._load / z**2)

    def lags(self, states: Sequence[Equilibrium], rate_pu_per_s: float) -> Lags:
        """While the setpoints go to and fro on straight lines from each state to the next."""
        z: Reals = np.abs([x.voltage_v[self._buses] for x in states])
        line = np.array([self._scheduled_a(x) for x in states])
        z_steps, line_steps = (abs(np.diff(x, axis=0)) for x in (z, line))
        # Each leg lasts for at least as long as its largest change needs.
        least_s = np.maximum((z_steps / self._z0).max(axis=1, keepdims=True) / rate_pu_per_s, 1e-9)
        z_rate, line_rate = ((x / least_s).max(axis=0) for x in (z_steps, line_steps))

        sigma = self._resting_sigma(z)
        room = 1 - abs(sigma).max(axis=0) ** 2
        most_room = 1 - np.clip(0, sigma.min(axis=0), sigma.max(axis=0)) ** 2
        # How far z moves for σ_d, over z_m, and how long it takes to follow.
        reach = self._K_d / (self._K_d + self.demand_slope_s(z).real)
        least, most = reach.min(axis=0), reach.max(axis=0)
        following_s = most * self._slowed_f / self._K_d
        if not (least > 0).all() or (4 * self.rate_per_s * most * following_s > 1).any():
            raise NoBound("z may overshoot a moving setpoint: lower controller.gain_kid_per_v_s")

        # The shortest and the longest time constant of each.
        z_s = 1 / (self.rate_per_s * [most, least] * np.maximum([most_room, room], _UNWIND_FLOOR))
        line_s = 1 / (self.rate_per_s * np.maximum([most_room, room], _BLEND_FLOOR))
        # Towards the end of its range z has no floor, but its room is at least its lag over z_m.
        creeping_v = np.sqrt(z_rate * self._z_m * most / (self.rate_per_s * least))
        creeping_v *= room < _UNWIND_FLOOR
        z_span, line_span = np.ptp(z, axis=0), np.hypot(*np.ptp([line.real, line.imag], axis=1))

        # If all were behind by one time, they would still be a steady state of the network.
        common_s = np.median(z_s.mean(axis=0))
        z_off = z_rate * (abs(z_s - common_s).max(axis=0) + 2 * following_s) + creeping_v
        return Lags(
            np.minimum(z_off, z_span),
            np.minimum(np.maximum(z_rate * z_s[1], creeping_v), z_span) / z_s[0],
            np.minimum(line_rate * abs(line_s - common_s).max(axis=0), line_span),
            np.minimum(line_rate * line_s[1], line_span) / line_s[0],
        )

    def follow(
        self, setpoints_v: Sequence[float], state: Equilibrium, times_s: Reals, lasting_s: float
    ) -> Nominal:
        """At these times after the change. The next change comes after `lasting_s`."""
        wanted_v, scheduled_a = np.array(setpoints_v), self._scheduled_a(state)

        def rates(x: Reals) -> Reals:
            z, sigma, line = x[..., 0], x[..., 1] - _OFFSET, x[..., 2] + 1j * x[..., 3]
            miss, room = wanted_v - z, 1 - sigma**2
            blending = self.rate_per_s * np.maximum(room, _BLEND_FLOOR) * (scheduled_a - line)
            room = np.where(miss * sigma < 0, np.maximum(room, _UNWIND_FLOOR), room)
            moving = self._charging_a(z, sigma) / self._slowed_f
            return np.stack([moving, self._k_Id * room * miss, blending.real, blending.imag], -1)

        def flat_rates(_: float, x: Reals) -> Reals:
            if next(calls) > _MOST_CALLS:
                raise NoBound(_LOST)
            return rates(x.reshape(-1, 4)).ravel()

        calls = count()
        solved = solve_ivp(
            flat_rates,
            (0, lasting_s),
            self._state,
            "LSODA",
            np.append(times_s, lasting_s),
            rtol=1e-8,
            atol=1e-6,
            lband=2,
            uband=1,
        )
        if not solved.success:
            raise NoBound(_LOST)
        self._state, x = solved.y[:, -1], solved.y.T[:-1].reshape(len(times_s), -1, 4)
        z, rate = x[..., 0], rates(x)
        return Nominal(
            z,
            rate[..., 0],
            self._demand_a(z) + x[..., 2] + 1j * x[..., 3],
            self.demand_slope_s(z) * rate[..., 0] + rate[..., 2] + 1j * rate[..., 3],
        )
