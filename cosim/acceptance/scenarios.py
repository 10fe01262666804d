"""Builds each test from the user's own network."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from cosim.acceptance import capacity, criteria
from cosim.acceptance.criteria import Judge, as_in_a_run
from cosim.design.nodes import Node
from cosim.study import Study
from cosim.study.limits import Limits
from cosim.study.power_setpoints import supplied_va

_SETTLE_S, _HOLD_S = 0.3, 0.1
_CLOCKS_S = 60.0
_FAULT_S, _FAULT_PU = 0.1, 0.01
_LONGEST_WINDOW_S = 10.0
_GRID_SHARE, _RECONNECTION_S = 0.5, 5.0

_SUPPLY = as_in_a_run("rms_current", "envelope", "band", "thd", "frequency")
_UNDISTURBED = as_in_a_run("tube"), criteria.peak_current, _SUPPLY


@dataclass(frozen=True)
class Scenario:
    """A test before its run."""

    text: str
    settings: dict[str, Any] = field(default_factory=dict)
    judges: tuple[Judge, ...] = ()
    beyond_ratings: str | None = None
    not_applicable: str | None = None
    """This and the one before are reasons not to run it."""


def _lasting_s(study: Study) -> float:
    """Long enough for the RMS rating to see the whole of an overload."""
    return min(Limits(study).thermal_window_s, _LONGEST_WINDOW_S)


def _largest(study: Study) -> Node:
    return max(study.nodes, key=lambda x: x.nameplate.rating_va)


def _own_plant(study: Study) -> bool:
    return any(x.replaces == "plant" for x in study.case.own_fmu)


def load_steps(study: Study) -> Scenario:
    top, lasting_s = 1 + 1j, _lasting_s(study)
    together = [-top, top, -top, 1 - 1j, -1 + 1j]
    corners = [*((x, x) for x in together), (top, -top), (-top, top), (top, top)]
    steps = []
    for rank, (bus, demand) in enumerate(study.placement.demands.items()):
        for k, pair in enumerate(corners, 1):
            corner, box_va = pair[rank % 2], demand.deviation_va
            step = {
                "time_s": round(k * _HOLD_S, 9),
                "bus": study.network.buses[bus].label,
                "active_power_w": demand.power_va.real + corner.real * box_va.real,
                "reactive_power_var": demand.power_va.imag + corner.imag * box_va.imag,
            }
            steps.append(step)
    moves = any(x.deviation_va for x in study.placement.demands.values())
    return Scenario(
        "Every load steps between opposite corners of its box: all together, then every second "
        f"one against the others. Then all stay at the top for {lasting_s:g} s.",
        {"load_steps": steps, "simulation.stop_s": len(corners) * _HOLD_S + lasting_s},
        _UNDISTURBED,
        capacity.too_much_load(study, at_top=True),
        None if moves else "No load has a box to step in. Set load.deviation_pu.",
    )


def clocks(study: Study) -> Scenario:
    case, untold = study.case, set(_without_clock(study))
    keys = {study.placement.find(label, "node"): label for label in case.nodes}
    drifts_ppm = {
        keys.get(x.bus, x.label): (-1) ** k * x.given.inverter.clock_tolerance_ppm
        for k, x in enumerate(study.nodes)
        if x.bus not in untold
    }
    settings: dict[str, Any] = {"inverter.clock_drift_ppm": 0, "simulation.stop_s": _CLOCKS_S}
    settings |= {f"node.{bus}.inverter.clock_drift_ppm": x for bus, x in drifts_ppm.items()}
    most_ppm = max(x.given.inverter.clock_tolerance_ppm for x in study.nodes)
    text = f"The inverters' clocks are {most_ppm:g} ppm fast and slow by turns, for {_CLOCKS_S:g} s"
    if not (case.own_modelica or _own_plant(study)):
        settings["simulation.plant"] = "averaged"
        text += ", on the averaged plant"
    cure = 'Give it the designed value "frequency" under [own_fmu.parameters].'
    problem = None
    if len(study.nodes) == 1:
        problem = "One inverter has no other to drift from."
    elif not any(drifts_ppm.values()):
        problem = f"Your FMU has no clock to set. {cure}" if untold else "No clock has a tolerance."
    text += f". The clock of your FMU stays exact. {cure}" if untold and not problem else "."
    return Scenario(text, settings, _UNDISTURBED, capacity.too_much_load(study), problem)


def _without_clock(study: Study) -> Iterator[int]:
    """The buses whose FMU would never learn of a drift."""
    for x in study.case.own_fmu:
        if x.replaces == "controller" and "frequency" not in (x.parameters or {}).values():
            named = [study.placement.find(label, "own_fmu") for label in x.buses or ()]
            yield from named or study.placement.inverters


def black_start(study: Study) -> Scenario:
    return Scenario(
        "All inverters start together from zero volts, with every load connected.",
        {"simulation.start": "black", "simulation.stop_s": study.black_start_s + _SETTLE_S},
        (criteria.overshoot, criteria.flux, *_UNDISTURBED),
        capacity.too_much_to_raise(study, with_ripple=True),
        "Your plant FMU sets its own start." if _own_plant(study) else None,
    )


def inverter_loss(study: Study) -> Scenario:
    node, lasting_s = _largest(study), _lasting_s(study)
    trip = {"kind": "inverter_trip", "bus": node.label, "duration_s": lasting_s}
    recovery_s = max(study.case.simulation.recovery_s, 2 * node.given.controller.ramp_s)
    return Scenario(
        f"The largest inverter, at bus {node.label}, trips, and returns after {lasting_s:g} s.",
        {
            "events": [{"time_s": _SETTLE_S, **trip}],
            "simulation.recovery_s": recovery_s,
            "simulation.stop_s": _SETTLE_S + lasting_s + recovery_s + _SETTLE_S,
        },
        (criteria.limited_current, _SUPPLY, criteria.recovered, criteria.returned(_SETTLE_S)),
        capacity.too_much_load(study, lost=node) or capacity.too_far(study, node, lasting_s),
    )


def fault(study: Study) -> Scenario:
    node = _largest(study)
    ohm = _FAULT_PU * 1.5 * study.network.buses[node.bus].rated_v ** 2 / node.nameplate.rating_va
    event = {"kind": "fault", "bus": node.label, "duration_s": _FAULT_S, "resistance_ohm": ohm}
    each_s = _FAULT_S + study.case.simulation.recovery_s + _SETTLE_S
    return Scenario(
        f"A three-phase and then a two-phase fault of {ohm:.3g} Ω at bus {node.label}, "
        f"each cleared after {_FAULT_S:g} s.",
        {
            "events": [
                {"time_s": round(_SETTLE_S + k * each_s, 9), "phases": phases, **event}
                for k, phases in enumerate(("abc", "ab"))
            ],
            "simulation.stop_s": _SETTLE_S + 2 * each_s,
        },
        (criteria.fault_current, criteria.recovered, criteria.returned(_SETTLE_S)),
        capacity.too_much_to_raise(study, with_ripple=False),
    )


def islanding(study: Study) -> Scenario:
    lasting_s, state = _lasting_s(study), study.points[0].state
    powers_va = [(1 - _GRID_SHARE) * supplied_va(x, state) for x in study.nodes]
    asked_s = _SETTLE_S + lasting_s
    return Scenario(
        f"The grid's breaker opens without warning, and is asked to close {lasting_s:g} s later. "
        "Before that the grid carries half of the load, unless [grid] gives the inverters' powers.",
        {
            "network.external_grid": "connected",
            "grid.active_power_w": [x.real for x in powers_va],
            "grid.reactive_power_var": [x.imag for x in powers_va],
            "events": [
                {"time_s": _SETTLE_S, "kind": "islanding"},
                {"time_s": asked_s, "kind": "reconnection"},
            ],
            "simulation.stop_s": asked_s + _RECONNECTION_S + _SETTLE_S,
        },
        (criteria.limited_current, _SUPPLY, criteria.recovered, criteria.closed(_RECONNECTION_S)),
        capacity.too_much_load(study),
        None if study.network.external_grids else "The network has no ext_grid.",
    )


SCENARIOS: dict[str, Callable[[Study], Scenario]] = {
    x.__name__: x for x in (load_steps, clocks, black_start, inverter_loss, fault, islanding)
}
"""Each takes the study of the steady island."""
