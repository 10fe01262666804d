"""The network's steady-state equations, as sparse matrices in SI units."""

import cmath
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from plant_models.network.elements import Line, Network, Transformer
from plant_models.network.factoring import factor

Phasors = NDArray[np.complex128]

PHASE_AXES = np.exp(1j * math.tau / 3 * np.arange(3))
"""Of a, b and c. A space vector x has the phase values Re(x / PHASE_AXES)."""


def series_impedance(element: Line | Transformer, frequency_hz: float) -> complex:
    """In ohms."""
    return complex(element.resistance_ohm, math.tau * frequency_hz * element.inductance_h)


def voltage_gain(element: Line | Transformer) -> complex:
    """`v_to / v_from` at no load."""
    if isinstance(element, Line):
        return 1.0
    return cmath.rect(1 / element.ratio, -element.shift_rad)


def series_current(element: Line | Transformer, voltage_v: Phasors, frequency_hz: float) -> complex:
    """Peak current through the series impedance, towards `to_bus`."""
    drop_v = voltage_gain(element) * voltage_v[element.from_bus] - voltage_v[element.to_bus]
    return complex(drop_v / series_impedance(element, frequency_hz))


class NodalModel:
    """Admittances and loads, summed by bus."""

    def __init__(self, network: Network) -> None:
        size, omega = len(network.buses), math.tau * network.frequency_hz
        self.rated_v = np.array([bus.rated_v for bus in network.buses], dtype=float)

        self.shunt_s = np.zeros(size, dtype=complex)
        for line in network.lines:
            for end in (line.from_bus, line.to_bus):
                self.shunt_s[end] += complex(line.conductance_s, omega * line.capacitance_f) / 2
        for shunt in network.shunts:
            susceptance = omega * shunt.capacitance_f - shunt.inverse_inductance_per_h / omega
            self.shunt_s[shunt.bus] += complex(shunt.conductance_s, susceptance)

        self.power_va, self.current_va, self.impedance_va = np.zeros((3, size), dtype=complex)
        for load in network.loads:
            self.power_va[load.bus] += load.power_va
            self.current_va[load.bus] += load.current_va
            self.impedance_va[load.bus] += load.impedance_va

        branches: list[Line | Transformer] = [*network.lines, *network.transformers]
        start = np.array([branch.from_bus for branch in branches], dtype=int)
        end_bus = np.array([branch.to_bus for branch in branches], dtype=int)
        gain = np.array([voltage_gain(branch) for branch in branches], dtype=complex)
        y = 1 / np.array([series_impedance(b, network.frequency_hz) for b in branches], complex)
        diagonal = np.arange(size)
        rows = np.concatenate([start, start, end_bus, end_bus, diagonal])
        columns = np.concatenate([start, end_bus, start, end_bus, diagonal])
        values = np.concatenate([y * abs(gain) ** 2, -y * gain.conj(), -y * gain, y, self.shunt_s])
        self.admittance_s = coo_array((values, (rows, columns)), shape=(size, size)).tocsr()

        links = coo_array((np.ones(len(start)), (start, end_bus)), shape=(size, size))
        self.island = connected_components(links, directed=False)[1]
        """The number of each bus's island."""

    def load_va(self, voltage_v: Phasors) -> Phasors:
        """Power that the loads of each bus take."""
        u = abs(voltage_v) / self.rated_v
        return np.asarray(self.power_va + self.current_va * u + self.impedance_va * u**2)

    def load_a(self, voltage_v: Phasors) -> Phasors:
        """Peak current that the loads of each bus take."""
        return np.asarray(np.conj(self.load_va(voltage_v) / (1.5 * voltage_v)))

    def outflow_a(self, voltage_v: Phasors) -> Phasors:
        """Peak current from each bus into its loads, shunts and branches."""
        return np.asarray(self.admittance_s @ voltage_v + self.load_a(voltage_v))

    def resolution_va(self) -> float:
        """The smallest power mismatch worth asking for: very short cables amplify rounding."""
        stiffest_va = 1.5 * np.max(abs(self.admittance_s.diagonal()) * self.rated_v**2)
        largest_va = np.max(abs(self.power_va) + abs(self.current_va) + abs(self.impedance_va))
        return float(max(1e-14 * stiffest_va, 1e-10 * largest_va, 1e-9))


class LinearEstimate:
    """Bus voltages for given source voltages and load currents."""

    def __init__(self, model: NodalModel, sources: Sequence[int]) -> None:
        self._sources = np.array(sources, dtype=int)
        self._free = np.setdiff1d(np.arange(len(model.rated_v)), self._sources)
        rows = model.admittance_s[self._free]
        self._coupling = rows[:, self._sources]
        self._factors = factor(rows[:, self._free]) if self._free.size else None

    def __call__(self, source_v: Phasors, load_a: Phasors | None = None) -> Phasors:
        voltage_v = np.zeros(self._sources.size + self._free.size, dtype=complex)
        voltage_v[self._sources] = source_v
        if self._factors is not None:
            drawn_a = self._coupling @ source_v + (0 if load_a is None else load_a[self._free])
            voltage_v[self._free] = self._factors.solve(np.asarray(-drawn_a, dtype=complex))
        return voltage_v
