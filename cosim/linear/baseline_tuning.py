"""The slopes and PI gains of the droop baselines. See docs/baselines.md."""

from dataclasses import replace
from functools import cache

import numpy as np

from cosim.design.nodes import Node
from cosim.linear.microgrid import Complexes, Microgrid, Reals
from cosim.linear.single_node import SingleNode
from cosim.linear.tuning import best_gains, rounded, single_node
from fmu_controller.droop_tuning import pi_gains
from fmu_controller.feedback import Cascade
from fmu_controller.laws import DROOP, PF_DROOP

_GAIN_KEYS = {
    "voltage_gain_p": "voltage_gain_p_siemens",
    "voltage_gain_i": "voltage_gain_i_siemens_per_s",
    "current_gain_p": "current_gain_p_ohm",
    "current_gain_i": "current_gain_i_ohm_per_s",
    "current_feed_forward": "current_feed_forward_pu",
}
"""From their names in the FMU, in the order of `Cascade.rows`."""
_FILTER_S = {DROOP.identifier: 0.02, PF_DROOP.identifier: 0.032}
_START, _SPREAD = (0.0, 0.0, 0.0, 0.0, 0.3), (0.5, 1.0, 0.4, 1.0, 0.25)
"""Logarithms of the PI gains over the textbook's, and the feed-forward."""


def with_baselines(grid: Microgrid) -> tuple[Node, ...]:
    """Its nodes, which are tuned for the tube law. Those that run that law stay as they are."""
    return tuple(
        replace(x, cascade=_values(x, grid)) if x.law in (DROOP, PF_DROOP) else x
        for x in grid.nodes
    )


def _values(node: Node, grid: Microgrid) -> dict[str, float]:
    """By their names in the FMU."""
    given, x, ohm = node.given.controller, node.inverter, node.nameplate.base_ohm
    filter_s = given.power_filter_s or _FILTER_S[node.law.identifier]
    if node.law is DROOP:
        values, virtual_pu = {"droop": _volts_per_watt(node)}, 0j
        droop_pu = 1.5 * node.tube.rated_v * values["droop"] / ohm
    else:
        # The droops act at a few hertz, and are left out of the search for the loops.
        values, droop_pu = _pf_values(node, grid.network.buses[node.filter_bus].rated_v), 0.0
        virtual_pu = complex(given.virtual_resistance_pu, given.virtual_reactance_pu)
    own = {name: k for name, key in _GAIN_KEYS.items() if (k := getattr(given, key)) is not None}
    if given.pi_tuning == "textbook" or len(own) == len(_GAIN_KEYS):
        capacitance_f = x.capacitance_f + x.damping_capacitance_f
        gains = pi_gains(x.sample_s, x.inductance_h, x.resistance_ohm, capacitance_f)
    else:
        alone = single_node(node, grid.demands.get(node.bus))
        loops = cascade_of(alone, given.voltage_feed_forward_pu, virtual_pu, droop_pu, filter_s)
        in_si = np.array(tune_cascade(alone, loops)) * [1 / ohm, 1 / ohm, ohm, ohm, 1]
        gains = dict(zip(_GAIN_KEYS, in_si.tolist(), strict=True))
    values |= {"power_filter": filter_s, "voltage_feed_forward": given.voltage_feed_forward_pu}
    return values | gains | own


def _volts_per_watt(node: Node) -> float:
    """Unless the user says otherwise: as the dynamic feedback at rest, or else as in the paper."""
    deviation_v = node.given.controller.droop_deviation_v
    if deviation_v is None and node.feedback:
        return node.feedback.rest_ohm.real / (1.5 * node.tube.rated_v)
    box_w = node.tube.deviation_va.real or node.nameplate.rating_va
    return (node.tube.radius_v if deviation_v is None else deviation_v) / box_w


def _pf_values(node: Node, rated_v: float) -> dict[str, float]:
    given, plate = node.given.controller, node.nameplate
    return {
        "frequency_droop": given.frequency_droop_pu * plate.frequency_hz / plate.rating_va,
        "voltage_droop": given.voltage_droop_pu * rated_v / plate.rating_va,
        "virtual_resistance": given.virtual_resistance_pu * plate.base_ohm,
        "virtual_reactance": given.virtual_reactance_pu * plate.base_ohm,
        "from_no_load": given.droop_origin == "no_load",
        # z° includes the scheduled drops over couplings and lines. At no load there are none.
        "no_load_ratio": rated_v / node.tube.rated_v,
    }


def cascade_of(
    node: SingleNode, feed_forward: float, virtual_pu: complex, droop_pu: float, filter_s: float
) -> Cascade:
    x, f = node.inverter, node.frequency_hz
    hardware = x.sample_s, x.capacitance_f, x.admittance_s(f), x.impedance_ohm(f)
    return Cascade(*hardware, feed_forward, virtual_pu, rounded(droop_pu), filter_s)


@cache
def tune_cascade(node: SingleNode, loops: Cascade) -> tuple[float, ...]:
    """The gains of `Cascade.rows` in per unit, by the tube law's search and cost."""
    x = node.inverter
    # With a usual resistance, since no multiple of a lossless inductor's integral gain is any use.
    textbook = pi_gains(x.sample_s, x.inductance_h, 5e-3, x.capacitance_f + x.damping_capacitance_f)
    first = np.array([textbook[name] for name in _GAIN_KEYS if name in textbook])

    def gains(trials: Reals) -> tuple[Reals, ...]:
        return *(first * np.exp(trials[..., :4])).T, np.clip(trials[..., 4], 0, 1)

    def rows_of(trials: Reals) -> tuple[Complexes, float]:
        return loops.rows(*gains(trials)), abs(loops.droop_ohm + loops.virtual_ohm)

    return tuple(map(float, gains(best_gains(node, rows_of, _START, _SPREAD)[0])))
