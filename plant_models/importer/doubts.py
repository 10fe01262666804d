"""Gathers what is unlikely or impossible in a network, a warning for each kind of slip."""

import math
from collections.abc import Sequence

from plant_models.importer.summary import listing
from plant_models.network.elements import Doubt, Network

_LEGS = (" hv", " mv", " lv")


class Doubts:
    def __init__(self) -> None:
        self._found: dict[tuple[str, bool], dict[str, Doubt]] = {}

    def add(
        self,
        kind: str,
        element: str,
        text: str,
        *,
        impossible: bool = False,
        also: Sequence[str] = (),
    ) -> None:
        """`text` says what is wrong with `element`, a label, and what the likely slip is.

        It counts wherever that element, or one of `also`, is simulated.
        """
        doubt = Doubt(f"{element}: {text}", (element, *also), impossible)
        self._found.setdefault((kind, impossible), {}).setdefault(element, doubt)

    def has_impossible(self, kind: str) -> bool:
        return (kind, True) in self._found

    def about(self, elements: set[str]) -> list[Doubt]:
        """Each kind of slip is told of its first element, and lists the others."""
        doubts = []
        for alike in self._found.values():
            if found := [x for x in alike.values() if not elements.isdisjoint(x.elements)]:
                first, *others = found
                more = f" Likewise {listing(x.elements[0] for x in others)}." if others else ""
                labels = tuple(label for x in found for label in x.elements)
                doubts.append(Doubt(first.text + more, labels, first.impossible))
        return sorted(doubts, key=lambda doubt: not doubt.impossible)


def element_of(label: str) -> str:
    """The user's element, which for the leg of a three-winding transformer is the whole."""
    return label[:-3] if label.startswith("trafo3w") and label[-3:] in _LEGS else label


def elements_of(network: Network) -> set[str]:
    groups = network.lines, network.transformers, network.shunts, network.loads
    labels = {element_of(element.label) for group in groups for element in group}
    return labels | {f"bus {x}" for bus in network.buses for x in (bus.label, *bus.aliases)}


def power_text(value: float, unit: str = "VA") -> str:
    """Three digits and a prefix, as in 1.25 MW."""
    rounded = float(f"{value:.3g}")
    step = min(3, int(math.log10(max(abs(rounded), 1)) // 3))
    return f"{rounded / 1000**step:,g} {('', 'k', 'M', 'G')[step]}{unit}"
