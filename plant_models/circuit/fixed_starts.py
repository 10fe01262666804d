"""Which start values a Modelica tool must keep: every state, less those that follow from others."""

from collections import defaultdict, deque
from collections.abc import Mapping

from plant_models.circuit.catalogue import Kind
from plant_models.circuit.parts import Circuit, Part


def fixed_starts(circuit: Circuit, kinds: Mapping[str, Kind]) -> dict[str, dict[str, int]]:
    """By part: the Modelica names, each with its size as in `Kind.states`."""
    fixed = {part.name: dict(kinds[part.model].states) for part in circuit.parts}
    charged: set[int] = set()
    for part in circuit.parts:
        # The capacitors of one bus share one state.
        for plug, bus in _capacitors(part, kinds[part.model]):
            if bus not in charged:
                fixed[part.name][f"{plug}.v"] = 3
                charged.add(bus)
    for part in _dependent_branches(circuit, kinds, charged):
        del fixed[part.name]["i"]
    return fixed


def _capacitors(part: Part, kind: Kind) -> list[tuple[str, int]]:
    if not kind.voltage_states or {**kind.parameters, **part.parameters}.get("C") == 0:
        return []
    ends = list(zip(kind.plugs, part.buses, strict=True))
    return [(plug, bus) for plug, bus in ends if f"{plug}.v" in kind.voltage_states] or ends


def _conducts(part: Part, kind: Kind) -> bool:
    """Whether its current answers its voltage at once, at the start."""
    values = {**kind.parameters, **part.parameters}
    cleared = "active" in kind.modes and not part.inputs.get("active")
    return values["G"] != 0 if "G" in values else not cleared and "i" not in kind.states


def _dependent_branches(
    circuit: Circuit, kinds: Mapping[str, Kind], charged: set[int]
) -> list[Part]:
    """One for each bus at which only inductors meet, since the currents there sum to zero.

    They form a tree towards the other buses, so that each current follows from the rest.
    """
    reached, branches = set(charged), defaultdict[int, list[Part]](list)
    for part in circuit.parts:
        if _conducts(part, kinds[part.model]):
            reached.update(part.buses)
        elif "i" in kinds[part.model].states:
            for bus in part.buses:
                branches[bus].append(part)
    dependent, queue = [], deque(sorted(reached))
    while queue:
        for part in branches[queue.popleft()]:
            for bus in set(part.buses) - reached:
                dependent.append(part)
                reached.add(bus)
                queue.append(bus)
    return dependent
