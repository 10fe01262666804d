"""What the terminal shows of a sweep."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Table
from rich.text import Text

from cosim.cli.display import MOST_ROWS, say, show_table
from cosim.sweep import running
from cosim.sweep.pass_map import LEGEND, MARKS, PassMap, cell_text, label, pass_map
from cosim.sweep.results import Outcome, SweepResult
from plant_models.network.names import printable

_MOST_LINES, _MOST_MESSAGES = 60, 5
_LOG_INTERVAL_S = 10.0


@contextmanager
def progress_display() -> Iterator[running.Progress]:
    """A bar on a terminal, and a line now and then in a log."""
    console, logged = Console(stderr=True), time.monotonic()
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Sweeping", total=None)

        def show(done: int, total: int) -> None:
            nonlocal logged
            bar.update(task, completed=done, total=total)
            if not console.is_terminal and time.monotonic() - logged >= _LOG_INTERVAL_S:
                print(f"{done} of {total} cases done", file=sys.stderr, flush=True)
                logged = time.monotonic()

        yield show


def show_sweep(result: SweepResult) -> None:
    _show_map(pass_map(result))
    if result.plan.search:
        _show_boundaries(result, result.plan.search.key)
    failed = [row for row in result.rows if not row.outcome.ran]
    say("")
    for row in failed[:_MOST_MESSAGES]:
        where = ", ".join(f"{key}={label(x)}" for key, x in row.values.items())
        say(f"{row.outcome.verdict.capitalize()} at {where}: {row.outcome.message}", "yellow")
    if len(failed) > _MOST_MESSAGES:
        say(f"sweep.csv has {len(failed) - _MOST_MESSAGES} more that did not run.", "yellow")
    if warned := [row.outcome.warnings[0] for row in result.rows if row.outcome.warnings]:
        say(f"Warnings in {len(warned)} of the cases. The first: {warned[0]}", "yellow")
    say(result.headline, "bold green" if result.held else "bold red")
    resumed = f"{result.resumed} of them were done before. " if result.resumed else ""
    say(f"{resumed}Results: {result.folder}")


def _show_map(passes: PassMap) -> None:
    console, lines = Console(), list(zip(passes.lines, passes.cells, strict=True))[:_MOST_LINES]
    needed = sum(len(x) + 2 for x in passes.down) + sum(
        max(7, *map(len, x.split())) + 1 for x in passes.columns
    )
    narrow = needed > console.width
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    span = f"{passes.columns[0]} to {passes.columns[-1]}"
    for name in (*passes.down, *([span] if narrow else passes.columns)):
        table.add_column(Text(printable(name)), justify="right", overflow="fold")
    for labels, cells in lines:
        texts = [Text(_mark(x) if narrow else cell_text(x), _colour(x)) for x in cells]
        texts = [Text("").join(texts)] if narrow else texts
        table.add_row(*(Text(printable(x)) for x in labels), *texts)
    part = f" (first {len(lines)} lines of {len(passes.lines)})" * (len(lines) < len(passes.lines))
    say(f"Pass/fail map, with {passes.across} across{part}", "bold")
    console.print(table)
    key = "the worst of each cell" if narrow else "% of the tube used, or samples held/all"
    say(f"{LEGEND}; {key}", "dim")


def _mark(outcomes: Sequence[Outcome]) -> str:
    return MARKS[max((x.verdict for x in outcomes), key=list(MARKS).index)] if outcomes else " "


def _colour(outcomes: Sequence[Outcome]) -> str:
    if all(x.held for x in outcomes):
        return "green"
    return "red" if all(x.ran and not x.held for x in outcomes) else "yellow"


def _show_boundaries(result: SweepResult, key: str) -> None:
    found = result.boundaries
    if found:
        show_table(
            f"Boundary in {key}"
            + f" (first {MOST_ROWS} of {len(found)})" * (len(found) > MOST_ROWS),
            (*found[0].values, "holds at", "fails at", "as"),
            (
                (
                    *map(label, (*x.values.values(), x.holds_at, x.fails_at)),
                    x.fails_as + ("" if x.within_tolerance else "; a crash ended the search"),
                )
                for x in found[:MOST_ROWS]
            ),
        )
    points = {row.point for row in result.rows}
    held = {row.point for row in result.rows if row.outcome.held}
    always = held - {x.point for x in found}
    for without, what in ((always, "held at every value that ran"), (points - held, "never held")):
        if without:
            count = f" in {len(without)} of {len(points)} searches" * (len(points) > 1)
            say(f"No boundary{count}: the limits {what}. Widen the range of {key}.", "yellow")
