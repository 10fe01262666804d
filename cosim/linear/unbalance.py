"""How each inverter, with its controller, answers a negative sequence on its capacitor."""

import numpy as np

from cosim.linear.controller import controller_response, controller_rows
from cosim.linear.microgrid import Complexes, Microgrid
from cosim.linear.passivity import filters
from cosim.linear.plant import LinearPlant


def negative_admittance_s(grid: Microgrid) -> Complexes:
    """By node: the current's phasor that it takes, over the voltage's."""
    plant, rows, sample_s = LinearPlant(grid), controller_rows(grid), grid.of_inverters("sample_s")
    distinct, column = np.unique(sample_s, return_inverse=True)
    angles = -grid.omega * distinct
    z = np.exp(1j * angles)[None]
    backward_s = filters(plant, sample_s, angles).admittance(*controller_response(rows, z), z)
    return np.asarray(backward_s[np.arange(len(sample_s)), column].conj())
