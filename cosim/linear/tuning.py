"""Tunes each node from its own data, and takes the tube from that. See docs/tuning.md."""

import cmath
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from cosim.design.nodes import Node
from cosim.linear.disturbances import rough_limits_of
from cosim.linear.microgrid import Complexes, Reals
from cosim.linear.ripple import own_ripple
from cosim.linear.search import minimise
from cosim.linear.single_node import Bench, SingleNode
from fmu_controller.feedback import Feedback, tube_rows
from fmu_controller.modulation import MODULATION_LIMIT
from plant_models.circuit.hardware import Demand, Inverter
from plant_models.network.phasors import series_impedance

_WITHOUT_LOAD = 0.15
"""The weight of the worst other surroundings, beside the node's own."""
_NEIGHBOURS_RIPPLE = 3.0
"""What cables may make of a node's own ripple."""
_PASSIVE_BY = 0.03
_AT_REST = 0.1
"""The weight of the error that lasts, since envelopes are narrower for that."""
_BRIDGE_RESERVE_PU = 1.17
"""For the rated voltage, the drop in the inductor, a setpoint, and the neighbours' doings."""
_ROOM = 1.7
"""A first tube over the bound of a node alone. Neighbours add about that in a feeder."""
_TUBE_STEP_PU, WIDEST_TUBE_PU = 0.005, 0.4
_LOADS_PU, _BOXES_PU = (0.0, 0.45, 0.9), (0.15, 0.3, 0.6)
"""A node is tuned for the nearest, so that a network has few distinct designs."""


@dataclass(frozen=True)
class Tuning:
    """In per unit."""

    feedback: Feedback
    per_load: float
    others: float
    """The node's own error bound is `per_load` times its box, plus this."""


def best_gains(
    node: SingleNode,
    rows_of: Callable[[Reals], tuple[Complexes, Reals | float]],
    start: Sequence[float],
    spread: Sequence[float],
) -> tuple[Reals, Bench]:
    """`rows_of` gives each trial's rows, and its impedance at rest."""
    bench = Bench(node)
    room = node.inverter.dc_voltage_v * MODULATION_LIMIT["space_vector"] - _BRIDGE_RESERVE_PU

    def cost(trials: Reals) -> Reals:
        rows, rest_pu = rows_of(trials)
        with np.errstate(all="ignore"):
            x = bench.judge(rows)
            bound = node.box_pu * x.per_load + x.others
            sound = bound[:, 0] + _WITHOUT_LOAD * bound[:, 1:].max(axis=1)
            sound += _AT_REST * node.box_pu * rest_pu + np.maximum(_PASSIVE_BY - x.passivity, 0)
            sound += 0.5 * np.maximum(x.bridge[:, 0] - max(room, 0.15), 0)
            return np.where(x.growth > 0, 100 + x.growth, np.fmin(sound, 100))

    return minimise(cost, np.array(start), np.array(spread)), bench


@cache
def tune_tube(node: SingleNode, angle_rad: float, rest_pu: float | None) -> Tuning:
    """`rest_pu` is 1/K, if that is not to be searched for."""
    x = node.inverter
    h, L = x.sample_s, x.inductance_h
    # In these units one start suits every filter.
    aliasing = min(h**2 / (L * x.capacitance_f), 0.5)

    def gains(trials: Reals) -> tuple[Reals, Reals, Reals, Reals, Reals]:
        stiffness, k_c, k_u, k_i, rest = trials.T
        size = np.exp(rest) * h / x.capacitance_f if rest_pu is None else rest_pu + 0 * rest
        return 1 + k_u - stiffness / aliasing, k_c * L / h, k_u, np.exp(k_i) / aliasing, size

    def rows_of(trials: Reals) -> tuple[Complexes, Reals]:
        *fast, size = gains(trials)
        return tube_rows(fast[0], fast[1], fast[2], fast[3], size * cmath.rect(1, angle_rad)), size

    best, bench = best_gains(
        node, rows_of, (0.5, 0.9, 1.0, -2.5, -1.5), (0.25, 0.25, 0.25, 0.7, 0.4)
    )
    k_v, k_c, k_u, k_i, size = map(float, gains(best))
    found = bench.judge(rows_of(best[None])[0])
    feedback = Feedback(1 / size, angle_rad, k_v, k_c, k_u, k_i / h)
    return Tuning(feedback, float(found.per_load[0, 0]), float(found.others[0, 0]))


def rounded(x: float) -> float:
    return float(f"{x:.3g}")


def _nearest(choices: Sequence[float], x: float) -> float:
    return min(choices, key=lambda choice: abs(choice - x - 1e-6))


def _box_pu(node: Node) -> float:
    return abs(node.nameplate.deviation_va) / node.nameplate.rating_va


def single_node(node: Node, demand: Demand | None) -> SingleNode:
    x, plate, load = node.inverter, node.nameplate, node.given.load
    ohm, volt, f = plate.base_ohm, plate.base_ohm * plate.rated_peak_a, plate.frequency_hz
    coupling = (
        node.coupling.ratio**2 * series_impedance(node.coupling, f) / ohm if node.coupling else 0j
    )
    values = (
        *(x.dc_voltage_v / volt, x.inductance_h / ohm, x.resistance_ohm / ohm),
        *(x.capacitance_f * ohm, x.damping_capacitance_f * ohm, x.damping_resistance_ohm / ohm),
    )
    V_dc, L, R, C, C_d, R_d = map(rounded, values)
    most_pu = (demand.gross_va + abs(demand.deviation_va)) / plate.rating_va if demand else 0.0
    bridge_v, voltage_v, current_a = rough_limits_of(node)
    return SingleNode(
        frequency_hz=f,
        inverter=Inverter(x.switching_hz, 0.0, V_dc, L, R, C, C_d, R_d),
        coupling_ohm=complex(rounded(coupling.real), rounded(coupling.imag)),
        load_pu=_nearest(_LOADS_PU, most_pu),
        instant=bool(demand and demand.instant and not node.coupling),
        lag_s=load.lag_s,
        filter_s=load.filter_s,
        box_pu=_nearest(_BOXES_PU, _box_pu(node)),
        bridge_error_pu=rounded(bridge_v / volt),
        voltage_error_pu=rounded(voltage_v / volt),
        ripple_pu=rounded(_NEIGHBOURS_RIPPLE * own_ripple(node, math.inf)[1] / volt),
        current_error_pu=rounded(current_a / plate.rated_peak_a),
    )


def tuned(nodes: Sequence[Node], demands: Mapping[int, Demand]) -> tuple[Node, ...]:
    """Nodes with the static feedback stay as they are.

    Cables pass an error on, so every tube that is left out gets the widest share that any needs.
    Load is shared in proportion to K, so every K that is left out gets the least in per unit.
    """
    found = {
        x.bus: _tuned(x, demands.get(x.bus))
        for x in nodes
        if x.given.controller.feedback == "dynamic"
    }
    rests_pu = {
        bus: rounded(1 / (x.gains.K * x.nameplate.base_ohm))
        for bus, (x, _) in found.items()
        if not x.given.controller.gain_k_siemens
    }
    softest_pu = max(rests_pu.values(), default=0.0)
    for x in nodes:
        if rests_pu.get(x.bus, math.inf) < softest_pu:
            found[x.bus] = _tuned(x, demands.get(x.bus), softest_pu)
    widest = max((bound_pu for _, bound_pu in found.values()), default=0.0)
    return tuple(with_tube(found[x.bus][0], _ROOM * widest) if x.bus in found else x for x in nodes)


def with_tube(node: Node, least_pu: float) -> Node:
    """A tube that the user gave stays, as does that of the static feedback."""
    if node.given.controller.tube_radius_v or not node.feedback:
        return node
    radius_pu = min(_TUBE_STEP_PU * math.ceil(least_pu / _TUBE_STEP_PU), WIDEST_TUBE_PU)
    return replace(node, tube=replace(node.tube, radius_v=radius_pu * node.tube.rated_v))


def _tuned(node: Node, demand: Demand | None, rest_pu: float | None = None) -> tuple[Node, float]:
    """With the bound of its error when it is alone, in per unit."""
    given, ohm, alone = node.given.controller, node.nameplate.base_ohm, single_node(node, demand)
    rest_pu = rounded(1 / (given.gain_k_siemens * ohm)) if given.gain_k_siemens else rest_pu
    tuning = tune_tube(alone, math.radians(given.gain_k_angle_deg), rest_pu)
    K = given.gain_k_siemens or tuning.feedback.gain_k / ohm
    feedback = replace(tuning.feedback, gain_k=K, current_gain=tuning.feedback.current_gain * ohm)
    node = replace(node, gains=replace(node.gains, K=K), feedback=feedback)
    bound_pu = tuning.per_load * _box_pu(node) + tuning.others + node.flaws.voltage_gain_error_pu
    return node, bound_pu + own_ripple(node, math.inf)[0] / node.tube.rated_v
