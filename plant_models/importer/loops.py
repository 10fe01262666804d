"""Power that circulates because the transformer ratios around a loop do not cancel."""

import cmath
import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from plant_models.importer.doubts import Doubts, element_of, power_text
from plant_models.importer.summary import listing
from plant_models.network.elements import Line, Network, Transformer
from plant_models.network.flows import branches_of, series_only, series_powers_va
from plant_models.network.phasors import LinearEstimate, NodalModel, voltage_gain

_NOTABLE = 0.25
"""Of a branch's rating or, if it has none, of its island's load."""
_SHORT_CIRCUIT = 2
_VECTOR_GROUP_DEG = 25
"""Vector groups differ by multiples of 30°."""
_MOST_LOOPS = 20

Branch = Line | Transformer


def check_loops(network: Network, doubts: Doubts) -> None:
    branches = branches_of(network)
    if not network.transformers or not (loops := _unbalanced_loops(network, branches)):
        return
    # With one source in each island, and no load or shunt, all current circulates.
    model = NodalModel(series_only(network))
    sources = np.unique(model.island, return_index=True)[1]
    voltage_v = LinearEstimate(model, sources.tolist())(model.rated_v[sources].astype(complex))
    power_va = series_powers_va(network, voltage_v)
    load_va = np.zeros(len(sources))
    for load in network.loads:
        load_va[model.island[load.bus]] += abs(load.rated_va)

    for loop, mismatch in loops:
        island = model.island[branches[loop[0]].to_bus]
        ratings_va = [network.ratings_va.get(branches[k].label, math.inf) for k in loop]
        # A branch that loops share carries the sum of their powers.
        circulating_va, rating_va = min(abs(power_va[loop])), min(ratings_va)
        if not circulating_va > _NOTABLE * (rating_va if rating_va < math.inf else load_va[island]):
            continue
        labels = list(dict.fromkeys(element_of(branches[k].label) for k in sorted(loop)[::-1]))
        degrees = abs(math.degrees(cmath.phase(mismatch)))
        percent = 100 * (max(abs(mismatch), 1 / abs(mismatch)) - 1)
        if math.radians(degrees) > percent / 100:
            cause = f"phase shifts differ by {degrees:.3g}°. Check shift_degree"
        else:
            cause = f"ratios differ by {percent:.2g} %. Check the taps and rated voltages"
        loss_w = sum(_loss_w(network, branches[k], power_va[k]) for k in loop)
        text = (
            f"{power_text(circulating_va)} circulate at no load around the loop of "
            f"{listing(labels)}, which loses {power_text(loss_w, 'W')}. Its {cause}, "
            "or open the loop."
        )
        shorted = degrees > _VECTOR_GROUP_DEG and circulating_va > _SHORT_CIRCUIT * rating_va
        doubts.add("loop", labels[0], text, impossible=bool(shorted), also=labels)


def _loss_w(network: Network, branch: Branch, power_va: complex) -> float:
    rated_v = network.buses[branch.to_bus].rated_v
    return abs(power_va) ** 2 * branch.resistance_ohm / (1.5 * rated_v**2)


def _unbalanced_loops(
    network: Network, branches: Sequence[Branch]
) -> list[tuple[list[int], complex]]:
    """The worst loops, each as positions in `branches` and the product of its voltage gains."""
    onward: list[list[tuple[int, int, complex]]] = [[] for _ in network.buses]
    for k, branch in enumerate(branches):
        onward[branch.from_bus].append((k, branch.to_bus, voltage_gain(branch)))
        onward[branch.to_bus].append((k, branch.from_bus, 1 / voltage_gain(branch)))
    gain: dict[int, complex] = {}
    parent: dict[int, tuple[int, int]] = {}
    for root in range(len(network.buses)):
        queue = deque([] if root in gain else [root])
        gain.setdefault(root, 1)
        while queue:
            here = queue.popleft()
            for k, there, step in onward[here]:
                if there not in gain:
                    gain[there], parent[there] = gain[here] * step, (k, here)
                    queue.append(there)

    def path(bus: int) -> set[int]:
        taken = set()
        while bus in parent:
            k, bus = parent[bus]
            taken.add(k)
        return taken

    mismatch = [gain[x.from_bus] * voltage_gain(x) / gain[x.to_bus] for x in branches]
    closing = sorted(range(len(branches)), key=lambda k: -abs(mismatch[k] - 1))[:_MOST_LOOPS]
    return [
        ([k, *(path(branches[k].from_bus) ^ path(branches[k].to_bus))], mismatch[k])
        for k in closing
        if abs(mismatch[k] - 1) > 1e-9
    ]
