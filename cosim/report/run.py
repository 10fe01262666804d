"""The report of a run, from its folder alone."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from cosim.report.page import Content, Section, Tone, bullets, note, page, tag, tiles
from cosim.report.provenance import design_section, repeat_section
from cosim.report.tables import meter, scalars, table
from cosim.report.verdict import (
    criteria_table,
    part_tiles,
    phase_tables,
    ratings_table,
    supply_table,
)
from cosim.report.view import Bus, NotRecorded, View
from cosim.results.findings import NodeResult
from cosim.results.margins import least_margins, margin
from cosim.results.result import Result, RunFolder
from cosim.results.wording import amount
from plant_models.importer.summary import counted

_CAPTIONS = {
    "network": "Colour is the least margin of the run: the share that was left of a bus's tube, "
    "or of another judged limit on its voltage or current. The layout is schematic.",
    "overview": "Magnitudes of the capacitor voltages, each in its shaded tube. A trace is as "
    "thick as the range of all steps at that time, so it hides no peak.",
    "voltages": "The same by node, least margin first. The tube is a disc in the dq plane, so a "
    "node can leave it while its magnitude stays in the band.",
    "load_voltages": "Loads without an inverter or behind its coupling, worst first. The tube "
    "promises nothing for them.",
    "envelope": "For each level, the longest that any load's voltage stayed beyond it, over every "
    "step. The supply holds while the blue area stays out of the red.",
    "frequency": "Of each node's nominal voltage z, as the mean of the last cycle.",
    "errors": "The error v − z in each node's dq frame. Dots are recorded rows; the dotted circle "
    "is the largest error of any step, with its ripple.",
    "barrier": "The least value of all steps at each time. Below zero, a node is outside its tube.",
    "currents": "Inductor currents in each node's dq frame, at the recorded rows.",
    "loads": "Net three-phase demand at the recorded rows. Generation is negative.",
    "zoom": "The worst node around its worst moment, replayed from the run's own states. "
    "On the right, five carrier periods; the ripple is the voltage less its mean over a period.",
    "spectrum": "Of the whole zoom, by a Hann window. It includes the transient of that moment.",
}
_MOST_COLUMNS = 13
_ELSEWHERE = {
    *("name", "rating_va", "peak_current_pu", "current_limit_pu", "rms_current_pu"),
    *("active_power_w", "reactive_power_var", "load_share_pu"),
    *("frequency_min_hz", "frequency_max_hz"),
}
"""What other tables and columns show of a node."""
_SECTIONS = {
    "Voltages": ("overview", "voltages", "load_voltages"),
    "Error and barrier": ("errors", "barrier"),
    "Currents": ("currents",),
    "Loads": ("loads",),
    "Waveforms": ("zoom", "spectrum"),
}


def run_report(path: Path, *, with_figures: bool = True) -> str:
    folder = RunFolder(path)
    result, study = folder.result, folder.study
    order = sorted(range(len(result.nodes)), key=lambda rank: margin(result.nodes[rank]))
    drawn: dict[str, Content] = {}
    lead = [tiles(_headlines(folder)), bullets(result.warnings, "warnings")]
    if with_figures:
        with _uncollected():
            drawn = _figures(folder)
    else:
        lead.append(note("The figures were not drawn. To add them: tubegrid report FOLDER"))
    sections = list(_sections(result, drawn))
    command = "tubegrid run case.toml" + f" --master {result.master}" * (result.master != "native")
    sections += [
        design_section(study, order),
        repeat_section(study, result.settings, result.assumptions, command),
    ]
    subtitle = (
        f"{counted(len(study['buses']), 'bus')}, {counted(len(result.nodes), 'inverter')}, "
        f"{study['frequency_hz']:g} Hz, {study['settings']['simulation']['plant']} plant. "
        "Voltages are peak phase values."
    )
    return page(result.case, subtitle, result.headline, tone_of(result), lead, sections)


def tone_of(result: Result) -> Tone:
    return "good" if result.held else "unsure" if result.verdict == "held" else "bad"


@contextmanager
def _uncollected() -> Iterator[None]:
    """Matplotlib's many small objects would set off collections worth a fifth of the time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _sections(result: Result, drawn: dict[str, Content]) -> Iterator[Section]:
    if result.criteria:
        yield Section("Verdict", criteria_table(result))
    if drawn:
        yield Section("Network", drawn["network"])
    if result.grids:
        yield Section("Grid", bullets([x for grid in result.grids for x in grid.sentences()]))
    yield Section("Nodes", node_tables(result))
    if result.criteria:
        yield Section("Ratings", ratings_table(result))
    if result.loads:
        yield Section(
            "Supply",
            [
                drawn.get("envelope"),
                supply_table(result),
                phase_tables(result),
                drawn.get("frequency"),
            ],
        )
    for title, names in _SECTIONS.items() if drawn else ():
        yield Section(title, [drawn[name] for name in names])


def _figures(folder: RunFolder) -> dict[str, Content]:
    from cosim.report.drawing import embedded
    from cosim.report.figures import NAMES, Figures

    figures = Figures(View(folder))

    def drawn(name: str) -> Content:
        if not figures.is_usual(name):
            return None
        try:
            return embedded(figures.draw(name), _CAPTIONS[name])
        except NotRecorded as lack:
            return note(str(lack))

    return {name: drawn(name) for name in NAMES}


def _headlines(folder: RunFolder) -> Iterator[tuple[str, str, str]]:
    result, worst = folder.result, folder.result.worst_node
    rated_v = (
        worst.rated_v or folder.study["nodes"][result.nodes.index(worst)]["control"]["rated_v"]
    )
    yield (
        "Peak error",
        amount(worst.peak_error_v / rated_v),
        f"of rated voltage, bus {worst.bus}; tube {amount(worst.tube_radius_v / rated_v)}",
    )
    yield from part_tiles(result)
    ranges = [(x.v_min_pu, x.v_max_pu, x.bus) for x in result.loads]
    buses: list[Bus] = [*result.nodes, *result.monitored_buses]
    for x in () if result.loads else buses:
        rated_v = folder.study["buses"][folder.position(x.bus)]["rated_v"]
        ranges.append((x.v_min_v / rated_v, x.v_max_v / rated_v, x.bus))
    lowest, highest = min(ranges, key=lambda x: x[0]), max(ranges, key=lambda x: x[1])
    yield (
        "Voltage at the loads" if result.loads else "Voltage range",
        f"{100 * lowest[0]:.1f} to {100 * highest[1]:.1f} %",
        "of rated, " + " and ".join(dict.fromkeys(f"bus {x[2]}" for x in (lowest, highest))),
    )
    if not result.judges("envelope"):
        first = result.first_violation
        yield (
            "Buses that left their limits",
            f"{sum(x < 0 for x in least_margins(result).values())} of {len(buses)}",
            f"first bus {first.bus} at {first.time_s:.6g} s" if first else "",
        )
    stop_s = folder.study["settings"]["simulation"]["stop_s"]
    ideal = folder.study["settings"]["simulation"]["plant"] == "ideal"
    steps = f"steps of {1e6 * result.step_s:.4g} µs"
    early = result.partial or result.divergence
    yield (
        "Simulated",
        f"{result.simulated_s:g} s" + (f" of {stop_s:g} s" if early else ""),
        f"{'variable steps' if ideal else steps}; {result.loop_cpu_s:.3g} s of CPU",
    )


def node_tables(result: Result) -> Content:
    """Worst first, with whatever single values the results have."""
    nodes, others = _bus_table(result.nodes), result.judges("band") and result.monitored_buses
    return (nodes, tag("h3", "Loads without an inverter"), _bus_table(others)) if others else nodes


def _bus_table(buses: Sequence[Bus]) -> Content:
    buses, rows = sorted(buses, key=margin), []
    named = any(bus.name not in ("", str(bus.bus)) for bus in buses)
    for bus in buses:
        row: dict[str, object] = {"bus": bus.bus, **({"name": bus.name} if named else {})}
        used: dict[str, object] = {"band_used_percent": meter(1 - margin(bus))}
        if isinstance(bus, NodeResult):
            used = {"tube_used_percent": meter(bus.peak_error_v / bus.tube_radius_v, margin(bus))}
            if bus.rated_v:
                row["error_of_rated_percent"] = 100 * bus.peak_error_v / bus.rated_v
                row["tube_of_rated_percent"] = 100 * bus.tube_radius_v / bus.rated_v
        values = {key: x for key, x in scalars(bus).items() if key not in _ELSEWHERE}
        rows.append(row | used | values)
    bad = {k for k, bus in enumerate(buses) if bus.violation_s is not None}
    # One table of all measures would be wider than the page.
    keys = list(rows[0])
    split = keys.index("violation_s") + 1 if len(keys) > _MOST_COLUMNS else len(keys)
    parts = [keys[:split], *([["bus", *keys[split:]]] if keys[split:] else [])]
    return [table([{key: row[key] for key in part} for row in rows], bad=bad) for part in parts]
