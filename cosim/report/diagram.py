"""The one-line diagram, coloured by margin."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from scipy.spatial import KDTree

from cosim.report.drawing import WIDTH_IN, Drawing, area_key, finished, line_key, short
from cosim.report.layout import place
from cosim.report.palette import INK, MARGINS, SOFT, margin_colour
from cosim.results.simulator import Table

_MOST_LABELS = 6
_SYMBOLS_FROM_PT = 46
"""With less room between two buses, they are dots."""
_RINGS = Path.make_compound_path(Path.circle((-0.55, 0)), Path.circle((0.55, 0)))


def one_line(study: Mapping[str, Any], margins: Mapping[int, float]) -> Figure:
    """`study` is from `study_json.describe`. Margins are shares, by position of the bus."""
    buses, branches = study["buses"], study["branches"]
    roots = sorted(range(len(buses)), key=lambda k: -buses[k]["rated_v"])
    places, parents = place(len(buses), [x["ends"] for x in branches], roots)

    # The axes' unit is the point, so that symbols keep their shape.
    span, width = np.maximum(np.ptp(places, axis=0), 1e-9), 72 * WIDTH_IN - 110
    across = min(width / span[0], 150 if parents else 200)
    down = (
        min(66, 560 / span[1], max(20, 2 * across))
        if parents
        else min(across, (230 + 4 * len(buses)) / span[1])
    )
    points = (places - places.min(axis=0) - span / 2) * (across, min(down, 620 / span[1]))
    height = np.ptp(points[:, 1]) + 110
    axes = Drawing(figsize=(WIDTH_IN, height / 72)).add_axes((0, 0, 1, 1))
    axes.set(xlim=(-36 * WIDTH_IN, 36 * WIDTH_IN), ylim=(-height / 2 + 12, height / 2 + 12))
    axes.set_axis_off()
    room = float(np.median(np.asarray(KDTree(points).query(points, 2)[0])[:, 1]))

    _branches(axes, branches, points, parents, min(room, 30))
    inverters = {node["position"] for node in study["nodes"]}
    if room >= _SYMBOLS_FROM_PT:
        _symbols(axes, buses, points, inverters, margins)
    else:
        _dots(axes, buses, points, inverters, margins, room)
    keys = [area_key(words, colour) for _, colour, words in MARGINS]
    if room < _SYMBOLS_FROM_PT and margins.keys() - inverters:
        keys += [line_key("inverter", SOFT, "", marker="o"), line_key("load", SOFT, "", marker="v")]
    return finished(axes, keys)


def _branches(
    axes: Axes, branches: Sequence[Any], points: Table, parents: Mapping[int, int], room: float
) -> None:
    solid, ties = list[Table](), list[Table]()
    for branch in branches:
        a, b = branch["ends"]
        a, b = (b, a) if parents.get(a) == b else (a, b)
        (x0, y0), (x1, y1) = way = [points[a], points[b]]
        if parents.get(b) == a and y0 != y1:
            turn = x0 + 0.2 * (x1 - x0)
            way = [points[a], np.array([turn, y0]), np.array([turn, y1]), points[b]]
        (ties if parents and parents.get(b) != a else solid).append(np.array(way))
        if branch["is_transformer"]:
            angle = np.arctan2(*(way[-1] - way[-2])[::-1])
            rings = _RINGS.transformed(Affine2D().rotate(angle))
            x, y = way[-2] + (0.5 if len(way) > 2 else 0.6) * (way[-1] - way[-2])
            axes.plot(x, y, marker=rings, ms=max(0.6 * room, 9), mfc="white", mec=INK, mew=1)
    axes.add_collection(LineCollection(solid, colors=SOFT, linewidths=1, zorder=1))
    axes.add_collection(LineCollection(ties, colors=SOFT, lw=0.8, linestyles="--", zorder=1))


def _symbols(
    axes: Axes,
    buses: Sequence[Any],
    points: Table,
    inverters: set[int],
    margins: Mapping[int, float],
) -> None:
    """A bar for each bus, with its inverter above and its load below."""
    thin, bars = [], []
    for k, (x, y) in enumerate(points):
        colour = margin_colour(margins[k]) if k in margins else INK
        bars.append([(x, y - 7), (x, y + 7)])
        if k in inverters:
            axes.plot(x, y + 21, "s", ms=17, mfc=colour, mec=INK, mew=0.9)
            thin += [[(x, y), (x, y + 12.5)], [(x - 8.5, y + 12.5), (x + 8.5, y + 29.5)]]
            thin += [[(x - 6, y + rise), (x - 1, y + rise)] for rise in (24, 26)]
            thin.append([(x + 0.5 + t, y + 16.5 + 1.2 * np.sin(t * 1.05)) for t in range(7)])
        if buses[k]["has_load"]:
            thin.append([(x, y), (x, y - 12)])
            own = k not in inverters
            axes.plot(x, y - 16, "v", ms=11 if own else 7, mfc=colour if own else INK, mec=INK)
        behind = {"facecolor": "white", "edgecolor": "none", "pad": 0.6, "alpha": 0.85}
        words = [(23.0 if k in margins else 12.5, short(buses[k]["bus"], 10), "bold")]
        words += [(12.5, _percent(margins[k]), "normal")] if k in margins else []
        for rise, text, weight in words:
            left, align = (x + 12, "left") if k in inverters else (x, "center")
            axes.text(left, y + rise - 1, text, weight=weight, size=8.5, ha=align, bbox=behind)
    axes.add_collection(LineCollection(bars, colors=INK, linewidths=3.5, zorder=3))
    axes.add_collection(LineCollection(thin, colors=INK, linewidths=0.9, zorder=3))


def _dots(
    axes: Axes,
    buses: Sequence[Any],
    points: Table,
    inverters: set[int],
    margins: Mapping[int, float],
    room: float,
) -> None:
    size = float(np.clip(0.62 * room, 3.5, 12))
    others = [k for k in range(len(buses)) if k not in margins]
    axes.plot(*points[others].T, "o", ms=size / 3, color=INK, mew=0)
    for _, colour, _ in MARGINS:
        alike = {k for k, margin in margins.items() if margin_colour(margin) == colour}
        for marker, chosen in (("o", alike & inverters), ("v", alike - inverters)):
            axes.plot(*points[sorted(chosen)].T, marker, ms=size, mfc=colour, mec=INK, mew=0.4)
    labelled: list[Table] = []
    if room >= 24:
        for bus, (x, y) in zip(buses, points, strict=True):
            axes.text(x, y - size / 2 - 8.5, short(bus["bus"], 5), size=7, ha="center", color=SOFT)
    for k in sorted(margins, key=lambda k: margins[k])[:_MOST_LABELS]:
        axes.plot(*points[k], "o", ms=size + 5, mfc="none", mec=INK, mew=1)
        if all((abs(points[k] - other) > (78, 15)).any() for other in labelled):
            labelled.append(points[k])
            axes.text(
                points[k, 0],
                points[k, 1] + size / 2 + 8,
                f"bus {short(buses[k]['bus'], 10)}: {_percent(margins[k])}",
                size=8,
                ha="center",
                bbox={"facecolor": "white", "edgecolor": SOFT, "lw": 0.5, "pad": 1.8},
            )


def _percent(margin: float) -> str:
    return f"{100 * margin:{'.1g' if abs(margin) < 0.01 else '.0f'}} %".replace("-", "−")
