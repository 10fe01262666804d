"""The slopes and PI gains of the droop baselines. See docs/baselines.md."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from cosim.design.nodes import Node
from cosim.linear.microgrid import Complexes, Reals
from cosim.linear.single_node import SingleNode
from cosim.linear.tuning import best_gains, rounded, single_node
from fmu_controller.droop_tuning import POWER_FILTER_S, droop_gains
from fmu_controller.feedback import Feedback, cascade_rows
from fmu_controller.laws import DROOP
from plant_models.circuit.hardware import Demand


def with_baselines(nodes: Sequence[Node], demands: Mapping[int, Demand]) -> tuple[Node, ...]:
    """`nodes` are tuned for the tube law. Those that run it stay as they are."""
    return tuple(
        replace(x, cascade=_cascade(x, single_node(x, demands.get(x.bus)), x.feedback))
        if x.law is DROOP and x.feedback
        else x
        for x in nodes
    )


@cache
def tune_cascade(node: SingleNode, droop_pu: float) -> dict[str, float]:
    """The droop's PI loops, by the same search and cost, from the textbook's gains on."""
    x, names = (
        node.inverter,
        ("voltage_gain_p", "voltage_gain_i", "current_gain_p", "current_gain_i"),
    )
    h, f = x.sample_s, node.frequency_hz
    textbook = droop_gains(0, h, x.inductance_h, 0.005, x.capacitance_f + x.damping_capacitance_f)
    first = np.array([textbook[name] for name in names])

    def rows_of(trials: Reals) -> tuple[Complexes, float]:
        a, b, c, d = (first * np.exp(trials) * [1, h, 1, h]).T
        share = h / (h + POWER_FILTER_S)
        return cascade_rows(
            (a, b, c, d), droop_pu, share, x.admittance_s(f), x.impedance_ohm(f)
        ), droop_pu

    best = best_gains(node, rows_of, (0, 0, 0, 0), (0.5, 1.0, 0.4, 1.0))[0]
    return dict(zip(names, map(float, first * np.exp(best)), strict=True))


def _cascade(node: Node, alone: SingleNode, feedback: Feedback) -> dict[str, float]:
    """Unless the user says otherwise, it droops as the tube law does at rest."""
    ohm, per_watt = node.nameplate.base_ohm, 1 / (1.5 * node.tube.rated_v)
    droop_ohm, deviation_v = feedback.rest_ohm.real, node.given.controller.droop_deviation_v
    if deviation_v is not None:
        droop_ohm = deviation_v / (
            per_watt * (node.tube.deviation_va.real or node.nameplate.rating_va)
        )
    gains = tune_cascade(alone, rounded(droop_ohm / ohm))
    in_si = {name: x / ohm if name.startswith("voltage") else x * ohm for name, x in gains.items()}
    return in_si | {"droop": droop_ohm * per_watt}
