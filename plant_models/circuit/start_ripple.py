"""The ripple that a filter carries at the moment of its carrier at which a run starts."""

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


def start_ripple_v(inverter: Inverter, duty: NDArray[np.float64]) -> complex:
    """The same for the capacitor's voltage."""
    d = level_duty(np.clip(duty, 0, 1), inverter.levels)
    ramp, gone = divmod(-inverter.carrier_phase_rad / math.pi, 1)
    since_valley = 1 - gone if ramp % 2 else gone
    legs = ((1 - d) * since_valley**2 - np.maximum(since_valley - d, 0) ** 2) / 2 - d * (1 - d) * (
        2 - d
    ) / 6
    per_volt = inverter.sample_s**2 / (inverter.inductance_h * inverter.capacitance_f)
    return complex(inverter.level_v * per_volt * 2 / 3 * legs @ PHASE_AXES)
