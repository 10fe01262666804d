"""A large network as smaller ones with the same nodes, loads and responses."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from cosim.linear.microgrid import Indices, Microgrid
from plant_models.network.elements import Line, Network, Transformer
from plant_models.network.phasors import NodalModel
from plant_models.power_flow.equilibrium import Equilibrium

Branch = TypeVar("Branch", bound=Line | Transformer)

_FEW_BUSES = 100


@dataclass(frozen=True)
class Island:
    grid: Microgrid
    ranks: Indices
    """Of its nodes, among those of the whole network."""
    buses: Indices
    """Of its buses, in the whole network."""

    def at(self, state: Equilibrium) -> Microgrid:
        """In this state of the whole network."""
        own = Equilibrium(state.voltage_v[self.buses], state.injection_a[self.buses])
        return replace(self.grid, state=own)


def parts(grid: Microgrid) -> list[Island]:
    """What is bounded at a time. A small network stays whole."""
    if len(grid.network.buses) <= _FEW_BUSES:
        return [Island(grid, np.arange(len(grid.nodes)), np.arange(len(grid.network.buses)))]
    return islands(grid)


def islands(grid: Microgrid) -> list[Island]:
    """No branch joins two of them, and no controller reads beyond its own node."""
    lines, gone = _fewest_lines(grid)
    number = NodalModel(grid.network).island.copy()
    number[gone] = -1
    return [
        _island(grid, lines, np.flatnonzero(number == k))
        for k in np.unique(number[grid.node_buses])
    ]


def _fewest_lines(grid: Microgrid) -> tuple[list[Line], list[int]]:
    """Drops dead ends and joins lines in series, at buses that have nothing else. Gives those too.

    A cable's capacitance keeps its buses.
    """
    network, lines = grid.network, dict(enumerate(grid.network.lines))
    kept = {*grid.node_buses.tolist(), *grid.demands, *(x.bus for x in network.shunts)}
    at = defaultdict[int, set[int]](set)
    for x in network.transformers:
        kept |= {x.from_bus, x.to_bus}
    for k, line in lines.items():
        for bus in (line.from_bus, line.to_bus):
            at[bus].add(k)
            if line.capacitance_f or line.conductance_s or line.from_bus == line.to_bus:
                kept.add(bus)

    gone, waiting = list[int](), list(at)
    while waiting:
        bus = waiting.pop()
        if bus in kept or len(at[bus]) not in (1, 2):
            continue
        numbers = sorted(at.pop(bus))
        pieces = [lines.pop(k) for k in numbers]
        ends = [x.from_bus + x.to_bus - bus for x in pieces]
        for k, end in zip(numbers, ends, strict=True):
            at[end].remove(k)
        if len(set(ends)) == 2:
            lines[numbers[0]] = _in_series(pieces, *ends)
            for end in ends:
                at[end].add(numbers[0])
        gone.append(bus)
        waiting += ends
    return list(lines.values()), gone


def _in_series(pieces: Sequence[Line], from_bus: int, to_bus: int) -> Line:
    ohm, henry = sum(x.resistance_ohm for x in pieces), sum(x.inductance_h for x in pieces)
    return Line(pieces[0].label, from_bus, to_bus, ohm, henry)


def _island(grid: Microgrid, lines: Sequence[Line], buses: Indices) -> Island:
    whole, place = grid.network, {bus: k for k, bus in enumerate(buses.tolist())}

    def moved(x: Branch) -> Branch:
        return replace(x, from_bus=place[x.from_bus], to_bus=place[x.to_bus])

    network = Network(
        whole.frequency_hz,
        tuple(whole.buses[bus] for bus in place),
        tuple(moved(x) for x in lines if x.from_bus in place),
        tuple(moved(x) for x in whole.transformers if x.from_bus in place),
        tuple(replace(x, bus=place[x.bus]) for x in whole.shunts if x.bus in place),
        tuple(replace(x, bus=place[x.bus]) for x in whole.loads if x.bus in place),
    )
    ranks = np.flatnonzero(np.isin(grid.node_buses, buses))
    nodes = [
        replace(x, bus=place[x.bus], coupling=moved(x.coupling) if x.coupling else None)
        for x in (grid.nodes[k] for k in ranks.tolist())
    ]
    demands = {place[k]: replace(x, bus=place[k]) for k, x in grid.demands.items() if k in place}
    state = Equilibrium(grid.state.voltage_v[buses], grid.state.injection_a[buses])
    return Island(Microgrid(network, nodes, demands, state, grid.step_s), ranks, buses)
