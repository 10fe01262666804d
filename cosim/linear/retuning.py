"""Moves the automatic values until the loop is stable and, if cheap to see, certified."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from cosim.design.nodes import Node
from cosim.design.sizing import Scales
from cosim.linear.bound import NoBound, error_bound, operating_range
from cosim.linear.coverage import too_many_carriers
from cosim.linear.framed_bound import FramedGains, framed_work
from cosim.linear.framed_loop import FramedLoop
from cosim.linear.loop import Loop
from cosim.linear.microgrid import Microgrid
from cosim.linear.nominal import nominal_radius
from cosim.linear.spectrum import instability
from cosim.linear.tuning import WIDEST_TUBE_PU, with_tube
from plant_models.power_flow.equilibrium import Equilibrium

Resize = Callable[[Scales], Microgrid]

_REMEDIES = (
    Scales(capacitance=1.5),
    Scales(damping=2),
    Scales(inductance=2.5),
    Scales(gain=0.7),
    Scales(capacitance=2.5, damping=2),
    Scales(capacitance=2.5, inductance=4),
    Scales(capacitance=6, damping=2, inductance=2.5),
    Scales(capacitance=15, damping=4, inductance=4),
    Scales(capacitance=50, damping=4, inductance=10, gain=0.7),
)
"""For an unstable loop, the mildest first. K stays above β*."""

_MOST_WORK = 4500
"""Loads times the loop's size, roughly. Beyond it `run` does not wait for the error bound."""

_MOST_FRAMED_WORK = 120_000
_FOR_SETPOINTS = 1.03
"""A tube over the bound at rated voltage."""

_UNCHECKED = Scales(gain_with_capacitor=1.4, dc_voltage=1.15)
"""Takes the place of that check."""

_STABLE = "The sampled loop is stable with the network at rated voltage."
_MOST_GAIN, _MOST_DC_VOLTAGE = 3.0, 1.5


@dataclass(frozen=True)
class Adjusted:
    nodes: tuple[Node, ...]
    notes: list[str]
    warnings: list[str]


def adjust(resize: Resize, rated: Equilibrium) -> Adjusted:
    """The result depends on no setpoint and no load step, so any scenario meets the same design.

    Real hardware, and any under the dynamic feedback, is only checked.
    """
    first = resize(Scales())
    if reason := too_many_carriers(first):
        return Adjusted(tuple(first.nodes), [], [f"Stability was not checked: {reason}."])
    if first.is_framed:
        return _checked(first)
    checked = len(first.demands) * (len(first.network.buses) + 3 * len(first.nodes)) <= _MOST_WORK
    grid, notes, warnings = first, [], _nominal_warnings(first)
    scales = Scales() if checked else _UNCHECKED
    if not checked and (grid := resize(scales)).nodes != first.nodes:
        notes.append(
            f"Only `tubegrid design` bounds the error of a network this large. To leave room, "
            f"{_changes(first, grid)}."
        )
    if mode := instability(grid):
        found = mode.text
        cure = _stabilised(resize, scales, grid)
        if cure is None:
            warnings.append(
                f"The sampled loop is unstable with the given values ({found}), and no automatic "
                "value cures that. `tubegrid design` looks for a cure."
            )
            return Adjusted(tuple(grid.nodes), notes, warnings)
        notes.append(f"The first sizing was unstable ({found}), so {_changes(grid, cure[1])}.")
        scales, grid = cure
    if checked and (better := _certified(resize, scales, grid, rated)) is not grid:
        notes.append(f"To bring the error bound inside the tube, {_changes(grid, better)}.")
        grid = better
    notes.append(_STABLE)
    return Adjusted(tuple(grid.nodes), notes, warnings)


def _checked(grid: Microgrid) -> Adjusted:
    """With the tubes of the whole network's bound, if that is quick. Droop gets the tube law's."""
    nodes, notes, warnings = tuple(grid.nodes), [], _nominal_warnings(grid)
    if mode := instability(grid):
        warnings.append(
            f"The sampled loop is unstable on this hardware ({mode.text}). "
            "`tubegrid design` looks for a cure."
        )
    else:
        notes.append(_STABLE)
    if any(node.given.controller.law != "tube" for node in nodes):
        notes, warnings = (
            ["Stability is checked for the tube law only, not for droop."],
            _nominal_warnings(grid),
        )
    if any(node.feedback and not node.given.controller.tube_radius_v for node in nodes):
        source = "the error bound of a node alone, with room for its neighbours"
        if not mode and framed_work(grid) <= _MOST_FRAMED_WORK:
            with suppress(NoBound):
                error_v = FramedGains(FramedLoop(grid)).bound().error_v
                pairs = zip(nodes, _FOR_SETPOINTS * error_v, strict=True)
                nodes = tuple(with_tube(node, x / node.tube.rated_v) for node, x in pairs)
                source = "the tuned network's error bound"
        notes.append(f"Each tube that is not given follows from {source}.")
        if capped := sum(
            math.isclose(x.tube.radius_v, WIDEST_TUBE_PU * x.tube.rated_v)
            for x in nodes
            if not x.given.controller.tube_radius_v
        ):
            notes.append(
                f"{capped} of {len(nodes)} tubes stop at {100 * WIDEST_TUBE_PU:g} % of rated "
                "voltage, and may be narrower than that bound."
            )
    return Adjusted(nodes, notes, warnings)


def _nominal_warnings(grid: Microgrid) -> list[str]:
    radius = nominal_radius(grid)
    if radius.max() <= 1:
        return []
    return [
        f"The sampled nominal node of bus {grid.nodes[int(radius.argmax())].label} is unstable. "
        "Lower controller.gain_kid_per_v_s and controller.gain_kiq_siemens_per_s."
    ]


def _stabilised(
    resize: Resize, base: Scales, unstable: Microgrid
) -> tuple[Scales, Microgrid] | None:
    tried = [unstable.nodes]
    for remedy in _REMEDIES:
        scales = replace(
            remedy, gain_with_capacitor=base.gain_with_capacitor, dc_voltage=base.dc_voltage
        )
        grid = resize(scales)
        if grid.nodes not in tried:
            if instability(grid) is None:
                return scales, grid
            tried.append(grid.nodes)
    return None


def _certified(resize: Resize, scales: Scales, stable: Microgrid, rated: Equilibrium) -> Microgrid:
    """`stable` itself, unless a higher K or DC voltage earns the certificate."""
    grid = stable
    if resize(replace(scales, gain=2 * scales.gain, dc_voltage=2)).nodes == grid.nodes:
        return stable
    for _ in range(4):
        used, asked = _use(grid, rated)
        if used <= 1 and asked <= 1:
            return grid
        gain, dc_voltage = _raised(scales.gain, used), _raised(scales.dc_voltage, asked)
        if gain > _MOST_GAIN or dc_voltage > _MOST_DC_VOLTAGE:
            break
        scales = replace(scales, gain=gain, dc_voltage=dc_voltage)
        before, grid = grid, resize(scales)
        if grid.nodes == before.nodes or instability(grid):
            break
    return stable


def _raised(scale: float, excess: float) -> float:
    """In tenths, so that rounding in the analysis does not show in the hardware."""
    return scale if excess <= 1 else math.ceil(10 * scale * excess * 1.01) / 10


def _use(grid: Microgrid, rated: Equilibrium) -> tuple[float, float]:
    """The largest share of a tube, and of a modulator's range, for setpoints that move together."""
    reach = np.array([np.divide(node.reach_v, node.tube.rated_v) for node in grid.nodes])
    points = operating_range(grid, [rated])
    points = replace(
        points, low_v=points.low_v * reach[:, 0].min(), bridge_v=points.bridge_v * reach[:, 1]
    )
    try:
        bound = error_bound(Loop(grid), points)
    except NoBound:
        return 1.5, 1.0
    used = bound.error_v / [node.tube.radius_v for node in grid.nodes]
    return float(used.max()), float((bound.bridge_v / bound.bridge_limit_v).max())


def _changes(before: Microgrid, after: Microgrid) -> str:
    def values(node: Node) -> dict[str, float]:
        x = node.inverter
        return {
            "K": node.gains.K,
            "C": x.capacitance_f,
            "C_d": x.damping_capacitance_f,
            "L": x.inductance_h,
            "the DC voltage": x.dc_voltage_v,
        }

    factors: dict[str, float] = {}
    for old, new in zip(map(values, before.nodes), map(values, after.nodes), strict=True):
        factors |= {name: new[name] / x for name, x in old.items() if x != new[name]}
    return "automatic values were scaled: " + ", ".join(
        f"{name} by {factor:.2g}" for name, factor in factors.items()
    )
