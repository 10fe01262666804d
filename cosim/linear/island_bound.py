"""The error bound of a large network, from those of its islands."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from cosim.linear.bound import Bound, error_bound, operating_range
from cosim.linear.islands import Island, parts
from cosim.linear.loop import Loop
from cosim.linear.transition import Transition
from plant_models.power_flow.equilibrium import Equilibrium


def joined(bounds: Sequence[Bound], islands: Sequence[Island]) -> Bound:
    """In the order of the whole network's nodes."""
    order = np.argsort(np.concatenate([x.ranks for x in islands]))
    names = [f.name for f in fields(Bound) if getattr(bounds[0], f.name) is not None]
    return Bound(**{name: np.hstack([getattr(x, name) for x in bounds])[order] for name in names})


def bound_by_parts(
    loop: Loop, states: Sequence[Equilibrium], way: Transition | None = None
) -> Bound:
    """As `error_bound`, for the worst of these states."""
    islands, bounds = parts(loop.grid), []
    for island in islands:
        points = operating_range(island.grid, [island.at(x).state for x in states])
        own = loop if island.grid is loop.grid else Loop(island.grid)
        bounds.append(error_bound(own, points, way.within(island) if way else None))
    return joined(bounds, islands)
