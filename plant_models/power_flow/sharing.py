"""Inverter voltages for given shares of the power."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from fmu_kit.errors import InputError
from plant_models.network.elements import Network
from plant_models.network.phasors import LinearEstimate, NodalModel
from plant_models.power_flow.checks import check_fed, check_magnitudes, check_solution
from plant_models.power_flow.pandapower_flow import PandapowerFlow

_MAX_PASSES = 40


def dispatch(
    network: Network, shares: Mapping[int, float], magnitudes_v: Mapping[int, float] | None = None
) -> dict[int, complex]:
    """The phasors at which the inverters share each island's active power, losses included.

    `shares` are weights by bus position. With `magnitudes_v`, each inverter holds that peak
    voltage. Without, reactive power is shared likewise, and the highest and lowest inverter
    voltage of an island lie equally far from rated. Angles are centred on the zone angles.
    """
    model = NodalModel(network)
    groups = _sharing_groups(network, model, shares)
    slack = [max(group, key=lambda bus: shares[bus]) for group in groups]
    weight = np.zeros(len(network.buses))
    for group in groups:
        weight[group] = [shares[bus] for bus in group]
        weight[group] /= weight[group].sum()

    rated_v = model.rated_v * np.exp(1j * np.array([bus.angle_rad for bus in network.buses]))
    estimate = LinearEstimate(model, slack)
    no_load_v = estimate(rated_v[slack])
    voltage_v, regulated = no_load_v.copy(), []
    if magnitudes_v is not None:
        check_magnitudes(network, {bus: magnitudes_v[bus] for bus in shares})
        regulated = sorted(set(shares) - set(slack))
        for bus in shares:
            voltage_v[bus] *= magnitudes_v[bus] / abs(voltage_v[bus])
    flow = PandapowerFlow(network, model, slack, regulated)

    # Each island has three unknowns, per unit: its total P and Q, and its slack's voltage.
    demand_va = model.load_va(rated_v) + 1.5 * model.rated_v**2 * model.shunt_s.conj()
    base_va = np.bincount(model.island, abs(demand_va)) + 1e9 * model.resolution_va()
    state = np.column_stack(
        [
            np.bincount(model.island, demand_va.real) / base_va,
            np.bincount(model.island, demand_va.imag) / base_va,
            abs(voltage_v / rated_v)[slack],
        ]
    )
    search = _Broyden(len(groups))
    for _ in range(_MAX_PASSES):
        given_va = weight * ((state[:, 0] + 1j * state[:, 1]) * base_va)[model.island]
        voltage_v *= (state[:, 2] / abs(voltage_v / rated_v)[slack])[model.island]
        solution = flow.solve(voltage_v, given_va)
        if solution is None:
            break
        voltage_v, supply_va = solution
        check_solution(network, model, voltage_v, supply_va, no_load_v)
        per_unit = voltage_v / rated_v
        excess = (supply_va - given_va)[slack] / base_va
        shortfall = [1 - _midrange(abs(per_unit[group])) for group in groups]
        error = np.column_stack([excess.real, excess.imag, shortfall])
        if magnitudes_v is not None:
            error[:, 1:] = 0
        if abs(error).max() <= 1e-8:
            offsets = np.array([_midrange(np.angle(per_unit[group])) for group in groups])
            voltage_v *= np.exp(-1j * offsets)[model.island]
            return {bus: complex(voltage_v[bus]) for bus in shares}
        state += search.step(error)

    drawn_a = model.load_a(no_load_v) - np.conj(given_va / (1.5 * no_load_v))
    worst = int(np.argmax(abs(estimate(rated_v[slack], drawn_a) / no_load_v - 1)))
    raise InputError(
        f"{network.source}: no power flow gives the inverters these shares; the network is most "
        f"strained at bus {network.buses[worst].label}. Choose shares closer to the load near "
        f"each inverter{'' if magnitudes_v is None else ', or leave the voltages free'}."
    )


class _Broyden:
    """Broyden's method on every island at once, so that one power flow serves them all."""

    def __init__(self, islands: int) -> None:
        self._inverse = np.tile(np.eye(3), (islands, 1, 1))
        self._step, self._error = np.zeros((2, islands, 3))

    def step(self, error: NDArray[np.float64]) -> NDArray[np.float64]:
        predicted = np.einsum("kij,kj->ki", self._inverse, self._error - error)
        row = np.einsum("ki,kij->kj", self._step, self._inverse)
        scale = np.einsum("ki,ki->k", self._step, predicted)
        # An island that has converged gives only rounding noise to learn from.
        moving = (abs(self._error).max(axis=1) > 1e-8) & (scale != 0)
        update = np.einsum("ki,kj->kij", self._step - predicted, row)
        self._inverse[moving] += update[moving] / scale[moving, None, None]
        self._step, self._error = np.einsum("kij,kj->ki", self._inverse, error), error
        return np.asarray(self._step)


def _midrange(values: Iterable[float]) -> float:
    ordered = sorted(values)
    return (ordered[0] + ordered[-1]) / 2


def _sharing_groups(
    network: Network, model: NodalModel, shares: Mapping[int, float]
) -> list[list[int]]:
    """The inverter buses of each island, in the order of the islands' numbers."""
    check_fed(network, model, list(shares))
    groups: list[list[int]] = [[] for _ in range(model.island.max() + 1)]
    for bus, share in sorted(shares.items()):
        if not 0 <= share < np.inf:
            raise InputError(
                f"{network.source}: the power share at bus {network.buses[bus].label} is "
                f"{share:g}. Give a number that is zero or more."
            )
        groups[model.island[bus]].append(bus)
    for group in groups:
        if not any(shares[bus] for bus in group):
            raise InputError(
                f"{network.source}: every power share in the island of bus "
                f"{network.buses[group[0]].label} is zero. Give one of its inverters a share."
            )
    return groups
