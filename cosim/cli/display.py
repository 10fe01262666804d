"""What the terminal shows. Users' text is never read as markup."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.progress import Progress
from rich.table import Table
from rich.text import Text

from cosim.checks.assumptions import assumptions, warnings
from cosim.design.nodes import Node
from cosim.design.real_hardware import PEAK_PHASE
from cosim.results.margins import margin, rating_margin, supply_margin
from cosim.results.result import Result
from cosim.results.wording import TITLES, amount
from cosim.study import Study
from plant_models.importer.summary import counted
from plant_models.network.names import printable

MOST_ROWS = 20
_T = TypeVar("_T")


def say(text: str, style: str = "") -> None:
    Console().print(Text(printable(text), style), soft_wrap=True)


def show_table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[object]], left: int = 0
) -> None:
    """Floats get four digits. The first `left` columns are aligned on the left."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for k, name in enumerate(header):
        table.add_column(Text(name), justify="left" if k < left else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(_cell(x)) for x in row))
    say("")
    say(title, "bold")
    Console().print(Padding(table, (0, 0, 0, 2), expand=False))


def _cell(x: object) -> str:
    if not isinstance(x, float):
        return printable(x)
    return f"{x:.0f}" if 1e3 <= abs(x) < 1e7 else f"{x:.4g}"


def _part(shown: int, total: int, which: str) -> str:
    return f" ({which} {shown} of {total})" if shown < total else ""


def show_study(study: Study) -> None:
    network, simulation = study.network, study.case.simulation
    say(
        f"{study.case.name}: {counted(len(network.buses), 'bus')}, "
        f"{counted(len(study.nodes), 'inverter')}, "
        f"{network.frequency_hz:g} Hz; {simulation.stop_s:g} s on the {simulation.plant} plant",
        "bold",
    )
    for note in assumptions(study):
        say(f"  - {note}")
    rows = [_design_row(node) for node in study.nodes[:MOST_ROWS]]
    show_table(
        "Design" + _part(len(rows), len(study.nodes), "first"),
        list(rows[0]),
        (list(row.values()) for row in rows),
    )
    for warning in warnings(study):
        say(f"Warning: {warning}", "yellow")


def _design_row(node: Node) -> dict[str, object]:
    """Real hardware is shown as on a data sheet, whose voltage is line to line and RMS."""
    x, plate = node.inverter, node.nameplate
    row: dict[str, object] = {"bus": node.label}
    if plate.bridge_v:
        row |= {"class": node.given.inverter.hardware, "AC V": plate.bridge_v / PEAK_PHASE}
    else:
        row |= {"rated V": node.tube.rated_v}
    row |= {"kVA": plate.rating_va / 1e3, "DC V": x.dc_voltage_v, "kHz": x.switching_hz / 1e3}
    row |= {"L mH": x.inductance_h * 1e3, "C µF": x.capacitance_f * 1e6}
    row |= {"C_d µF": x.damping_capacitance_f * 1e6, "K S": node.gains.K}
    return row if plate.bridge_v else row | {"K_d S": node.gains.K_d}


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float, float], None]]:
    """On a terminal only."""
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def show_result(result: Result) -> None:
    _show_tubes(result)
    if result.judges("peak_current") or result.judges("rms_current"):
        _show_ratings(result)
    if result.judges("envelope") or result.judges("thd"):
        _show_supply(result)
    _show_phases(result)
    if result.monitored_buses and result.judges("band"):
        buses = sorted(
            result.monitored_buses, key=lambda b: (b.violation_s is None, b.v_min_v / b.limits_v[1])
        )
        show_table(
            "Loads without an inverter, outside the tube's promise"
            + _part(min(len(buses), MOST_ROWS), len(buses), "worst"),
            ("bus", "min", "max", "low limit", "high limit", "left at s"),
            (
                (b.bus, b.v_min_v, b.v_max_v, *b.limits_v, _status(b.violation_s))
                for b in buses[:MOST_ROWS]
            ),
        )
    if len(judged := [x for x in result.criteria if x.judged]) > 1:
        show_table(
            "Verdict, at the worst bus of each measure",
            ("part", "measure", "bus", "value", "limit", "margin", "failed at s"),
            (
                (
                    *(x.part, TITLES[x.name], x.bus),
                    *(amount(y, x.unit) for y in (x.value, x.limit, x.margin)),
                    _status(x.first_violation.time_s if x.first_violation else None),
                )
                for x in judged
            ),
        )
    say("")
    for sentence in (x for grid in result.grids for x in grid.sentences()):
        say(sentence)
    colour = "green" if result.held else "yellow" if result.verdict == "held" else "red"
    say(result.headline, f"bold {colour}")
    say(
        f"Simulated {result.simulated_s:g} s in {result.loop_cpu_s:.3g} s of CPU. "
        f"Results: {result.folder}"
    )
    if result.folder and result.settings.get("record", {}).get("report", True):
        say(f"Report: {result.folder / 'report.html'}")


def _worst(buses: Sequence[_T], left: Callable[[_T], float]) -> tuple[Sequence[_T], str]:
    """All in their order if they fit, and how a title says if not."""
    shown = buses if len(buses) <= MOST_ROWS else sorted(buses, key=left)[:MOST_ROWS]
    return shown, _part(len(shown), len(buses), "worst")


def _percent(x: float | None, whole: float | None = 1.0) -> str:
    return "–" if x is None or not whole else f"{100 * x / whole:.2f}"


def _show_tubes(result: Result) -> None:
    nodes, part = _worst(result.nodes, margin)
    show_table(
        f"Tubes, in % of rated voltage{part}",
        ("bus", "peak error", "tube", "min", "max", "final z", "error V", "at s", "left at s"),
        (
            (
                n.bus,
                *(_percent(v, n.rated_v) for v in (n.peak_error_v, n.tube_radius_v)),
                *(_percent(v, n.rated_v) for v in (n.v_min_v, n.v_max_v, n.final_nominal_v)),
                *(n.peak_error_v, n.peak_time_s, _status(n.violation_s)),
            )
            for n in nodes
        ),
    )


def _show_ratings(result: Result) -> None:
    nodes, part = _worst(result.nodes, partial(rating_margin, result))
    show_table(
        f"Ratings: currents in % of rated, and power in the last cycle{part}",
        ("bus", "peak", "limit", "RMS", "kW", "kvar", "% of load change"),
        (
            (
                n.bus,
                *map(_percent, (n.peak_current_pu, n.current_limit_pu, n.rms_current_pu)),
                *("–" if x is None else x / 1e3 for x in (n.active_power_w, n.reactive_power_var)),
                _percent(n.load_share_pu),
            )
            for n in nodes
        ),
    )


def _show_supply(result: Result) -> None:
    loads, part = _worst(result.loads, partial(supply_margin, result))
    show_table(
        f"Supply of the loads, in % of rated voltage{part}",
        ("bus", "min", "max", "margin to envelope", "left at s", "THD", "THD limit"),
        (
            (
                *(x.bus, *map(_percent, (x.v_min_pu, x.v_max_pu, x.envelope_margin_pu))),
                *(_status(x.envelope_violation_s), _percent(x.thd_pu), _percent(x.thd_limit_pu)),
            )
            for x in loads
        ),
    )


def _show_phases(result: Result) -> None:
    if loads := [x for x in result.loads if x.phases_pu]:
        shown, part = _worst(loads, lambda x: -max(abs(y - 1) for y in x.phases_pu))
        show_table(
            f"Phases to neutral at the end, in % of rated, and unbalance in %{part}",
            ("bus", "a", "b", "c", "negative sequence", "zero sequence"),
            (
                (
                    x.bus,
                    *map(_percent, (x.phase_a_pu, x.phase_b_pu, x.phase_c_pu)),
                    *map(_percent, (x.unbalance_pu, x.zero_sequence_pu)),
                )
                for x in shown
            ),
        )
    if result.neutrals:
        neutrals, part = _worst(result.neutrals, lambda x: -x.peak_a)
        show_table(
            f"Currents to neutral and earth, in A{part}",
            ("bus", "through", "RMS at the end", "largest RMS", "peak"),
            (
                (
                    x.bus,
                    x.element,
                    *("–" if y is None else y for y in (x.rms_a, x.largest_rms_a)),
                    x.peak_a,
                )
                for x in neutrals
            ),
        )


def _status(violation_s: float | None) -> str:
    return "never" if violation_s is None else f"{violation_s:.4g}"
