"""Whether the branches could carry the loads, fed as the network was before it was islanded.

An inverter at each load is sized to that load, so powers in the wrong unit strain no branch of
the island. They show only against the branches that were built for them.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Collection

import numpy as np

from plant_models.importer.doubts import Doubts, element_of, power_text
from plant_models.importer.draft import PEAK_V_PER_KV
from plant_models.importer.topology import is_among
from plant_models.network.elements import Load, Network
from plant_models.network.flows import branches_of, series_only, series_powers_va
from plant_models.network.phasors import LinearEstimate, NodalModel

_OVERLOAD, _IMPOSSIBLE_OVERLOAD = 5, 30
"""Times a rating. Planning cases, with all generators at their nameplate, reach 3."""
_DROP, _IMPOSSIBLE_DROP = 0.5, 2
"""Per unit, with each load at its rated current. No power flow has a solution far past 0.25."""
_IDLE = 1e-3
"""Of its rating, the least that the busiest branch is expected to carry."""


def check_strain(network: Network, supplies: Collection[object], doubts: Doubts) -> None:
    """`supplies` are the labels of the buses that held a voltage."""
    whole = NodalModel(network)
    _check_buses(network, whole, doubts)
    branches = branches_of(network)
    sources = [k for k, bus in enumerate(network.buses) if is_among(bus, supplies)]
    fed = np.isin(whole.island, whole.island[sources])
    _check_unfed(network, {load.bus for load in network.loads if not fed[load.bus]}, doubts)
    # Behind a transformer with the wrong ratio, sound loads would seem to be at fault.
    if not sources or not branches or doubts.has_impossible("windings"):
        return
    rated_v = np.array([cmath.rect(bus.rated_v, bus.angle_rad) for bus in network.buses])
    held = [*sources, *np.flatnonzero(~fed)]
    estimate = LinearEstimate(NodalModel(series_only(network)), held)
    change_v = estimate(np.zeros(len(held), complex), whole.load_a(rated_v))
    drop = abs(change_v / rated_v)
    carried_va = abs(series_powers_va(network, change_v))
    loading = carried_va / [network.ratings_va.get(x.label, math.inf) for x in branches]

    worst, lowest = int(np.argmax(loading)), int(np.argmax(drop))
    busiest = (
        f"fed from the external grid, it would carry {power_text(carried_va[worst])}, which is"
    )
    if loading[worst] > _OVERLOAD:
        largest = max((x for x in network.loads if fed[x.bus]), key=_size)
        text = (
            f"{busiest} {loading[worst]:,.0f} times its rating. The largest power is "
            f"{power_text(_size(largest))}, of {largest.label}. Are powers in kW where MW is meant?"
        )
        impossible = loading[worst] > _IMPOSSIBLE_OVERLOAD and drop[lowest] > _IMPOSSIBLE_DROP
        label = element_of(branches[worst].label)
        doubts.add("overload", label, text, impossible=bool(impossible), also=[largest.label])
    elif drop[lowest] > _DROP:
        steepest = max(branches, key=lambda x: abs(drop[x.to_bus] - drop[x.from_bus]))
        text = (
            f"the external grid could not feed the loads through it: their rated currents would "
            f"change the voltage at bus {network.buses[lowest].label} by "
            f"{100 * drop[lowest]:,.0f} %. Check the units of lengths, impedances and powers."
        )
        doubts.add("drop", element_of(steepest.label), text)
    elif 0 < loading[worst] < _IDLE and drop[lowest] < _IDLE / 5:
        text = (
            f"{busiest} {100 * loading[worst]:.2g} % of its rating, and no branch is busier. "
            "Were the powers divided by 1000 once too often, or is vn_kv in volts?"
        )
        doubts.add("idle", element_of(branches[worst].label), text)


def _size(load: Load) -> float:
    return abs(load.rated_va)


def _check_buses(network: Network, model: NodalModel, doubts: Doubts) -> None:
    """Currents that no switchgear carries, and shunts that dwarf the loads."""
    for load in network.loads:
        kv = network.buses[load.bus].rated_v / PEAK_V_PER_KV
        current_ka = _size(load) / 1e6 / kv / math.sqrt(3)
        if current_ka > (10 if kv <= 1 else 50):
            text = (
                f"{power_text(_size(load))} at {kv:g} kV is {current_ka:,.0f} kA. "
                "Is its power in kW where MW is meant?"
            )
            doubts.add("current", load.label, text)

    omega, rated_v = math.tau * network.frequency_hz, model.rated_v
    reactive_var = {
        line.label: 1.5 * rated_v[line.to_bus] ** 2 * omega * line.capacitance_f
        for line in network.lines
    }
    for label, var in reactive_var.items():
        if var > 2 * network.ratings_va.get(label, math.inf):
            text = (
                f"its charging power, {power_text(var, 'var')}, is far above its rating. "
                "Check the units of c_nf_per_km and length_km."
            )
            doubts.add("charging", label, text)
    capacity_va = _capacities_va(network)
    for shunt in network.shunts:
        susceptance = omega * shunt.capacitance_f - shunt.inverse_inductance_per_h / omega
        power_va = 1.5 * rated_v[shunt.bus] ** 2 * math.hypot(shunt.conductance_s, susceptance)
        if shunt.label.startswith("shunt") and power_va > _OVERLOAD * capacity_va[shunt.bus]:
            text = f"{_beyond(power_va, capacity_va[shunt.bus])} Is q_mvar in kvar?"
            impossible = bool(power_va > _IMPOSSIBLE_OVERLOAD * capacity_va[shunt.bus])
            doubts.add("shunt", shunt.label, text, impossible=impossible)


def _check_unfed(network: Network, buses: Collection[int], doubts: Doubts) -> None:
    """Without an external grid, a load can be set only against the branches at its own bus."""
    capacity_va = _capacities_va(network)
    joined = {bus for x in branches_of(network) for bus in (x.from_bus, x.to_bus)}
    for load in network.loads:
        if load.bus not in buses:
            continue
        if load.bus not in joined and len(network.buses) > 1:
            text = (
                f"no branch in service reaches its bus, {network.buses[load.bus].label}, so it is "
                "an island of its own. Check the bus, in_service and the switches."
            )
            doubts.add("alone", load.label, text)
        elif _size(load) > _IMPOSSIBLE_OVERLOAD * capacity_va[load.bus]:
            text = f"{_beyond(_size(load), capacity_va[load.bus])} Is it in kW where MW is meant?"
            doubts.add("large load", load.label, text)


def _beyond(power_va: float, capacity_va: float) -> str:
    return (
        f"its power, {power_text(power_va)}, is {power_va / capacity_va:,.0f} times the rating "
        "of all the branches at its bus."
    )


def _capacities_va(network: Network) -> dict[int, float]:
    """The summed ratings of the branches at each bus. Infinite where one is not known."""
    capacity_va = defaultdict[int, float](lambda: math.inf)
    for branch in branches_of(network):
        for bus in (branch.from_bus, branch.to_bus):
            rating_va = network.ratings_va.get(branch.label, math.inf)
            capacity_va[bus] = capacity_va.get(bus, 0) + rating_va
    return capacity_va
