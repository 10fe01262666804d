"""Cuts the part that the user wants to study out of a network."""

import cmath
import math
from dataclasses import replace

from fmu_kit.errors import InputError
from plant_models.importer.draft import PEAK_V_PER_KV
from plant_models.importer.rows import plain_label
from plant_models.importer.summary import Summary, listing
from plant_models.importer.topology import components, keep_buses, links
from plant_models.network.elements import Label, Load, Network, Shunt

_LEVEL_TOLERANCE = 0.06
"""So that 0.4 kV also selects buses rated 0.38 or 0.416 kV."""


def select_feeder(network: Network, feeder: Label, summary: Summary) -> Network:
    """What can be reached from bus `feeder` without going up through a transformer."""
    start = _find_bus(network, feeder)
    kept = _reach(network, {start})
    label = network.buses[start].label
    summary.add(f"Selected the feeder of bus {label}, with the lower voltage levels that it feeds.")
    return _cut(network, kept, summary)


def select_level(network: Network, level_kv: float, summary: Summary) -> Network:
    """The buses of one voltage level, with the loads of lower levels at their transformers."""
    buses = network.buses
    kept = {
        k
        for k, bus in enumerate(buses)
        if math.isclose(bus.rated_v / PEAK_V_PER_KV, level_kv, rel_tol=_LEVEL_TOLERANCE)
    }
    every_link = links(network.lines, network.transformers)
    # A star point or an open winding belongs to its transformer, and must not be given loads.
    kept -= {
        end
        for link in every_link
        if not kept.issuperset(link)
        for end in link
        if buses[end].internal
    }
    if all(buses[k].internal for k in kept):
        levels = sorted({float(f"{bus.rated_v / PEAK_V_PER_KV:g}") for bus in buses})
        raise InputError(
            f"{network.source}: no bus is rated {level_kv:g} kV. "
            f"Choose among {listing(f'{kv:g}' for kv in levels)} kV."
        )
    below = _reach(network, kept) - kept
    part = components(len(buses), [link for link in every_link if below.issuperset(link)])
    feeds: dict[int, set[int]] = {}
    for link in every_link:
        for upper, lower in (link, link[::-1]):
            if upper in kept and lower in below:
                feeds.setdefault(part[lower], set()).add(upper)

    loads = [load for load in network.loads if load.bus not in below]
    for load in network.loads:
        if load.bus not in below:
            continue
        targets = sorted(feeds[part[load.bus]])
        summary.add("Moved up to the transformer that feeds it, without the losses", load.label)
        for bus in targets:
            # Negative and positive sequence turn in opposite ways through a transformer.
            turn = 2 * (buses[bus].angle_rad - buses[load.bus].angle_rad)
            loads.append(
                replace(
                    load,
                    bus=bus,
                    power_va=load.power_va / len(targets),
                    current_va=load.current_va / len(targets),
                    impedance_va=load.impedance_va / len(targets),
                    unbalance_va=load.unbalance_va * cmath.rect(1 / len(targets), turn),
                    legs=(),
                )
            )
    summary.add(f"Selected the {level_kv:g} kV level.")
    return _cut(replace(network, loads=tuple(loads)), kept, summary)


def _find_bus(network: Network, wanted: Label) -> int:
    label = plain_label(wanted)
    buses = [(k, bus) for k, bus in enumerate(network.buses) if not bus.internal]
    found = [k for k, bus in buses if label == bus.label or label in bus.aliases]
    found = found or [k for k, bus in buses if bus.name and bus.name == str(wanted)]
    if len(found) == 1:
        return found[0]
    if found:
        problem = f"several buses are named {wanted}"
    else:
        problem, found = f"no bus {wanted} is in service", [k for k, _ in buses]
    raise InputError(
        f"{network.source}: {problem}. Choose the feeder by the index of one of its buses: "
        f"{listing(network.buses[k].label for k in found)}."
    )


def _reach(network: Network, start: set[int]) -> set[int]:
    """`start`, and all that lies along lines and down transformers from it."""
    onward: list[list[int]] = [[] for _ in network.buses]
    for link in links(network.lines, network.transformers):
        for here, there in (link, link[::-1]):
            if network.buses[there].rated_v <= network.buses[here].rated_v * (1 + _LEVEL_TOLERANCE):
                onward[here].append(there)
    reached, pending = set(start), list(start)
    while pending:
        for there in onward[pending.pop()]:
            if there not in reached:
                reached.add(there)
                pending.append(there)
    return reached


def _cut(network: Network, kept: set[int], summary: Summary) -> Network:
    cut = {b.label for b in network.transformers if (b.from_bus in kept) != (b.to_bus in kept)}
    for k, bus in enumerate(network.buses):
        if k not in kept and not bus.internal:
            summary.add("Left out, as outside the selection", f"bus {bus.label}")
    elements: list[Load | Shunt] = [*network.loads, *network.shunts]
    for element in elements:
        if element.bus not in kept and not element.label.endswith(" magnetising"):
            summary.add("Left out with its bus", element.label)
    for branch in network.transformers:
        if branch.label in cut:
            summary.add("Cut at", branch.label)
    # The magnetising branch goes with its transformer.
    shunts = tuple(s for s in network.shunts if s.label.removesuffix(" magnetising") not in cut)
    return keep_buses(replace(network, shunts=shunts), kept)
