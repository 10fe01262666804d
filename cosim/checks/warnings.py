"""Warnings about a scenario that will not do what its author probably meant."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from cosim.study import Study
from cosim.study.limits import coupled
from cosim.study.load_steps import outside_box

_OVERLOAD = 1.5
_SHARP_S = 1e-4


def scenario_warnings(study: Study) -> Iterator[str]:
    """A sentence each."""
    for check in (
        _out_of_reach,
        _overloads,
        _out_of_box,
        _sharp_loads,
        _stiff_lines,
        _too_late,
    ):
        yield from check(study)


def some_buses(study: Study, buses: Sequence[int]) -> str:
    labels = [str(study.network.buses[bus].label) for bus in buses]
    more = f" and {len(labels) - 8} more" if len(labels) > 8 else ""
    return f"bus{'es' * (len(labels) > 1)} {', '.join(labels[:8])}{more}"


def _out_of_reach(study: Study) -> Iterator[str]:
    held = [
        node.bus
        for rank, node in enumerate(study.nodes)
        if any(
            not node.reach_v[0] <= point.setpoints_v[rank] <= node.reach_v[1]
            for point in study.points
            if point.time_s < study.case.simulation.stop_s
        )
    ]
    if held:
        yield (
            f"A setpoint is out of reach at {some_buses(study, held)}: the nominal voltage stops "
            "at its limit. controller.nominal_range_v widens the reach."
        )


def _out_of_box(study: Study) -> Iterator[str]:
    found = {
        bus: step
        for bus, steps in sorted(study.load_steps.items())
        if (step := outside_box(study.placement.demands[bus], steps))
        and step[0] < study.case.simulation.stop_s
    }
    if found:
        time_s, power_va = min(found.values(), key=lambda step: step[0])
        yield (
            f"The load leaves the box that the gains were designed for at "
            f"{some_buses(study, list(found))}, first at {time_s:g} s with {power_va.real:g} W and "
            f"{power_va.imag:g} var. Raise load.active_deviation_w or load.reactive_deviation_var."
        )


def _overloads(study: Study) -> Iterator[str]:
    """Idealised hardware is only roughly rated, and no verdict is on its current unless asked."""
    most = 1.0 if study.case.real_hardware else _OVERLOAD
    points = [x for x in study.points if x.time_s < study.case.simulation.stop_s]
    over, limited = {}, []
    for node in study.nodes:
        supply_va = max(
            1.5 * abs(x.state.voltage_v[node.filter_bus] * x.state.injection_a[node.filter_bus])
            for x in points
        )
        if supply_va > most * node.nameplate.rating_va:
            over[node.bus] = supply_va / node.nameplate.rating_va
        limit_a = node.given.inverter.current_limit_a
        if limit_a and any(abs(node.current_a(x.state)) > limit_a for x in points):
            limited.append(node.bus)
    if over:
        moved = any(x.setpoints_v != tuple(n.tube.rated_v for n in study.nodes) for x in points)
        yield (
            f"The steady state loads the inverter at {some_buses(study, list(over))} with up to "
            f"{max(over.values()):.3g} times its rating. Raise inverter.rating_va"
            + ", or bring the setpoints of neighbours closer" * moved
            + "."
        )
    if limited:
        yield f"The current limit is below the steady current at {some_buses(study, limited)}."


def _sharp_loads(study: Study) -> Iterator[str]:
    apart = sorted([*study.monitored, *coupled(study)])
    sharp = [bus for bus in apart if study.placement.settings(bus).load.lag_s < _SHARP_S]
    if sharp:
        yield (
            f"With load.lag_s below {_SHARP_S:g} s, a load step at {some_buses(study, sharp)} "
            "meets the line's inductance with no capacitor, and its spike counts in the verdict."
        )


def _stiff_lines(study: Study) -> Iterator[str]:
    """The networked mode's line current comes two samples late. K_d has to damp that."""
    network, settings = study.network, study.placement.settings
    nodes = [x for x in study.nodes if settings(x.bus).controller.nominal_mode == "networked"]
    if not nodes or study.case.simulation.plant == "ideal":
        return
    delay_s, lagging_s = 2 * max(x.inverter.sample_s for x in nodes), defaultdict[int, float](float)
    for line in network.lines:
        for bus in (line.from_bus, line.to_bus):
            lagging_s[bus] += 2 / (line.resistance_ohm + line.inductance_h / delay_s)
    for node in nodes:
        if x := node.coupling:
            own_s = 2 / (x.resistance_ohm + x.inductance_h / delay_s)
            lagging_s[node.bus] = min(lagging_s[node.bus], own_s) / x.ratio**2
    if stiff := [x.bus for x in nodes if lagging_s[x.bus] > x.gains.K_d]:
        yield (
            f"The lines at {some_buses(study, stiff)} may be too stiff for the networked mode's "
            f"delay. Raise controller.gain_kd_siemens above {max(lagging_s[x] for x in stiff):.3g}"
            ', or set nominal_mode = "local".'
        )


def _too_late(study: Study) -> Iterator[str]:
    stop_s = study.case.simulation.stop_s
    loads = (
        study.placement.settings(bus).load
        for bus in study.placement.demands.keys() - study.load_steps.keys()
    )
    intervals_s = [x.step_interval_s for x in loads if x.steps == "random"]
    if intervals_s and stop_s <= min(intervals_s) / 2:
        yield f"The run stops at {stop_s:g} s, before the first random step of a load."
    if late := [f"events[{x.number}]" for x in study.events if x.entry.time_s >= stop_s]:
        yield f"The run stops at {stop_s:g} s, before {', '.join(late[:8])}."
    if buses := [
        bus for bus, steps in study.load_steps.items() if steps and steps[-1][0] >= stop_s
    ]:
        yield (
            f"The run stops at {stop_s:g} s, before the last load step of "
            f"{some_buses(study, buses)}. See simulation.stop_s and profile.time_scale."
        )
