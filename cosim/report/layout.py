"""Places the buses of a network on a sheet."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, shortest_path

from cosim.results.simulator import Table

_MOST_MESHED_BUSES = 500


def place(
    count: int, links: Sequence[Sequence[int]], roots: Sequence[int]
) -> tuple[Table, dict[int, int]]:
    """Each bus's x and y; and each bus's parent, if the network is drawn as feeders.

    An island starts from the first of its buses in `roots`.
    """
    ends = np.array(links, np.int32).reshape(-1, 2).T
    graph = coo_array((np.ones(len(links)), (ends[0], ends[1])), shape=(count, count)).tocsr()
    order: list[int] = []
    parents: dict[int, int] = {}
    for root in roots:
        if root not in parents and root not in order:
            reached, above = breadth_first_order(graph, root, directed=False)
            order += reached.tolist()
            parents |= {int(bus): int(above[bus]) for bus in reached[1:]}
    loops = len({frozenset(x) for x in links}) - len(parents)
    if loops > 0.08 * count and count <= _MOST_MESHED_BUSES:
        return _mesh(np.asarray(shortest_path(graph, directed=False, unweighted=True))), {}
    return _feeders(order, parents), parents


def _feeders(order: Sequence[int], parents: dict[int, int]) -> Table:
    """From left to right. The longest way runs straight on, and the others branch off below."""
    count = len(order)
    places, reach = np.zeros((count, 2)), [0] * count
    children: list[list[int]] = [[] for _ in order]
    for bus in reversed(order):
        children[bus].sort(key=lambda child: -reach[child])
        if bus in parents:
            children[parents[bus]].append(bus)
            reach[parents[bus]] = max(reach[parents[bus]], reach[bus] + 1)
    used = np.zeros(count)
    waiting = [(bus, 0) for bus in reversed(order) if bus not in parents]
    while waiting:
        bus, start = waiting.pop()
        span = slice(start, start + reach[bus] + 1)
        row = used[span] = used[span].max() + 1
        for depth in range(span.start, span.stop):
            places[bus] = depth, -row
            # Far branches come first, so that no connection crosses them.
            waiting += [(child, depth + 1) for child in children[bus][1:]]
            bus = children[bus][0] if children[bus] else bus
    return places


def _mesh(hops: Table) -> Table:
    """Distances on the sheet follow those in the network, by stress majorisation."""
    count = len(hops)
    hops = np.where(np.isfinite(hops), hops, hops[np.isfinite(hops)].max() + 1)
    centre = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-0.5 * centre @ hops**2 @ centre)
    points = (vectors[:, -2:] * np.sqrt(abs(values[-2:]))) @ np.array([1j, 1])
    points += 0.05 * np.exp(2.4j * np.arange(count))  # Twins must not start on one spot.
    weights = 1 / np.where(hops > 0, hops, np.inf) ** 2
    for _ in range(60):
        away = points[:, None] - points
        wanted = points + hops * away / np.maximum(abs(away), 1e-9)
        points = (points + 3 * (weights * wanted).sum(axis=1) / weights.sum(axis=1)) / 4
    return np.column_stack([points.real, points.imag])
