"""The modulator of c/modulator.h, for whatever in Python needs a duty cycle."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

MODULATION_LIMIT = {"space_vector": 1 / math.sqrt(3), "sine": 0.5}
"""The largest peak phase voltage over the DC voltage."""


def duty_cycles(share: Any, modulation: str) -> NDArray[np.float64]:
    """For space vectors over the DC voltage, unsaturated. The phases are the last axis."""
    legs = (np.asarray(share)[..., None] * np.exp(-1j * math.tau / 3 * np.arange(3))).real
    if modulation == "space_vector":
        legs -= (legs.max(axis=-1, keepdims=True) + legs.min(axis=-1, keepdims=True)) / 2
    return np.asarray(0.5 + legs)
