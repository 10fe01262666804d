"""Gathers the conditions, the eigenvalues and the error bound into a verdict."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace

import numpy as np

from cosim.certificate.conditions import conditions
from cosim.certificate.result import Design, ErrorParts, NodeDesign, Reason
from cosim.checks.assumptions import assumptions, warnings
from cosim.design.per_unit import per_unit
from cosim.linear.bound import Bound, NoBound, error_bound, operating_range
from cosim.linear.coverage import too_fast_inputs, too_many_carriers, unmodelled_keys
from cosim.linear.disturbances import rough_limits
from cosim.linear.loop import Loop
from cosim.linear.nominal import nominal_radius
from cosim.linear.passivity import passive
from cosim.linear.spectrum import Mode, modes
from cosim.study import Study
from cosim.study.load_steps import outside_box
from fmu_controller.modulation import MODULATION_LIMIT

MOST_WORK = 3_000_000
"""Inputs times states. The bound follows every load's response through the whole network."""

_MODES_KEPT = 12


def certify(study: Study) -> Design:
    """Without cures."""
    if study.case.simulation.plant == "ideal":
        raise study.case.refuse("a certificate is of real inverters. Give --plant switched.")
    grid, found, bound, radius = study.grid, list[Mode](), None, None
    reasons = [Reason("not_covered", text) for text in _not_covered(study)]
    other_loop = {"controller.law", "own_fmu", "own_modelica"} & set(unmodelled_keys(study.case))
    if not too_many_carriers(grid) and not other_loop:
        loop = Loop(grid)
        found = _modes(study, loop)
        samples = grid.of_inverters("sample_s")
        nominal = float((nominal_radius(grid) ** (samples.min() / samples)).max())
        radius = max(found[0].radius, nominal)
        if not found[0].stable:
            where = f"near {found[0].frequency_hz:.0f} Hz (spectral radius {found[0].radius:.6g})"
            reasons.append(Reason("unstable", f"the sampled loop is unstable {where}"))
        elif nominal > 1:
            reasons.append(Reason("condition", "the nominal node's integrators are too fast"))
        elif work(study) > MOST_WORK:
            text = "the network is too large for the error bound: choose a network.feeder"
            reasons.append(Reason("not_covered", text))
        else:
            try:
                bound = error_bound(
                    loop, operating_range(grid, [point.state for point in study.points])
                )
            except NoBound as error:
                reasons.append(Reason("error_bound", str(error)))
    nodes = tuple(_node(study, k, bool(x), bound) for k, x in enumerate(passive(grid)))
    reasons += _shortfalls(nodes)
    return Design(
        case=study.case.name,
        certified=not reasons,
        reasons=tuple(reasons),
        spectral_radius=radius,
        modes=tuple(found[:_MODES_KEPT]),
        nodes=nodes,
        scope=tuple(_scope(study)),
        assumptions=tuple(assumptions(study)),
        warnings=tuple(warnings(study)),
        settings=study.case.document,
    )


def work(study: Study) -> int:
    inputs = len(study.placement.demands) + int(np.count_nonzero(rough_limits(study.grid)))
    return inputs * (2 * len(study.network.buses) + 5 * len(study.nodes))


def _modes(study: Study, loop: Loop) -> list[Mode]:
    """The loads' negative conductance is largest where their voltage is lowest."""
    grid, found = study.grid, [modes(loop)]
    low = min(study.points, key=lambda point: abs(point.state.voltage_v / grid.voltage_v).min())
    if low is not study.points[0]:
        found.append(modes(Loop(replace(grid, state=low.state))))
    return max(found, key=lambda x: x[0].radius)


def _not_covered(study: Study) -> Iterator[str]:
    if keys := unmodelled_keys(study.case):
        yield f"the analysis does not cover {', '.join(keys)}"
    if reason := too_many_carriers(study.grid) or too_fast_inputs(study.grid):
        yield reason
    if any(outside_box(study.placement.demands[bus], x) for bus, x in study.load_steps.items()):
        yield "the case's own loads leave their boxes"


def _node(study: Study, k: int, is_passive: bool, bound: Bound | None) -> NodeDesign:
    node = study.nodes[k]
    parts = None
    if bound:
        sums = bound.loads_v, bound.nonlinearity_v, bound.disturbances_v, bound.ripple_v
        parts = ErrorParts(*(float(x[k]) for x in sums))
    return NodeDesign(
        bus=node.label,
        name=study.network.buses[node.bus].name,
        gain_k=node.gains.K,
        tube_radius_v=node.tube.radius_v,
        error_bound_v=float(bound.error_v[k]) if bound else None,
        error_parts=parts,
        worst_direction_rad=float(bound.direction_rad[k]) if bound else None,
        bridge_bound_v=float(bound.bridge_v[k]) if bound else None,
        bridge_limit_v=node.inverter.dc_voltage_v * MODULATION_LIMIT[node.modulation],
        limits_v=node.tube.limits_v,
        rated_v=node.tube.rated_v,
        rating_va=node.nameplate.rating_va,
        passive=is_passive,
        conditions=conditions(node),
        gains=asdict(node.gains),
        hardware=asdict(node.inverter),
        per_unit=asdict(per_unit(node)),
    )


def _shortfalls(nodes: Sequence[NodeDesign]) -> Iterator[Reason]:
    for k, condition in enumerate(nodes[0].conditions):
        failing = [node for node in nodes if not node.conditions[k].met]
        if condition.required and failing:
            yield Reason("condition", f"{condition.formula} fails at bus {failing[0].bus}")
    if worst := _exceeding(nodes, [(n.error_bound_v, n.tube_radius_v) for n in nodes]):
        yield Reason("error_bound", f"the error bound exceeds the tube at {worst}")
    if worst := _exceeding(nodes, [(n.bridge_bound_v, n.bridge_limit_v) for n in nodes]):
        yield Reason("headroom", f"the modulator may saturate at {worst}")


def _exceeding(
    nodes: Sequence[NodeDesign], pairs: Sequence[tuple[float | None, float]]
) -> str | None:
    shares = np.array([(value or 0) / limit for value, limit in pairs])
    count, k = int(np.sum(~(shares <= 1))), int(shares.argmax())
    if not count:
        return None
    others = f" and {count - 1} more" * (count > 1)
    return f"bus {nodes[k].bus} ({pairs[k][0]:.4g} V against {pairs[k][1]:.4g} V){others}"


def _scope(study: Study) -> Iterator[str]:
    yield (
        "It holds from rest, for every course of the demands inside their boxes and behind their "
        "lags, at all buses at once."
    )
    yield "The hardware and the network are as in the case, with nothing switched or faulted."
    moves = any(x.setpoints_v != study.points[0].setpoints_v for x in study.points)
    yield (
        "It holds at each of the case's setpoints once the lines have settled, but not on the way "
        "from one to the next: run the case to see those."
        if moves
        else "It holds at the case's setpoints, and says nothing of a change of setpoint."
    )
    if study.grid.of_loads("unbalance_va").any():
        yield "Unbalance counts once it has settled. A run starts balanced, and it fades in."
    if any(n.flaws.inductance_error_pu or n.flaws.capacitance_error_pu for n in study.nodes):
        yield "The offset of a mismatched filter counts once it has settled after the start."
    if study.monitored:
        yield "Loads without an inverter count as disturbances. Their own voltage is not certified."
