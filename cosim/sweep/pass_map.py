"""The rows of a sweep, laid out over its keys."""

import itertools
import json
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from cosim.sweep.draws import is_number
from cosim.sweep.results import Outcome, SweepResult

_MOST_BINS = 5


@dataclass(frozen=True)
class PassMap:
    """One key runs across, and the others down. A cell holds the outcomes of its samples."""

    across: str
    columns: tuple[str, ...]
    down: tuple[str, ...]
    lines: tuple[tuple[str, ...], ...]
    """The labels of each line, one for each key in `down`."""
    cells: tuple[tuple[tuple[Outcome, ...], ...], ...]
    """By line, then by column."""


@dataclass(frozen=True)
class _Axis:
    key: str
    labels: Sequence[str]
    place: Callable[[Any], int | None]


def label(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    return value if isinstance(value, str) else json.dumps(value)


def pass_map(result: SweepResult) -> PassMap:
    """Over the grid and a search's first values. Drawn keys, in bins, make up two axes."""
    plan = result.plan
    axes = [_listed(key, values) for key, values in plan.grid.items()]
    for key in list(plan.draws)[: max(0, 2 - len(axes) - bool(plan.search))]:
        axes.append(_binned(key, [row.values[key] for row in result.rows]))
    if plan.search:
        tried = {row.values[plan.search.key] for row in result.rows}
        scan = {x if x in tried else round(x) for x in plan.search.scan}
        axes.append(_listed(plan.search.key, sorted(scan)))
    found = defaultdict(list)
    for row in result.rows:
        found[tuple(axis.place(row.values[axis.key]) for axis in axes)].append(row.outcome)
    *down, across = axes
    lines = itertools.product(*(range(len(axis.labels)) for axis in down))
    return PassMap(
        across.key,
        tuple(across.labels),
        tuple(axis.key for axis in down),
        tuple(itertools.product(*(axis.labels for axis in down))),
        tuple(tuple(tuple(found[*at, k]) for k in range(len(across.labels))) for at in lines),
    )


def _listed(key: str, values: Sequence[Any]) -> _Axis:
    places = {json.dumps(x): k for k, x in enumerate(values)}
    labels = [f"{x:.5g}" if isinstance(x, float) and abs(x) < 1e5 else label(x) for x in values]
    if len(set(labels)) < len(labels):
        labels = list(map(label, values))
    return _Axis(key, labels, lambda x: places.get(json.dumps(x)))


def _binned(key: str, drawn: Sequence[Any]) -> _Axis:
    """Each bin takes about as many samples."""
    values = list({json.dumps(x): x for x in drawn}.values())
    if not all(map(is_number, values)):
        return _listed(key, sorted(values, key=label))
    values.sort()
    if len(values) <= _MOST_BINS:
        return _listed(key, values)
    starts = [len(values) * k // _MOST_BINS for k in range(_MOST_BINS + 1)]
    labels = [f"{values[a]:.3g} to {values[b - 1]:.3g}" for a, b in itertools.pairwise(starts)]
    edges = [values[k] for k in starts[1:-1]]
    return _Axis(key, labels, lambda x: bisect_right(edges, x))


def cell_text(outcomes: Sequence[Outcome]) -> str:
    """One case's verdict with the share of the tube that it used, or how many of several held."""
    if len(outcomes) != 1:
        return f"{sum(x.held for x in outcomes)}/{len(outcomes)}" if outcomes else ""
    verdict, used = outcomes[0].verdict, outcomes[0].tube_used
    if verdict in ("held", "violated") and used is not None:
        others = "".join(f" {x}" for x in outcomes[0].failed.split() if x != "tube")
        return f"{MARKS[verdict]} {100 * used:.0f}%{others}"
    return MARKS[verdict]


MARKS = {"held": "o", "violated": "X", "diverged": "D", "refused": "R", "crashed": "!"}
LEGEND = ", ".join(f"{mark} {verdict}" for verdict, mark in MARKS.items())
