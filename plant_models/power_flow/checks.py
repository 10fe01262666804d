"""What a power flow's input and result must satisfy, and the message when they do not."""

from collections.abc import Mapping

import numpy as np

from fmu_kit.errors import InputError
from plant_models.importer.doubts import element_of, power_text
from plant_models.importer.summary import listing
from plant_models.network.elements import Network
from plant_models.network.flows import branches_of, series_powers_va
from plant_models.network.phasors import NodalModel, Phasors

_COLLAPSED = 0.5
"""A bus below this part of its no-load voltage is past the nose of its power curve."""
_BALANCE_MARGIN = 100
"""Allowed power mismatch, in solver tolerances: results pass through degrees and per unit."""
_OVERLOAD = 1.5
_EXCHANGE = 3
"""How many times the power of the loads and shunts the inverters may give or take."""


def check_fed(network: Network, model: NodalModel, sources: list[int]) -> None:
    unfed = ~np.isin(model.island, model.island[sources])
    if unfed.any():
        bus = next((load.bus for load in network.loads if unfed[load.bus]), int(np.argmax(unfed)))
        raise InputError(
            f"{network.source}: the island of bus {network.buses[bus].label} has no inverter. "
            "Put one on it, or select a feeder that leaves it out."
        )


def check_magnitudes(network: Network, magnitudes_v: Mapping[int, float]) -> None:
    for bus, magnitude_v in magnitudes_v.items():
        if not 0 < magnitude_v < np.inf:
            raise InputError(
                f"{network.source}: the voltage asked of bus {network.buses[bus].label} is "
                f"{magnitude_v:g} V. Give a positive setpoint."
            )


def check_solution(
    network: Network, model: NodalModel, voltage_v: Phasors, supply_va: Phasors, no_load_v: Phasors
) -> None:
    """pandapower can report convergence for a collapsed state, and for a wrong one."""
    sag = abs(voltage_v / no_load_v)
    worst = int(np.argmin(sag))
    if sag[worst] < _COLLAPSED:
        raise InputError(
            f"{network.source}: the voltage collapses, to "
            f"{abs(voltage_v[worst]) / model.rated_v[worst]:.2f} pu at bus "
            f"{network.buses[worst].label}. Put an inverter near it, or reduce the load there."
            + _suspect(network)
        )
    mismatch_va = abs(1.5 * voltage_v * model.outflow_a(voltage_v).conj() - supply_va)
    if not mismatch_va.max() <= _BALANCE_MARGIN * model.resolution_va():
        raise no_solution(network, int(np.argmax(mismatch_va)))


def no_solution(network: Network, bus: int) -> InputError:
    return InputError(
        f"{network.source}: the power flow has no solution; the network is most strained at bus "
        f"{network.buses[bus].label}. Put an inverter near it, or reduce the power there."
        + _suspect(network)
    )


def _suspect(network: Network) -> str:
    return next((f" A likely cause is {x.text}" for x in network.doubts if x.elements), "")


def flow_warnings(network: Network, voltage_v: Phasors, injection_a: Phasors) -> list[str]:
    """What is unlikely in a steady state, unless the import has doubted the same branch."""
    branches = branches_of(network)
    doubted = {label for doubt in network.doubts for label in doubt.elements}
    labels = [element_of(branch.label) for branch in branches]
    carried_va = abs(series_powers_va(network, voltage_v))
    loading = carried_va / [network.ratings_va.get(x.label, np.inf) for x in branches]
    over = [k for k in np.argsort(-loading) if loading[k] > _OVERLOAD and labels[k] not in doubted]
    cure = "Check the taps, the setpoints and where the inverters stand."
    if over:
        first, *others = over
        return [
            f"{labels[first]}: it carries {power_text(carried_va[first])}, which is "
            f"{loading[first]:,.1f} times its rating. {cure}"
            + f" Likewise {listing(labels[k] for k in others)}."
            * bool(others)
        ]
    model = NodalModel(network)
    needed_va = sum(abs(load.rated_va) for load in network.loads)
    needed_va += 1.5 * np.sum(abs(model.shunt_s) * model.rated_v**2)
    supplied_va = 1.5 * float(np.sum(abs(voltage_v * injection_a)))
    if not branches or not 0 < _EXCHANGE * needed_va < supplied_va:
        return []
    busiest = int(np.argmax(carried_va))
    return [
        f"{labels[busiest]}: {power_text(carried_va[busiest])} circulate through it, so that the "
        f"inverters handle {power_text(supplied_va)} for {power_text(needed_va)} of load. {cure}"
    ] * (labels[busiest] not in doubted)
