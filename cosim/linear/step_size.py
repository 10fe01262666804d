"""The step of the plant and the master."""

import math
from collections.abc import Sequence

import numpy as np

from cosim.case import Case
from cosim.design.nodes import Node
from cosim.linear.microgrid import Microgrid, Reals
from cosim.linear.plant import LinearPlant
from plant_models.network.factoring import factor

_MOST_SUBSTEPS = 64

_MOST_TURN_RAD = 0.4
"""Of a filter's resonance in one step. The solver then damps it by under 0.04 % a step."""

_RIPPLE = 0.02
"""The ripple's peak over V_dc·T_s²/(L·C), at a usual depth of modulation."""

_WIDEST_PU = 0.1
"""A tube that is wider is measured as finely as this one."""

_SUBSTEPS = ((0.05, 16), (0.02, 8))
"""For a ripple that the network changes by more than this share of a tube."""
_REAL_SUBSTEPS = ((0.15, 8), (0.02, 4))
"""The same on real hardware, whose tubes are wider. Peaks are then within 1 % of a tube."""


def common_step_s(case: Case, nodes: Sequence[Node], least: int = 1) -> float:
    """The longest step that ends on every node's carrier peaks and valleys."""
    times = {t for node in nodes for t in (node.inverter.sample_s, node.inverter.sample_offset_s)}
    shortest_s = min(node.inverter.sample_s for node in nodes)
    least = max(least, case.simulation.substeps)
    if case.real_hardware:
        resonance = max((x.inverter.inductance_h * x.inverter.capacitance_f) ** -0.5 for x in nodes)
        least = max(least, min(math.ceil(resonance * shortest_s / _MOST_TURN_RAD), 16))
    for count in range(least, least + _MOST_SUBSTEPS):
        step_s = shortest_s / count
        if all(abs(t / step_s - round(t / step_s)) < 1e-7 for t in times):
            return step_s
    raise case.refuse(
        "the carriers' peaks share no common step. Give inverter.switching_hz in simple ratios, "
        "and inverter.carrier_phase_deg in multiples of 3°."
    )


def resolving_step_s(case: Case, grid: Microgrid) -> tuple[float, list[str]]:
    """A step that shows the true ripple, and a note if that is shorter than `grid`'s.

    Inside a step the plant shapes the ripple from the inverter's own filter. Where cables bring a
    neighbour's ripple, or resonate with the carrier, only shorter steps see it.
    """
    if case.simulation.plant != "switched":
        return grid.step_s, []
    by_carrier = _networks_share(grid)
    shares, shortest_s = np.sum(list(by_carrier.values()), axis=0), min(by_carrier)
    # A slow carrier's ripple is resolved by its own sample time. Format 1 goes by the fastest.
    sources = by_carrier if case.real_hardware else {shortest_s: shares}
    rules = _REAL_SUBSTEPS if case.real_hardware else _SUBSTEPS
    least = max(
        math.ceil(shortest_s / sample_s * next((n for share, n in rules if x.max() > share), 1))
        for sample_s, x in sources.items()
    )
    step_s = common_step_s(case, grid.nodes, least)
    if step_s == grid.step_s:
        return step_s, []
    return step_s, [
        f"The network changes the ripple at bus {grid.nodes[int(shares.argmax())].label} by about "
        f"{100 * shares.max():.0f} % of its tube, so the plant's step is {1e6 * step_s:.3g} µs."
    ]


def _networks_share(grid: Microgrid) -> dict[float, Reals]:
    """By the sample time of the bridges that make it, and by node: how far the ripple is from
    that of the node's own filter alone, over its tube's radius."""
    plant, at = LinearPlant(grid), grid.node_buses
    h, L, C, dc_v = map(grid.real, ("sample_s", "inductance_h", "capacitance_f", "level_v"))
    frames, delays = [node.angle_rad for node in grid.nodes], grid.real("carrier_phase_rad")
    radius_v = [
        min(x.tube.radius_v, _WIDEST_PU * x.tube.rated_v if x.is_framed else np.inf)
        for x in grid.nodes
    ]
    shares = {}
    for sample_s in np.unique(h):
        change_v = np.zeros(len(at))
        for order in (1, 2, 3):
            omega = order * np.pi / sample_s
            own_v = (h == sample_s) * _RIPPLE * dc_v * h**2 / (L * C) / order
            own_v = own_v * np.exp(1j * (frames - order * delays))
            bridge_v = -(omega**2) * L * C * own_v
            real_v = factor(1j * omega * plant.E - plant.A).solve(plant.bridge @ bridge_v)
            change_v += abs(real_v[at] - own_v)
        shares[float(sample_s)] = change_v / radius_v
    return shares
