"""The page of the paper's results."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from cosim.compare.paper.claims import Claim, headline
from cosim.compare.paper.figures import FIGURES
from cosim.compare.report import run_links
from cosim.compare.result import measures, outcome
from cosim.report.drawing import embedded
from cosim.report.page import Section, Tone, bullets, note, page, tag
from cosim.report.tables import table
from cosim.results.result import Result
from cosim.results.study_json import versions
from cosim.study import Study

_TITLE = (
    "Decentralized Voltage Control of AC Microgrids with Constant Power Loads using "
    "Control Barrier Functions"
)
_SECTIONS = {
    "Two nodes": ("state_plane",),
    "Eight nodes": ("voltages",),
    "Droop": ("droop", "errors"),
    "Currents": ("currents",),
    "Node 1": ("load", "barrier"),
}


def paper_report(
    studies: Mapping[str, Study],
    results: Mapping[str, Result],
    found: Sequence[Claim],
    figures: Mapping[str, Figure],
) -> str:
    plants = {name: study.case.simulation.plant for name, study in studies.items()}
    promises = [x.holds for x in found if x.is_promise]
    tone: Tone = "good" if all(promises) else "bad" if False in promises else "unsure"
    rows = [
        {"claim": x.text, "kind": "promise" if x.is_promise else "further"}
        | {"holds": x.answer, "measured": x.measured}
        for x in found
    ]
    lead = (
        table(rows, bad={k for k, x in enumerate(found) if x.holds is False}),
        note(
            "The paper's tuning leaves droop no margin by construction. Without its droop, "
            f"the same controller {outcome(results['pi'])}. "
            f"Both ran on the {plants['droop']} plant."
        ),
    )
    sections = [
        Section(title, [embedded(figures[name], FIGURES[name]) for name in names])
        for title, names in _SECTIONS.items()
    ]
    eight = results["paper8"]
    runs = [{"run": name, "plant": plants[name], **measures(x)} for name, x in results.items()]
    about = (
        table(runs),
        run_links(results),
        tag("h3", "Assumptions of paper8"),
        note("The paper gives no inverter, k_Id or load sequence, and only part of the network."),
        bullets([*eight.assumptions, *eight.warnings]),
        table([versions()], as_given=True),
    )
    mode = studies["paper8"].case.every_node.controller.nominal_mode
    subtitle = f"{_TITLE}. Nominal mode: {mode}."
    verdict = headline(found, studies["paper8"])
    sections.append(Section("Runs", about))
    return page("The paper's results", subtitle, verdict, tone, lead, sections)
