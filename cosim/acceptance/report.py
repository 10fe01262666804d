"""The report of a check."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cosim.acceptance.planning import TestPlan
from cosim.acceptance.result import AcceptanceTest, Check
from cosim.acceptance.table import HEADER, rows
from cosim.checks.assumptions import assumptions
from cosim.report.drawing import band, embedded, finished, panels, styled
from cosim.report.page import Content, Section, Tone, bullets, note, page, tag
from cosim.report.palette import BLUE
from cosim.report.provenance import design_section, repeat_section
from cosim.report.tables import table
from cosim.results.result import Result
from cosim.results.study_json import describe
from cosim.study import Study
from cosim.study.limits import coupled


def check_report(check: Check, plan: TestPlan) -> str:
    island, found = plan.island, list(rows(check))
    bad = {k for k, row in enumerate(found) if row[-1] in ("failed", "aborted", "MISSED")}
    cells = [[x if row[1] else tag("b", x) for x in row] for row in found]
    lead = (
        table([dict(zip(HEADER, x, strict=True)) for x in cells], bad=bad, most=len(found)),
        note("Each criterion is given at its worst bus. Percent is of the rated value."),
        bullets(check.notes),
        bullets(check.warnings, "warnings"),
    )
    described = describe(island)
    sections = [
        *(Section(x.name.replace("_", " ").capitalize(), _test(x, island)) for x in check.tests),
        design_section(described, range(len(island.nodes))),
        repeat_section(
            described, check.settings, list(assumptions(island)), "tubegrid check case.toml"
        ),
    ]
    whole = all(x.passed for x in check.tests)
    tone: Tone = "good" if whole else "unsure" if check.passed else "bad"
    return page(check.case, "Acceptance tests", check.headline, tone, lead, sections)


def _test(test: AcceptanceTest, island: Study) -> Content:
    content: list[Content] = [
        tag("p", test.scenario),
        test.reason and tag("p", tag("b", test.reason)),
    ]
    if test.result:
        with styled():
            caption = "The range over all buses. Currents are without their ripple."
            content.append(embedded(_ranges(test.result, island), caption))
        content.append(note(f"For all figures of this run: tubegrid report {test.result.folder}"))
    return content


def _ranges(result: Result, study: Study) -> Figure:
    signals, made = result.signals(), panels(3, 3, 1.7)
    apart, nodes = coupled(study), study.nodes

    def loads(extreme: str) -> list[Any]:
        return [
            signals[f"bus_{study.names[k]}_{'load_' * (k in apart)}voltage_{extreme}_v"]
            / study.network.buses[k].rated_v
            for k in study.placement.demands
        ]

    def of_nodes(quantity: str) -> list[Any]:
        return [signals[f"bus_{x.name}_{quantity}"] for x in nodes]

    axes_a = zip(nodes, of_nodes("current_d_a"), of_nodes("current_q_a"), strict=True)
    errors_v = zip(nodes, of_nodes("peak_error_v"), strict=True)
    ranges = {
        "Loads' voltage, % of rated": loads("min") + loads("max"),
        "Current, % of rated": [np.hypot(d, q) / x.rated_peak_a for x, d, q in axes_a],
        "Error, % of the tube": [v / x.tube.radius_v for x, v in errors_v],
    }
    for axes, (title, columns) in zip(made, ranges.items(), strict=True):
        if columns:
            band(axes, signals.index, 100 * np.min(columns, 0), 100 * np.max(columns, 0), BLUE)
        axes.set(title=title, xlabel="time, s")
    return finished(made[0], [])
