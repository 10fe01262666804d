"""The figures of the waveforms around the worst moment."""

from functools import cached_property

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, FuncFormatter, LogLocator, NullLocator

from cosim.report.drawing import finished, line_key, panels, trace
from cosim.report.palette import BLUE, INK, RED, SERIES, SOFT
from cosim.report.thinning import thin
from cosim.report.traces import title
from cosim.report.view import NotRecorded, View
from cosim.results.simulator import Table

_PERIODS = 5
"""Of the carrier, in the close view."""
_SPECTRUM_POINTS = 900


class Zoom:
    def __init__(self, view: View) -> None:
        if view.zoom is None:
            raise NotRecorded(
                "The run has no zoom: it was cut short, record.zoom_cycles is 0, "
                "or its plant has no waveforms."
            )
        self.node = node = view.result.worst_node
        self.carrier_hz = float(view.design(node)["hardware"]["switching_hz"])
        rows = view.zoom
        self.rows = rows.assign(error_v=np.hypot(rows["error_d_v"], rows["error_q_v"]))
        if len(self.rows) < 8:
            raise NotRecorded("The run is too short for a zoom.")

    @cached_property
    def crest_phase(self) -> str:
        """The one that is nearest its crest at the worst moment, where ripple shows best."""
        row = self.rows.iloc[int(abs(self.rows.index.to_numpy() - self.node.peak_time_s).argmin())]
        return max("abc", key=lambda phase: abs(row[f"voltage_{phase}_v"]))


def waveforms(zoom: Zoom) -> Figure:
    """Whole cycles on the left, and a few carrier periods on the right."""
    node, phase, made = zoom.node, zoom.crest_phase, panels(6, 2, 1.45)
    rows = zoom.rows.set_axis(1e3 * (zoom.rows.index.to_numpy() - node.peak_time_s))
    first, last, length = rows.index[0], rows.index[-1], 1e3 * _PERIODS / zoom.carrier_hz
    start = max(first, min(-length / 2, last - length))
    wide = thin([rows], first, last)
    per_period = max(2, round(length / _PERIODS / (rows.index[1] - first)))
    ripple_v = _ripple(rows[f"voltage_{phase}_v"].to_numpy(), per_period)
    close = rows.assign(ripple_v=ripple_v).loc[start : start + length]
    per_volt, ripple_unit = (1, "V") if close["ripple_v"].abs().max() >= 1 else (1e3, "mV")
    close_us, colours = 1e3 * close.index.to_numpy(), dict(zip("abc", SERIES, strict=False))
    for k, (words, column, unit) in enumerate(
        (("capacitor voltage", "voltage_{}_v", "V"), ("inductor current", "current_{}_a", "A"))
    ):
        for each, colour in colours.items():
            trace(made[2 * k], wide, column.format(each), colour + "d0")
        made[2 * k].set(title=f"{title(node, 0)}: {words}", ylabel=unit)
    made[1].plot(close_us, per_volt * close["ripple_v"], color=colours[phase], lw=1.2)
    made[1].set(title=f"Voltage ripple, phase {phase}", ylabel=ripple_unit)
    made[3].plot(close_us, close[f"current_{phase}_a"], color=colours[phase], lw=1.2)
    made[3].set(title=f"Inductor current, phase {phase}", ylabel="A")
    trace(made[4], wide, "error_v", INK)
    made[4].axhline(node.tube_radius_v, color=RED)
    made[4].set_ylim(bottom=0)
    made[5].plot(close_us, close["error_v"], color=INK, lw=1.2)
    if close["error_v"].min() < node.tube_radius_v < close["error_v"].max():
        made[5].axhline(node.tube_radius_v, color=RED)
    for axes, unit in zip(made[4:], ("ms", "µs"), strict=True):
        axes.set(title="Error |v − z|", ylabel="V", xlabel=f"{unit} from {node.peak_time_s:.7g} s")
    for axes in made:
        axes.axvline(0, color=SOFT, ls=":", lw=1)
    keys = [line_key(f"phase {each}", colour) for each, colour in colours.items()]
    return finished(made[0], [*keys, line_key("tube", RED), line_key("worst moment", SOFT, ":")])


def _ripple(values: Table, count: int) -> Table:
    """Each value less the mean of the `count` intervals around it; NaN near the ends."""
    half, mean = count // 2, np.full(len(values), np.nan)
    if len(values) > 2 * half:
        weights = np.r_[0.5, np.ones(2 * half - 1), 0.5] / (2 * half)
        mean[half:-half] = np.convolve(values, weights, "valid")
    return np.asarray(values - mean)


def amplitudes(time_s: Table, values: Table) -> tuple[Table, Table]:
    """Frequencies above zero, with the peak value of a sine at each; by a Hann window."""
    count = len(values) - 1  # The last row starts the next cycle.
    window = np.hanning(count + 1)[:-1]
    lines = 2 * abs(np.fft.rfft(values[:-1] * window)) / window.sum()
    return np.arange(1, len(lines)) / (time_s[-1] - time_s[0]), lines[1:]


def spectrum(zoom: Zoom) -> Figure:
    made = panels(2, 2, 2.0)
    quantities = ("capacitor voltage", "voltage_a_v", "V"), ("inductor current", "current_a_a", "A")
    for axes, (words, column, unit) in zip(made, quantities, strict=True):
        hz, size = amplitudes(zoom.rows.index.to_numpy(), zoom.rows[column].to_numpy())
        _lines(axes, hz, size)
        axes.set(title=f"{title(zoom.node, 0)}: {words}, phase a", ylabel=f"{unit}, peak")
        if zoom.carrier_hz <= hz[-1]:
            axes.axvline(zoom.carrier_hz, color=SOFT, ls=":", lw=1, zorder=1)
    return finished(made[0], [line_key(f"carrier, {zoom.carrier_hz / 1e3:g} kHz", SOFT, ":")])


def _lines(axes: Axes, hz: Table, size: Table) -> None:
    """Of the lines that share a spot on the axis, the highest is drawn."""
    starts = np.unique(np.geomspace(1, len(hz), _SPECTRUM_POINTS).astype(int)) - 1
    top = max(size.max(), 1e-12)
    highest = np.maximum(np.maximum.reduceat(size, starts), 1e-8 * top)
    axes.loglog(hz[starts], highest, color=BLUE, lw=0.9)
    axes.set(ylim=(1e-7 * top, 3 * top), xlabel="frequency")
    axes.xaxis.set_major_formatter(EngFormatter("Hz"))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}".replace("e-0", "e−")))
    axes.yaxis.set_major_locator(LogLocator(numticks=6))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_minor_locator(NullLocator())
