"""One sample of each tube controller, for deviations from rest.

Unsaturated, and with z at rest, their C is linear. The tests hold this copy to it.
"""

import numpy as np

from cosim.linear.microgrid import Complexes, Microgrid

VOLTAGE, CURRENT, BRIDGE, MEMORY = range(4)


def in_stationary_frame(rows: Complexes, half_turn: complex) -> Complexes:
    """Of rows in the dq frame. `half_turn` is the frame's turn in half a sample."""
    rows = rows * half_turn**2
    rows[..., BRIDGE] /= half_turn
    rows[..., 0, :] *= half_turn
    return rows


def controller_rows(grid: Microgrid) -> Complexes:
    """By node, the 2×4 matrix from (v, i, u, memory) to the next (u, memory).

    All are space vectors in the stationary frame. `u` is the bridge voltage of the period that
    the sample opens. `memory` is the dynamic feedback's integral, or the static one's
    `surplus + observer * v_expected`, since only that sum is used.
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
    rows = np.stack([u * half_turn**3, (surplus + observer * v1) * half_turn**2], axis=1)
    for k, node in enumerate(grid.nodes):
        if node.feedback:
            rows[k] = in_stationary_frame(node.feedback.rows(h[k, 0]), half_turn[k, 0])
    return rows


def controller_response(rows: Complexes, z: Complexes) -> tuple[Complexes, Complexes]:
    """The bridge voltage per sampled volt and per sampled ampere, by node and by column of `z`.

    A memory may follow only itself and later ones.
    """
    at = rows[:, :, :, None]
    answers: dict[int, Complexes] = {}
    for k in reversed(range(rows.shape[1])):
        # A memory may also follow u, so that has a column of its own until the end.
        driven = at[:, k, : BRIDGE + 1] + sum(
            at[:, k, None, BRIDGE + j] * x for j, x in answers.items()
        )
        answers[k] = driven / (z - at[:, k, BRIDGE + k])[:, None] if k else driven
    v, i, own = answers[0].swapaxes(0, 1)
    return v / (z - own), i / (z - own)
