"""What the ideal plant models. All else is refused, or named."""

from collections.abc import Iterator
from dataclasses import fields

from cosim.case import Case
from cosim.case.node_keys import NODE_SECTIONS, NodeSettings
from cosim.case.sections import LISTS
from cosim.study import Study

_LISTS = {"setpoints", "load_steps"}
_KNOWN = {
    "inverter": {
        *("capacitance_f", "damping_capacitance_f", "damping_resistance_ohm", "power_share"),
        # The first sentence of `notes` covers these.
        *("switching_hz", "carrier_phase_deg", "staggered", "modulation", "dc_voltage_v"),
        *("inductance_h", "resistance_ohm"),
    },
    "controller": {
        *("law", "nominal_mode", "tube_radius_v", "nominal_range_v", "range_margin_v"),
        *("angle_deg", "gain_rule", "gain_margin", "gain_k_siemens", "gain_kd_siemens"),
        *("gain_kq_siemens", "gain_kid_per_v_s", "gain_kiq_siemens_per_s", "load_feed_forward"),
    },
    "load": {
        *("steps", "step_interval_s", "lag_s", "deviation_pu", "active_deviation_w"),
        *("reactive_deviation_var", "filter_s", "low_voltage_pu"),
    },
}
"""Listed by hand, so that a new key is named until someone has thought about it."""
_CURE = "Choose the switched or the averaged plant"


def _settings(study: Study) -> list[NodeSettings]:
    placement = study.placement
    return [placement.settings(bus) for bus in {*placement.inverters, *placement.demands}]


def check_case(study: Study) -> None:
    case = study.case
    for name in LISTS:
        if name not in _LISTS and getattr(case, name):
            raise case.refuse(f"the ideal plant cannot run [[{name}]]. {_CURE}, or remove them.")
    if study.starts_black:
        raise case.refuse(f"the ideal plant starts only from its steady state. {_CURE}.")
    if any(n.given.controller.law != "tube" for n in study.nodes):
        raise case.refuse(f"the ideal plant has only the tube law, and no droop. {_CURE}.")


def check_has_fmus(case: Case) -> None:
    """For whatever builds the plant's FMU or its Modelica model."""
    if case.simulation.plant == "ideal":
        raise case.refuse(f"the ideal plant has no FMU and no Modelica model. {_CURE}.")
    if case.simulation.lines != "dynamic":
        raise case.refuse(
            "only the ideal plant has quasi-static lines. Choose it, or remove simulation.lines."
        )


def notes(study: Study) -> Iterator[str]:
    """For the assumptions of a run."""
    simulation = study.case.simulation
    if simulation.plant != "ideal":
        return
    yield (
        f"The plant is ideal, with {simulation.lines.replace('_', '-')} lines: each inverter is "
        "a current source under the continuous law. Bridge, inductor, sampling and DC limit play "
        "no part, and the solver chooses its own steps. Real hardware may not hold what this does."
    )
    if study.case.document["format_version"] > 1 and (
        "inverter.hardware" not in study.case.every_node.stated
    ):
        yield (
            "Its capacitors, tubes and gains are those of idealised hardware. For the same design "
            'on another plant, set inverter.hardware = "idealised".'
        )
    unused = {
        f"{name}.{f.name}"
        for settings in _settings(study)
        for name in NODE_SECTIONS
        for section in [getattr(settings, name)]
        for f in fields(section)
        if f.name not in _KNOWN.get(name, ()) and getattr(section, f.name) != f.default
    }
    if unused:
        yield f"The ideal plant leaves out {', '.join(sorted(unused))}."
