"""The linear part of the Modelica plant, for space vectors in the stationary frame."""

import numpy as np

from cosim.linear.microgrid import Complexes, Indices, Microgrid, sparse
from plant_models.network.elements import Line, Transformer
from plant_models.network.phasors import voltage_gain


class LinearPlant:
    """E·dx/dt = A·x + bridge·u + draw·w, with u the bridge voltages and w the load currents.

    The bus voltages come first in x. The attributes of type `Indices` point into it.
    """

    def __init__(self, grid: Microgrid) -> None:
        network, at = grid.network, grid.node_buses
        self.size = len(network.buses)
        storage, terms = [], []

        L, R, C, C_d, R_d = map(
            grid.real,
            (
                "inductance_h",
                "resistance_ohm",
                "capacitance_f",
                "damping_capacitance_f",
                "damping_resistance_ohm",
            ),
        )
        self.current = i = self._new(len(at))
        storage += [(i, i, L), (at, at, C)]
        terms += [(i, i, -R), (i, at, -1), (at, i, 1)]

        damped = C_d > 0
        d, bus, G = self._new(int(damped.sum())), at[damped], 1 / R_d[damped]
        storage += [(d, d, C_d[damped])]
        terms += [(d, d, -G), (d, bus, G), (bus, d, G), (bus, bus, -G)]

        branches: list[Line | Transformer] = [*network.lines, *network.transformers]
        start, end, R, L = (
            np.array([getattr(x, name) for x in branches])
            for name in ("from_bus", "to_bus", "resistance_ohm", "inductance_h")
        )
        b, gain = self._new(len(branches)), np.array([voltage_gain(x) for x in branches])
        storage += [(b, b, L)]
        terms += [(b, b, -R), (b, start, gain), (b, end, -1), (start, b, -gain.conj()), (end, b, 1)]

        shunts = np.zeros((len(network.buses), 3))
        for line in network.lines:
            for k in (line.from_bus, line.to_bus):
                shunts[k, :2] += line.capacitance_f / 2, line.conductance_s / 2
        for x in network.shunts:
            shunts[x.bus] += x.capacitance_f, x.conductance_s, x.inverse_inductance_per_h
        every, bus = np.arange(len(shunts)), np.flatnonzero(shunts[:, 2])
        r = self._new(len(bus))
        storage += [(every, every, shunts[:, 0]), (r, r, 1 / shunts[bus, 2])]
        terms += [(every, every, -shunts[:, 1]), (r, bus, 1), (bus, r, -1)]

        slow = grid.band_limited
        self.filtered = f = self._new(int(slow.sum()))
        bus, T_f = grid.load_buses[slow], grid.of_loads("filter_s")[slow]
        largest_va = grid.of_loads("gross_va") + abs(grid.of_loads("deviation_va"))
        G = largest_va[slow] / (1.5 * abs(grid.voltage_v[bus]) ** 2)
        storage += [(f, f, T_f)]
        terms += [(f, f, 1j * grid.omega * T_f - 1), (f, bus, 1), (bus, bus, -G), (bus, f, G)]
        self.followed = grid.load_buses.copy()
        """The voltage that each load's current depends on."""
        self.followed[slow] = f

        size, loads = self.size, len(grid.demands)
        self.E, self.A = sparse((size, size), *storage), sparse((size, size), *terms)
        self.bridge = sparse((size, len(at)), (i, np.arange(len(at)), 1))
        self.leak = sparse((size, len(at)), (at, np.arange(len(at)), -1))
        """As `draw`, for a current out of each inverter's bus."""
        self.draw = sparse((size, loads), (grid.load_buses, np.arange(loads), -1))

    def _new(self, count: int) -> Indices:
        self.size += count
        return np.arange(self.size - count, self.size)


def load_slopes(grid: Microgrid) -> tuple[Complexes, Complexes]:
    """(a, b) by load: at its nominal power it draws a·e + b·conj(e) more, in the dq frame."""
    v = grid.voltage_v[grid.load_buses]
    u = abs(v) / np.array([grid.network.buses[bus].rated_v for bus in grid.load_buses])
    power, current, impedance = (
        grid.of_loads(name).conj() / 1.5 for name in ("power_va", "current_va", "impedance_va")
    )
    a = (current * u / 2 + impedance * u**2) / abs(v) ** 2
    return a, -(power + current * u / 2) / v.conj() ** 2
