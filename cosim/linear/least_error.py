"""The least error that any controller could reach on a node alone. See docs/tuning.md."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.optimize import linprog

from cosim.design.nodes import Node
from cosim.linear.ripple import own_ripple
from cosim.linear.single_node import SURROUNDINGS, SingleNode, circuit_in, sampled_map
from cosim.linear.tuning import single_node
from fmu_controller.modulation import MODULATION_LIMIT
from plant_models.circuit.hardware import Demand

_SAMPLES = 40
_BLIND = 2
"""The samples that pass before a bridge can answer: one to see the step, and one to compute."""


def least_error_v(node: Node, demand: Demand | None) -> float:
    """For a step from one corner of its box to the opposite one, and its ripple at rest."""
    rated_v, plate = node.tube.rated_v, node.nameplate
    step_pu = float(f"{2 * abs(plate.deviation_va) / plate.rating_va:.3g}")
    room_pu = node.inverter.dc_voltage_v * MODULATION_LIMIT[node.modulation] / rated_v
    alone = replace(single_node(node, demand), box_pu=0.0)
    # The samples lie at the two extremes of the ripple, half a swing from its middle.
    ripple_v = own_ripple(node, rated_v)[1]
    return float(rated_v * _least_pu(alone, step_pu, round(room_pu, 3)) + ripple_v)


@cache
def _least_pu(node: SingleNode, step_pu: float, room_pu: float) -> float:
    """A linear programme on the voltage's own axis, for a controller that knows the whole step
    once it has seen its start, and that may rest off centre beforehand."""
    plant = circuit_in(node, SURROUNDINGS[0])
    size, h = plant.size, node.inverter.sample_s
    turn = np.exp(-1j * math.tau * node.frequency_hz * h)
    step = sampled_map(plant, node)[:size]
    x, pulses = step[:, size:] * np.sqrt(turn), []
    for _ in range(_SAMPLES):
        pulses.append(x[0].real)
        x = turn * step[:, :size] @ x
    by_bridge, by_load = np.transpose(pulses)
    # The mean of each sample's load, behind its lag.
    lag, ends = max(node.lag_s, 1e-9) / h, np.arange(_SAMPLES + 1)
    load = step_pu * (1 + lag * np.diff(np.exp(-ends / lag)))
    free = np.convolve(by_load, load)[:_SAMPLES]
    age = ends[:-1, None] - ends[None, _BLIND:-1]
    driven = np.where(age >= 0, by_bridge[np.maximum(age, 0)], 0)

    # The unknowns are the bridge's voltages, the error at rest, and the peak.
    errors = np.block([[driven, np.ones((_SAMPLES, 1))], [np.zeros(driven.shape[1]), 1]])
    free, peak = np.append(free, 0), -np.ones((_SAMPLES + 1, 1))
    found = linprog(
        np.eye(errors.shape[1] + 1)[-1],
        np.block([[errors, peak], [-errors, peak]]),
        np.concatenate([-free, free]),
        bounds=[*[(-room_pu - 1, max(room_pu - 1, 0))] * driven.shape[1], (None, None), (0, None)],
    )
    return float(found.fun or 0.0)
