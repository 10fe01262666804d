"""What a design on real hardware says beside its verdict: whether to retune, or to buy."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from cosim.certificate.result import Design
from cosim.certificate.shortfalls import shortfalls
from cosim.linear.bound import NoBound
from cosim.linear.framed_bound import FramedBounds
from cosim.linear.islands import parts
from cosim.linear.least_error import least_error_v
from cosim.linear.microgrid import Microgrid
from cosim.linear.spectrum import instability

_BOXES = (1 / 64, 8.0)
_SHORTEST_FILTER_S = 1e-5


def answered(
    design: Design,
    grid: Microgrid,
    bounds: FramedBounds | None,
    others_hold: bool,
    peak_pu: float | None,
) -> Design:
    """`others_hold` if only the bounds can stand between the case and its certificate."""
    strict_v: list[float | None] = [None] * len(grid.nodes)
    if bounds:
        with suppress(NoBound):
            strict_v = bounds.at(any_loss=True).error_v.tolist()
    nodes = tuple(
        replace(
            x,
            strict_error_bound_v=strict,
            least_error_v=least_error_v(node, grid.demands.get(node.bus)),
        )
        for x, node, strict in zip(design.nodes, grid.nodes, strict_v, strict=True)
    )
    stable = design.spectral_radius is not None and design.spectral_radius <= 1
    return replace(
        design,
        nodes=nodes,
        largest_box=_largest_box(grid, bounds, peak_pu) if bounds and others_hold else None,
        shortest_load_filter_s=_shortest_filter_s(grid) if stable and grid.demands else None,
    )


def _last_good(holds: Callable[[float], bool], good: float, bad: float, within: float) -> float:
    """Halves the ratio between them."""
    while abs(math.log(bad / good)) > within:
        middle = math.sqrt(good * bad)
        good, bad = (middle, bad) if holds(middle) else (good, middle)
    return good


def _largest_box(grid: Microgrid, bounds: FramedBounds, peak_pu: float | None) -> float | None:
    """With the same ratings, gains and tubes. 0 if even steady loads are not certified."""

    def holds(scale: float) -> bool:
        try:
            return not any(shortfalls(grid.nodes, bounds.at(scale), peak_pu))
        except NoBound:
            return False

    least, most = _BOXES
    if not grid.of_loads("deviation_va").any():
        return None
    if holds(1):
        return most if holds(most) else math.floor(100 * _last_good(holds, 1, most, 0.01)) / 100
    return math.floor(100 * _last_good(holds, least, 1, 0.01)) / 100 if holds(least) else 0.0


def _shortest_filter_s(grid: Microgrid) -> float:
    """With the same gains. A load without a capacitor of its own cannot be instant."""
    given_s, shortest_s = float(grid.of_loads("filter_s").max()), 0.0
    for island in parts(grid):
        stable = partial(_stable_with, island.grid)
        # An island needs a search only if it does not bear what those before it do.
        if not stable(shortest_s):
            shortest_s = _last_good(stable, given_s, max(shortest_s, _SHORTEST_FILTER_S), 0.1)
    return float(f"{shortest_s:.2g}")


def _stable_with(grid: Microgrid, filter_s: float) -> bool:
    """With loads that are as instant as they can be, if it is 0."""
    demands = {
        bus: replace(x, filter_s=filter_s or _SHORTEST_FILTER_S, instant=x.instant or not filter_s)
        for bus, x in grid.demands.items()
    }
    return instability(replace(grid, demands=demands)) is None
