"""What switching adds to the error of the averaged loop, and to the bridge voltage it asks for."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from cosim.design.nodes import Node
from cosim.linear.controller import controller_response
from cosim.linear.loop import Loop
from cosim.linear.microgrid import Complexes, Microgrid, Reals
from fmu_controller.modulation import MODULATION_LIMIT, duty_cycles
from plant_models.circuit.hardware import level_duty
from plant_models.network.factoring import factor
from plant_models.network.phasors import PHASE_AXES

_DEPTHS = np.linspace(0, 1, 21)
_ORDERS, _SIDEBANDS = np.array([-3, -2, -1, 1, 2, 3]), 24
_UNCORRECTED = 0.3
"""What a controller's correction of its samples may miss, since L and C are not what it thinks."""
_UNALIKE = 0.15
"""The share of a bridge's ripple that may have any phase: dead time and loads move its edges."""


@cache
def _shape(modulation: str, levels: int, corrected: bool) -> tuple[Reals, Reals, Reals]:
    """Up to each depth: the voltage's whole ripple, its part in the samples, and a phase current's.

    With V the step of a leg, the voltages are in V·T_s²/(L·C), and the current is in V·T_s/L.
    """
    u = MODULATION_LIMIT[modulation] * np.outer(_DEPTHS, np.exp(1j * np.radians(range(0, 120, 3))))
    duty, t = (
        level_duty(duty_cycles(u, modulation), levels),
        np.linspace(0, 1, 41)[:, None, None, None],
    )
    v = ((1 - duty) * t**2 - np.maximum(t - duty, 0) ** 2) / 3 @ PHASE_AXES
    # The controller centres the samples, which lie at the two ends, and not the mean.
    v -= v[-1] / 2
    mean = v.mean(axis=0)
    whole = abs(v).max(axis=0) + abs(mean)
    if corrected:
        whole = abs(v - mean).max(axis=0) + _UNCORRECTED * abs(mean)
    edges = np.moveaxis(duty, -1, 0)[..., None]
    legs = np.minimum(edges, duty) - duty * edges
    current = abs(legs - legs.mean(axis=-1, keepdims=True)).max(axis=(0, -1))
    a, b, c = (np.maximum.accumulate(x.max(axis=1)) for x in (whole, abs(v[0]), current))
    return a, b, c


def own_ripple(node: Node, bridge_v: float) -> Reals:
    """Those three for a filter alone, in volts and amperes."""
    x = node.real_inverter
    depth = bridge_v / (x.dc_voltage_v * MODULATION_LIMIT[node.modulation])
    ohm, unit_a = x.sample_s / x.capacitance_f, x.level_v * x.sample_s / x.inductance_h
    shares = [
        np.interp(depth, _DEPTHS, part)
        for part in _shape(node.modulation, x.levels, bool(node.ripple_correction))
    ]
    return np.asarray(unit_a * np.array(shares) * [ohm, ohm, 1])


def ripple_a(nodes: Sequence[Node], bridge_v: Reals) -> Reals:
    """Of a phase's current. The capacitor's ripple adds to what drives it."""
    own = np.array([own_ripple(*pair) for pair in zip(nodes, bridge_v, strict=True)])
    siemens = [x.real_inverter.sample_s / x.real_inverter.inductance_h for x in nodes]
    return np.asarray(own[:, 2] + own[:, 0] * siemens / 2)


def ripple(loop: Loop, bridge_v: Reals) -> tuple[Reals, Reals]:
    """By node, at the capacitor and at the bridge, while the bridge gives up to `bridge_v`."""
    grid, plant, at = loop.grid, loop.plant, loop.grid.node_buses
    h, L, C = map(grid.real, ("sample_s", "inductance_h", "capacitance_f"))
    own = np.array([own_ripple(*pair)[:2] for pair in zip(grid.nodes, bridge_v, strict=True)])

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

    return spread[:, 0] + _bow_v(grid, bridge_v), _answer(loop) * spread[:, 1]


def _answer(loop: Loop) -> Reals:
    """By node, the bridge's volts per volt of a ripple whose sign changes at every sample."""
    h, L = map(loop.grid.real, ("sample_s", "inductance_h"))
    per_volt, per_ampere = (x[:, 0] for x in controller_response(loop.rows, np.array([[-1 + 0j]])))
    return np.asarray(abs(per_volt / (1 + per_ampere * h / (2 * L))))


def _bow_v(grid: Microgrid, bridge_v: Reals) -> Reals:
    """A voltage held in a turning frame bows the current away from its samples."""
    h, L = map(grid.real, ("sample_s", "inductance_h"))
    return np.asarray(
        bridge_v * grid.omega * h**2 / (12 * L * [node.gains.K for node in grid.nodes])
    )


def _sidebands(node: Node, bridge_v: complex) -> Complexes:
    """Of the bridge's voltage at rest, by `_ORDERS` of its carrier and by multiple of its turn."""
    x, turns = node.inverter, np.exp(2j * np.pi * np.arange(_SIDEBANDS) / _SIDEBANDS)
    duty = np.clip(duty_cycles(abs(bridge_v) / x.dc_voltage_v * turns, node.modulation), 0, 1)
    order = _ORDERS[:, None, None]
    legs = np.sin(np.pi * order * level_duty(duty, x.levels)) / (np.pi * order)
    sizes = np.fft.fft(2 / 3 * x.level_v * legs @ PHASE_AXES) / _SIDEBANDS
    multiples = np.fft.fftfreq(_SIDEBANDS, 1 / _SIDEBANDS)
    return np.asarray(
        sizes * np.exp(1j * (multiples * np.angle(bridge_v) - order[:, 0] * x.carrier_phase_rad))
    )


def phased_ripple(loop: Loop, rest_v: Complexes, bridge_v: Reals) -> tuple[Reals, Reals, Reals]:
    """As `ripple`, then its part in the samples. The carriers keep their phases, and the bridge
    voltages are about `rest_v`.

    Neighbours that switch alike drive no ripple through the cable between them.
    """
    grid, plant, at = loop.grid, loop.plant, loop.grid.node_buses
    h, L, C = map(grid.real, ("sample_s", "inductance_h", "capacitance_f"))
    own = np.array([own_ripple(*pair) for pair in zip(grid.nodes, bridge_v, strict=True)])
    bands = np.array([_sidebands(*pair) for pair in zip(grid.nodes, rest_v, strict=True)])
    added = np.zeros((len(_ORDERS), len(at)))
    for sample_s in np.unique(h):
        alike = np.flatnonzero(h == sample_s)
        for k, omega in enumerate(np.pi / sample_s * _ORDERS):
            gains = factor(1j * omega * plant.E - plant.A).solve(plant.bridge[:, alike].toarray())[
                at
            ]
            gains[alike, np.arange(len(alike))] += 1 / (omega**2 * (L * C)[alike])
            sources = bands[alike, k]
            added[k] += abs(gains @ sources).sum(axis=1) + _UNALIKE * abs(gains) @ abs(sources).sum(
                axis=1
            )
    odd, even = (added[np.equal(_ORDERS % 2, k)].sum(axis=0) for k in (1, 0))
    # Even orders look steady to the samples, so the controller moves the mean by as much again.
    whole_v, sampled_v = own[:, 0] + odd + 2 * even + _bow_v(grid, bridge_v), own[:, 1] + odd
    return whole_v, _answer(loop) * sampled_v, sampled_v
