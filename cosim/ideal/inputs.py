"""The setpoints and loads, which are smooth between their changes."""

import heapq
from collections.abc import Iterator

import numpy as np

from cosim.results.simulator import Table
from cosim.study import Study
from cosim.study.load_steps import demand_steps
from cosim.study.setpoints import OperatingPoint
from plant_models.network.phasors import Phasors

_Change = tuple[float, int, complex]
"""A time, with a load's rank and its new demand, or with −1 for the next setpoints."""


class Inputs:
    """Those of the present span of time."""

    def __init__(self, study: Study) -> None:
        self._study, demands = study, study.placement.demands.values()
        self._points = iter(study.points)
        self._adopt(next(self._points))
        self._since_s = 0.0
        self._target_va = np.array([x.power_va for x in demands], complex)
        self._gap_va = np.zeros_like(self._target_va)
        lag_s = np.array([x.lag_s for x in demands])
        self._lags = lag_s > 0
        self._decay_per_s = -1 / np.maximum(lag_s, 1e-100)

    def power_va(self, time_s: float | Table) -> Phasors:
        """Each load's demand after its lag."""
        gone = np.exp((time_s - self._since_s) * self._decay_per_s)
        return np.asarray(self._target_va + self._gap_va * gone)

    def spans(self, stop_s: float) -> Iterator[tuple[float, float]]:
        """Each start and end. The inputs change when the next span is asked for."""
        study, step_s = self._study, self._study.step_s
        streams = [self._load_changes(*x) for x in enumerate(study.placement.demands)]
        setpoints = ((point.time_s, -1, 0j) for point in study.points[1:])
        for time_s, rank, power_va in heapq.merge(setpoints, *streams, key=lambda x: x[0]):
            # A change at the time of a row comes after that row, whatever the rounding.
            if abs(time_s / step_s - round(time_s / step_s)) < 1e-6:
                time_s = round(time_s / step_s) * step_s
            if time_s >= stop_s:
                break
            if time_s > self._since_s + 1e-6 * step_s:
                yield self._since_s, time_s
                self._gap_va = self.power_va(time_s) - self._target_va
                self._since_s = time_s
            if rank < 0:
                self._adopt(next(self._points))
            else:
                self._gap_va[rank] += self._lags[rank] * (self._target_va[rank] - power_va)
                self._target_va[rank] = power_va
        yield self._since_s, stop_s

    def _load_changes(self, rank: int, bus: int) -> Iterator[_Change]:
        study = self._study
        for time_s, power_va in demand_steps(study.case, study.placement, study.load_steps, bus):
            yield time_s, rank, power_va

    def _adopt(self, point: OperatingPoint) -> None:
        self.setpoint_v = np.array(point.setpoints_v)
        self.line_a = np.array([node.line_current_a(point.state) for node in self._study.nodes])
