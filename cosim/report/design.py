"""The report of a design."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, fields
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cosim.certificate.result import Design, ErrorParts, NodeDesign
from cosim.report.diagram import one_line
from cosim.report.drawing import area_key, embedded, finished, line_key, panels, short, styled
from cosim.report.page import Content, Section, bullets, note, page, tag, tiles
from cosim.report.palette import RED, SERIES
from cosim.report.provenance import design_section, repeat_section
from cosim.report.tables import MOST_ROWS, heading, meter, number, scalars, table
from plant_models.importer.summary import counted


def design_report(design: Design, study: Mapping[str, Any]) -> str:
    """`study` is from `cosim.results.study_json.describe`."""
    order = sorted(range(len(design.nodes)), key=lambda rank: -_used(design.nodes[rank]))
    nodes = [design.nodes[rank] for rank in order]
    margins = {
        x["position"]: 1 - _used(node)
        for x, node in zip(study["nodes"], design.nodes, strict=True)
        if node.error_bound_v is not None
    }
    caption = "Colour is the share of the tube's radius that the error bound leaves."
    with styled():
        network = embedded(one_line(study, margins), caption if margins else "There is no bound.")
        parts = _parts([node for node in nodes if node.error_parts][:MOST_ROWS])
    budget = embedded(parts, "What the bound is made of, worst node first.") if parts else None
    modes = [asdict(mode) for mode in design.modes]
    sections = [
        *([Section("Cures", _cures(design))] if design.cures else []),
        Section("Network", network),
        Section("Error bounds", (budget, _nodes(nodes))),
        Section("The paper's conditions", _conditions(nodes)),
        *([Section("Least damped modes", _modes(modes))] if modes else []),
        Section("Scope", bullets(design.scope)),
        design_section(study, order),
        repeat_section(study, design.settings, design.assumptions, "tubegrid design case.toml"),
    ]
    subtitle = (
        f"Design of {counted(len(nodes), 'inverter')} on {counted(len(study['buses']), 'bus')}. "
        "Voltages are peak phase values."
    )
    lead = tiles(_headlines(design)), bullets(design.warnings, "warnings")
    verdict = design.headline
    return page(
        design.case, subtitle, verdict, "good" if design.certified else "bad", lead, sections
    )


def _used(node: NodeDesign) -> float:
    return (node.error_bound_v or 0) / node.tube_radius_v


def _headlines(design: Design) -> Iterator[tuple[str, str, str]]:
    if design.tube_used is not None:
        margin = f"{number(100 * (1 - design.tube_used), 3)} %"
        yield "Least margin to a tube", margin, f"bus {design.worst_node.bus}"
    yield from design.answers
    if design.spectral_radius is not None:
        yield "Spectral radius", number(design.spectral_radius, 8), "per sample; unstable above 1"
    passive = sum(node.passive for node in design.nodes)
    yield "Passive nodes", f"{passive} of {len(design.nodes)}", "stable on any passive network"


def _parts(nodes: Sequence[NodeDesign]) -> Figure | None:
    if not nodes:
        return None
    (axes,) = panels(1, 1, 0.3 + 0.2 * len(nodes))
    places, start, keys = np.arange(len(nodes)), np.zeros(len(nodes)), []
    for field, colour in zip(fields(ErrorParts), SERIES, strict=False):
        share = [100 * getattr(x.error_parts, field.name) / x.tube_radius_v for x in nodes]
        if field.name == "setpoints_v" and not any(share):
            continue
        axes.barh(places, share, 0.65, start, color=colour)
        start = start + share
        keys.append(area_key(heading(field.name)[0], colour))
    axes.axvline(100, color=RED)
    axes.set_yticks(places, [f"bus {short(node.bus, 5)}" for node in nodes])
    axes.set(xlim=(0, 1.04 * max(100, start.max())), xlabel="% of the tube's radius")
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    return finished(axes, [*keys, line_key("tube", RED)])


def _nodes(nodes: Sequence[NodeDesign]) -> Content:
    rows = []
    for node in nodes:
        used = None if node.error_bound_v is None else meter(_used(node))
        rows.append({"bus": node.bus, "name": node.name, "tube_used_percent": used} | scalars(node))
        if not any(x.name for x in nodes):
            del rows[-1]["name"]
    return table(rows, bad={k for k, node in enumerate(nodes) if _used(node) > 1})


def _conditions(nodes: Sequence[NodeDesign]) -> Content:
    rows = []
    for alike in zip(*(node.conditions for node in nodes), strict=True):
        node, x = min(
            zip(nodes, alike, strict=True), key=lambda pair: (pair[1].met, pair[1].margin or np.inf)
        )
        rows.append(
            {"condition": x.name, "formula": x.formula, "required": x.required}
            | {"met at": f"{sum(y.met for y in alike)} of {len(alike)}", "tightest bus": node.bus}
            | {"value": x.value, "least": x.least, "unit": x.unit, "met": x.met}
        )
    failed = {k for k, row in enumerate(rows) if row["required"] and not row["met"]}
    words = "The error bound takes the place of those that the certificate does not require."
    return table(rows, bad=failed, as_given=True), note(words)


def _modes(modes: Sequence[Mapping[str, float]]) -> Content:
    rows = [
        {"frequency in dq, Hz": x["frequency_hz"], "growth rate, 1/s": x["rate_per_s"]}
        | {"radius": tag("span", number(x["radius"], 8))}
        for x in modes
    ]
    return table(rows, bad={k for k, x in enumerate(modes) if x["radius"] > 1}, as_given=True)


def _cures(design: Design) -> Content:
    rows = []
    for cure in design.cures:
        settings = [
            f"--set {key}={x if isinstance(x, str) else format(x, '.10g')}"
            for key, x in cure.settings.items()
        ]
        more = f" and {len(settings) - 4} more, in design.json" * (len(settings) > 4)
        rows.append(
            {"change": cure.kind, "factor": cure.factor, "tube_used_percent": meter(cure.tube_used)}
            | {"settings": " ".join(settings[:4]) + more}
        )
    return note("With any one of these changes, the case is certified."), table(rows)
