"""The circuit and its switching, which every simulator is given."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

DC_V, CARRIER_HZ, GRID_HZ, INDEX = 400.0, 20e3, 50.0, 0.55
L_H, R_OHM, C_F, LOAD_OHM = 1e-3, 0.05, 150e-6, 30.0
LINE_H, LINE_OHM = 0.2, 1.2

RAMP_S, PERIOD_S, OMEGA = 0.5 / CARRIER_HZ, 1 / GRID_HZ, math.tau * GRID_HZ
TURNS = np.exp(1j * math.tau / 3 * np.arange(3))
CLARKE = 2 / 3 * TURNS

# Every run starts in the steady state of the fundamental. These are its space vectors at time 0.
BRIDGE_V = INDEX * DC_V / 2
_ADMITTANCE_S = complex(1 / LOAD_OHM, OMEGA * C_F)
START_V = BRIDGE_V / (1 + complex(R_OHM, OMEGA * L_H) * _ADMITTANCE_S)
START_A = START_V * _ADMITTANCE_S

_DIGITS = 13
"""Of an edge's time in seconds."""

Reals = NDArray[np.float64]
Vectors = NDArray[np.complex128]


def phases(x: complex) -> list[float]:
    return (x / TURNS).real.tolist()


@dataclass(frozen=True)
class Trace:
    """What a simulator gives: the capacitors' space vectors, by time and inverter."""

    cpu_s: float
    time_s: Reals
    voltage_v: Vectors


@dataclass(frozen=True)
class Ring:
    """Staggered carriers lag each other by 45°, as with `inverter.staggered`."""

    size: int
    staggered: bool

    @property
    def lines(self) -> list[tuple[int, int]]:
        return [(k, (k + 1) % self.size) for k in range(self.size)] if self.size > 1 else []

    @cached_property
    def delays(self) -> Reals:
        """In ramps. A carrier rises from its delay on."""
        return np.arange(self.size) % 8 / 4 * self.staggered

    @property
    def steps_per_ramp(self) -> int:
        """As in `tubegrid run`: the fewest that end on every carrier's peaks."""
        return 4 if self.delays.any() else 1

    def duty(self, inverter: int, ramps: Reals) -> Reals:
        """By ramp and phase. It holds for a ramp, and is the sine at that ramp's middle."""
        angle = OMEGA * RAMP_S * (ramps + 0.5 + self.delays[inverter])
        duty = 0.5 + 0.5 * INDEX * (np.exp(1j * angle)[:, None] / TURNS).real
        # Whoever is given the duty cycles must get the very edges of `switching`.
        return (duty * RAMP_S).round(_DIGITS) / RAMP_S

    def switching(self, stop_s: float) -> tuple[Reals, NDArray[np.bool_]]:
        """Time 0 and every edge; and from each on, which upper switches conduct."""
        ramps = np.arange(-2.0, math.ceil(stop_s / RAMP_S))
        rising = (ramps % 2 == 0)[:, None]
        edges = np.empty((self.size, 3, len(ramps)))
        for k, delay in enumerate(self.delays):
            duty = self.duty(k, ramps)
            edges[k] = RAMP_S * (ramps[:, None] + delay + np.where(rising, duty, 1 - duty)).T
        # Edges that differ by rounding alone are one.
        edges = edges.round(_DIGITS)
        time_s = np.unique(np.append(edges[(edges > 0) & (edges < stop_s)], 0))
        passed = np.array([[np.searchsorted(x, time_s, "right") for x in leg] for leg in edges])
        return time_s, np.moveaxis(passed % 2 == 0, 2, 0)
