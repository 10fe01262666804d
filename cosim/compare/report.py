"""The report of a comparison."""

from collections.abc import Iterator, Mapping
from typing import Any

from matplotlib.figure import Figure

from cosim.compare.result import TITLES, Comparison, measures, tube_used
from cosim.report import traces
from cosim.report.drawing import embedded, finished, line_key, panels, styled
from cosim.report.page import Content, Section, bullets, note, page, tag, tiles
from cosim.report.palette import BLUE, ORANGE, RED, SERIES
from cosim.report.provenance import design_section, repeat_section
from cosim.report.run import tone_of
from cosim.report.tables import meter, table
from cosim.report.view import NotRecorded, View
from cosim.results.result import Result, RunFolder

_FEW = 4


def view_of(result: Result, *buses: int | str) -> View:
    assert result.folder is not None
    return View(RunFolder(result.folder), buses)


def _title(name: str) -> str:
    return TITLES[name][0].upper() + TITLES[name][1:]


def run_links(results: Mapping[str, Result]) -> Content:
    links = (tag("li", tag("a", f"{x}/report.html", href=f"{x}/report.html")) for x in results)
    return note("Each run's folder has its signals, summary and report."), tag("ul", links)


def comparison_report(comparison: Comparison) -> str:
    results, pairs = comparison.results, comparison.rows()
    study = view_of(comparison.tube).folder.study
    headlines = (
        (
            f"{_title(name)}: share of the tube used",
            f"{100 * tube_used(x.worst_node):.1f} %",
            f"bus {x.worst_node.bus} at {x.worst_node.peak_time_s:.6g} s; {x.verdict}",
        )
        for name, x in results.items()
    )
    warnings = list(dict.fromkeys(w for x in results.values() for w in x.warnings))
    lead = tiles(headlines), bullets(comparison.notes), bullets(warnings, "warnings")
    rows = []
    for pair in pairs:
        row: dict[str, Any] = {"bus": pair[0].bus, "tube_radius_v": pair[0].tube_radius_v}
        for name, node in zip(results, pair, strict=True):
            row[f"{name}:_used_percent"] = meter(tube_used(node))
            row[f"{name}:_peak_error_v"] = node.peak_error_v
            row[f"{name}:_peak_current_a"] = node.peak_current_a
        rows.append(row)
    sections = [
        Section("Each law", table([{"law": name, **measures(x)} for name, x in results.items()])),
        Section("Nodes", table(rows)),
        *_figures(comparison),
        Section("Runs", run_links(results)),
        design_section(study, [comparison.tube.nodes.index(node) for node, *_ in pairs]),
        repeat_section(
            study,
            comparison.tube.settings,
            comparison.tube.assumptions,
            "tubegrid compare case.toml",
        ),
    ]
    subtitle = (
        f"The tube law against droop, {study['settings']['simulation']['plant']} plant. "
        "Voltages are peak phase values."
    )
    return page(
        comparison.tube.case,
        subtitle,
        comparison.headline,
        tone_of(comparison.tube),
        lead,
        sections,
    )


def _figures(comparison: Comparison) -> Iterator[Section]:
    every = view_of(comparison.tube)
    recorded = [node.bus for node, *_ in comparison.rows() if every.has(node, "peak_error_v")]
    views = {name: view_of(x, *recorded[: 2 * _FEW]) for name, x in comparison.results.items()}

    def drawn(draw: Any, what: Any, caption: str) -> Content:
        try:
            with styled():
                return embedded(draw(what), caption)
        except NotRecorded as lack:
            return note(str(lack))

    caption = "The largest error of all steps at each time, at the nodes with the least margin."
    yield Section("Errors", drawn(errors, views, caption))
    yield Section(
        "Voltages",
        [
            (tag("h3", _title(name)), drawn(traces.overview, view, "Each in its shaded tube."))
            for name, view in views.items()
        ],
    )
    yield Section("Loads", drawn(traces.loads, views["tube"], "The same under every law."))


def errors(views: Mapping[str, View]) -> Figure:
    """Of the same nodes in several runs."""
    first = next(iter(views.values()))
    nodes = first.showing(first.nodes, _FEW, "peak_error_v")[:_FEW]
    colours = dict(zip(views, (BLUE, ORANGE, *SERIES[2:]), strict=False))
    made = panels(len(nodes), 2, 1.5 if nodes[1:] else 2.1)
    for axes, node in zip(made, nodes, strict=True):
        for name, view in views.items():
            peaks = view.data.high[view.folder.column(node.bus, "peak_error_v")]
            axes.plot(peaks.index, peaks, color=colours[name], lw=0.9)
        axes.axhline(node.tube_radius_v, color=RED)
        axes.set(title=traces.title(node), ylabel="|v − z|, V")
        axes.set(xlim=(0, max(view.stop_s for view in views.values())), ylim=(0, None))
    for axes in made[-2:]:
        axes.set_xlabel("time, s")
    keys = [line_key(name, colour) for name, colour in colours.items()]
    return finished(made[0], [*keys, line_key("tube radius", RED)])
