"""A proof of stability that needs no network: every inverter, with its load, absorbs energy."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cosim.linear.controller import controller_response, controller_rows
from cosim.linear.microgrid import Complexes, Microgrid, Reals
from cosim.linear.plant import LinearCircuit, LinearPlant

_HALF = np.concatenate([np.geomspace(1e-3, 0.2, 12), np.linspace(0.25, 2 * np.pi - 0.01, 60)])
ANGLES = np.concatenate([-_HALF, _HALF])
"""Radians per sample. Past the sample rate the controller's part fades, and the damping stays."""

_MOST_ALIASING = 0.1
"""T_s²/(L·C), which is the size of the aliased terms that the admittance leaves out."""


@dataclass(frozen=True)
class Filters:
    """Inverters with their bus voltage imposed. The complex arrays are by (node, angle)."""

    admittance_s: Complexes
    """With the bridge at zero."""
    bridge_s: Complexes
    """The current into the bus, per sample of the bridge voltage."""
    inductor_s: Complexes
    """The inductor's current per volt of the bus."""
    decay: Reals
    gain_s: Reals
    """From sample to sample the inductor's current is decay·i + gain_s·u."""

    def admittance(self, per_volt: Complexes, per_ampere: Complexes, z: Complexes) -> Complexes:
        """Under a controller with these answers to its samples."""
        sampled_s = self.gain_s[:, None] / (z - self.decay[:, None])
        bridge_v = (per_volt + per_ampere * self.inductor_s) / (1 - per_ampere * sampled_s)
        return self.admittance_s - self.bridge_s * bridge_v


def filters(plant: LinearCircuit, sample_s: Reals, angles: Reals) -> Filters:
    count = len(sample_s)
    answers, steps = np.zeros((3, count, len(angles)), dtype=complex), np.zeros((2, count))
    for x, ranks in plant.inverters():
        h, i = sample_s[ranks, None], x.states.index("filter.i")
        s, drive = 1j * angles / h, plant.bridge_gain(x, ranks)[:, None]
        rows = s[..., None, None] * x.E[:, None] + x.A[:, None]
        sources = np.stack(np.broadcast_arrays(-rows[..., -1], drive), axis=-1)
        states = np.linalg.solve(rows[..., :-1, :-1], sources[..., :-1, :])
        taken = (rows[..., -1:, :-1] @ states)[..., 0, :] - sources[..., -1, :]
        held = (1 - np.exp(-s * h)) / (s * h)
        answers[:, ranks] = taken[..., 0], -taken[..., 1] * held, states[..., i, 0]
        L, half = x.E[:, i, i], h[:, 0] * x.A[:, i, i] / 2
        steps[:, ranks] = np.real([(L - half) / (L + half), h[:, 0] * drive[:, 0, i] / (L + half)])
    return Filters(*answers, *steps)


def passive(grid: Microgrid) -> NDArray[np.bool_]:
    """By node. Passive nodes are stable on any network of lines, transformers and shunts."""
    plant, rows = LinearPlant(grid), controller_rows(grid)
    h, L, C = map(grid.real, ("sample_s", "inductance_h", "capacitance_f"))
    own, z = filters(plant, h, ANGLES), np.exp(1j * ANGLES)[None]

    on_stiff_bus = np.zeros((len(h), rows.shape[1] + 1, rows.shape[1] + 1), dtype=complex)
    on_stiff_bus[:, 0, 0], on_stiff_bus[:, 0, 1] = own.decay, own.gain_s
    on_stiff_bus[:, 1:] = rows[:, :, 1:]
    settles = abs(np.linalg.eigvals(on_stiff_bus)).max(axis=1) < 1

    admittance_s = own.admittance(*controller_response(rows, z), z)
    load_s = sum(abs(x).sum(axis=1) for x in plant.slopes)
    aliasing = h**2 / (L * C)
    least_s = (admittance_s.real - aliasing[:, None] * abs(own.admittance_s - admittance_s)).min(
        axis=1
    )
    spare_s = least_s - np.asarray(load_s)[grid.node_buses]
    return np.asarray(settles & (spare_s > 0) & (aliasing < _MOST_ALIASING))
