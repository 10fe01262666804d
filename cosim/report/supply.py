"""The figures of the supply: the voltage envelope, and the frequency."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cosim.report.drawing import area_key, finished, line_key, panels, short, trace
from cosim.report.palette import BLUE, INK, RED, RULE, SERIES, TUBE
from cosim.report.view import MOST_PANELS, NotRecorded, View
from cosim.results.result import Result

_FORBIDDEN = RED + "22"


def envelope(view: View) -> Figure:
    """Voltage against duration, as the ITIC curve is drawn."""
    result = view.result
    if not result.loads:
        raise NotRecorded("This figure needs the supply of loads, which this run did not measure.")
    times_s = [time_s for time_s, _ in result.envelope if time_s]
    first_s = min(1e-4, result.step_s / 2, min(times_s, default=1) / 3)
    last_s = 3 * max(result.simulated_s, *times_s, 1e-3)
    extremes = min(x.v_min_pu for x in result.loads), max(x.v_max_pu for x in result.loads)
    levels = [*(x for _, x in result.envelope if x < 1.5), *extremes, 0.95, 1.05]
    bottom, top = max(0, 100 * min(levels) - 8), 100 * max(levels) + 8
    (axes,) = panels(1, 1, 3.2)
    for side, edge, extreme in ((-1, bottom, extremes[0]), (1, top, extremes[1])):
        _limit(axes, result, side, edge, (first_s, last_s))
        _excursions(axes, result, side, extreme, first_s)
    axes.axvline(result.simulated_s, color=INK, lw=0.8, ls=":")
    axes.set(xscale="log", xlim=(first_s, last_s), ylim=(bottom, top))
    decades = 10.0 ** np.arange(math.ceil(math.log10(first_s)), math.floor(math.log10(last_s)) + 1)
    axes.set_xticks(decades, [f"{1e3 * x:g} ms" if x < 1 else f"{x:g} s" for x in decades])
    axes.minorticks_off()
    axes.locator_params(axis="y", nbins=9)
    axes.set(xlabel="time beyond the level, without a break", ylabel="% of rated voltage")
    axes.set_title("Voltage envelope" + " (not judged)" * (not result.judges("envelope")))
    keys = [area_key("reached by any load", TUBE), area_key("beyond the envelope", _FORBIDDEN)]
    return finished(axes, [*keys, line_key("length of the run", INK, ":")])


def _limit(axes: Axes, result: Result, side: int, edge: float, span_s: tuple[float, float]) -> None:
    """A staircase: from each point's time on, the voltage must be within its level."""
    points = sorted((t, side * 100 * x) for t, x in result.envelope if side * (x - 1) > 0)
    if not points:
        return
    times_s = [*(max(t, span_s[0]) for t, _ in points), span_s[1]]
    outward = [x for _, x in points]
    levels = side * np.minimum.accumulate([max(side * edge, *outward), *outward, math.inf])
    axes.fill_between(times_s, levels[1:], edge, step="post", color=_FORBIDDEN, linewidth=0)
    axes.step([times_s[0], *times_s], levels, where="post", color=RED, lw=1.2)


def _excursions(axes: Axes, result: Result, side: int, extreme_pu: float, first_s: float) -> None:
    """From the longest, which is nearest to rated, out to the extreme of any step."""
    points = sorted((side * x, t) for t, x in result.excursions if side * (x - 1) > 0)
    points = [(side * x, max(t, first_s)) for x, t in points]
    if not points:
        return
    farthest = side * max(side * extreme_pu, side * points[-1][0])
    levels = 100 * np.array([1, *(x for x, _ in points), farthest])
    times_s = [points[0][1], *(t for _, t in points), first_s]
    axes.fill_betweenx(levels, first_s, times_s, color=TUBE, alpha=0.8, linewidth=0)
    axes.plot(times_s, levels, color=BLUE, lw=1.3, zorder=3)


def frequency(view: View) -> Figure:
    if not view.result.judges("frequency"):
        raise NotRecorded("The frequency is recorded only where it is judged. See [limits].")
    nodes = view.showing(view.nodes, MOST_PANELS, "frequency_hz")
    (axes,) = panels(1, 1, 2.1)
    keys = []
    for k, node in enumerate(nodes):
        colour = SERIES[k % len(SERIES)]
        trace(axes, view.data, view.folder.column(node.bus, "frequency_hz"), colour)
        keys.append(line_key(f"bus {short(node.bus, 6)}", colour))
    rated_hz, found = view.folder.study["frequency_hz"], view.result.criterion("frequency")
    assert found is not None
    axes.axhline(rated_hz, color=RULE, zorder=0)
    # A far limit would squeeze the traces to a line.
    if found.value > found.limit / 4:
        axes.hlines(
            [rated_hz - found.limit, rated_hz + found.limit], view.start_s, view.stop_s, RED
        )
    elif found.value < 0.005:
        axes.set_ylim(rated_hz - 0.01, rated_hz + 0.01)
    axes.set(xlim=(view.start_s, view.stop_s), xlabel="time, s", ylabel="Hz")
    axes.set_title(f"Frequency, limit ±{found.limit:g} Hz")
    return finished(axes, keys[:MOST_PANELS])
