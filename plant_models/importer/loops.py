"""Power that circulates because the transformer ratios around a loop do not cancel."""

import cmath
import math
from collections import defaultdict, deque

import numpy as np

from plant_models.importer.doubts import Doubts, element_of, power_text
from plant_models.importer.summary import listing
from plant_models.importer.topology import components, links
from plant_models.network.elements import Network
from plant_models.network.flows import branches_of, series_only, series_powers_va
from plant_models.network.phasors import LinearEstimate, NodalModel, voltage_gain

_NOTABLE = 0.25
"""Of a branch's rating or, if it has none, of the network's load."""
_SHORT_CIRCUIT = 2
"""Times a rating."""
_VECTOR_GROUP_DEG = 25
"""Vector groups differ by multiples of 30°."""


def check_loops(network: Network, doubts: Doubts) -> None:
    mismatch = _mismatches(network) if network.transformers else {}
    if not mismatch:
        return
    # With one source in each island, and no load or shunt, all current circulates.
    model, branches = NodalModel(series_only(network)), branches_of(network)
    sources = np.unique(model.island, return_index=True)[1]
    for k in sorted(mismatch, key=lambda k: abs(cmath.log(mismatch[k]))):
        # From far away, a source could not keep up the voltage of the worst loop.
        sources[model.island[branches[k].to_bus]] = branches[k].to_bus
    voltage_v = LinearEstimate(model, sources.tolist())(model.rated_v[sources].astype(complex))
    power_va = abs(series_powers_va(network, voltage_v))
    load_va = sum(abs(load.rated_va) for load in network.loads) or math.inf
    loading = power_va / [network.ratings_va.get(x.label, load_va) for x in branches]

    # Loops that touch each other are told as one, the busiest branch first.
    live = [k for k in mismatch if power_va[k] > 1e-3 * power_va.max() or loading[k] > _NOTABLE]
    live.sort(key=lambda k: (-round(float(power_va[k])), k))
    group = components(len(network.buses), links(branches[k] for k in live))
    loops = defaultdict(list)
    for k in live:
        loops[group[branches[k].to_bus]].append(k)
    for loop in loops.values():
        if not loading[loop].max() > _NOTABLE:
            continue
        labels = list(dict.fromkeys(element_of(branches[k].label) for k in loop))
        worst = max((mismatch[k] for k in loop), key=lambda x: abs(cmath.log(x)))
        loss_w = sum(
            (power_va[k] / model.rated_v[branches[k].to_bus]) ** 2 * branches[k].resistance_ohm
            for k in loop
        )
        text = (
            f"{power_text(power_va[loop[0]])} circulate at no load around the loop of "
            f"{listing(labels)}, which loses {power_text(loss_w / 1.5, 'W')}. "
            f"{_cause(worst)}, or open the loop."
        )
        turned = abs(math.degrees(cmath.phase(worst))) > _VECTOR_GROUP_DEG
        shorted = turned and loading[loop].max() > _SHORT_CIRCUIT
        doubts.add("loop", labels[0], text, impossible=bool(shorted), also=labels)


def _cause(mismatch: complex) -> str:
    ratio, angle_rad = max(abs(mismatch), 1 / abs(mismatch)), abs(cmath.phase(mismatch))
    if angle_rad > ratio - 1:
        return f"Its phase shifts differ by {math.degrees(angle_rad):.3g}°. Check shift_degree"
    return f"Its ratios differ by {100 * (ratio - 1):.2g} %. Check the taps and rated voltages"


def _mismatches(network: Network) -> dict[int, complex]:
    """For each branch in a loop, the product of the gains around it. Empty if all cancel."""
    branches = branches_of(network)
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

    def to_root(bus: int) -> set[int]:
        path = set()
        while bus in parent:
            k, bus = parent[bus]
            path.add(k)
        return path

    products = [gain[x.from_bus] * voltage_gain(x) / gain[x.to_bus] for x in branches]
    if all(abs(product - 1) < 1e-9 for product in products):
        return {}
    closing = set(range(len(branches))) - {k for k, _ in parent.values()}
    return {
        member: products[k]
        for k in sorted(closing, key=lambda k: abs(cmath.log(products[k])))
        for member in (k, *(to_root(branches[k].from_bus) ^ to_root(branches[k].to_bus)))
    }
