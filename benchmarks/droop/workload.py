"""The circuit, the control and the load step, which every simulator is given.

The inverter is the larger one of examples/gridkit_microgrid.py. Voltages and currents are peak
phase values.
"""

import math
from dataclasses import dataclass

from benchmarks.ring.workload import Reals, Vectors

LINE_RMS_V, GRID_HZ, RATING_VA, DC_V, CARRIER_HZ = 380.0, 50.0, 45e3, 750.0, 20e3
L_H, R_OHM, C_F, GRID_L_H, GRID_R_OHM = 1.35e-3, 0.1, 50e-6, 0.35e-3, 0.03
LINE_H, LINE_OHM = 1.85e-3, 0.35
LOAD_OHM = 8.0
STEP_S, STEP_OHM = 0.01, 16.0
"""When a second resistor comes on at the first bus."""

RAD_PER_S_PER_W, V_PER_VAR, POWER_FILTER_S = 9.4e-5, 1.3e-3 * math.sqrt(2 / 3), 1 / 31.41
VOLTAGE_P, VOLTAGE_I, CURRENT_P, CURRENT_I, CURRENT_FEED_FORWARD = 0.1, 420.0, 15.0, 20e3, 0.75

SAMPLE_S, OMEGA = 0.5 / CARRIER_HZ, math.tau * GRID_HZ

# Every run starts in the steady state. These are its space vectors at time 0.
BUS_V = LINE_RMS_V * math.sqrt(2 / 3)
OUTPUT_A = BUS_V / LOAD_OHM
START_V = BUS_V + complex(GRID_R_OHM, OMEGA * GRID_L_H) * OUTPUT_A
START_A = OUTPUT_A + 1j * OMEGA * C_F * START_V
START_VA = 1.5 * START_V * OUTPUT_A


@dataclass(frozen=True)
class Island:
    """A ring of buses, each with an inverter and a resistor."""

    size: int
    plant: str

    @property
    def lines(self) -> list[tuple[int, int]]:
        return [(k, (k + 1) % self.size) for k in range(self.size)] if self.size > 1 else []


@dataclass(frozen=True)
class Waveforms:
    """Space vectors of the capacitors and the bridges' inductors, by time and inverter."""

    time_s: Reals
    voltage_v: Vectors
    current_a: Vectors
