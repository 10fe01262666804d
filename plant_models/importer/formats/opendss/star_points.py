"""Star points that several elements share, such as a transformer and its earthing resistor."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from plant_models.importer.formats.opendss.solved import (
    TRANSFORMERS,
    Element,
    Node,
    Solved,
    complexes,
    label_of,
    nodes_of,
)
from plant_models.importer.topology import components


def joined_at_star_points(solved: Solved, elements: Sequence[Element]) -> list[Element]:
    """Such elements become one, so that the star point is its own and need not be earthed."""
    users = defaultdict[Node, list[int]](list)
    for k, x in enumerate(elements):
        for node in {node for node in nodes_of(x) if node[1] > 3}:
            users[node].append(k)
    links = [(ranks[0], k) for ranks in users.values() for k in ranks[1:]]
    groups = defaultdict[int, list[Element]](list)
    for x, group in zip(elements, components(len(elements), links), strict=True):
        groups[group].append(x)
    return [
        x
        for group in groups.values()
        for x in ([_joined(solved, group)] if _can_join(solved, group) else group)
    ]


def _can_join(solved: Solved, group: Sequence[Element]) -> bool:
    """Not if a load or a line's neutral wire is among them."""
    on_phases = {x["kind"] for x in group if any(solved.conductors(x))}
    buses = {end[0] for x in group for end in solved.conductors(x) if end}
    if len(group) < 2 or len(buses) not in (1, 2):
        return False
    if on_phases == {"capacitor"}:
        return all(x["kind"] == "capacitor" for x in group)
    inductive = {*TRANSFORMERS, "reactor"}
    return on_phases <= inductive and all(x["kind"] in (*inductive, "line") for x in group)


def _joined(solved: Solved, group: Sequence[Element]) -> Element:
    first, *others = sorted(group, key=lambda x: -sum(map(bool, solved.conductors(x))))
    for x in others:
        solved.draft.summary.add(
            "Joined at their star point", f"{label_of(x)} with {label_of(first)}"
        )
    group = [first, *others]
    buses, nodes = zip(*(node for x in group for node in nodes_of(x)), strict=True)
    matrix = block_diag(*(complexes(x["admittance"]).reshape(len(x["nodes"]), -1) for x in group))
    return first | {
        "buses": buses,
        "nodes": nodes,
        "admittance": np.ravel(matrix).view(float).tolist(),
        "voltages": [part for x in group for part in x["voltages"]],
    }
