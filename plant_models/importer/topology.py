"""Operations on the graph of a network: fusing buses, dropping islands, zone angles."""

import math
from collections import deque
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from plant_models.importer.summary import Summary, counted
from plant_models.network.elements import Bus, Label, Line, Network, Shunt, Transformer


def components(size: int, links: Iterable[tuple[int, int]]) -> list[int]:
    """For each of `size` nodes, the lowest node that it is linked with."""
    lowest = list(range(size))

    def find(node: int) -> int:
        while lowest[node] != node:
            lowest[node] = lowest[lowest[node]]
            node = lowest[node]
        return node

    for start, end in links:
        first, second = sorted((find(start), find(end)))
        lowest[second] = first
    return [find(node) for node in range(size)]


def links(*branches: Iterable[Line | Transformer]) -> list[tuple[int, int]]:
    return [(branch.from_bus, branch.to_bus) for group in branches for branch in group]


def _renumber(network: Network, buses: Sequence[Bus], new: Mapping[int, int]) -> Network:
    """Move the elements to their `new` bus positions, and drop those that have none."""
    return replace(
        network,
        buses=tuple(buses),
        lines=tuple(
            replace(line, from_bus=new[line.from_bus], to_bus=new[line.to_bus])
            for line in network.lines
            if line.from_bus in new and line.to_bus in new
        ),
        transformers=tuple(
            replace(branch, from_bus=new[branch.from_bus], to_bus=new[branch.to_bus])
            for branch in network.transformers
            if branch.from_bus in new and branch.to_bus in new
        ),
        shunts=tuple(replace(s, bus=new[s.bus]) for s in network.shunts if s.bus in new),
        loads=tuple(replace(load, bus=new[load.bus]) for load in network.loads if load.bus in new),
        external_grids=tuple(
            replace(grid, bus=new[grid.bus]) for grid in network.external_grids if grid.bus in new
        ),
    )


def keep_buses(network: Network, kept: Collection[int]) -> Network:
    if len(kept) == len(network.buses):
        return network
    order = sorted(kept)
    new = {old: position for position, old in enumerate(order)}
    return _renumber(network, [network.buses[old] for old in order], new)


def fuse(network: Network, joints: Iterable[tuple[int, int]], summary: Summary) -> Network:
    """Make one bus of each joined group, under its lowest label."""
    groups: dict[int, list[int]] = {}
    for bus, lowest in enumerate(components(len(network.buses), joints)):
        groups.setdefault(lowest, []).append(bus)
    buses = []
    for first, *others in groups.values():
        bus_of_group = network.buses[first]
        aliases = tuple(network.buses[k].label for k in others if not network.buses[k].internal)
        buses.append(replace(bus_of_group, aliases=aliases))
        for alias in aliases:
            summary.add(
                "Fused, with no impedance between", f"bus {alias} into {bus_of_group.label}"
            )
    new = {old: position for position, group in enumerate(groups.values()) for old in group}
    network = _renumber(network, buses, new)

    lines, transformers, shunts = [], [], list(network.shunts)
    for line in network.lines:
        if line.from_bus != line.to_bus:
            lines.append(line)
            continue
        summary.add("Series impedance left out, as both ends are one bus", line.label)
        if line.conductance_s or line.capacitance_f:
            shunts.append(Shunt(line.label, line.to_bus, line.conductance_s, line.capacitance_f))
    for branch in network.transformers:
        if branch.from_bus != branch.to_bus:
            transformers.append(branch)
        else:
            summary.add("Series impedance left out, as both ends are one bus", branch.label)
    return replace(
        network, lines=tuple(lines), transformers=tuple(transformers), shunts=tuple(shunts)
    )


def drop_dead_islands(network: Network, summary: Summary) -> Network:
    island = components(len(network.buses), links(network.lines, network.transformers))
    live = {island[load.bus] for load in network.loads}
    dead: dict[int, int] = {}
    for bus, lowest in zip(network.buses, island, strict=True):
        if lowest not in live and not bus.internal:
            dead[lowest] = dead.get(lowest, 0) + 1 + len(bus.aliases)
    for lowest, size in dead.items():
        others = f" with {counted(size - 1, 'other bus')}" if size > 1 else ""
        summary.add(
            "Dropped, as an island with no load or generation",
            f"bus {network.buses[lowest].label}{others}",
        )
    return keep_buses(network, [bus for bus, lowest in enumerate(island) if lowest in live])


def unfed_buses(network: Network, references: Collection[object]) -> set[Label]:
    """The labels of the buses that have no path to a bus among the labels `references`."""
    island = components(len(network.buses), links(network.lines, network.transformers))
    placed = list(zip(network.buses, island, strict=True))
    fed = {lowest for bus, lowest in placed if is_among(bus, references)}
    return {bus.label for bus, lowest in placed if lowest not in fed}


def is_among(bus: Bus, labels: Collection[object]) -> bool:
    return any(label in labels for label in (bus.label, *bus.aliases))


def with_zone_angles(network: Network, references: Collection[object], summary: Summary) -> Network:
    """Give each zone of lines its no-load angle.

    Zero is at an island's bus among the labels `references`, or else at its highest voltage.
    """
    buses = network.buses
    zone = components(len(buses), links(network.lines))
    steps: dict[int, list[tuple[int, float]]] = {}
    for branch in network.transformers:
        start, end = zone[branch.from_bus], zone[branch.to_bus]
        steps.setdefault(start, []).append((end, -branch.shift_rad))
        steps.setdefault(end, []).append((start, branch.shift_rad))

    def rank(k: int) -> tuple[bool, bool, float]:
        return not is_among(buses[k], references), buses[k].internal, -buses[k].rated_v

    angle: dict[int, float] = {}
    for root in sorted(range(len(buses)), key=rank):
        if zone[root] in angle:
            continue
        angle[zone[root]] = 0.0
        queue = deque([zone[root]])
        while queue:
            here = queue.popleft()
            for there, step in steps.get(here, ()):
                if there not in angle:
                    angle[there] = math.remainder(angle[here] + step, math.tau)
                    queue.append(there)

    for branch in network.transformers:
        error = angle[zone[branch.from_bus]] - branch.shift_rad - angle[zone[branch.to_bus]]
        degrees = abs(math.degrees(math.remainder(error, math.tau)))
        if degrees > 0.01:
            summary.add(
                "Current circulates, as the phase shifts around a loop do not cancel",
                f"{degrees:.3g}° at {branch.label}",
            )
    turned = (replace(bus, angle_rad=angle[zone[k]]) for k, bus in enumerate(buses))
    return replace(network, buses=tuple(turned))
