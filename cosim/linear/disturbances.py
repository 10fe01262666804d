"""What imperfect bridges, sensors and filters add to the loop's outputs."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from cosim.design.nodes import Node
from cosim.linear.controller import CURRENT, VOLTAGE
from cosim.linear.loop import Loop
from cosim.linear.microgrid import Indices, Microgrid, Reals, Sparse
from cosim.linear.plant import LinearPlant
from cosim.linear.response import responses
from plant_models.power_flow.equilibrium import Equilibrium

CORNER = 4 / 3
"""The longest space vector of three phases that each stay within ±1."""

_NOISE_PEAK = 2 * math.sqrt(3)
"""Of the controller's noise generator, over its RMS value."""


def bridge_loss_v(grid: Microgrid) -> tuple[Reals, Reals]:
    """By node, the most that dead time and forward voltage take, and that the controller adds."""
    leg_v = np.array([node.leg_loss_v for node in grid.nodes])
    return CORNER * leg_v, CORNER * leg_v * grid.of_flaws("dead_time_compensation")


def rough_limits_of(node: Node) -> tuple[float, float, float]:
    """The largest error of its bridge, of its measured voltage, and of its measured current."""
    x = node.flaws
    return (
        # Near a zero of the current the compensation may have the wrong sign, so the two add up.
        CORNER * node.leg_loss_v * (1 + x.dead_time_compensation),
        CORNER * (_NOISE_PEAK * x.voltage_noise_v + x.voltage_resolution_v / 2),
        CORNER * (_NOISE_PEAK * x.current_noise_a + x.current_resolution_a / 2),
    )


def rough_limits(grid: Microgrid) -> Reals:
    """Those of all bridges, then of all voltages, then currents."""
    return np.transpose([rough_limits_of(node) for node in grid.nodes]).ravel()


def rough_sums(loop: Loop, outputs: Indices) -> Reals:
    """For errors that may jump anywhere within those limits at every sample."""
    sizes, sums, count = rough_limits(loop.grid), np.zeros(len(outputs)), len(loop.grid.nodes)
    if not sizes.any():
        return sums
    pulses = np.zeros((3, loop.size, count), dtype=complex)
    pulses[0] = loop.without_loads(pulses[0], loop.bridge.toarray())
    for pulse, column in zip(pulses[1:], (VOLTAGE, CURRENT), strict=True):
        pulse[[loop.next, loop.memory], np.arange(count)] = loop.rows[:, :, column].T
    start, sizes = np.hstack(list(pulses))[:, sizes > 0], sizes[sizes > 0]
    for block in responses(loop, start, outputs, np.zeros_like(sizes), sizes):
        sums += block.weight @ (abs(block.direct) @ sizes)
    return sums


def mismatches(loop: Loop, states: Sequence[Equilibrium]) -> Sparse:
    """By operating point, what the plant's equations lack of the rest that was planned."""
    grid = loop.grid
    plants = (
        loop.plant if x is grid.state else LinearPlant(replace(grid, state=x)) for x in states
    )
    return csr_array(np.transpose([plant.mismatch for plant in plants]))


def mismatch_offsets(loop: Loop, states: Sequence[Equilibrium]) -> Reals:
    """By state of the loop, the largest steady offset over the operating points."""
    held = loop.held(mismatches(loop, states)).toarray()
    return np.asarray(abs(loop.steady(held, loop.grid.omega)).max(axis=1))
