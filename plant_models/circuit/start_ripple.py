"""The ripple that an inductor carries when a run starts inside a ramp of its carrier."""

import math

import numpy as np
from numpy.typing import NDArray

from plant_models.circuit.hardware import Inverter, level_duty
from plant_models.network.phasors import PHASE_AXES


def start_ripple_a(inverter: Inverter, duty: NDArray[np.float64]) -> complex:
    """As a space vector, for the duty cycles of the three legs."""
    duty = level_duty(np.clip(duty, 0, 1), inverter.levels)
    ramp, gone = divmod(-inverter.carrier_phase_rad / math.pi, 1)
    on = np.maximum(gone - 1 + duty, 0) if ramp % 2 else np.minimum(gone, duty)
    surplus_vs = inverter.level_v * inverter.sample_s * 2 / 3 * (on - duty * gone) @ PHASE_AXES
    return complex(surplus_vs / inverter.inductance_h)
