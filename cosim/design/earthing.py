"""Earths the neutral where the case asks for it, or where loads have no other way back."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from cosim.case import Case
from cosim.design.nodes import Node
from cosim.design.placement import Placement
from plant_models.importer.summary import listing
from plant_models.network.by_phase import PHASES
from plant_models.network.elements import Network, Shunt
from plant_models.network.legs import has_neutral_current
from plant_models.network.phase_model import PhaseModel, earthing
from plant_models.network.zero_sequence import with_zero_sequence


def earthed_model(
    case: Case, placement: Placement, plant: Network, nodes: Sequence[Node]
) -> tuple[PhaseModel, list[str]]:
    """With its notes. `plant` is the user's network, with the inverters' couplings."""
    own = with_zero_sequence(placement.network)
    couplings = plant.transformers[len(own.transformers) :]
    network = replace(own, buses=plant.buses, transformers=own.transformers + couplings)
    model, notes = PhaseModel(network), list[str]()
    coupled = {x.bus: x for x in nodes if x.coupling and x.coupling.has_transformer}
    asked = _asked(case, placement)
    chosen = list(_needed(model, nodes, list(coupled), asked))
    shunts = {bus: _earth(case, model, nodes, bus, coupled.get(bus)) for bus in (*asked, *chosen)}
    for buses, why in ((asked, "As asked,"), (chosen, "Single-phase loads had no earth, so")):
        if at := listing(network.buses[bus].label for bus in buses if bus in coupled):
            notes.append(
                f"{why} the coupling transformer is a delta with an earthed star at bus {at}."
            )
        for bus in (x for x in buses if x not in coupled):
            z_ohm = _zero_ohm(case, model, nodes, bus, None)
            notes.append(
                f"{why} bus {network.buses[bus].label} has an earthing transformer, with "
                f"{z_ohm.real:.3g} + j{z_ohm.imag:.3g} Ω in zero sequence."
            )
    if case.network.earthing_resistance_ohm and not shunts:
        raise case.refuse(
            "network.earthing_resistance_ohm is for the earths that tubegrid adds, and this "
            "network needs none. Give network.earthing_buses, or the transformer's rn_ohm."
        )
    if shunts:
        model = PhaseModel(replace(network, shunts=(*network.shunts, *shunts.values())))
    return model, notes


def _asked(case: Case, placement: Placement) -> list[int]:
    key = "network.earthing_buses"
    buses = sorted({placement.find(x, key) for x in case.network.earthing_buses or ()})
    for bus in (placement.network.buses[k] for k in buses):
        if bus.phases != PHASES:
            raise case.refuse(f"{key}: bus {bus.label} lacks a phase. Give one that has all three.")
    return buses


def _needed(
    model: PhaseModel, nodes: Sequence[Node], coupled: Sequence[int], asked: Sequence[int]
) -> Iterator[int]:
    """In each zone that lacks an earth: all its coupling transformers, or else one bus."""
    buses, zone = model.network.buses, model.zone
    loaded = [k for k, x in model.legs.items() if has_neutral_current(x) and not model.earthed[k]]
    for here in sorted({zone[k] for k in loaded} - {zone[k] for k in asked}):
        ratings_va = {x.bus: x.nameplate.rating_va for x in nodes}
        whole = [k for k, x in enumerate(buses) if zone[k] == here and x.phases == PHASES]
        if not whole:
            continue
        best = max(whole, key=lambda k: (not buses[k].internal, ratings_va.get(k, 0), k in loaded))
        yield from [k for k in coupled if zone[k] == here] or [best]


def _zero_ohm(
    case: Case, model: PhaseModel, nodes: Sequence[Node], bus: int, coupled: Node | None
) -> complex:
    """An earthing transformer is like a coupling transformer for all that its zone takes."""
    given, here = (coupled.given if coupled else case.every_node).inverter, model.zone[bus]
    if coupled:
        rating_va = coupled.nameplate.rating_va
    else:
        loads_va = sum(abs(x.rated_va) for x in model.network.loads if model.zone[x.bus] == here)
        ratings_va = sum(x.nameplate.rating_va for x in nodes if model.zone[x.bus] == here)
        rating_va = max(loads_va, ratings_va) or sum(x.nameplate.rating_va for x in nodes)
    size, real = given.transformer_impedance_pu, given.transformer_resistance_pu
    per_unit = complex(real, math.sqrt(max(size**2 - real**2, 0)))
    base_ohm = 1.5 * float(model.rated_v[bus]) ** 2 / rating_va
    return per_unit * base_ohm + 3 * case.network.earthing_resistance_ohm


def _earth(
    case: Case, model: PhaseModel, nodes: Sequence[Node], bus: int, coupled: Node | None
) -> Shunt:
    label = "coupling transformer" if coupled else "earthing transformer"
    return earthing(label, bus, _zero_ohm(case, model, nodes, bus, coupled), model.omega)
