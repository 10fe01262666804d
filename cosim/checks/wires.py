"""What a user is told of the neutral, or of its absence."""

from collections.abc import Iterator

from cosim.design.wires import why_three_wires
from cosim.study import Study
from plant_models.importer.summary import Summary
from plant_models.network.by_phase import PHASES
from plant_models.network.legs import has_neutral_current, is_unbalanced
from plant_models.network.zero_sequence import assumptions


def wire_notes(study: Study) -> Iterator[str]:
    network, summary = study.network, Summary()
    for bus, there in study.placement.moved.items():
        summary.add(
            "An inverter needs three phases, so it stands at the nearest bus that has them",
            f"{network.buses[there].label} for {network.buses[bus].label}",
        )
    if study.wires is None:
        if reason := why_three_wires(study.case, study.placement):
            summary.add(reason)
        for load in (x for x in network.loads if has_neutral_current(x.legs) and is_unbalanced(x)):
            summary.add(
                "On three wires, the zero-sequence current is not modelled",
                load.label,
            )
        for line in (x for x in network.lines if x.windings):
            summary.add("On three wires, taken as a balanced line", line.label)
        yield from summary.sentences()
        return
    yield "Four wires: the supply is judged on each phase's voltage to the neutral."
    for what, label in assumptions(network):
        summary.add(f"For want of zero-sequence data, assumed {what}", label)
    model = study.wires.model
    for load in (x for x in network.loads if not x.legs):
        if model.earthed[load.bus] and network.buses[load.bus].phases == PHASES:
            summary.add("Taken to draw no neutral current, as it is not given by phase", load.label)
    for bus in (k for k in study.placement.demands if not model.earthed[k]):
        summary.add(
            "With no earthed star point, only capacitances set the voltage to earth",
            f"bus {network.buses[bus].label}",
        )
    yield from summary.sentences()
    yield from study.wires.notes
    laws = (x.given.controller for x in study.nodes)
    if not study.starts_black and any(x.law != "tube" or x.feedback != "dynamic" for x in laws):
        yield (
            "Droop and the static feedback start balanced. An error in the first milliseconds "
            "comes from that, and still counts."
        )
    yield "Sizing and the check of stability use the network's balanced equivalent."
