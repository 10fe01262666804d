"""A proof of stability that needs no network: every inverter, with its load, absorbs energy."""

import numpy as np
from numpy.typing import NDArray

from cosim.linear.controller import BRIDGE, CURRENT, MEMORY, controller_response, controller_rows
from cosim.linear.microgrid import Microgrid
from cosim.linear.plant import load_slopes

_HALF = np.concatenate([np.geomspace(1e-3, 0.2, 12), np.linspace(0.25, 2 * np.pi - 0.01, 60)])
_ANGLES = np.concatenate([-_HALF, _HALF])
"""Radians per sample. Past the sample rate the controller's part fades, and the damping stays."""

_MOST_ALIASING = 0.1
"""T_s²/(L·C), which is the size of the aliased terms that the admittance leaves out."""


def passive(grid: Microgrid) -> NDArray[np.bool_]:
    """By node. Passive nodes are stable on any network of lines, transformers and shunts."""
    h, L, R, C, C_d, R_d = (
        grid.real(name)[:, None]
        for name in (
            *("sample_s", "inductance_h", "resistance_ohm", "capacitance_f"),
            *("damping_capacitance_f", "damping_resistance_ohm"),
        )
    )
    rows, s, z = controller_rows(grid), 1j * _ANGLES / h, np.exp(1j * _ANGLES)[None]
    decay, gain = (2 * L - R * h) / (2 * L + R * h), 2 * h / (2 * L + R * h)

    on_stiff_bus = np.zeros((len(h), 3, 3), dtype=complex)
    on_stiff_bus[:, 0, :2] = np.hstack([decay, gain])
    on_stiff_bus[:, 1:] = rows[:, :, [CURRENT, BRIDGE, MEMORY]]
    settles = abs(np.linalg.eigvals(on_stiff_bus)).max(axis=1) < 1

    per_volt, per_ampere = controller_response(rows, z)
    inductor_s = 1 / (R + s * L)
    bridge_v = (per_volt - per_ampere * inductor_s) / (1 - per_ampere * gain / (z - decay))
    driven_s = inductor_s * bridge_v * (1 - 1 / z) / (s * h)
    admittance_s = inductor_s - driven_s + s * C_d / (1 + s * R_d * C_d)

    load_s = np.zeros(len(grid.network.buses))
    load_s[grid.load_buses] = np.abs(load_slopes(grid)).sum(axis=0)
    aliasing = h**2 / (L * C)
    spare_s = (admittance_s.real - aliasing * abs(driven_s)).min(axis=1) - load_s[grid.node_buses]
    return np.asarray(settles & (spare_s > 0) & (aliasing[:, 0] < _MOST_ALIASING))
