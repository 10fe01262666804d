"""The figures of the paper's example."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from cosim.compare.report import errors, view_of
from cosim.report import traces
from cosim.report.drawing import Drawing, area_key, finished, line_key, panels, styled
from cosim.report.palette import BLUE, INK, ORANGE, SERIES, TUBE
from cosim.results.result import Result

FIGURES = {
    "state_plane": "Two nodes, from rated through the corners of the nominal set. A section of "
    "both tubes is a square in this plane. On the right, the first corner from close by.",
    "voltages": "Eight nodes under the tube law. A trace is as thick as the range of all steps at "
    "that time. The last setpoints of nodes 1 and 7 are out of reach.",
    "droop": "The same loads under P-V droop, tuned to deviate by r at the largest load.",
    "errors": "The error of node 1 under the tube law, under droop, and under the droop "
    "controller's PI loops alone. The paper has no such figure.",
    "currents": "Magnitudes of the injected currents, at the recorded rows.",
    "load": "The demand of node 1. It steps at seeded times, and reaches the corners of its box.",
    "barrier": "The least barrier value of node 1 at each time. Below zero it is outside its tube.",
}
_SECTIONS = 26
_NOMINAL_SET, _TRUE_SET = "#eef1f4", "#c3cad3"


def draw_all(results: Mapping[str, Result]) -> dict[str, Figure]:
    """By the names of `FIGURES`."""
    eight, every = results["paper8"], range(1, 9)
    first = view_of(eight, 1)
    laws = {"droop": view_of(results["droop"], 1), "PI alone": view_of(results["pi"], 1)}
    with styled():
        return {
            "state_plane": state_plane(results["paper2"]),
            "voltages": _voltages(eight, "Tube law", every),
            "droop": _voltages(results["droop"], "P-V droop", every),
            "errors": errors({"tube law": first, **laws}),
            "currents": currents(eight, (1, 4, 7)),
            "load": traces.loads(first),
            "barrier": traces.barrier(first),
        }


def _voltages(result: Result, law: str, buses: range) -> Figure:
    view = view_of(result, *buses)
    figure = traces.overview(view)
    figure.set_figheight(5.5)
    axes, low = figure.axes[0], view.data.low
    for bus in buses:
        z = low[view.folder.column(bus, "nominal_v")]
        axes.plot(low.index, z, color=INK, lw=0.5, ls=(0, (5, 4)), zorder=3)
    axes.set_title(f"{law}: voltages in their tubes, nominal voltages dashed")
    return figure


def state_plane(result: Result) -> Figure:
    v, z = (result.signals(f"bus_?_{x}_v").to_numpy() for x in ("voltage", "nominal"))
    r, (low_v, high_v) = result.nodes[0].tube_radius_v, result.nodes[0].limits_v
    # Evenly along the path, since z spends most of its time in the corners.
    path_v = np.r_[0, np.cumsum(np.hypot(*np.diff(z, axis=0).T))]
    sections = z[np.searchsorted(path_v, np.linspace(0, path_v[-1], _SECTIONS))]
    corner = z[z.sum(axis=1).argmax()]
    figure = Drawing(figsize=(10, 5.2))
    whole, close = (figure.add_axes((x, 0.09, 0.415, 0.8)) for x in (0.07, 0.57))
    for axes, centres in ((whole, sections), (close, [corner])):
        for inset_v, colour in ((0, _TRUE_SET), (r, _NOMINAL_SET)):
            side_v = high_v - low_v - 2 * inset_v
            axes.add_patch(Rectangle((low_v + inset_v,) * 2, side_v, side_v, color=colour, lw=0))
        for x, y in centres:
            axes.add_patch(Rectangle((x - r, y - r), 2 * r, 2 * r, fc=TUBE + "a0", ec=BLUE, lw=0.7))
        axes.plot(*v.T, color=ORANGE, lw=0.8)
        axes.plot(*z.T, color=INK, lw=1, ls=(0, (4, 2)))
        axes.set(xlabel="node 1, V, peak phase", ylabel="node 2, V, peak phase", aspect="equal")
        axes.grid(False)
    span = low_v - r, high_v + r
    whole.set(xlim=span, ylim=span, title="Voltages of two nodes")
    x_span, y_span = ((x - 3.5 * r, x + 2.5 * r) for x in corner)
    close.set(xlim=x_span, ylim=y_span, title="The first corner")
    keys = [line_key("|v|", ORANGE), line_key("|z|", INK, "--"), area_key("tube section", TUBE)]
    sets = area_key("nominal set", _NOMINAL_SET), area_key("voltage limits", _TRUE_SET)
    return finished(whole, [*keys, *sets])


def currents(result: Result, buses: tuple[int, ...]) -> Figure:
    made = panels(len(buses), 1, 1.15, 0.45)
    for axes, bus in zip(made, buses, strict=True):
        rows = result.signals(f"bus_{bus}_current_?_a")
        axes.plot(rows.index, np.hypot(*rows.to_numpy().T), color=SERIES[bus - 1], lw=0.9)
        axes.set(title=f"Injected current of bus {bus}", ylabel="A, peak", ylim=(0, None))
    made[-1].set_xlabel("time, s")
    return finished(made[0], [])
