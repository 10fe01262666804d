"""Designs a case for the fixed step of another tool, and certifies that design."""

import math
from dataclasses import dataclass
from numbers import Real

from cosim.certificate.certificate import certify
from cosim.certificate.result import Design
from cosim.certificate.trials import Settings, settings_for
from cosim.design.nodes import Node
from cosim.study import Study, redesign
from fmu_kit.errors import InputError
from fmu_kit.model import MOST_STEPS

_STEPS_S = (1e-9, 1e-3)
"""The longest is the sample time of the slowest carrier that a case may have."""
_ROUNDING = 1e-9
_MOST_SAMPLES = 10
"""Of the fastest controller before all carriers repeat. The analysis follows each of them."""


@dataclass(frozen=True)
class Fitted:
    """A study whose samples all fall on the host's steps."""

    study: Study
    design: Design
    settings: Settings
    """What had to change in the case."""
    notes: tuple[str, ...]


def fitted(study: Study, step_s: object) -> Fitted:
    """Lowers each carrier until a sample lasts whole steps, and tunes the controllers again.

    A design that is unstable, or that the step costs its certificate, is refused. One that lacks
    the certificate with its own carriers too, and for the same causes, is not.
    """
    if not isinstance(step_s, Real) or not _STEPS_S[0] <= float(step_s) <= _STEPS_S[1]:
        raise InputError(
            f"The host's step is {step_s!r:.60}. Give it in seconds, from {_STEPS_S[0]:g} to "
            f"{_STEPS_S[1]:g}, such as 50e-6."
        )
    step_s = float(step_s)
    pairs = zip(study.nodes, _steps_in_a_sample(study, step_s), strict=True)
    changes = [_carrier(node, step_s, steps) for node, steps in pairs]
    if not any(changes):
        note = f"Every sample falls on a step of {_us(step_s)} already, so the design stays."
        return Fitted(study, certify(study), {}, (note,))
    settings = settings_for(study, changes, rounded=False)
    try:
        changed = redesign(study, settings)
    except InputError as error:
        why = str(error).removeprefix(f"{study.case.where}: ").rstrip(".")
        raise _refusal(study, step_s, changes, why) from None
    design = certify(changed)
    if causes := {reason.cause for reason in design.reasons}:
        before = {reason.cause for reason in certify(study).reasons} - {"unstable"}
        if causes - before:
            why = "; ".join(x.text for x in design.reasons if x.cause not in before)
            raise _refusal(study, step_s, changes, why)
    return Fitted(changed, design, settings, tuple(_notes(study, changed, step_s)))


def _steps_in_a_sample(study: Study, step_s: float) -> list[int]:
    """By node. A carrier never gets faster than the hardware's own."""
    steps = [math.ceil(x.inverter.sample_s / step_s * (1 - _ROUNDING)) for x in study.nodes]
    fewest = min(steps)
    fit = all(map(math.isclose, (n * step_s for n in steps), study.grid.of_inverters("sample_s")))
    if fit or math.lcm(*steps) <= _MOST_SAMPLES * fewest:
        return steps
    return [fewest * math.ceil(n / fewest) for n in steps]


def _carrier(node: Node, step_s: float, steps: int) -> dict[str, float | str]:
    """The keys to change, for so many steps in a sample."""
    x, changes = node.inverter, dict[str, float | str]()
    if not math.isclose(steps * step_s, x.sample_s, rel_tol=_ROUNDING):
        changes["inverter.switching_hz"] = float(f"{0.5 / (steps * step_s):.15g}")
    # The library is called so many times in a sample at most, and each call must fall on a step.
    turns = x.carrier_phase_rad / math.pi
    nearest = min(
        (round(turns * calls) / calls for calls in range(1, MOST_STEPS) if steps % calls == 0),
        key=lambda y: abs(y - turns),
    )
    if abs(nearest - turns) > _ROUNDING:
        changes["inverter.carrier_phase_deg"] = 180 * (nearest % 2)
        changes |= {"inverter.staggered": False} if node.given.inverter.staggered else {}
    return changes


def _us(time_s: float) -> str:
    return f"{1e6 * time_s:.6g} µs"


def _lowered(study: Study, switching_hz: list[float]) -> str:
    pairs = {(x.inverter.switching_hz, hz) for x, hz in zip(study.nodes, switching_hz, strict=True)}
    return ", and ".join(f"{a / 1e3:.4g} to {b / 1e3:.4g} kHz" for a, b in sorted(pairs) if a != b)


def _notes(old: Study, new: Study, step_s: float) -> list[str]:
    notes, pairs = [], list(zip(old.nodes, new.nodes, strict=True))
    if lowered := _lowered(old, [node.inverter.switching_hz for node in new.nodes]):
        notes.append(
            f"So that a sample lasts whole steps of {_us(step_s)}, the carrier falls from "
            f"{lowered}. Give your circuit that carrier."
        )
    if moved := sum(
        abs(math.remainder(a.inverter.carrier_phase_rad - b.inverter.carrier_phase_rad, math.tau))
        > 1e-6
        for a, b in pairs
    ):
        notes.append(f"The carrier's phase moves to a step at {moved} of {len(pairs)} inverters.")
    before, after = (
        max(100 * node.tube.radius_v / node.tube.rated_v for node in x.nodes) for x in (old, new)
    )
    if f"{before:.3g}" != f"{after:.3g}":
        notes.append(f"The widest tube goes from {before:.3g} % to {after:.3g} % of rated voltage.")
    grown = max(b.inverter.capacitance_f / a.inverter.capacitance_f for a, b in pairs)
    if grown > 1 + _ROUNDING:
        notes.append(f"Sizing makes the idealised capacitors up to {grown:.3g} times as large.")
    return notes


def _refusal(
    study: Study, step_s: float, changes: list[dict[str, float | str]], why: str
) -> InputError:
    pairs = zip(study.nodes, changes, strict=True)
    hz = [float(x.get("inverter.switching_hz", node.inverter.switching_hz)) for node, x in pairs]
    lowered = _lowered(study, hz)
    needs = f"lowers the carrier from {lowered}" if lowered else "moves the carriers' phases"
    times = [t for x in study.nodes for t in (x.inverter.sample_s, x.inverter.sample_offset_s)]
    common_s = study.grid.step_s * math.gcd(*(round(t / study.grid.step_s) for t in times))
    return study.case.refuse(
        f"a host step of {_us(step_s)} {needs}, and then {why}. Use a step that divides "
        f"{_us(common_s)}, or set an inverter.switching_hz whose half period lasts whole steps; "
        "`tubegrid design` then seeks cures."
    )
