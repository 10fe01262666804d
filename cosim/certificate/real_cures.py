"""Changes that earn the certificate on real hardware, and that can be bought."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from cosim.certificate.certificate import certify, work
from cosim.certificate.result import Cure, Design
from cosim.certificate.setpoint_changes import MOST_CHANGES, followed_changes
from cosim.certificate.trials import Settings, settings_for, tried
from cosim.design.nodes import Node
from cosim.study import Study

_RATINGS = (1.1, 1.2, 1.35, 1.5, 2.0, 3.0)
_HIGHEST_DC_V, _MOST_DC_FACTOR = 1500.0, 1.25
_FASTEST_HZ = {"small": 20e3, "medium": 8e3, "large": 4e3}
"""The carrier that an inverter of each class can still be had with."""
REAL_WORK = 1_500_000
"""Shared by the trials, so a large network gets few."""
_WORTH_A_TRIAL = 1.05
"""Of a tube: a rung that is expected to need more is skipped."""
_OF_THE_RATING = {
    "inverter.current_limit_a": 1,
    "inverter.current_range_a": 1,
    "inverter.current_resolution_a": 1,
    "inverter.capacitance_f": 1,
    "inverter.damping_capacitance_f": 1,
    **{
        f"inverter.{key}": -1
        for key in ("inductance_h", "resistance_ohm", "damping_resistance_ohm")
    },
    **{f"inverter.{key}": -1 for key in ("grid_inductance_h", "grid_resistance_ohm")},
}
"""The power of the rating with which each value of a data sheet goes."""

Ladder = Sequence[tuple[float, Sequence[Mapping[str, float | str]]]]
"""Each rung has a factor, and every node's new values."""


class _Trend:
    """How the share of a tube that is used falls along a ladder of factors."""

    def __init__(self, used: float | None) -> None:
        self._seen = list[tuple[float, float]]()
        self.add(1.0, used)

    def add(self, factor: float, used: float | None) -> None:
        self._seen = [*self._seen[-1:], (1 / factor, used)] if used else []

    def rules_out(self, factor: float) -> bool:
        """The share falls ever more slowly, so its last slope against 1/factor is the best hope."""
        if len(self._seen) < 2:
            return False
        (x0, used0), (x1, used1) = self._seen
        return used1 + (used1 - used0) * (1 / factor - x1) / (x1 - x0) > _WORTH_A_TRIAL


def with_real_cures(study: Study, design: Design) -> Design:
    left, cures = REAL_WORK / max(work(study), 1), []
    left = min(left, 2 * MOST_CHANGES / max(followed_changes(study), 1))
    for kind, ladder in _ladders(study, design):
        trend = _Trend(design.tube_used)
        for factor, values in ladder:
            if left < 1 or trend.rules_out(factor):
                continue
            left -= 1
            if cure := _cure(study, kind, factor, settings_for(study, values), trend):
                cures.append(cure)
                break
    return replace(design, cures=tuple(sorted(cures, key=lambda x: x.factor)))


def _ladders(study: Study, design: Design) -> Iterator[tuple[str, Ladder]]:
    nodes, causes = study.nodes, {reason.cause for reason in design.reasons}
    if design.smallest_tube_pu and (used := design.tube_used):
        factor = math.ceil(20 * used + 0.1) / 20
        yield (
            "tube",
            [(factor, [{"controller.tube_radius_v": factor * x.tube.radius_v} for x in nodes])],
        )
    if causes == {"headroom"}:
        yield "DC voltage", [(1.0, [{}])]
    need = max((x.current_bound_a or 0) / (x.current_limit_a or math.inf) for x in design.nodes)
    yield "rating", [(x, [_larger(n, x) for n in nodes]) for x in _RATINGS if x >= need]
    if any(node.synchronising_gain for node in nodes):
        yield "common clock", [(1.0, [{"controller.synchronising_gain_per_s": 0.0}])]
    if any(node.inverter.levels == 2 for node in nodes):
        yield "three-level bridge", [(1.0, [{"inverter.levels": 3}])]
    fastest = min(
        _FASTEST_HZ.get(x.given.inverter.hardware, 0) / x.inverter.switching_hz for x in nodes
    )
    yield (
        "carrier frequency",
        [
            (x, [{"inverter.switching_hz": x * n.inverter.switching_hz} for n in nodes])
            for x in (1.6, 2.0)
            if x <= fastest
        ],
    )
    if not all(node.feedback for node in nodes):
        yield "dynamic feedback", [(1.0, [{"controller.feedback": "dynamic"}])]


def _larger(node: Node, factor: float) -> dict[str, float | str]:
    """The same inverter in per unit, with more modules if need be."""
    given = node.given
    scaled = {
        key: getattr(given.inverter, key.partition(".")[2]) * factor**power
        for key, power in _OF_THE_RATING.items()
        if key in given.stated
    }
    return {
        "inverter.rating_va": factor * node.nameplate.rating_va,
        "inverter.hardware": given.inverter.hardware,
        **scaled,
    }


def _cure(study: Study, kind: str, factor: float, settings: Settings, trend: _Trend) -> Cure | None:
    """Raises the DC voltage too, if that is all that still lacks."""
    if not (trial := tried(study, settings)):
        return None
    design = certify(trial)
    trend.add(factor, design.tube_used)
    if {reason.cause for reason in design.reasons} == {"headroom"}:
        need = max((x.bridge_bound_v or 0) / x.bridge_limit_v for x in design.nodes)
        # Dead time and ripple grow with the DC voltage, and take some of the gain.
        raised = math.ceil(20 * (1 + 1.3 * (need - 1)) + 0.2) / 20
        values = [
            {
                "inverter.dc_voltage_v": min(
                    raised * x.inverter.dc_voltage_v, max(_HIGHEST_DC_V, x.inverter.dc_voltage_v)
                )
            }
            for x in trial.nodes
        ]
        kind = f"{kind}, with the DC voltage" if settings else kind
        settings, factor = settings | settings_for(trial, values), max(factor, raised)
        if raised > _MOST_DC_FACTOR or not (trial := tried(study, settings)):
            return None
        design = certify(trial)
    return (
        Cure(kind, factor, settings, design.tube_used)
        if design.certified and design.tube_used
        else None
    )
