"""Buses with fewer than three phases."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from plant_models.network.by_phase import PHASES
from plant_models.network.elements import Network
from plant_models.network.flows import branches_of
from plant_models.network.phasors import series_impedance


def nearest_three_phase(network: Network, buses: Iterable[int]) -> dict[int, int]:
    """By impedance, for those of `buses` that lack a phase and are joined to such a bus."""
    lacking = [k for k in buses if network.buses[k].phases != PHASES]
    whole = [k for k, x in enumerate(network.buses) if x.phases == PHASES and not x.internal]
    if not (lacking and whole):
        return {}
    lengths: dict[tuple[int, int], float] = {}
    for x in branches_of(network):
        per_unit = (
            abs(series_impedance(x, network.frequency_hz)) / network.buses[x.to_bus].rated_v ** 2
        )
        ends = x.from_bus, x.to_bus
        lengths[ends] = min(per_unit, lengths.get(ends, np.inf))
    size, places = len(network.buses), np.array(list(lengths), dtype=np.int32).reshape(-1, 2).T
    graph = coo_array((list(lengths.values()), (places[0], places[1])), shape=(size, size))
    found = dijkstra(graph.tocsr(), False, whole, return_predecessors=True, min_only=True)[2]
    return {k: int(found[k]) for k in lacking if found[k] >= 0}
