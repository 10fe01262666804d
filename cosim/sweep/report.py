"""A sweep's report.html"""

import json
from collections.abc import Sequence
from typing import Any

from cosim.report.page import Content, Html, Section, Tone, bullets, folded, note, page, tag, tiles
from cosim.report.palette import MARGINS, SOFT, margin_colour
from cosim.report.tables import meter, table
from cosim.sweep.pass_map import LEGEND, PassMap, cell_text, label, pass_map
from cosim.sweep.results import Outcome, Row, SweepResult

_MOST_ROWS = 1000
"""Of a table, and the most lines and columns of the map. sweep.csv has all."""


def sweep_report(result: SweepResult) -> str:
    sections = [Section("Pass/fail map", _map(pass_map(result)))]
    if result.plan.search:
        sections.append(Section(f"Boundary in {result.plan.search.key}", _boundaries(result)))
    sections += [Section("Cases", _cases(result)), Section("Settings", _settings(result))]
    tone: Tone = "unsure" if "crashed" in result.counts else "good" if result.held else "bad"
    total = len(result.rows)
    counts = ((x.capitalize(), str(n), f"{n / total:.1%}") for x, n in result.counts.items())
    warned = dict.fromkeys(x for row in result.rows for x in row.outcome.warnings)
    lead = tiles(counts), bullets([f"In some cases: {x}" for x in warned][:3], "warnings")
    subtitle = "Sweep over " + ", ".join(result.plan.keys)
    return page(result.case, subtitle, result.headline, tone, lead, sections)


def _map(passes: PassMap) -> Content:
    most = _MOST_ROWS
    columns = passes.columns[:most]
    down = (tag("th", x, rowspan="2") for x in passes.down)
    across = tag("th", passes.across, colspan=str(len(columns)), class_="text")
    head = tag("tr", down, across), tag("tr", (tag("th", x) for x in columns))
    body = (
        tag("tr", (tag("th", x) for x in labels), map(_cell, cells[:most]))
        for labels, cells in zip(passes.lines[:most], passes.cells, strict=False)
    )
    colours = [(colour, words) for _, colour, words in MARGINS] + [(SOFT, "did not run")]
    cut = max(len(passes.lines), len(passes.columns)) > most
    return (
        tag("div", tag("table", tag("thead", head), tag("tbody", body)), class_="scroll"),
        note(f"{LEGEND}. A cell gives the share of the tube used, or how many samples held."),
        tag(
            "p",
            "Its colour is that of its worst case: ",
            ((tag("span", "■ ", style=f"color:{x}"), f"{words} ") for x, words in colours),
            class_="note",
        ),
        note(f"The map is cut at {most} lines and columns.") if cut else None,
    )


def _cell(outcomes: Sequence[Outcome]) -> Html:
    if not outcomes:
        return tag("td")
    margins = [1 - (x.tube_used or 0) if x.held else -1 for x in outcomes if x.ran]
    unknown = len(margins) < len(outcomes) and min(margins, default=0) >= 0
    colour = SOFT if unknown else margin_colour(min(margins))
    return tag("td", cell_text(outcomes), style=f"background:{colour}80;text-align:center")


def _boundaries(result: SweepResult) -> Content:
    rows = [
        {key: label(value) for key, value in x.values.items()}
        | {"holds at": label(x.holds_at), "fails at": label(x.fails_at), "as": x.fails_as}
        | {"within the tolerance": x.within_tolerance}
        for x in result.boundaries[:_MOST_ROWS]
    ]
    without = {row.point for row in result.rows} - {x.point for x in result.boundaries}
    return (
        table(rows, as_given=True) if rows else None,
        note(f"{len(without)} of the searches found no boundary in the range.")
        if without
        else None,
    )


def _cases(result: SweepResult) -> Content:
    rows = sorted(result.rows, key=lambda x: (x.outcome.held, -(x.outcome.tube_used or 0)))
    rows = rows[:_MOST_ROWS]
    bad = {k for k, row in enumerate(rows) if not row.outcome.held}
    return (
        note(f"The worst first; {len(rows)} of {len(result.rows)}. sweep.csv has every column."),
        table([_record(row) for row in rows], bad=bad, as_given=True),
    )


def _record(row: Row) -> dict[str, Any]:
    outcome = row.outcome
    return {key: label(x) for key, x in row.values.items()} | {
        "verdict": outcome.verdict,
        "failed": outcome.failed.replace(" ", ", "),
        "tube used, %": None if outcome.tube_used is None else meter(outcome.tube_used),
        "message": outcome.message,
    }


def _settings(result: SweepResult) -> Content:
    draws = [
        f"{key}: {x.distribution}({', '.join(map(label, x.parameters))}), "
        f"{result.plan.samples} samples with seed {result.seed}"
        for key, x in result.plan.draws.items()
    ]
    shared = json.dumps(result.settings, indent=1, ensure_ascii=False)
    return bullets(draws), folded("What all cases share", tag("pre", shared))
