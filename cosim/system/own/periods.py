"""The step at which a user's FMU runs."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from cosim.case.own_model_keys import OwnFmu
from cosim.study import Study
from cosim.system.own.fmu_file import FmuFile
from fmu_kit.errors import InputError

_PLAUSIBLE_S = 1e-6, 1e-3
"""A preferred step beyond these is an exporter's default, such as 2 ms, and no sample time."""
_DIGITS = 1e-5
"""A description may round a step such as 1/30 ms."""
_MOST_SUBSTEPS = 64


class Period(NamedTuple):
    """The FMU takes `own_steps` in `master_steps`. One of the two is 1."""

    seconds: float
    own_steps: int = 1
    master_steps: int = 1


def _fitted(wanted_s: float, step_s: float) -> Period | None:
    own, master = max(1, round(step_s / wanted_s)), max(1, round(wanted_s / step_s))
    exact_s = step_s * master / own
    if not math.isclose(wanted_s, exact_s, rel_tol=_DIGITS):
        return None
    # An FMU may compare its step with the number that it declares.
    same = math.isclose(wanted_s, exact_s, rel_tol=1e-14)
    return Period(wanted_s if same else exact_s, own, master)


def _us(seconds: float) -> str:
    return f"{1e6 * seconds:g} µs"


def period_of(study: Study, entry: OwnFmu, file: FmuFile) -> tuple[Period, list[str]]:
    """From the key, or else the description; and what to tell the user."""
    step_s, (declared_s, is_fixed) = study.step_s, file.declared_step
    if (wanted_s := entry.step_s or declared_s) is None:
        return Period(step_s), []
    period, is_plant = _fitted(wanted_s, step_s), entry.replaces == "plant"
    if is_plant and period and period.master_steps > 1:
        period = None
    plausible = _PLAUSIBLE_S[0] <= wanted_s <= _PLAUSIBLE_S[1]
    if not (entry.step_s or is_fixed or (period and plausible)):
        return Period(step_s), [
            f"{file.path} prefers a step of {_us(wanted_s)}, but says that it takes any, and gets "
            f"{_us(step_s)}. If its code has a fixed step, set own_fmu.step_s."
        ]
    if period is None:
        raise InputError(_misfit(study, file, wanted_s, is_plant))
    return period, list(_remarks(entry, file, period, step_s))


def off_sample(entry: OwnFmu, file: FmuFile, period: Period, sample_s: float) -> Iterator[str]:
    """For a controller that may take each of its steps for one of the inverter's samples."""
    is_told = "sample_time" in (entry.parameters or {}).values()
    has_step = entry.step_s or file.declared_step[0]
    if (is_told or not has_step) and not math.isclose(period.seconds, sample_s, rel_tol=_DIGITS):
        yield (
            f"{file.path} steps every {_us(period.seconds)}, but its inverter's sample_time is "
            f"{_us(sample_s)}. If it takes each step for a sample, set own_fmu.step_s = "
            f"{sample_s:g}."
        )


def _misfit(study: Study, file: FmuFile, wanted_s: float, is_plant: bool) -> str:
    start = f"the FMU {file.path} has a step of {_us(wanted_s)}, and the run one of "
    start += f"{_us(study.step_s)}."
    if is_plant and wanted_s > study.step_s:
        return (
            f"{start} A plant must give its voltages at every step. Export it with a shorter "
            "one, or if it takes any, set own_fmu.step_s."
        )
    sample_s = min(node.inverter.sample_s for node in study.nodes)
    now = round(sample_s / study.step_s)
    for count in range(now, _MOST_SUBSTEPS + 1, now):
        if (x := _fitted(wanted_s, sample_s / count)) and not (is_plant and x.master_steps > 1):
            return f"{start} Neither is a multiple of the other. Set simulation.substeps = {count}."
    return f"{start} Neither is a multiple of the other. Change inverter.switching_hz to fit."


def _remarks(entry: OwnFmu, file: FmuFile, period: Period, step_s: float) -> Iterator[str]:
    own, (declared_s, is_fixed) = _us(period.seconds), file.declared_step
    steps = f"{file.path} steps every {own}, as "
    steps += "own_fmu.step_s says" if entry.step_s else "it declares"
    if period.master_steps > 1:
        yield f"{steps}. Its outputs come {own} after its inputs."
    if period.own_steps > 1:
        yield f"{steps}, but gets new inputs every {_us(step_s)}."
    if declared_s and is_fixed and not math.isclose(declared_s, period.seconds, rel_tol=_DIGITS):
        yield f"own_fmu.step_s overrules the {_us(declared_s)} that {file.path} declares as fixed."
