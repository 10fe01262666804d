"""Gathers the conditions, the eigenvalues and the error bound into a verdict."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial

import numpy as np

from cosim.certificate.answers import answered
from cosim.certificate.conditions import conditions
from cosim.certificate.result import Design, ErrorParts, NodeDesign, Reason
from cosim.certificate.setpoint_changes import (
    added_transition,
    covered_states,
    covered_transition,
    named_bound,
    named_shortfalls,
    setpoint_scope,
    stated_rate,
    too_many_changes,
)
from cosim.checks.assumptions import assumptions, warnings
from cosim.design.per_unit import per_unit
from cosim.linear.bound import Bound, NoBound
from cosim.linear.coverage import too_fast_inputs, too_many_carriers, unmodelled_keys
from cosim.linear.disturbances import rough_limits
from cosim.linear.framed_bound import MOST_POINTS, FramedBounds, distinct, framed_work
from cosim.linear.framed_loop import FramedLoop
from cosim.linear.island_bound import bound_by_parts
from cosim.linear.islands import parts
from cosim.linear.loop import Loop
from cosim.linear.nominal import nominal_radius
from cosim.linear.passivity import passive
from cosim.linear.spectrum import Mode, closed_loop, modes
from cosim.linear.transition import Transition
from cosim.study import Study
from cosim.study.limits import Limits
from cosim.study.load_steps import outside_box
from fmu_controller.modulation import MODULATION_LIMIT

MOST_WORK = 3_000_000
"""Inputs times states. The bound follows every load's response through its whole island."""
MOST_WORK_IN_ALL = 15_000_000
"""Of all islands. Their sums are kept in memory together."""

_MODES_KEPT = 12


def certify(study: Study, *, with_answers: bool = False) -> Design:
    """Without cures. The answers are the largest box, the least error and the fastest load."""
    if study.case.simulation.plant == "ideal":
        raise study.case.refuse("a certificate is of real inverters. Give --plant switched.")
    grid, found, bound, radius, bounds = study.grid, list[Mode](), None, None, None
    way, exceeded = None, list[Reason]()
    reasons = [Reason("not_covered", text) for text in _not_covered(study)]
    left_out = set(unmodelled_keys(study.case, study.nodes))
    if not too_many_carriers(grid) and not {"controller.law", "own_fmu", "own_modelica"} & left_out:
        loop, states = closed_loop(grid), covered_states(study)
        found = _modes(study, loop)
        samples = grid.of_inverters("sample_s")
        nominal = float((nominal_radius(grid) ** (samples.min() / samples)).max())
        radius = max(found[0].radius, nominal)
        if not found[0].stable:
            where = f"near {found[0].frequency_hz:.0f} Hz (spectral radius {found[0].radius:.6g})"
            reasons.append(Reason("unstable", f"the sampled loop is unstable {where}"))
        elif nominal > 1:
            reasons.append(Reason("condition", "the nominal node's integrators are too fast"))
        elif max(works := _works(study)) > MOST_WORK or sum(works) > MOST_WORK_IN_ALL:
            text = "the network is too large for the error bound: choose a network.feeder"
            reasons.append(Reason("not_covered", text))
        else:
            try:
                way = covered_transition(study, loop)
                if isinstance(loop, Loop):
                    steady = partial(bound_by_parts, loop, states)
                    whole = partial(steady, way)
                else:
                    bounds = FramedBounds(loop, states, way)
                    whole, steady = partial(bounds.at), partial(bounds.at, steady=True)
                bound = named_bound(study, whole, steady) if way else whole()
                exceeded = list(named_shortfalls(study, bound, steady))
            except NoBound as error:
                bound, bounds, way = None, None, None
                reasons.append(Reason("error_bound", str(error)))
    if bound and with_answers and not (way or grid.is_framed):
        way = added_transition(study)
    nodes = tuple(_node(study, k, bool(x), bound, way) for k, x in enumerate(passive(grid)))
    reasons += _failed_conditions(nodes)
    others_hold = all(reason.cause == "error_bound" for reason in reasons)
    reasons += exceeded
    only_the_tube = bound and all(reason.cause == "error_bound" for reason in reasons)
    design = Design(
        case=study.case.name,
        certified=not reasons,
        reasons=tuple(reasons),
        spectral_radius=radius,
        modes=tuple(found[:_MODES_KEPT]),
        nodes=nodes,
        smallest_tube_pu=max((x.error_bound_v or 0) / x.rated_v for x in nodes)
        if only_the_tube
        else None,
        scope=tuple(_scope(study, way)),
        assumptions=tuple(assumptions(study)),
        warnings=(*warnings(study), *_lasting_overload(study)),
        settings=study.case.document,
    )
    if not (with_answers and grid.is_framed):
        return design
    return answered(design, grid, bounds, others_hold, study.case.limits.peak_current_pu)


def work(study: Study) -> int:
    return sum(_works(study))


def _works(study: Study) -> list[int]:
    """Of each part that is bounded by itself."""
    if study.grid.is_framed or stated_rate(study):
        points = min(len(distinct(covered_states(study))), MOST_POINTS)
        return [points * framed_work(x.grid) for x in parts(study.grid)]
    return [
        (len(x.demands) + int(np.count_nonzero(rough_limits(x))))
        * (2 * len(x.network.buses) + 5 * len(x.nodes))
        for x in (island.grid for island in parts(study.grid))
    ]


def _modes(study: Study, loop: Loop | FramedLoop) -> list[Mode]:
    """The loads' negative conductance is largest where their voltage is lowest."""
    grid, found = study.grid, [modes(loop)]
    low = min(study.points, key=lambda point: abs(point.state.voltage_v / grid.voltage_v).min())
    if low is not study.points[0]:
        found.append(modes(closed_loop(replace(grid, state=low.state))))
    return max(found, key=lambda x: x[0].radius)


def _lasting_overload(study: Study) -> Iterator[str]:
    """A certificate can be earned by inverters that would overheat inside their boxes."""
    limits, state = Limits(study), study.points[0].state
    supplied_va = sum(1.5 * state.voltage_v * state.injection_a.conj())
    boxes_va = sum(x.deviation_va for x in study.placement.demands.values())
    need_va = abs(complex(abs(supplied_va.real), abs(supplied_va.imag)) + boxes_va)
    most_va = limits.rms_current_pu * sum(x.nameplate.rating_va for x in study.nodes)
    if "rms_current" in limits.judged and need_va > most_va:
        yield (
            f"At the top of their boxes the loads need {need_va / most_va:.3g} times what the "
            "inverters can give for long. The certificate does not cover RMS current. Raise "
            "inverter.rating_va."
        )


def _not_covered(study: Study) -> Iterator[str]:
    if keys := unmodelled_keys(study.case, study.nodes):
        yield f"the analysis does not cover {', '.join(keys)}"
    if study.wires:
        yield (
            "on four wires the analysis is of the balanced equivalent, without zero sequence, "
            "unequal phases of branches or the dynamics of single-phase loads (network.wires)"
        )
    if reason := too_many_carriers(study.grid) or too_fast_inputs(study.grid):
        yield reason
    if reason := too_many_changes(study):
        yield reason
    if any(outside_box(study.placement.demands[bus], x) for bus, x in study.load_steps.items()):
        yield "the case's own loads leave their boxes"


def _node(
    study: Study, k: int, is_passive: bool, bound: Bound | None, way: Transition | None
) -> NodeDesign:
    node = study.nodes[k]
    error_parts = None
    if bound:
        sums = bound.loads_v, bound.nonlinearity_v, bound.disturbances_v, bound.ripple_v
        error_parts = ErrorParts(
            *(float(x[k]) for x in (*sums, bound.setpoints_v) if x is not None)
        )
    return NodeDesign(
        bus=node.label,
        name=study.network.buses[node.bus].name,
        gain_k=node.gains.K,
        tube_radius_v=node.tube.radius_v,
        error_bound_v=float(bound.error_v[k]) if bound else None,
        error_parts=error_parts,
        worst_direction_rad=float(bound.direction_rad[k]) if bound else None,
        bridge_bound_v=float(bound.bridge_v[k]) if bound else None,
        bridge_limit_v=node.inverter.dc_voltage_v * MODULATION_LIMIT[node.modulation],
        limits_v=node.tube.limits_v,
        rated_v=node.tube.rated_v,
        rating_va=node.nameplate.rating_va,
        passive=is_passive,
        conditions=conditions(node),
        gains=asdict(node.gains) | (asdict(node.feedback) if node.feedback else {}),
        hardware=node.data_sheet,
        per_unit=asdict(per_unit(node)),
        current_bound_a=float(bound.current_a[k])
        if bound and bound.current_a is not None
        else None,
        setpoint_rate_v_per_s=float(way.rate_v_per_s[k]) if way else None,
        setpoint_error_v=float(way.error_v[k]) if way else None,
        current_limit_a=node.current_limit_a,
        frequency_bound_hz=float(bound.frequency_hz[k])
        if bound and bound.frequency_hz is not None
        else None,
    )


def _failed_conditions(nodes: Sequence[NodeDesign]) -> Iterator[Reason]:
    for k, condition in enumerate(nodes[0].conditions):
        failing = [node for node in nodes if not node.conditions[k].met]
        if condition.required and failing:
            yield Reason("condition", f"{condition.formula} fails at bus {failing[0].bus}")


def _scope(study: Study, way: Transition | None) -> Iterator[str]:
    if study.connection:
        yield (
            "Every figure is the island's. Nothing is calculated for the time on the grid, not "
            "even stability, nor for islanding or reconnection: run the case to see those. "
            'To certify the island, set network.external_grid = "removed".'
        )
    yield (
        "It holds from rest, for every course of the demands inside their boxes and behind their "
        "lags, at all buses at once."
    )
    yield "The hardware and the network are as in the case, with nothing switched or faulted."
    yield setpoint_scope(study, way)
    if study.wires:
        yield (
            "Its figures are those of network.wires = 3. They count the negative-sequence current "
            "of each load at balanced voltage, and nothing that the neutral or a coupling between "
            "the sequences adds. Run the case to see those."
        )
        yield "Unbalance counts once it has settled."
    elif study.grid.of_loads("unbalance_va").any():
        yield "Unbalance counts once it has settled. A run starts balanced, and it fades in."
    if any(n.flaws.inductance_error_pu or n.flaws.capacitance_error_pu for n in study.nodes):
        yield "The offset of a mismatched filter counts once it has settled after the start."
    if study.monitored:
        yield "Loads without an inverter count as disturbances. Their own voltage is not certified."
    if study.grid.is_framed:
        yield from _framed_scope(study)


def _framed_scope(study: Study) -> Iterator[str]:
    nodes = study.nodes
    if (count := len(distinct(covered_states(study)))) > MOST_POINTS:
        yield (
            f"Of the {count} steady states that it covers, it is computed for the first and for "
            "those with the lowest voltage, the highest voltage and the most current."
        )
    if any(node.leg_loss_v for node in nodes):
        yield (
            "Each leg's dead-time loss is taken to reverse twice a cycle, with its current. "
            "strict_error_bound_v lets it take any course."
        )
    yield "The carriers keep the phases that the case gives them."
    if tolerances := [x.given.inverter.clock_tolerance_ppm for x in nodes if x.synchronising_gain]:
        yield f"Each synchronised node's clock may be off by {min(tolerances):g} ppm either way."
    yield (
        "It bounds the tube and the peak current. A run judges RMS current, envelope, THD and "
        "frequency."
    )
