"""The steady state of an islanded network: solved by pandapower, checked by a power balance.

Phasors are peak phase values with absolute angles, so they include each bus's zone angle.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from fmu_kit.errors import InputError
from plant_models.network import Network
from plant_models.pandapower_flow import PandapowerFlow
from plant_models.phasors import LinearEstimate, NodalModel, Phasors, series_current

__all__ = ["Equilibrium", "PowerFlow", "dispatch", "series_current", "solve_equilibrium"]

_COLLAPSED = 0.5
"""A bus below this part of its no-load voltage is past the nose of its power curve."""
_BALANCE_MARGIN = 100
"""Allowed power mismatch, in solver tolerances: results pass through degrees and per unit."""
_MAX_DISPATCH_PASSES = 60


@dataclass(frozen=True)
class Equilibrium:
    """A balanced steady state, by bus position."""

    voltage_v: Phasors
    injection_a: Phasors
    """What the bus's source gives to its loads, shunts and branches. Zero without a source."""


class PowerFlow:
    """A network with voltage sources at fixed buses, ready to be solved many times."""

    def __init__(self, network: Network, source_buses: Iterable[int]) -> None:
        self._network, self._sources = network, sorted(set(source_buses))
        self._model = NodalModel(network)
        _check_fed(network, self._model, self._sources)
        self._estimate = LinearEstimate(self._model, self._sources)
        self._flow = PandapowerFlow(network, self._model, self._sources)

    def solve(self, voltages: Mapping[int, complex]) -> Equilibrium:
        """The steady state in which each source bus has its phasor from `voltages`."""
        network, model, sources = self._network, self._model, self._sources
        if sorted(voltages) != sources:
            raise ValueError("give one voltage for each source bus")
        _check_magnitudes(network, {bus: abs(voltages[bus]) for bus in sources})
        source_v = np.array([voltages[bus] for bus in sources], dtype=complex)
        # From the no-load voltages, Newton's method finds the upper solution at any phase shift.
        no_load_v = self._estimate(source_v)
        solution = self._flow.solve(no_load_v)
        if solution is None:
            loaded_v = self._estimate(source_v, model.load_a(no_load_v))
            raise _no_solution(network, int(np.argmax(abs(loaded_v / no_load_v - 1))))
        voltage_v, supply_va = solution
        voltage_v[sources] = source_v
        _check_solution(network, model, voltage_v, supply_va, no_load_v)
        injection_a = np.zeros_like(voltage_v)
        injection_a[sources] = model.outflow_a(voltage_v)[sources]
        return Equilibrium(voltage_v, injection_a)


def solve_equilibrium(network: Network, voltages: Mapping[int, complex]) -> Equilibrium:
    """The steady state in which sources hold `voltages`, by bus position."""
    return PowerFlow(network, voltages).solve(voltages)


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
        _check_magnitudes(network, {bus: magnitudes_v[bus] for bus in shares})
        regulated = sorted(set(shares) - set(slack))
        for bus in shares:
            voltage_v[bus] *= magnitudes_v[bus] / abs(voltage_v[bus])
    flow = PandapowerFlow(network, model, slack, regulated)

    # Each pass hands out again what the slack of an island took beyond its share.
    demand_va = model.load_va(rated_v) + 1.5 * model.rated_v**2 * model.shunt_s.conj()
    totals_va = np.array([demand_va[model.island == model.island[bus]].sum() for bus in slack])
    tolerance_va = _BALANCE_MARGIN * model.resolution_va()
    for _ in range(_MAX_DISPATCH_PASSES):
        given_va = weight * totals_va[model.island]
        solution = flow.solve(voltage_v, given_va)
        if solution is None:
            break
        voltage_v, supply_va = solution
        _check_solution(network, model, voltage_v, supply_va, no_load_v)
        totals_va = np.array([supply_va[group].sum() for group in groups])
        excess_va = (supply_va - given_va)[slack]
        scale = np.ones(len(groups))
        if magnitudes_v is None:
            scale /= [_midrange(abs(voltage_v[group] / rated_v[group])) for group in groups]
        else:
            excess_va = excess_va.real
        if np.max(abs(excess_va)) <= tolerance_va and np.max(abs(scale - 1)) <= 1e-9:
            offsets = [_midrange(np.angle(voltage_v[group] / rated_v[group])) for group in groups]
            voltage_v *= np.exp(-1j * np.array(offsets))[model.island]
            return {bus: complex(voltage_v[bus]) for bus in shares}
        voltage_v *= scale[model.island]

    drawn_a = model.load_a(no_load_v) - np.conj(given_va / (1.5 * no_load_v))
    worst = int(np.argmax(abs(estimate(rated_v[slack], drawn_a) / no_load_v - 1)))
    raise InputError(
        f"{network.source}: no power flow gives the inverters these shares; the network is most "
        f"strained at bus {network.buses[worst].label}. Choose shares closer to the load near "
        f"each inverter{'' if magnitudes_v is None else ', or leave the voltages free'}."
    )


def _midrange(values: Iterable[float]) -> float:
    ordered = sorted(values)
    return (ordered[0] + ordered[-1]) / 2


def _sharing_groups(
    network: Network, model: NodalModel, shares: Mapping[int, float]
) -> list[list[int]]:
    """The inverter buses of each island, in the order of the islands' numbers."""
    _check_fed(network, model, list(shares))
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


def _check_fed(network: Network, model: NodalModel, sources: list[int]) -> None:
    unfed = ~np.isin(model.island, model.island[sources])
    if unfed.any():
        bus = next((load.bus for load in network.loads if unfed[load.bus]), int(np.argmax(unfed)))
        raise InputError(
            f"{network.source}: the island of bus {network.buses[bus].label} has no inverter. "
            "Put one on it, or select a feeder that leaves it out."
        )


def _check_magnitudes(network: Network, magnitudes_v: Mapping[int, float]) -> None:
    for bus, magnitude_v in magnitudes_v.items():
        if not 0 < magnitude_v < np.inf:
            raise InputError(
                f"{network.source}: the voltage asked of bus {network.buses[bus].label} is "
                f"{magnitude_v:g} V. Give a positive setpoint."
            )


def _check_solution(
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
        raise _no_solution(network, int(np.argmax(mismatch_va)))


def _no_solution(network: Network, bus: int) -> InputError:
    return InputError(
        f"{network.source}: the power flow has no solution; the network is most strained at bus "
        f"{network.buses[bus].label}. Put an inverter near it, or reduce the power there."
    )
