"""The criteria of the tests, each measured on a finished run."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

import numpy as np

from cosim.acceptance.capacity import current_limit_pu
from cosim.acceptance.result import Measure
from cosim.results.result import Result
from cosim.results.wording import TITLES
from cosim.study import Study

Judge: TypeAlias = Callable[[Study, Result], Iterable[Measure]]

_OVERSHOOT_PU = 0.05
_WHILE_LIMITING = 1.1
"""Of the current limit. A delayed controller cannot foresee every fall of the voltage."""
_RETURN_PU = 0.1
_FLUX_PU = 1.2
"""About where a transformer's core saturates."""

_Value: TypeAlias = tuple[int | str, float | None, float]
"""A bus, its value and its limit."""


def _at_most(name: str, title: str, values: Iterable[_Value], unit: str = "pu") -> Measure:
    """A value that is missing fails."""
    bus, x, limit = max(values, key=lambda v: math.inf if v[1] is None else v[1] / v[2])
    if x is None:
        return Measure(name, title, bus, unit, None, limit, None, False)
    return Measure(name, title, bus, unit, float(x), limit, float(limit - x), bool(x <= limit))


def as_in_a_run(*names: str) -> Judge:
    """These criteria of the verdict, where the case judges them."""

    def judge(study: Study, result: Result) -> Iterator[Measure]:
        for x in result.criteria:
            if x.name in names and x.judged:
                figures = x.value, x.limit, x.margin
                yield Measure(
                    x.name, TITLES[x.name], x.bus, x.unit, *figures, not x.first_violation
                )

    return judge


def peak_current(study: Study, result: Result, allowance: float = 1.0) -> Iterator[Measure]:
    # A limit that acts keeps the peak just below itself, and only the run's verdict shows that.
    breached = [x for x in as_in_a_run("peak_current")(study, result) if not x.passed]
    if breached and allowance == 1:
        yield from breached
    elif study.case.real_hardware or result.judges("peak_current"):
        values = (
            (x.bus, x.peak_current_pu, allowance * current_limit_pu(study, node))
            for node, x in zip(study.nodes, result.nodes, strict=True)
        )
        yield _at_most("peak_current", TITLES["peak_current"], values)


def limited_current(study: Study, result: Result) -> Iterator[Measure]:
    return peak_current(study, result, _WHILE_LIMITING)


def overshoot(study: Study, result: Result) -> Iterator[Measure]:
    values = ((x.bus, x.start_overshoot_pu or 0.0, _OVERSHOOT_PU) for x in result.nodes)
    yield _at_most("overshoot", "overshoot", values)


def flux(study: Study, result: Result) -> Iterator[Measure]:
    """The voltage's integral. The plant's transformers do not saturate, so no current shows it."""
    rows, omega = result.signals("*_voltage_?_v"), math.tau * study.network.frequency_hz
    # Later, the integral would only gather the sensors' offsets, which a winding drains.
    rows = rows.loc[: study.started_s + 1 / study.network.frequency_hz]
    time_s, values = rows.index.to_numpy(), []
    turned = np.exp(1j * omega * time_s)
    for x in study.nodes:
        d, q = (rows[f"bus_{x.name}_voltage_{axis}_v"].to_numpy() for axis in "dq")
        v_pu = (d + 1j * q) / x.tube.rated_v
        # By parts, which is exact for dq values that are straight between rows.
        offset = v_pu[0] + np.cumsum(np.diff(v_pu) * np.diff(turned) / np.diff(1j * omega * time_s))
        values.append((x.label, abs((v_pu * turned)[1:] - offset).max(), _FLUX_PU))
    yield _at_most("flux", "transformer flux", values)


def fault_current(study: Study, result: Result) -> Iterator[Measure]:
    values = (
        (x.bus, x.fault_current_pu, _WHILE_LIMITING * current_limit_pu(study, node))
        for node, x in zip(study.nodes, result.nodes, strict=True)
    )
    yield _at_most("fault_current", "current after 2 ms", values)
    worst = max(result.nodes, key=lambda x: x.fault_first_peak_pu or 0)
    yield Measure("first_peak", "first peak", worst.bus, "pu", worst.fault_first_peak_pu)
    yield Measure(
        "unavoidable_peak", "unavoidable peak", worst.bus, "pu", worst.fault_unavoidable_pu
    )
    for load in sorted(result.loads, key=lambda x: x.v_max_pu)[-1:]:
        yield Measure("highest_voltage", "highest voltage", load.bus, "pu", load.v_max_pu)


def recovered(study: Study, result: Result) -> Iterator[Measure]:
    """The tube, at all times but those of an event and its recovery."""
    values = [
        (x.bus, (x.peak_error_within_assumptions_v or 0) / v, x.tube_radius_v / v)
        for x, v in zip(result.nodes, (node.tube.rated_v for node in study.nodes), strict=True)
    ]
    yield _at_most("recovered_tube", "error afterwards", values)


def returned(before_s: float) -> Judge:
    """A controller that stays off, or has slipped, can be in its tube and yet carry no load."""

    def judge(study: Study, result: Result) -> Iterator[Measure]:
        rows, cycle_s = result.signals("*_current_?_a"), 1 / study.network.frequency_hz
        before = rows.loc[before_s - cycle_s : before_s].mean()
        change = rows.loc[result.simulated_s - cycle_s :].mean() - before
        values = []
        for x in study.nodes:
            change_a = complex(*(change[f"bus_{x.name}_current_{axis}_a"] for axis in "dq"))
            values.append((x.label, abs(change_a) / x.rated_peak_a, _RETURN_PU))
        yield _at_most("returned", "change of current", values)

    return judge


def closed(within_s: float) -> Judge:
    """Every breaker, through its synchronism check."""

    def judge(study: Study, result: Result) -> Iterator[Measure]:
        values = (
            (grid.bus, x.closed_s and x.closed_s - x.asked_s, within_s)
            for grid in result.grids
            for x in grid.reconnections
        )
        yield _at_most("reconnection", "time to reconnect", values, "s")

    return judge
