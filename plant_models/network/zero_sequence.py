"""The zero-sequence data that a network lacks, and the usual values that take their place."""

import math
from collections.abc import Iterator
from dataclasses import replace

from plant_models.network.by_phase import VectorGroup, ZeroSequence
from plant_models.network.elements import Line, Network, Transformer
from plant_models.network.legs import is_unbalanced

_LOW_VOLTAGE_V = 1001 * math.sqrt(2 / 3)


def is_unbalanced_network(network: Network) -> bool:
    by_phase = any(x.windings for x in network.lines)
    return by_phase or any(map(is_unbalanced, network.loads))


def assumptions(network: Network) -> Iterator[tuple[str, str]]:
    """What `with_zero_sequence` takes, each with the label of its element."""
    for line in network.lines:
        if not (line.zero or line.windings):
            yield f"{_times(network, line)} times the positive-sequence impedance", line.label
    for x in network.transformers:
        if not (x.group or x.windings):
            first, second = _sides(network, x)
            yield f"the vector group {first}{second.lower()}", x.label
        elif x.group and x.group.leakage_ohm is None and "N" in "".join(x.group.sides):
            yield "the leakage impedance of the positive sequence", x.label


def with_zero_sequence(network: Network) -> Network:
    def line(x: Line) -> Line:
        R, L = (_times(network, x) * value for value in (x.resistance_ohm, x.inductance_h))
        zero = ZeroSequence(R, L, x.capacitance_f, x.conductance_s)
        return x if x.zero or x.windings else replace(x, zero=zero)

    def transformer(x: Transformer) -> Transformer:
        return x if x.group or x.windings else replace(x, group=VectorGroup(_sides(network, x)))

    return replace(
        network,
        lines=tuple(map(line, network.lines)),
        transformers=tuple(map(transformer, network.transformers)),
    )


def _times(network: Network, line: Line) -> int:
    """A neutral as thick as a phase gives 4. With the earth as the return, 3 is usual."""
    return 4 if network.buses[line.to_bus].rated_v < _LOW_VOLTAGE_V else 3


def _sides(network: Network, x: Transformer) -> tuple[str, str]:
    """Only low voltage is taken to have an earthed star point."""
    first, second = (network.buses[bus].rated_v for bus in (x.from_bus, x.to_bus))
    if math.isclose(first, second, rel_tol=0.15):
        return "YN", "YN"
    if min(first, second) > _LOW_VOLTAGE_V:
        return "D", "Y"
    return ("D", "YN") if second < first else ("YN", "D")
