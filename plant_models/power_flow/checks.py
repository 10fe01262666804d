"""What a power flow's input and result must satisfy, and the message when they do not."""

from collections.abc import Mapping

import numpy as np

from fmu_kit.errors import InputError
from plant_models.network.elements import Network
from plant_models.network.phasors import NodalModel, Phasors

_COLLAPSED = 0.5
"""A bus below this part of its no-load voltage is past the nose of its power curve."""
_BALANCE_MARGIN = 100
"""Allowed power mismatch, in solver tolerances: results pass through degrees and per unit."""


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
        )
    mismatch_va = abs(1.5 * voltage_v * model.outflow_a(voltage_v).conj() - supply_va)
    if not mismatch_va.max() <= _BALANCE_MARGIN * model.resolution_va():
        raise no_solution(network, int(np.argmax(mismatch_va)))


def no_solution(network: Network, bus: int) -> InputError:
    return InputError(
        f"{network.source}: the power flow has no solution; the network is most strained at bus "
        f"{network.buses[bus].label}. Put an inverter near it, or reduce the power there."
    )
