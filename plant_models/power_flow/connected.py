"""The steady state with external grids, and inverters that give a set power."""

from collections.abc import Mapping

import numpy as np

from plant_models.network.elements import Network
from plant_models.network.phasors import LinearEstimate, NodalModel
from plant_models.power_flow.checks import check_solution
from plant_models.power_flow.equilibrium import Equilibrium
from plant_models.power_flow.pandapower_flow import PandapowerFlow


def connected_equilibrium(
    network: Network, held_v: Mapping[int, complex], given_va: Mapping[int, complex]
) -> Equilibrium | None:
    """Sources hold `held_v` while others feed in `given_va`, by bus. None without a solution.

    A bus's injection is that of both together.
    """
    model, held = NodalModel(network), sorted(held_v)
    no_load_v = LinearEstimate(model, held)(np.array([held_v[bus] for bus in held], dtype=complex))
    fed_va = np.zeros_like(no_load_v)
    fed_va[list(given_va)] = list(given_va.values())
    solution = PandapowerFlow(network, model, held).solve(no_load_v, fed_va)
    if solution is None:
        return None
    voltage_v, supply_va = solution
    check_solution(network, model, voltage_v, supply_va, no_load_v)
    sources = sorted({*held, *given_va})
    injection_a = np.zeros_like(voltage_v)
    injection_a[sources] = model.outflow_a(voltage_v)[sources]
    return Equilibrium(voltage_v, injection_a)
