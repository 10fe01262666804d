"""Sets the C monitor on the buses, and reads what it found."""

import cmath
import ctypes
import math
import sys
from collections.abc import Iterator, Sequence
from ctypes import POINTER, c_double
from typing import TypeVar

import numpy as np

from cosim.design.nodes import Node
from cosim.master import c_master
from cosim.master.c_monitor import (
    LANES,
    CMonitor,
    Inside,
    Interval,
    Records,
    Watch,
    copy_of_lane,
    in_lanes,
)
from cosim.master.measures import Seen, by_assumptions, extremes, node_measures, violation_s
from cosim.master.signal_table import SignalTable
from cosim.results.findings import BusResult, Event, NodeResult
from cosim.study import Study, intervals
from cosim.system.ports import (
    CURRENTS,
    DUTIES,
    NOMINAL,
    PLANT,
    VOLTAGES,
    bus_port,
    controller_port,
    inverter_port,
)
from cosim.system.scenario import first_step_at
from plant_models.circuit.fmu import AXES, RIPPLE

_LOST_PU = 2.0
"""An error of this many times the rated voltage ends the run; in an event, five times that."""
_UNSEEN = (0, sys.float_info.max, 0)
_T = TypeVar("_T")


def _interval(x: intervals.Interval) -> Interval:
    since_s = -1 if x.settling_from_s is None else x.settling_from_s
    return Interval(x.start_s, since_s, x.outside_assumptions, x.last_cycle)


def _filling_lanes(items: Sequence[_T]) -> list[_T]:
    """Lanes that are left over repeat the last."""
    return [*items, *(items[-1] for _ in range(-len(items) % LANES))]


class Monitor:
    """It watches the nodes, then the monitored buses."""

    def __init__(self, study: Study, table: SignalTable) -> None:
        self._study, self._table = study, table
        nodes, remote = _filling_lanes(study.nodes), _filling_lanes(study.monitored)
        self._buses = [*(node.bus for node in nodes), *remote]
        self.n_lanes = len(self._buses)
        self.lanes = [
            *range(len(study.nodes)),
            *range(len(nodes), len(nodes) + len(study.monitored)),
        ]
        """Where each of those buses is among the windows."""
        watches = [*map(self._node_watch, nodes), *map(self._remote_watch, remote)]
        for spare in watches[len(study.nodes) : len(nodes)]:
            spare.has_ripple = 0
        self._watches = in_lanes(watches)
        spans = intervals.intervals(study)
        # One before the first and one after the last spare the C any test for the ends.
        rows = [Interval(0, -1), *map(_interval, spans), Interval(math.inf)]
        self._targets = np.abs([x.point.state.voltage_v[self._buses] for x in (spans[0], *spans)])
        self._native = CMonitor(
            self._watches.ctypes.data,
            len(nodes) // LANES,
            len(self._watches),
            (Inside * len(nodes))(*map(self._inside, nodes)),
            ctypes.pointer(table.units[PLANT]),
            (Interval * len(rows))(*rows),
            self._targets.ctypes.data_as(POINTER(c_double)),
            c_master.library().best_processor(),
        )
        table.master.monitor = ctypes.addressof(self._native)

    def _new_watch(self, bus: int) -> Watch:
        records = Records(_UNSEEN, violation_time=-1)
        lost2 = (_LOST_PU * self._study.network.buses[bus].rated_v) ** 2
        return Watch(now=records, other=records, window=_UNSEEN, unsettled_time=-1, lost2=lost2)

    def _node_watch(self, node: Node) -> Watch:
        table, watch = self._table, self._new_watch(node.bus)
        watch.voltage = tuple(table.signal[inverter_port(node, x)] for x in VOLTAGES)
        watch.nominal = tuple(table.signal[controller_port(node, x)] for x in NOMINAL)
        watch.current = tuple(table.signal[inverter_port(node, x)] for x in CURRENTS)
        watch.duty = tuple(table.signal[controller_port(node, x)] for x in DUTIES)
        angles = node.angle_rad, math.tau * node.frame_hz * table.master.step
        watch.frame, watch.turn = ((x.real, x.imag) for x in (cmath.rect(1, a) for a in angles))
        watch.limit = tuple(v**2 for v in (node.tube.radius_v, *node.tube.limits_v))
        if (bound := inverter_port(node, "ripple_bound")) in table.signal:
            watch.has_ripple, watch.ripple_bound = 1, table.signal[bound]
        return watch

    def _remote_watch(self, bus: int) -> Watch:
        watch, signal = self._new_watch(bus), self._table.signal
        watch.voltage = tuple(
            signal[bus_port(self._study.names[bus], f"voltage_{x}")] for x in AXES
        )
        watch.limit = (0, *(v**2 for v in self._band_v(bus)))
        return watch

    def _inside(self, node: Node) -> Inside:
        table, inside = self._table, Inside(window=tuple((x,) * LANES for x in _UNSEEN))
        inside.quality.steps_per_period = round(2 * node.inverter.sample_s / table.master.step)
        if inverter_port(node, "ripple_bound") in table.signal:
            names = RIPPLE[::2] + RIPPLE[1::2]
            inside.ripple = tuple(table.references(inverter_port(node, x) for x in names))
        return inside

    def _seen(self, lane: int) -> Seen:
        return Seen(copy_of_lane(self._watches, lane), self._native.interval[0])

    def _band_v(self, bus: int) -> tuple[float, float]:
        rated_v, band = (
            self._study.network.buses[bus].rated_v,
            self._study.case.network.voltage_band_pu,
        )
        return (1 - band) * rated_v, (1 + band) * rated_v

    def node(self, rank: int, initial_current_a: complex) -> NodeResult:
        study, master, node = self._study, self._table.master, self._study.nodes[rank]
        finished = master.steps >= first_step_at(study.case.simulation.stop_s, master.step)
        quality = self._native.insides[rank].quality if finished else None
        return NodeResult(
            bus=node.label,
            name=study.network.buses[node.bus].name,
            gain_k=node.gains.K,
            tube_radius_v=node.tube.radius_v,
            limits_v=node.tube.limits_v,
            rated_current_a=(node.rated_current_a.real, node.rated_current_a.imag),
            initial_current_a=(initial_current_a.real, initial_current_a.imag),
            **node_measures(self._seen(rank), master.steps, master.step, quality),
        )

    def monitored(self) -> Iterator[BusResult]:
        for lane in self.lanes[len(self._study.nodes) :]:
            position = self._buses[lane]
            bus, found = self._study.network.buses[position], extremes(self._seen(lane))
            yield BusResult(bus.label, bus.name, limits_v=self._band_v(position), **found)

    def first_violation(self) -> Event | None:
        found = [
            (time_s, lane, outside)
            for lane in self.lanes
            for outside, records in enumerate(by_assumptions(self._seen(lane)))
            if (time_s := violation_s(records)) is not None
        ]
        return self._event(*min(found)) if found else None

    def divergence(self) -> Event:
        master, outside = self._table.master, self._native.interval[0].outside
        return self._event(master.steps * master.step, master.culprit, outside)

    def _event(self, time_s: float, lane: int, outside: int) -> Event:
        label = self._study.network.buses[self._buses[lane]].label
        return Event(label, time_s, lane < len(self._study.nodes), not outside)
