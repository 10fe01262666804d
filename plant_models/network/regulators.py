"""The voltage levels at which no current circulates through a feeder's regulators."""

import math
from collections.abc import Sequence

import numpy as np

from plant_models.network.elements import Network
from plant_models.network.flows import branches_of
from plant_models.network.graph import joined


def regulated_levels_pu(network: Network, buses: Sequence[int]) -> list[float]:
    """They follow the taps, and each island's highest and lowest lie equally far from rated.

    A regulator is a transformer within one voltage level that is given by phase.
    """
    steps = [
        x
        for x in network.transformers
        if x.windings and network.buses[x.from_bus].rated_v == network.buses[x.to_bus].rated_v
    ]
    if not steps:
        return [1.0] * len(buses)
    ends, size = [(x.from_bus, x.to_bus) for x in branches_of(network)], len(network.buses)
    zone = joined(size, list(set(ends) - {(x.from_bus, x.to_bus) for x in steps}))
    rows = np.zeros((len(steps), zone.max() + 1))
    for row, x in zip(rows, steps, strict=True):
        np.add.at(row, zone[[x.from_bus, x.to_bus]], [1, -1])
    logarithms = np.linalg.lstsq(rows, [math.log(x.ratio) for x in steps])[0][zone[list(buses)]]
    island = joined(size, ends)[list(buses)]
    for here in (island == k for k in set(island)):
        logarithms[here] -= (logarithms[here].max() + logarithms[here].min()) / 2
    return list(map(math.exp, logarithms))
