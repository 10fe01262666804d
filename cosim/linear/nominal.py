"""The sampled nominal node. Nothing measured enters it, so its modes stand apart."""

import numpy as np

from cosim.linear.microgrid import Microgrid, Reals


def nominal_radius(grid: Microgrid) -> Reals:
    """By node, per sample of its own, at rest anywhere in its reach."""
    h = grid.of_inverters("sample_s")
    C = grid.of_inverters("capacitance_f") + grid.of_inverters("damping_capacitance_f")
    radii = []
    axes = [
        [
            *(
                (g.K_d, slope_s, tube.nominal_range_v * g.K_d * g.k_Id)
                for z in node.reach_v
                for slope_s in [g.K_d + node.admittance_s.real - tube.power_va.real / (1.5 * z**2)]
            ),
            (g.K_q, g.K_q, g.k_Iq),
        ]
        for node in grid.nodes
        for g, tube in [(node.gains, node.tube)]
    ]
    for gain_s, slope_s, integral_s_per_s in np.transpose(axes, (1, 2, 0)):
        ohm = h / (C + h * gain_s)
        half = ohm * slope_s / 2
        root = np.sqrt(half**2 - ohm * h * integral_s_per_s + 0j)
        radii += [abs(1 - half + root), abs(1 - half - root)]
    return np.asarray(np.max(radii, axis=0))
