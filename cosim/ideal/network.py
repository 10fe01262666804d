"""The network with its loads, in one frame that turns at the grid frequency."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.sparse import coo_array

from cosim.results.simulator import Table
from cosim.study import Study
from plant_models.circuit.hardware import Demand, Inverter
from plant_models.network.elements import Line, Transformer
from plant_models.network.phasors import Phasors, series_impedance, voltage_gain

_LEAK_PU = 1e-5
"""Of the smallest inverter: the conductance of a junction to anything faster than _LEAK_S."""
_LEAK_S = 5e-3
_INSTANT_S = 1e-9
"""A bus without a capacitor settles in this time, which makes its voltage a state."""


class DqNetwork:
    """Its state is every bus voltage, then branch currents and filtered voltages, all complex."""

    def __init__(
        self, study: Study, demands: Sequence[Demand], filters: Mapping[int, Inverter]
    ) -> None:
        self._network = network = study.network
        self._omega = math.tau * network.frequency_hz
        self._dynamic = study.case.simulation.lines == "dynamic"
        self._start = [complex(v) for v in study.points[0].state.voltage_v]
        self._entries: list[tuple[int, int, complex]] = []
        self._rated_v = [bus.rated_v for bus in network.buses]
        # The voltage of the tightest tube, and the current with which the weakest gain answers it.
        self._tube_pu = min(n.tube.radius_v / n.tube.rated_v for n in study.nodes)
        self._answer_va = self._tube_pu * min(n.gains.K * n.tube.rated_v**2 for n in study.nodes)
        self._scale = [self._tube_pu * v for v in self._rated_v]
        self.capacitance_f = np.zeros(len(network.buses))
        self.conductance_s = np.zeros(len(network.buses))
        """Of each bus, to anything fast."""

        self._add_branches()
        for bus, x in filters.items():
            self._add_shunt(bus, 0, x.capacitance_f)
            if x.damping_capacitance_f:
                lag_s = x.damping_resistance_ohm * x.damping_capacitance_f
                self._add_follower(bus, 1 / x.damping_resistance_ohm, lag_s, self._omega)
        fed = set(study.placement.inverters)
        self._followed = np.array([self._add_load(x, x.bus in fed) for x in demands], np.intp)
        least_va = min(node.nameplate.rating_va for node in study.nodes)
        for bus in sorted(set(range(len(network.buses))) - fed):
            if not self.conductance_s[bus]:
                self.conductance_s[bus] = _LEAK_PU * least_va / self._rated_v[bus] ** 2
                self._add_follower(bus, self.conductance_s[bus], _LEAK_S)
            least_f = _INSTANT_S * self.conductance_s[bus]
            self.capacitance_f[bus] = max(self.capacitance_f[bus], least_f)

        self.start, self.scale = np.array(self._start), np.array(self._scale)
        """The steady state, and a change of each state that matters."""
        rows, columns, values = zip(*self._entries or [(0, 0, 0j)], strict=True)
        shape = len(self.start), len(self.start)
        self._linear = coo_array((np.array(values, complex), (rows, columns)), shape).tocsr()
        self.loaded = np.array([x.bus for x in demands], np.intp)
        self.power_va, self._current_va, self._impedance_va, self._unbalance_va = (
            np.array([getattr(x, f"{part}_va") for x in demands], complex)
            for part in ("power", "current", "impedance", "unbalance")
        )
        self._load_v = np.array(self._rated_v)[self.loaded]
        self._lowest_v = self._load_v * [x.low_voltage_pu for x in demands]
        self._dependent = self._current_va.any() or self._impedance_va.any()
        self._filter_s = np.array([x.filter_s for x in demands])
        self._unbalanced = self._unbalance_va.any()

    def balance(self, time_s: float, state: Phasors, power_va: Phasors) -> Phasors:
        """C·dv/dt of each bus but for its source, then the rates of the other states."""
        rates: Phasors = np.asarray(self._linear @ state)
        rates[self.loaded] -= self._load_a(time_s, state.take(self._followed), power_va)
        return rates

    def metered_a(self, time_s: float | Table, states: Phasors, power_va: Phasors) -> Phasors:
        """The whole current of each load, for rows of states."""
        followed = states[..., self._followed]
        return np.asarray(
            self._load_a(time_s, followed, power_va)
            + self.conductance_s[self.loaded] * (states[..., self.loaded] - followed)
        )

    def _load_a(self, time_s: float | Table, v: Phasors, power_va: Phasors) -> Phasors:
        size_v = np.maximum(abs(v), self._lowest_v)
        if self._dependent:
            u = size_v / self._load_v
            power_va = power_va + (self._current_va + self._impedance_va * u) * u
        product = power_va.conj() * v
        if self._unbalanced:
            onset = -np.expm1(-time_s / self._filter_s)
            product += onset * self._unbalance_va * v.conj() * np.exp(-2j * self._omega * time_s)
        return np.asarray(product / (1.5 * size_v * size_v))

    def _add_state(self, start: complex, scale: float) -> int:
        self._start.append(start)
        self._scale.append(scale)
        return len(self._start) - 1

    def _add_branches(self) -> None:
        network = self._network
        branches: list[Line | Transformer] = [*network.lines, *network.transformers]
        for x in branches:
            ends = {x.from_bus: voltage_gain(x)}
            ends[x.to_bus] = ends.get(x.to_bus, 0) - 1
            self._add_series(ends, series_impedance(x, network.frequency_hz), x.to_bus)
        for line in network.lines:
            for bus in (line.from_bus, line.to_bus):
                self._add_shunt(bus, line.conductance_s / 2, line.capacitance_f / 2)
        for shunt in network.shunts:
            self._add_shunt(shunt.bus, shunt.conductance_s, shunt.capacitance_f)
            if per_h := shunt.inverse_inductance_per_h:
                self._add_series({shunt.bus: 1}, 1j * self._omega / per_h, shunt.bus)

    def _add_series(self, ends: Mapping[int, complex], Z: complex, side: int) -> None:
        """L·di/dt = Σ gain·v − Z·i, and each end gives conj(gain)·i."""
        L = Z.imag / self._omega
        if not (self._dynamic and L > 0):
            for bus, gain in ends.items():
                self._entries += [(bus, k, -gain.conjugate() * x / Z) for k, x in ends.items()]
            return
        drop_v = sum(gain * self._start[bus] for bus, gain in ends.items())
        i = self._add_state(drop_v / Z, self._answer_va / self._rated_v[side])
        self._entries.append((i, i, -Z / L))
        for bus, gain in ends.items():
            self._entries += [(i, bus, gain / L), (bus, i, -gain.conjugate())]

    def _add_shunt(self, bus: int, G: float, C: float) -> None:
        self._entries.append((bus, bus, -complex(G, self._omega * C)))
        self.capacitance_f[bus] += C

    def _add_follower(self, bus: int, G: float, lag_s: float, omega: float = 0) -> int:
        """A voltage behind a conductance: a damping capacitor, or without `omega` a filter."""
        k = self._add_state(self._start[bus] / complex(1, omega * lag_s), self._scale[bus])
        self._entries += [(bus, bus, -G), (bus, k, G)]
        self._entries += [(k, bus, 1 / lag_s), (k, k, -complex(1 / lag_s, omega))]
        return k

    def _add_load(self, x: Demand, fed: bool) -> int:
        """The state whose voltage it follows."""
        if fed and not (x.current_va or x.impedance_va or x.unbalance_va):
            return x.bus
        G = (x.gross_va + abs(x.deviation_va)) / (1.5 * abs(self._start[x.bus]) ** 2)
        self.conductance_s[x.bus] = G
        return self._add_follower(x.bus, G, x.filter_s)
