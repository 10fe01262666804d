"""The steady state of an islanded network: solved by pandapower, checked by a power balance.

Phasors are peak phase values with absolute angles, so they include each bus's zone angle.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from plant_models.network.elements import Network
from plant_models.network.phasors import LinearEstimate, NodalModel, Phasors, series_current
from plant_models.power_flow.checks import check_fed, check_magnitudes, check_solution, no_solution
from plant_models.power_flow.pandapower_flow import PandapowerFlow
from plant_models.power_flow.sharing import dispatch

__all__ = ["Equilibrium", "PowerFlow", "dispatch", "series_current", "solve_equilibrium"]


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
        check_fed(network, self._model, self._sources)
        self._estimate = LinearEstimate(self._model, self._sources)
        self._flow = PandapowerFlow(network, self._model, self._sources)

    def solve(self, voltages: Mapping[int, complex]) -> Equilibrium:
        """The steady state in which each source bus has its phasor from `voltages`."""
        network, model, sources = self._network, self._model, self._sources
        if sorted(voltages) != sources:
            raise ValueError("give one voltage for each source bus")
        check_magnitudes(network, {bus: abs(voltages[bus]) for bus in sources})
        source_v = np.array([voltages[bus] for bus in sources], dtype=complex)
        # From the no-load voltages, Newton's method finds the upper solution at any phase shift.
        no_load_v = self._estimate(source_v)
        if not no_load_v.all():
            raise no_solution(network, int(np.argmin(abs(no_load_v))))
        solution = self._flow.solve(no_load_v)
        if solution is None:
            loaded_v = self._estimate(source_v, model.load_a(no_load_v))
            raise no_solution(network, int(np.argmax(abs(loaded_v / no_load_v - 1))))
        voltage_v, supply_va = solution
        voltage_v[sources] = source_v
        check_solution(network, model, voltage_v, supply_va, no_load_v)
        injection_a = np.zeros_like(voltage_v)
        injection_a[sources] = model.outflow_a(voltage_v)[sources]
        return Equilibrium(voltage_v, injection_a)


def solve_equilibrium(network: Network, voltages: Mapping[int, complex]) -> Equilibrium:
    """The steady state in which sources hold `voltages`, by bus position."""
    return PowerFlow(network, voltages).solve(voltages)
