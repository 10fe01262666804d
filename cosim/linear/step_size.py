"""The step of the plant and the master."""

import cmath
import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from cosim.case import Case
from cosim.design.nodes import Node
from cosim.linear.microgrid import Complexes, Microgrid, Reals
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
"""On idealised hardware, where the network changes the ripple by more than this share of a tube."""

_MOST_MISSED, _MOST_REAL_SUBSTEPS = 0.02, 8
"""On real hardware, steps are added until the solver misses at most this share of a tube."""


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
    ripple = _NetworksRipple(grid)
    shares = ripple.shares()
    if case.real_hardware:
        steps_s = {common_step_s(case, grid.nodes, n) for n in range(1, _MOST_REAL_SUBSTEPS + 1)}
        enough = (x for x in sorted(steps_s)[::-1] if ripple.missed(x).max() <= _MOST_MISSED)
        step_s = next(enough, min(steps_s))
    else:
        least = next((n for share, n in _SUBSTEPS if shares.max() > share), 1)
        step_s = common_step_s(case, grid.nodes, least)
    if step_s == grid.step_s:
        return step_s, []
    return step_s, [
        f"The network changes the ripple at bus {grid.nodes[int(shares.argmax())].label} by about "
        f"{100 * shares.max():.0f} % of its tube, so the plant's step is {1e6 * step_s:.3g} µs."
    ]


class _NetworksRipple:
    """How far each node's ripple is from that of its own filter alone, over its tube's radius.

    It sums the first three harmonics of every carrier.
    """

    def __init__(self, grid: Microgrid) -> None:
        self._plant, self._at = LinearPlant(grid), grid.node_buses
        h, L, C, dc_v = map(grid.real, ("sample_s", "inductance_h", "capacitance_f", "level_v"))
        frames, delays = [node.angle_rad for node in grid.nodes], grid.real("carrier_phase_rad")
        self._filter_s2 = L * C
        self._radius_v = [
            min(x.tube.radius_v, _WIDEST_PU * x.tube.rated_v if x.is_framed else np.inf)
            for x in grid.nodes
        ]
        self._harmonics: list[tuple[float, Complexes, Complexes]] = []
        """The frequency, the bridges' voltages, and the network's part of the answer."""
        for sample_s, order in product(np.unique(h), (1, 2, 3)):
            omega = order * np.pi / sample_s
            size_v = (h == sample_s) * _RIPPLE * dc_v * (omega * h) ** 2 / order
            bridge_v = -size_v * np.exp(1j * (frames - order * delays))
            self._harmonics.append((omega, bridge_v, self._answer(1j * omega, bridge_v)))

    def _answer(self, s: complex, bridge_v: Complexes) -> Complexes:
        plant = self._plant
        real_v = factor(s * plant.E - plant.A).solve(plant.bridge @ bridge_v)[self._at]
        return np.asarray((real_v - bridge_v / (s**2 * self._filter_s2)) / self._radius_v)

    def shares(self) -> Reals:
        return np.asarray(sum(abs(answer) for _, _, answer in self._harmonics))

    def missed(self, step_s: float) -> Reals:
        """What the solver gets wrong of that. Simulations show about half as much."""
        errors = (
            self._answer(_solvers_rate(omega, step_s), bridge_v) - answer
            for omega, bridge_v, answer in self._harmonics
        )
        return np.asarray(sum(map(abs, errors)))


def _solvers_rate(omega: float, step_s: float) -> complex:
    """Radau IIA answers a wave of this frequency as the circuit itself answers exp(rate·t).

    A step multiplies exp(z·t/step) by (1 + z/3)/(1 - 2z/3 + z²/6), and that must be the wave's
    turn. A wave that turns more than half a cycle in a step is taken to be as far off as that.
    """
    angle = min(omega * step_s, math.pi)
    turn = cmath.exp(1j * angle)
    roots = np.roots([turn / 6, -(2 * turn + 1) / 3, turn - 1])
    return complex(min(roots, key=lambda z: abs(z - 1j * angle)) * omega / angle)
