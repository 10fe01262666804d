"""Runs the paper's cases, and writes their figures and report."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cosim.case import read_case
from cosim.compare.comparison import DROOP, run_each
from cosim.compare.paper.claims import Claim, claims
from cosim.compare.paper.figures import FIGURES, draw_all
from cosim.compare.paper.report import paper_report
from cosim.report.drawing import save, svg_text
from cosim.results.simulator import Progress
from cosim.study import Study, prepare
from cosim.support.publishing import publishing
from fmu_kit.errors import InputError

_FIXED = (
    *("controller.law", "controller.droop_deviation_v", "network", "node", "own_"),
    *("record.signals", "record.buses", "record.report"),
)


def paper_studies(settings: Mapping[str, Any]) -> dict[str, Study]:
    """By the names of their folders. `pi` is the droop controller without its droop."""
    for key in settings:
        if key.startswith(_FIXED) or key in ("controller", "record"):
            raise InputError(
                f"--set {key}: the paper's figures depend on this. Leave it out, "
                "or use tubegrid run paper8."
            )
    two, eight = (prepare(read_case(name, settings)) for name in ("paper2", "paper8"))
    droop = {**settings, **DROOP}
    if eight.case.simulation.plant == "ideal":  # Droop's PI loops need an inductor to act on.
        droop |= {"simulation.plant": "averaged", "simulation.lines": "dynamic"}
    baselines = {"droop": droop, "pi": droop | {"controller.droop_deviation_v": 0}}
    return {"paper2": two, "paper8": eight} | {
        name: prepare(read_case("paper8", x), eight.network) for name, x in baselines.items()
    }


def reproduce(
    studies: Mapping[str, Study],
    out: Path,
    kind: str,
    progress: Progress | None = None,
    *,
    overwrite: bool = False,
) -> list[Claim]:
    """`kind` is the figures' file format."""
    names = ["report.html", *(f"{name}.{kind}" for name in FIGURES)]
    with publishing(out, names, group="paper", overwrite=overwrite) as draft:
        results = run_each(studies, out, progress, overwrite)
        found, figures = list(claims(studies, results)), draw_all(results)
        for name, figure in figures.items():
            if kind == "svg":
                (draft / f"{name}.svg").write_text(svg_text(figure), "utf-8")
            else:
                save(figure, draft / f"{name}.{kind}", kind)
        (draft / "report.html").write_text(paper_report(studies, results, found, figures), "utf-8")
    return found
