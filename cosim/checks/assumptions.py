"""What a study assumed, and what its user should know before trusting it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import fields

from cosim.checks.grid import grid_warnings, network_notes
from cosim.checks.hardware import (
    coupling_notes,
    data_sheet_warnings,
    load_model_notes,
    real_hardware_notes,
)
from cosim.checks.idle_keys import idle_keys
from cosim.checks.network import network_warnings
from cosim.checks.warnings import scenario_warnings, some_buses
from cosim.checks.wires import wire_notes
from cosim.study import Study, plant_choice
from cosim.study.limits import Limits
from cosim.system.wiring import wire
from fmu_controller.tuning import sound_bound
from plant_models.network.regulators import regulated_levels_pu


def assumptions(study: Study) -> list[str]:
    """A sentence each."""
    case, placement = study.case, study.placement
    notes = [*plant_choice.notes(study), *network_notes(study), *wire_notes(study)]
    if case.network.inverter_buses is None:
        notes.append(
            f"An inverter at each of the {len(study.nodes)} buses with load or generation"
            + (", or nearest to one that has." if placement.moved else ".")
        )
    limits = Limits(study)
    if study.monitored:
        band = f"±{100 * case.network.voltage_band_pu:g} % of rated"
        notes.append(
            f"Loads without an inverter are band-limited, outside the tube's promise, and checked "
            f"against {band if 'band' in limits.judged else 'the voltage envelope'}: "
            f"{some_buses(study, study.monitored)}."
        )
    if placement.settings(placement.inverters[0]).inverter.power_share is not None:
        notes.append("Each node's z° and frame angle come from the power flow for its share.")
    elif max(levels_pu := regulated_levels_pu(study.network, placement.inverters)) > 1 + 1e-9:
        notes.append(
            f"The inverters' own rated voltages follow the regulators' taps, from "
            f"{100 * min(levels_pu):.1f} to {100 * max(levels_pu):.1f} % of their buses'."
        )
    elif all(p.setpoints_v == tuple(n.tube.rated_v for n in study.nodes) for p in study.points):
        notes.append("Every setpoint is the rated voltage.")
    notes += real_hardware_notes(study) if case.real_hardware else _automatic_values(study)
    notes += [
        *_gain_rules(study),
        *coupling_notes(study),
        *load_model_notes(study),
        *study.design_notes,
    ]
    return [*notes, *limits.notes(), *_random_loads(study)]


def _random_loads(study: Study) -> Iterator[str]:
    placement, simulation = study.placement, study.case.simulation
    given = [
        placement.settings(bus).load for bus in placement.demands if bus not in study.load_steps
    ]
    stepping = Counter(x for x in given if x.steps == "random")
    if not stepping:
        return
    ((load, count),) = stepping.most_common(1)
    who = (
        "Loads" if count == len(placement.demands) else f"{count} of {len(placement.demands)} loads"
    )
    percent = f"{100 * load.deviation_pu:g} %"
    active, reactive = load.active_deviation_w, load.reactive_deviation_var
    yield (
        f"{who} step about every {load.step_interval_s:g} s (seed {simulation.seed}), "
        f"through a lag of {1e3 * load.lag_s:g} ms, by up to "
        f"{percent if active is None else f'{active:g} W'} in P and "
        f"{percent if reactive is None else f'{reactive:g} var'} in Q."
        + " Others step by settings of their own."
        * (len(stepping) > 1)
    )


def _automatic_values(study: Study) -> Iterator[str]:
    given = [node.given for node in study.nodes]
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


def _gain_rules(study: Study) -> Iterator[str]:
    given = [node.given for node in study.nodes if not node.feedback]
    bounds = {"sound": "the sound bound β*", "paper": "the paper's bound β"}
    for rule in sorted({x.controller.gain_rule for x in given if not x.controller.gain_k_siemens}):
        yield f"K follows from {bounds[rule]}."


def warnings(study: Study) -> list[str]:
    """Where the case leaves what the law promises."""
    ours = [*study.design_warnings, *_weak_gains(study), *scenario_warnings(study)]
    return [
        *network_warnings(study),
        *ours,
        *data_sheet_warnings(study),
        *grid_warnings(study),
        *idle_keys(study),
        *(wire(study).remarks if study.case.has_own_models else ()),
    ]


def _weak_gains(study: Study) -> Iterator[str]:
    """β* is a bound for the static feedback."""
    static = [node for node in study.nodes if not node.feedback]
    weak = [node for node in static if sound_bound(node.tube) * (1 - 1e-12) > node.gains.K]
    if weak:
        given = weak[0].given.controller
        by_rule = None if given.gain_k_siemens or given.gain_margin else given.gain_rule
        yield (
            f"K is below the sound bound β* at {some_buses(study, [node.bus for node in weak])} "
            f"({weak[0].gains.K:.4g} S against {sound_bound(weak[0].tube):.4g} S at the first), "
            "so even an ideal inverter may leave its tube."
            + " The paper's β is too small here."
            * (by_rule == "paper")
        )
