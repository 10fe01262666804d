"""Names for buses that are safe as variables, columns and files."""

import re
from collections import Counter

from plant_models.network.elements import Network


def bus_names(network: Network) -> list[str]:
    """The user's label where it is plain and unique in any letter case, else `at_POSITION`."""
    labels = [str(bus.label) for bus in network.buses]
    uses = Counter(label.lower() for label in labels)
    plain = re.compile(r"(?!at_)[A-Za-z0-9_]{1,40}", re.IGNORECASE | re.ASCII).fullmatch
    return [
        label if plain(label) and uses[label.lower()] == 1 else f"at_{position}"
        for position, label in enumerate(labels)
    ]


def printable(text: object) -> str:
    """Users' text without the control characters that XML and terminals cannot hold."""
    return "".join(c if c.isprintable() else "\N{REPLACEMENT CHARACTER}" for c in str(text))
