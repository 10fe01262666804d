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
    mismatch = _mismatches(network) if network.transformers else []
    if all(abs(x - 1) < 1e-9 for x in mismatch):
        return
    # With one source in each island, and no load or shunt, all current circulates.
    model, branches = NodalModel(series_only(network)), branches_of(network)
    sources = np.unique(model.island, return_index=True)[1]
    for load in network.loads:  # An inverter will hold this bus at its rated voltage.
        sources[model.island[load.bus]] = load.bus
    voltage_v = LinearEstimate(model, sources.tolist())(model.rated_v[sources].astype(complex))
    power_va = abs(series_powers_va(network, voltage_v))
    load_va = sum(abs(load.rated_va) for load in network.loads) or math.inf
    loading = power_va / [network.ratings_va.get(x.label, load_va) for x in branches]

    # Loops that touch each other are told as one, the busiest branch first.
    order = np.argsort(-power_va.round(), kind="stable")
    live = [int(k) for k in order if power_va[k] > 1e-6 * power_va.max()]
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


def _mismatches(network: Network) -> list[complex]:
    """By branch, the product of the voltage gains around the loop that it closes, or else 1."""
    branches = branches_of(network)
    onward: list[list[tuple[int, complex]]] = [[] for _ in network.buses]
    for branch in branches:
        onward[branch.from_bus].append((branch.to_bus, voltage_gain(branch)))
        onward[branch.to_bus].append((branch.from_bus, 1 / voltage_gain(branch)))
    gain: dict[int, complex] = {}
    for root in range(len(network.buses)):
        queue = deque([] if root in gain else [root])
        gain.setdefault(root, 1)
        while queue:
            here = queue.popleft()
            for there, step in onward[here]:
                if there not in gain:
                    gain[there] = gain[here] * step
                    queue.append(there)
    return [gain[x.from_bus] * voltage_gain(x) / gain[x.to_bus] for x in branches]
