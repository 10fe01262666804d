"""Searches for small changes of a case that earn the certificate, on idealised hardware."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from cosim.certificate.certificate import certify, work
from cosim.certificate.real_cures import REAL_WORK, with_real_cures
from cosim.certificate.result import NO_TRIALS, Cause, Cure, Design
from cosim.certificate.trials import Settings, settings_for, tried
from cosim.design.nodes import Node
from cosim.design.sizing import LOOP_GAIN
from cosim.study import Study

Change = Callable[[Node, float], dict[str, float]]
"""A node's new values, for a factor."""

_K, _C, _DC = "controller.gain_k_siemens", "inverter.capacitance_f", "inverter.dc_voltage_v"
_FACTORS = (1.05, 1.1, 1.2, 1.35, 1.5, 2.0, 3.0, 5.0, 8.0)
_MOST_DC_FACTOR = 3.0
_WORK = 400_000
"""Shared by the trials that need an error bound, so a large network gets few."""


def _all_three(node: Node, factor: float) -> dict[str, float]:
    K, x = node.gains.K * factor, node.inverter
    C = max(x.capacitance_f, K * x.sample_s / LOOP_GAIN)
    return {_K: K, _C: C, **_damping(node, C)}


def _damping(node: Node, capacitance_f: float) -> dict[str, float]:
    return {
        "inverter.damping_capacitance_f": capacitance_f,
        "inverter.damping_resistance_ohm": 2 * node.inverter.sample_s / capacitance_f,
    }


_CHANGES: dict[str, tuple[Change, tuple[Cause, ...]]] = {
    "gain": (lambda n, x: {_K: n.gains.K * x}, ("error_bound",)),
    # A wider tube would lower a K that follows a rule.
    "tube": (
        lambda n, x: {"controller.tube_radius_v": n.tube.radius_v * x, _K: n.gains.K},
        ("error_bound",),
    ),
    "gain, capacitor and damping": (_all_three, ("error_bound", "unstable")),
    "capacitor": (lambda n, x: {_C: n.inverter.capacitance_f * x}, ("error_bound", "unstable")),
    "carrier frequency": (
        lambda n, x: {"inverter.switching_hz": n.inverter.switching_hz * x},
        ("error_bound", "unstable"),
    ),
    "lower gain": (lambda n, x: {_K: n.gains.K / x}, ("unstable",)),
    # Dead time costs the bridge a voltage in proportion to the carrier frequency.
    "lower carrier frequency": (
        lambda n, x: {"inverter.switching_hz": n.inverter.switching_hz / x},
        ("headroom",),
    ),
    "smaller inductor": (
        lambda n, x: {"inverter.inductance_h": n.inverter.inductance_h / x},
        ("headroom",),
    ),
}


def with_cures(study: Study, design: Design) -> Design:
    causes = {reason.cause for reason in design.reasons}
    if not causes or causes & {"not_covered", "condition"}:
        return design
    if work(study) > (REAL_WORK if study.grid.is_framed else _WORK):
        return replace(design, warnings=(*design.warnings, NO_TRIALS))
    if study.grid.is_framed:
        return with_real_cures(study, design)
    search = _Search(study, design)
    cures = [search.first(kind) for kind, (_, helps) in _CHANGES.items() if causes & set(helps)]
    if causes == {"headroom"}:
        cures.append(search.with_room("DC voltage", None, {}, study, design))
    return replace(design, cures=tuple(sorted(filter(None, cures), key=lambda x: x.factor)))


class _Search:
    def __init__(self, study: Study, design: Design) -> None:
        self._study, self._design, self._left = study, design, _WORK / max(work(study), 1)

    def first(self, kind: str) -> Cure | None:
        """The smallest factor on the ladder that works."""
        before = self._design.tube_used
        for factor in self._ladder(kind):
            if self._left < 1:
                break
            change = _CHANGES[kind][0]
            settings = settings_for(self._study, [change(n, factor) for n in self._study.nodes])
            if not (trial := self._try(settings)):
                break
            alone = _CHANGES[kind][1] == ("headroom",) and not trial[1].certified
            if not alone and (cure := self.with_room(kind, factor, settings, *trial)):
                # The capacitor may have had to grow far more than the gain.
                pairs = zip(self._study.nodes, trial[0].nodes, strict=True)
                grown = max(b.inverter.capacitance_f / a.inverter.capacitance_f for a, b in pairs)
                most = float(f"{grown:.2g}") if change is _all_three else 0
                return replace(cure, factor=max(cure.factor, most))
            used = trial[1].tube_used
            if before and before > 1 and (used is None or used > before):
                break
            before = used
        return None

    def _ladder(self, kind: str) -> Iterator[float]:
        """The error falls no faster than 1/K, so smaller steps than its excess are in vain."""
        direct = kind.startswith(("gain", "tube"))
        least = (self._design.tube_used or 0) if direct else 0
        yield from (x for x in _FACTORS if x >= least)

    def _try(self, settings: Settings) -> tuple[Study, Design] | None:
        if not (study := tried(self._study, settings)):
            return None
        design = certify(study)
        self._left -= 0.1 if design.tube_used is None else 1
        return study, design

    def with_room(
        self,
        kind: str,
        factor: float | None,
        settings: Settings,
        study: Study,
        design: Design,
    ) -> Cure | None:
        """Raises the DC voltage too, if that is all that still lacks."""
        if {reason.cause for reason in design.reasons} == {"headroom"}:
            need = max((n.bridge_bound_v or 0) / n.bridge_limit_v for n in design.nodes)
            raised = math.ceil(need * 20 + 0.5) / 20
            values = [{_DC: n.inverter.dc_voltage_v * raised} for n in study.nodes]
            settings = settings | settings_for(study, values)
            if raised > _MOST_DC_FACTOR or not (trial := self._try(settings)):
                return None
            kind = f"{kind}, with the DC voltage" if factor else kind
            design, factor = trial[1], max(factor or 1, raised)
        if design.certified and design.tube_used is not None and factor:
            return Cure(kind, factor, settings, design.tube_used)
        return None
