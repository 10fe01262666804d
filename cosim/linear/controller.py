"""One sample of fmu_controller/c/controller.c, for deviations from rest.

Unsaturated, and with z at rest, that code is linear. tests/design/test_analysis_model.py holds
this copy to it.
"""

import numpy as np

from cosim.linear.microgrid import Complexes, Microgrid

VOLTAGE, CURRENT, BRIDGE, MEMORY = range(4)


def controller_rows(grid: Microgrid) -> Complexes:
    """By node, the 2×4 matrix from (v, i, u, memory) to the next (u, memory).

    All are space vectors in the stationary frame. `u` is the bridge voltage of the period that
    the sample opens. `memory` is `surplus + observer * v_expected`, since only that sum is used.
    """
    h, C, L, R = (
        grid.of_inverters(name)[:, None]
        for name in ("sample_s", "capacitance_f", "inductance_h", "resistance_ohm")
    )
    K = np.array([[node.gains.K] for node in grid.nodes])
    observer = np.array([[node.gains.observer] for node in grid.nodes]) * C / h
    half_z = (R + 1j * grid.omega * L) / 2
    ahead, behind, half_turn = L / h + half_z, L / h - half_z, np.exp(0.5j * grid.omega * h)

    v, i, applied, memory = np.eye(4)
    surplus = memory - observer * v
    v_mean = v + 0.5 * h / C * (i - surplus)
    i1 = (behind * i + applied / half_turn - v_mean) / ahead
    v1 = v + h / C * ((i + i1) / 2 - surplus)
    i2 = -K * v1
    rise = (i1 - surplus) / 2 + (i2 - i1) / 6
    u = v1 + h / C * rise + ahead * i2 - behind * i1
    return np.stack([u * half_turn**3, (surplus + observer * v1) * half_turn**2], axis=1)


def controller_response(rows: Complexes, z: Complexes) -> tuple[Complexes, Complexes]:
    """The bridge voltage per sampled volt and per sampled ampere. `z` has a row for each node."""
    u, memory = (rows[:, k, :, None].swapaxes(0, 1) for k in range(2))
    via_memory = u[MEMORY] / (z - memory[MEMORY])
    v, i, own = (u[k] + via_memory * memory[k] for k in (VOLTAGE, CURRENT, BRIDGE))
    return v / (z - own), i / (z - own)
