"""What a study assumed, and what its user should know before trusting it."""

from collections.abc import Iterator, Sequence
from dataclasses import fields

from cosim.ideal import scope
from cosim.loads import outside_box
from cosim.own.hooks import own_model_warnings
from cosim.study import Study
from fmu_controller.tuning import sound_bound


def assumptions(study: Study) -> list[str]:
    """A sentence each."""
    case, placement = study.case, study.placement
    notes = [*scope.notes(study), *study.network.notes]
    if case.network.inverter_buses is None:
        notes.append(
            f"An inverter at each of the {len(study.nodes)} buses with load or generation."
        )
    if study.monitored:
        notes.append(
            f"Loads without an inverter are band-limited, outside the tube's promise, and checked "
            f"against ±{100 * case.network.voltage_band_pu:g} % of rated: "
            f"{_buses(study, study.monitored)}."
        )
    if placement.settings(placement.inverters[0]).inverter.power_share is not None:
        notes.append("Each node's z° and frame angle come from the power flow for its share.")
    elif all(p.setpoints_v == tuple(n.tube.rated_v for n in study.nodes) for p in study.points):
        notes.append("Every setpoint is the rated voltage.")
    notes += [*_automatic_values(study), *study.design_notes]
    load = case.every_node.load
    if load.steps == "random" and placement.demands.keys() - study.load_steps.keys():
        percent = f"{100 * load.deviation_pu:g} %"
        active = percent if load.active_deviation_w is None else f"{load.active_deviation_w:g} W"
        reactive = load.reactive_deviation_var
        notes.append(
            f"Loads step about every {load.step_interval_s:g} s (seed {case.simulation.seed}), "
            f"through a lag of {1e3 * load.lag_s:g} ms, by up to {active} in P and "
            f"{percent if reactive is None else f'{reactive:g} var'} in Q."
        )
    return notes


def _automatic_values(study: Study) -> Iterator[str]:
    given = [study.placement.settings(node.bus) for node in study.nodes]
    for title, section, keys in (
        (
            "Hardware",
            "inverter",
            ("dc_voltage_v", "inductance_h", "capacitance_f", "damping_capacitance_f"),
        ),
        ("Tube", "controller", ("tube_radius_v", "nominal_range_v")),
    ):
        sections = [getattr(x, section) for x in given]
        rules = [
            f"{f.name} {f.metadata['automatic']}"
            for f in fields(sections[0])
            if f.name in keys and any(getattr(x, f.name) is None for x in sections)
        ]
        if rules:
            yield f"{title}, where not given: {'; '.join(rules)}."
    bounds = {"sound": "the sound bound β*", "paper": "the paper's bound β"}
    for rule in sorted({x.controller.gain_rule for x in given if not x.controller.gain_k_siemens}):
        yield f"K follows from {bounds[rule]}."


def warnings(study: Study) -> list[str]:
    """Where the case leaves what the law promises."""
    ours = [*study.design_warnings, *_weak_gains(study), *_out_of_reach(study), *_out_of_box(study)]
    return [*ours, *own_model_warnings(study)]


def _buses(study: Study, buses: Sequence[int]) -> str:
    labels = [str(study.network.buses[bus].label) for bus in buses]
    more = f" and {len(labels) - 8} more" if len(labels) > 8 else ""
    return f"bus{'es' * (len(labels) > 1)} {', '.join(labels[:8])}{more}"


def _weak_gains(study: Study) -> Iterator[str]:
    weak = [node for node in study.nodes if sound_bound(node.tube) * (1 - 1e-12) > node.gains.K]
    if weak:
        given = study.placement.settings(weak[0].bus).controller
        by_rule = None if given.gain_k_siemens or given.gain_margin else given.gain_rule
        yield (
            f"K is below the sound bound β* at {_buses(study, [node.bus for node in weak])} "
            f"({weak[0].gains.K:.4g} S against {sound_bound(weak[0].tube):.4g} S at the first), "
            "so even an ideal inverter may leave its tube."
            + " The paper's β is too small here."
            * (by_rule == "paper")
        )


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
            f"A setpoint is out of reach at {_buses(study, held)}: the nominal voltage stops at "
            "its limit. controller.nominal_range_v widens the reach."
        )


def _out_of_box(study: Study) -> Iterator[str]:
    found = {
        bus: step
        for bus, steps in sorted(study.load_steps.items())
        if (step := outside_box(study.placement.demands[bus], steps))
    }
    if found:
        time_s, power_va = min(found.values(), key=lambda step: step[0])
        yield (
            f"The load leaves the box that the gains were designed for at "
            f"{_buses(study, list(found))}, first at {time_s:g} s with {power_va.real:g} W and "
            f"{power_va.imag:g} var. Raise load.active_deviation_w or load.reactive_deviation_var."
        )
