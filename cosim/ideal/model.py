"""The closed loop as one ordinary differential equation."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.sparse import csc_array, hstack

from cosim.ideal.inputs import Inputs
from cosim.ideal.law import Law
from cosim.ideal.network import DqNetwork
from cosim.results.simulator import Table
from cosim.study import Study
from cosim.system.circuits import is_metered
from plant_models.circuit.hardware import Demand
from plant_models.network.phasors import Phasors


@dataclass(frozen=True)
class Samples:
    """A row for each time. Values are in each bus's own frame."""

    time_s: Table
    voltage_v: Phasors
    """Of the nodes, then of the monitored buses."""
    nominal_v: Phasors
    current_a: Phasors
    setpoint_v: Table
    power_va: Phasors


class Model:
    """The state: the grid; each node's z, σ and line feed-forward; the nominal grid, if any.

    The solver sees each complex number as two real ones.
    """

    def __init__(self, study: Study) -> None:
        nodes, demands = study.nodes, study.placement.demands
        self.inputs, self._law = Inputs(study), (law := Law(study))
        self._grid = grid = DqNetwork(
            study, list(demands.values()), {n.bus: n.inverter for n in nodes}
        )
        self._at = np.array([node.bus for node in nodes])
        self._watched = np.array([*self._at, *study.monitored])
        self._axis = np.exp(1j * np.array([node.angle_rad for node in nodes]))
        remote_rad = np.array([study.network.buses[k].angle_rad for k in study.monitored])
        self._back = np.concatenate([self._axis, np.exp(1j * remote_rad)]).conj()
        self._metered = np.flatnonzero([is_metered(study, node.bus) for node in nodes])
        self._meters = np.searchsorted(grid.loaded, self._at[self._metered])
        self._local = 1.0 - law.networked

        z = abs(grid.start[self._at]) + 0j
        radius_v = np.array([node.tube.radius_v for node in nodes])
        start = [grid.start, z, law.resting_sigma(z, self.inputs.line_a)]
        start.append(self._local * self.inputs.line_a)
        scale = [grid.scale * (1 + 1j), radius_v * (1 + 1j)]
        scale += [radius_v * (1 / law.z_m + 1j * law.K_q), radius_v * law.K * (1 + 1j)]
        self._nominal, self._nominal_f = None, law.C
        if law.networked.any():
            self._nominal = nominal = DqNetwork(study, _beyond_nodes(study), {})
            self._nominal_f = law.C + law.networked * nominal.capacitance_f[self._at]
            self._nominal_factor = _factors(nominal)
            self._nominal_factor[self._at] = 0  # z stands in for these voltages.
            start.append(nominal.start)
            scale.append(nominal.scale * (1 + 1j))
        ends = np.cumsum([0, *map(len, start)])
        self._parts = [slice(a, b) for a, b in pairwise(ends)]
        self._factor = _factors(grid)
        self.start: Table = np.concatenate(start).view(float)
        self.scale: Table = np.concatenate(scale).view(float)
        """A change of each state that matters."""
        lag_s = np.array([x.lag_s for x in demands.values()])
        answer_s = grid.conductance_s.copy()
        answer_s[self._at] += law.K
        settling_s = grid.capacitance_f[grid.loaded] / np.maximum(answer_s[grid.loaded], 1e-30)
        self.first_step_s = 0.1 * float(np.maximum(settling_s, lag_s / 2).min(initial=1e-3))
        """Short enough to see the start of any load's step."""

    def rates(self, time_s: float, reals: Table) -> Table:
        law, inputs, state = self._law, self.inputs, reals.view(complex)
        grid, z, sigma, line_a, *nominal = (state[part] for part in self._parts)
        power_va, demand_a = inputs.power_va(time_s), law.demand_a(z)
        nominal_a = law.nominal_a(z, sigma, demand_a)
        balance = self._grid.balance(time_s, grid, power_va)
        injected_a = self._injected_a(time_s, grid, z, nominal_a + line_a, power_va)
        balance[self._at] += injected_a * self._axis
        charging_a = nominal_a - demand_a
        if self._nominal:
            copy = nominal[0].copy()
            copy[self._at] = z * self._axis
            flow = self._nominal.balance(time_s, copy, self._nominal.power_va)
            charging_a += law.networked * flow[self._at] / self._axis
            nominal = [flow * self._nominal_factor]
        rates = (
            balance * self._factor,
            charging_a / self._nominal_f,
            law.sigma_rate(z, sigma.real, inputs.setpoint_v),
            law.blend_rate(sigma.real) * (self._local * inputs.line_a - line_a),
        )
        return np.asarray(np.concatenate([*rates, *nominal]).view(float))

    def _injected_a(
        self, time_s: float | Table, grid: Phasors, z: Phasors, known_a: Phasors, power_va: Phasors
    ) -> Phasors:
        """I = Ī − K·(v − z), with what is fed forward."""
        law, metered = self._law, self._metered
        current_a: Phasors = known_a - law.K * (grid.take(self._at, axis=-1) / self._axis - z)
        if metered.size:
            load_a = self._grid.metered_a(time_s, grid, power_va)[..., self._meters]
            current_a[..., metered] += load_a / self._axis[metered] - law.load_a(z)[..., metered]
        return current_a

    def jacobian(self, time_s: float, reals: Table) -> csc_array:
        """By differences, which are wide enough to be exact for the stiff, linear parts."""
        rest, columns = self.rates(time_s, reals), []
        for k, change in enumerate(1e-3 * self.scale):
            moved = reals.copy()
            moved[k] += change
            slope = (self.rates(time_s, moved) - rest) / (moved[k] - reals[k])
            (rows,) = slope.nonzero()
            columns.append(csc_array((slope[rows], rows, [0, len(rows)]), (len(rest), 1)))
        return csc_array(hstack(columns, "csc"))

    def samples(self, time_s: Table, reals: Table) -> Samples:
        """Of rows of states, in the present span of the inputs."""
        law, states = self._law, np.ascontiguousarray(reals).view(complex)
        grid, z, sigma, line_a = (states[:, part] for part in self._parts[:4])
        power_va = self.inputs.power_va(time_s[:, None])
        known_a = law.nominal_a(z, sigma, law.demand_a(z)) + line_a
        return Samples(
            time_s,
            grid[:, self._watched] * self._back,
            z,
            self._injected_a(time_s[:, None], grid, z, known_a, power_va),
            np.broadcast_to(self.inputs.setpoint_v, z.shape),
            power_va,
        )


def _factors(grid: DqNetwork) -> Table:
    """From a grid's balance to its rates."""
    factors, C = np.ones(len(grid.start)), grid.capacitance_f
    np.divide(1, C, out=factors[: len(C)], where=C > 0)
    return factors


def _beyond_nodes(study: Study) -> list[Demand]:
    """The nominal loads, but for the constant power that a node has in its law."""
    fed = set(study.placement.inverters)
    return [
        replace(x, unbalance_va=0j, power_va=0j if bus in fed else x.power_va)
        for bus, x in study.placement.demands.items()
        if bus not in fed or x.current_va or x.impedance_va
    ]
