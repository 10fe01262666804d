"""The figures of a run's recorded rows."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from cosim.report.diagram import one_line
from cosim.report.drawing import area_key, band, finished, line_key, panels, short, trace
from cosim.report.palette import BLUE, INK, ORANGE, RED, RULE, SERIES, SOFT, TUBE
from cosim.report.tables import number
from cosim.report.view import MOST_PANELS, Bus, NotRecorded, View
from cosim.results.findings import NodeResult
from cosim.results.margins import margin

_FEW = 4
_PATH_S = 2e-3
_OTHERS = "#b4bec9"


def title(bus: Bus, most: int = 22) -> str:
    named = bus.name and bus.name.lower() not in (str(bus.bus).lower(), f"bus {bus.bus}".lower())
    return f"Bus {short(bus.bus, 16)}" + (f" ({short(bus.name, most)})" if named and most else "")


def _over_time(view: View, buses: Sequence[Bus], height_in: float = 1.3) -> list[Axes]:
    made = panels(len(buses), 2, height_in)
    for axes, bus in zip(made, buses, strict=True):
        axes.set_xlim(view.start_s, view.stop_s)
        axes.set_title(title(bus))
        for event in view.result.settings.get("events", ()):
            end_s = event["time_s"] + event.get("duration_s", view.stop_s)
            axes.axvspan(event["time_s"], end_s, color=RULE, linewidth=0, zorder=0)
    shaded = " (events in grey)" * bool(view.result.settings.get("events"))
    for axes in made[-2:]:
        axes.set_xlabel("time, s" + shaded)
    return made


def network(view: View) -> Figure:
    margins = {view.folder.position(bus): x for bus, x in view.margins.items()}
    return one_line(view.folder.study, margins)


def overview(view: View) -> Figure:
    """The nodes on one axis: in volts if they share their rating, else over it."""
    nodes = view.showing(view.nodes, MOST_PANELS, "voltage_min_v", "voltage_max_v", "nominal_v")
    low, high, column = view.data.low, view.data.high, view.folder.column
    rated_v = [view.design(node)["control"]["rated_v"] for node in nodes]
    alike, keys = np.ptp(rated_v) <= 1e-9 * rated_v[0], []
    (axes,) = panels(1, 1, 3.0)
    for k, node in enumerate(nodes):
        factor, unit = _volts(node) if alike else (1 / rated_v[k], "pu")
        colour, r, z = SERIES[k % len(SERIES)], node.tube_radius_v, column(node.bus, "nominal_v")
        least, most = (column(node.bus, f"voltage_{x}_v") for x in ("min", "max"))
        # Tubes of several colours would mix to grey where they overlap.
        band(axes, low.index, factor * (low[z] - r), factor * (high[z] + r), BLUE + "10", 0)
        band(axes, low.index, factor * low[least], factor * high[most], colour, 0.7)
        axes.collections[-1].set_zorder(2 - k / len(nodes))
        axes.hlines(factor * np.array(node.limits_v), view.start_s, view.stop_s, RED, lw=1)
        keys.append(line_key(f"bus {short(node.bus, 6)}", colour))
    part = f", {len(nodes)} of {len(view.result.nodes)}" * (len(nodes) < len(view.result.nodes))
    axes.set(xlim=(view.start_s, view.stop_s), xlabel="time, s", ylabel=f"{unit}, peak phase")
    axes.set_title(f"Voltages in their tubes{part}")
    axes.locator_params(axis="y", nbins=7)
    return finished(axes, [*keys[:MOST_PANELS], line_key("limits", RED)])


def _volts(bus: Bus) -> tuple[float, str]:
    return (1e-3, "kV") if bus.limits_v[1] > 2e3 else (1, "V")


def voltages(view: View) -> Figure:
    return _voltages(view, view.nodes, MOST_PANELS)


def load_voltages(view: View) -> Figure:
    """Of the loads that are not at an inverter's capacitor."""
    coupled = [x for x in view.nodes if view.has(x, "load_voltage_min_v", "load_voltage_max_v")]
    if not (view.others or coupled):
        raise NotRecorded("This figure is for buses with a load and no inverter; there are none.")
    if view.result.judges("band") and not coupled:
        return _voltages(view, view.others, _FEW)
    others = view.others and view.showing(view.others, None, "voltage_min_v", "voltage_max_v")
    buses = sorted([*others, *coupled], key=lambda x: view.margins[x.bus])
    buses = buses if view.chosen else buses[:_FEW]
    for axes, bus in zip(_over_time(view, buses), buses, strict=True):
        prefix = "load_" * isinstance(bus, NodeResult)
        least, most = (
            view.folder.column(bus.bus, f"{prefix}voltage_{x}_v") for x in ("min", "max")
        )
        low, high = view.data.low, view.data.high
        factor = 100 / view.folder.study["buses"][view.folder.position(bus.bus)]["rated_v"]
        band(axes, low.index, factor * low[least], factor * high[most], BLUE, 0.7)
        axes.set_ylabel("% of rated")
    return finished(axes, [line_key("|v| at the load", BLUE)])


def _voltages(view: View, buses: Sequence[Bus], most: int) -> Figure:
    buses = view.showing(buses, most, "voltage_min_v", "voltage_max_v")
    low, high, column = view.data.low, view.data.high, view.folder.column
    keys = {"v": line_key("|v|", BLUE)}
    for axes, bus in zip(_over_time(view, buses), buses, strict=True):
        factor, unit = _volts(bus)
        if isinstance(bus, NodeResult) and view.has(bus, "nominal_v"):
            z, r = column(bus.bus, "nominal_v"), bus.tube_radius_v
            band(axes, low.index, factor * (low[z] - r), factor * (high[z] + r), TUBE, 0)
            keys["z"] = area_key("tube, |z| ± r", TUBE)
        least, most_v = (
            low[column(bus.bus, "voltage_min_v")],
            high[column(bus.bus, "voltage_max_v")],
        )
        band(axes, low.index, factor * least, factor * most_v, BLUE, 0.7)
        if view.has(bus, "setpoint_v"):
            setpoint = factor * high[column(bus.bus, "setpoint_v")]
            axes.plot(low.index, setpoint, color=INK, lw=0.7, ls=(0, (4, 3)))
            keys["setpoint"] = line_key("setpoint", INK, "--", linewidth=0.8)
        # A far limit would squeeze the tube to a line.
        bottom, top = axes.get_ylim()
        for limit in factor * np.array(bus.limits_v):
            if abs(2 * limit - top - bottom) < 1.6 * (top - bottom) or "z" not in keys:
                axes.axhline(limit, color=RED, lw=0.9)
                keys["limits"] = line_key("limit", RED)
        if bus.violation_s is not None:
            axes.axvline(bus.violation_s, color=RED, ls=":", lw=1.2)
            keys["violation"] = line_key("first violation", RED, ":")
        axes.set_ylabel(f"{unit}, peak phase")
        _remark(axes, f"margin {number(100 * margin(bus), 3)} %", margin(bus) < 0)
    return finished(axes, list(keys.values()))


def _remark(axes: Axes, text: str, bad: bool = False) -> None:
    axes.set_title(text.replace("-", "−"), loc="right", weight="normal", color=RED if bad else SOFT)


def errors(view: View) -> Figure:
    nodes = view.showing(view.nodes, _FEW, "error_d_v", "error_q_v")
    keys = [line_key("v − z", BLUE, "", marker="."), line_key("peak of the run", INK, ":")]
    for axes, node in zip(panels(len(nodes), _FEW, 1.6 if nodes[2:] else 2.6), nodes, strict=True):
        pair = view.folder.column(node.bus, "error_d_v"), view.folder.column(node.bus, "error_q_v")
        r, peak = node.tube_radius_v, node.peak_error_v
        axes.add_patch(Circle((0, 0), r, facecolor=TUBE + "70", edgecolor=RED, lw=1))
        axes.add_patch(Circle((0, 0), peak, fill=False, edgecolor=INK, lw=0.8, ls=":"))
        axes.plot(*view.data.farthest[pair].to_numpy().T, ".", color=BLUE, ms=3.5, mew=0)
        if node == view.result.worst_node and view.zoom is not None:
            near = abs(view.zoom.index.to_numpy() - node.peak_time_s) <= _PATH_S
            path = view.zoom.loc[near, ["error_d_v", "error_q_v"]].to_numpy()
            axes.plot(*path.T, color=ORANGE, lw=1)
            keys.append(line_key(f"worst moment ± {1e3 * _PATH_S:g} ms", ORANGE))
        reach = 1.1 * max(r, peak)
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach), xlabel="d, V", ylabel="q, V")
        axes.set_aspect("equal")
        axes.locator_params(nbins=4)
        axes.set_title(title(node, 0))
        _remark(axes, f"{peak:.3g} V", peak > r)
    return finished(axes, [*keys, line_key("tube", RED)])


def barrier(view: View) -> Figure:
    nodes = view.showing(view.nodes, None, "peak_error_v")
    radii = np.array([node.tube_radius_v for node in nodes])
    peaks = view.data.high[[view.folder.column(node.bus, "peak_error_v") for node in nodes]]
    alike = bool(np.ptp(radii) <= 1e-9 * radii[0])
    scale = radii[0] ** 2 if alike else 1
    values = scale * (1 - (peaks.to_numpy() / radii) ** 2)
    # matplotlib would put its own multiplier where the title is.
    power = int(np.log10(abs(values[np.isfinite(values)]).max(initial=scale)) // 1)
    multiplier = "" if -3 < power < 4 else f" ×1e{power}"
    values = values / 10.0**power if multiplier else values
    (axes,) = panels(1, 1, 2.1)
    keys = [line_key(title(nodes[0]), BLUE)]
    if len(nodes) > 1:
        others = values[:, 1:]
        band(axes, peaks.index, others.min(axis=1), others.max(axis=1), _OTHERS + "a0", 0.5)
        words = f"the other {len(nodes) - 1}" if nodes[2:] else title(nodes[1])
        keys.append(area_key(words, _OTHERS))
    axes.plot(peaks.index, values[:, 0], color=BLUE, lw=1.1)
    axes.axhline(0, color=RED)
    axes.ticklabel_format(axis="y", style="plain", useOffset=False)
    axes.set(xlim=(view.start_s, view.stop_s), xlabel="time, s")
    axes.set_ylabel(f"b,{multiplier} V²" if alike else f"b / r²{multiplier and ','}{multiplier}")
    axes.set(title="Barrier value b = r² − |v − z|²")
    return finished(axes, [*keys, line_key("edge of the tube", RED)])


def currents(view: View) -> Figure:
    nodes = view.showing(view.nodes, _FEW, "current_d_a", "current_q_a")
    for axes, node in zip(_over_time(view, nodes), nodes, strict=True):
        trace(axes, view.data, view.folder.column(node.bus, "current_q_a"), ORANGE)
        trace(axes, view.data, view.folder.column(node.bus, "current_d_a"), BLUE)
        axes.set_ylabel("A, peak")
    return finished(axes, [line_key("d axis", BLUE), line_key("q axis", ORANGE)])


def loads(view: View) -> Figure:
    buses = view.showing([*view.nodes, *view.others], _FEW, "load_w", "load_var")
    for axes, bus in zip(_over_time(view, buses), buses, strict=True):
        active, reactive = (view.folder.column(bus.bus, x) for x in ("load_w", "load_var"))
        largest = view.data.high[[active, reactive]].abs().max().max()
        prefix = "M" if largest > 2e6 else "k" if largest > 2e3 else ""
        factor = {"M": 1e-6, "k": 1e-3, "": 1}[prefix]
        trace(axes, view.data, reactive, ORANGE, factor)
        trace(axes, view.data, active, BLUE, factor)
        axes.set_ylabel(f"{prefix}W, {prefix}var")
    return finished(axes, [line_key("P", BLUE), line_key("Q", ORANGE)])
