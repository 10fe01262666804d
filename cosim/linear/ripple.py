"""What switching adds to the error of the averaged loop, and to the bridge voltage it asks for."""

from functools import cache

import numpy as np

from cosim.linear.controller import controller_response
from cosim.linear.loop import Loop
from cosim.linear.microgrid import Reals
from fmu_controller.modulation import MODULATION_LIMIT, duty_cycles
from plant_models.network.factoring import factor
from plant_models.network.phasors import PHASE_AXES

_DEPTHS = np.linspace(0, 1, 21)


@cache
def _shape(modulation: str) -> tuple[Reals, Reals]:
    """In V_dc·T_s²/(L·C), up to each depth: the whole ripple, and its part in the samples."""
    u = MODULATION_LIMIT[modulation] * np.outer(_DEPTHS, np.exp(1j * np.radians(range(0, 120, 3))))
    duty, t = duty_cycles(u, modulation), np.linspace(0, 1, 41)[:, None, None, None]
    v = ((1 - duty) * t**2 - np.maximum(t - duty, 0) ** 2) / 3 @ PHASE_AXES
    # The controller centres the samples, which lie at the two ends, and not the mean.
    v -= v[-1] / 2
    whole = abs(v).max(axis=0) + abs(v.mean(axis=0))
    return np.maximum.accumulate(whole.max(axis=1)), np.maximum.accumulate(abs(v[0]).max(axis=1))


def ripple(loop: Loop, bridge_v: Reals) -> tuple[Reals, Reals]:
    """By node, at the capacitor and at the bridge, while the bridge gives up to `bridge_v`."""
    grid, plant, at = loop.grid, loop.plant, loop.grid.node_buses
    h, L, C, dc_v = map(grid.real, ("sample_s", "inductance_h", "capacitance_f", "dc_voltage_v"))
    depths = bridge_v / (dc_v * [MODULATION_LIMIT[node.modulation] for node in grid.nodes])
    own = np.array(
        [
            [np.interp(depth, _DEPTHS, part) for part in _shape(node.modulation)]
            for node, depth in zip(grid.nodes, depths, strict=True)
        ]
    )
    own *= (dc_v * h**2 / (L * C))[:, None]

    # Cables carry ripple to the neighbours, and may resonate with it. No phases are assumed.
    spread = np.zeros_like(own)
    for sample_s in np.unique(h):
        alike = np.flatnonzero(h == sample_s)
        sums = []
        for omega in np.pi / sample_s * np.array([1, 2]):
            solve = factor(1j * omega * plant.E - plant.A).solve
            gains = abs(solve(plant.bridge[:, alike].toarray())[at]) * omega**2 * (L * C)[alike]
            sums.append(gains @ own[alike])
        spread += np.max(sums, axis=0)

    per_volt, per_ampere = (x[:, 0] for x in controller_response(loop.rows, np.array([[-1 + 0j]])))
    answer_v = abs(per_volt / (1 + per_ampere * h / (2 * L))) * spread[:, 1]
    # A voltage held in a turning frame bows the current away from its samples.
    bow_v = bridge_v * grid.omega * h**2 / (12 * L * [node.gains.K for node in grid.nodes])
    return spread[:, 0] + bow_v, answer_v
