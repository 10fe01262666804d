"""Loads by phase, and their balanced equivalents."""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from plant_models.network.by_phase import PHASES, Leg
from plant_models.network.elements import Load, Network

DELTA = ("ab", "bc", "ca")
_TURN = {
    name: cmath.rect(1, -math.tau * (k / 3 + (len(name) - 1) / 6))
    for names in (PHASES, DELTA)
    for k, name in enumerate(names)
}
"""What a leg's power adds to `Load.unbalance_va`."""


def unbalance_va(legs: Sequence[Leg]) -> complex:
    total_va = sum((x.rated_va * _TURN[x.phases] for x in legs), 0j)
    return total_va if abs(total_va) > 1e-9 * sum(abs(x.rated_va) for x in legs) else 0j


def is_unbalanced(load: Load) -> bool:
    return bool(load.unbalance_va or unbalance_va(load.legs))


def legs_by_bus(network: Network) -> dict[int, list[Leg]]:
    """Of the buses where any load is given by phase. Equal connections stay apart."""
    buses = {x.bus for x in network.loads if x.legs or x.unbalance_va}
    buses |= {x.bus for x in network.loads if network.buses[x.bus].phases != PHASES}
    found = defaultdict[int, list[Leg]](list)
    for load in network.loads:
        if load.bus in buses:
            found[load.bus] += load.legs or _as_legs(load, network.buses[load.bus].phases)
    return dict(found)


def _as_legs(load: Load, phases: str) -> Iterator[Leg]:
    """In delta if the bus allows it, so that it still draws no neutral current."""
    names: Iterable[str] = DELTA if phases == PHASES else phases
    for name in names:
        power_va = load.power_va + (load.unbalance_va / _TURN[name] if phases == PHASES else 0)
        yield Leg(name, power_va, load.current_va, load.impedance_va).scaled(1 / len(phases))


def has_neutral_current(legs: Iterable[Leg]) -> bool:
    return any(len(x.phases) == 1 for x in legs)
