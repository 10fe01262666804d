"""The report of a run, from its folder alone."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from cosim.report.page import Content, Section, Tone, bullets, note, page, tag, tiles
from cosim.report.provenance import design_section, repeat_section
from cosim.report.tables import meter, number, scalars, table
from cosim.report.view import Bus, NotRecorded, View, margin
from cosim.results.findings import NodeResult
from cosim.results.result import Result, RunFolder

_CAPTIONS = {
    "network": "Colour is the least margin of the run: the share of the tube's radius that was "
    "left, or of the voltage band at a load without an inverter. The layout is schematic.",
    "overview": "Magnitudes of the capacitor voltages, each in its shaded tube. A trace is as "
    "thick as the range of all steps at that time, so it hides no peak.",
    "voltages": "The same by node, least margin first. The tube is a disc in the dq plane, so a "
    "node can leave it while its magnitude stays in the band.",
    "load_voltages": "Loads without an inverter, worst first. The tube promises nothing for them.",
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
    sections = [Section("Nodes", node_tables(result))]
    lead = [tiles(_headlines(folder)), bullets(result.warnings, "warnings")]
    if with_figures:
        with _uncollected():
            first, *rest = _figures(folder)
        sections = [first, *sections, *rest]
    else:
        lead.append(note("The figures were not drawn. To add them: tubegrid report FOLDER"))
    command = "tubegrid run case.toml" + f" --master {result.master}" * (result.master != "native")
    sections += [
        design_section(study, order),
        repeat_section(study, result.settings, result.assumptions, command),
    ]
    subtitle = (
        f"{len(study['buses'])} buses, {len(result.nodes)} inverters, {study['frequency_hz']:g} Hz"
        f", {study['settings']['simulation']['plant']} plant. Voltages are peak phase values."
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


def _figures(folder: RunFolder) -> Iterator[Section]:
    from cosim.report.drawing import embedded
    from cosim.report.figures import Figures

    figures = Figures(View(folder))

    def drawn(name: str) -> Content:
        if name == "load_voltages" and not folder.result.monitored_buses:
            return None
        try:
            return embedded(figures.draw(name), _CAPTIONS[name])
        except NotRecorded as lack:
            return note(str(lack))

    yield Section("Network", drawn("network"))
    for title, names in _SECTIONS.items():
        yield Section(title, [drawn(name) for name in names])


def _headlines(folder: RunFolder) -> Iterator[tuple[str, str, str]]:
    result, worst = folder.result, folder.result.worst_node
    buses: list[Bus] = [*result.nodes, *result.monitored_buses]
    rated_v = [folder.study["buses"][folder.position(x.bus)]["rated_v"] for x in buses]
    low, lowest = min((x.v_min_v / rated_v[k], k) for k, x in enumerate(buses))
    high, highest = max((x.v_max_v / rated_v[k], k) for k, x in enumerate(buses))
    yield (
        "Least margin to a tube",
        f"{number(100 * (1 - worst.peak_error_v / worst.tube_radius_v), 3)} %",
        f"bus {worst.bus} at {worst.peak_time_s:.6g} s",
    )
    first = result.first_violation
    yield (
        "Buses that left their limits",
        f"{sum(x.violation_s is not None for x in buses)} of {len(buses)}",
        f"first bus {first.bus} at {first.time_s:.6g} s" if first else "",
    )
    yield (
        "Voltage range",
        f"{low:.3f} to {high:.3f} pu",
        f"bus {buses[lowest].bus} and bus {buses[highest].bus}",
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
    nodes, others = _bus_table(result.nodes), result.monitored_buses
    return (nodes, tag("h3", "Loads without an inverter"), _bus_table(others)) if others else nodes


def _bus_table(buses: Sequence[Bus]) -> Content:
    buses, rows = sorted(buses, key=margin), []
    named = any(bus.name not in ("", str(bus.bus)) for bus in buses)
    for bus in buses:
        row = {"bus": bus.bus, "name": bus.name} if named else {"bus": bus.bus}
        used: dict[str, object] = {"band_used_percent": meter(1 - margin(bus))}
        if isinstance(bus, NodeResult):
            used = {"tube_used_percent": meter(bus.peak_error_v / bus.tube_radius_v, margin(bus))}
        values = {key: x for key, x in scalars(bus).items() if key != "name"}
        rows.append(row | used | values)
    bad = {k for k, bus in enumerate(buses) if bus.violation_s is not None}
    # One table of all measures would be wider than the page.
    keys = list(rows[0])
    split = keys.index("violation_s") + 1 if len(keys) > _MOST_COLUMNS else len(keys)
    parts = [keys[:split], *([["bus", *keys[split:]]] if keys[split:] else [])]
    return [table([{key: row[key] for key in part} for row in rows], bad=bad) for part in parts]
