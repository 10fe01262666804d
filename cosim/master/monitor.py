"""Sets the C monitor on the buses, and reads what it found."""

import cmath
import ctypes
import math
import sys
from collections.abc import Iterator
from ctypes import POINTER, c_double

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
    filling_lanes,
    in_lanes,
    lane_bytes,
)
from cosim.master.judging import judged
from cosim.master.measures import (
    Seen,
    by_assumptions,
    extremes,
    fault_measures,
    node_measures,
    violation_s,
)
from cosim.master.metering import Metering
from cosim.master.phase_meters import PhaseMeters
from cosim.master.signal_table import SignalTable
from cosim.results.findings import BusResult, Event, NodeResult
from cosim.results.simulator import Findings
from cosim.study import Study, intervals
from cosim.study.fault_spans import fault_spans
from cosim.study.limits import coupled, side_v
from cosim.system.ports import (
    CURRENTS,
    DUTIES,
    GIVEN_UP,
    NOMINAL,
    PLANT,
    VOLTAGES,
    bus_port,
    controller_port,
    inverter_port,
)
from cosim.system.scenario import first_step_at
from plant_models.circuit.fmu import AXES, CURRENT_RIPPLE, RIPPLE

_LOST_PU = 2.0
"""An error of this many times the rated voltage ends the run; in an event, five times that."""
_UNSEEN = (0, sys.float_info.max, 0)
_LINK_SLACK = 1.05
"""For what a DC link's voltage does within a step."""


def _interval(x: intervals.Interval) -> Interval:
    since_s = -1 if x.settling_from_s is None else x.settling_from_s
    return Interval(x.start_s, since_s, x.outside_assumptions, x.last_cycle, x.starting)


class Monitor:
    """It watches the nodes, then the monitored buses, then the loads behind a coupling."""

    def __init__(self, study: Study, table: SignalTable) -> None:
        self._study, self._table, self._fed = study, table, set(study.placement.inverters)
        self._dc_varies = any(node.given.inverter.dc_resistance_ohm for node in study.nodes)
        apart, stop_s = [*study.monitored, *coupled(study)], study.case.simulation.stop_s
        self._metering = Metering(study, apart, table.master.step, stop_s)
        nodes, remote = filling_lanes(study.nodes), filling_lanes(apart)
        self._buses = [*(node.bus for node in nodes), *remote]
        self.n_lanes = len(self._buses)
        self.lanes = self._metering.lanes
        """Where each of those buses is among the windows."""
        self.phases = (
            PhaseMeters(study, table.signal, self._metering, self._buses) if study.wires else None
        )
        watches = [*map(self._node_watch, nodes), *map(self._remote_watch, remote)]
        for spare in watches[len(study.nodes) : len(nodes)]:
            spare.has_ripple = 0
        self._watches = in_lanes(watches)
        spans = intervals.intervals(study)
        # One before the first and one after the last spare the C any test for the ends.
        rows = [Interval(0, -1), *map(_interval, spans), Interval(math.inf)]
        watched = [*(node.filter_bus for node in nodes), *remote]
        self._targets = np.abs([x.point.positive.voltage_v[watched] for x in (spans[0], *spans)])
        self._starts_s = np.array([-math.inf, *(x.start_s for x in spans)])
        self._peaks_a = np.full(self._targets.shape, math.inf)
        for fault in fault_spans(study, study.nodes[0]):
            self._peaks_a[(fault.start_s <= self._starts_s) & (self._starts_s < fault.end_s)] = 0
        self._native = CMonitor(
            self._watches.ctypes.data,
            len(nodes) // LANES,
            len(self._watches),
            (Inside * len(nodes))(*map(self._inside, nodes)),
            ctypes.pointer(table.units[PLANT]),
            (Interval * len(rows))(*rows),
            *(x.ctypes.data_as(POINTER(c_double)) for x in (self._targets, self._peaks_a)),
            ctypes.addressof(self._metering.native),
            self._dc_varies,
            c_master.library().best_processor(),
        )
        table.master.monitor = ctypes.addressof(self._native)

    def _new_watch(self, rated_v: float) -> Watch:
        records = Records(_UNSEEN, violation_time=-1)
        lost2 = (_LOST_PU * rated_v) ** 2
        return Watch(now=records, other=records, window=_UNSEEN, unsettled_time=-1, lost2=lost2)

    def _node_watch(self, node: Node) -> Watch:
        table, watch = self._table, self._new_watch(side_v(self._study, node))
        watch.given_up_time = math.inf
        watch.voltage = tuple(table.signal[inverter_port(node, x)] for x in VOLTAGES)
        watch.nominal = tuple(table.signal[controller_port(node, x)] for x in NOMINAL)
        watch.current = tuple(table.signal[inverter_port(node, x)] for x in CURRENTS)
        watch.duty = tuple(table.signal[controller_port(node, x)] for x in DUTIES)
        angles = self._study.frame_rad(node), math.tau * node.frame_hz * table.master.step
        watch.frame, watch.turn = ((x.real, x.imag) for x in (cmath.rect(1, a) for a in angles))
        watch.limit = tuple(v**2 for v in (node.tube.radius_v, *node.tube.limits_v))
        if (given_up := controller_port(node, GIVEN_UP)) in table.signal:
            watch.tells_given_up, watch.given_up = 1, table.signal[given_up]
        if (bound := inverter_port(node, "ripple_bound")) in table.signal:
            watch.has_ripple, watch.ripple_bound = 1, table.signal[bound]
            self._bound_current_ripple(watch, node)
        return watch

    def _bound_current_ripple(self, watch: Watch, node: Node) -> None:
        inverter, step_s = node.inverter, self._table.master.step
        inductance_h = inverter.inductance_h * (1 + node.flaws.inductance_error_pu)
        watch.dc_voltage = self._table.signal[inverter_port(node, "dc_voltage")]
        volts = inverter.dc_voltage_v + 2 * node.flaws.device_drop_v
        volts *= _LINK_SLACK / inverter.dc_voltage_v if self._dc_varies else 1
        watch.ripple_scale = volts * step_s / (6 * inductance_h)
        if self._study.case.has_own_models:  # Their inductance may be any.
            watch.ripple_scale = math.inf
        watch.duty_offset = 0.5 + node.flaws.dead_time_s / inverter.sample_s
        # Three levels halve the largest ripple. In a part of a ramp, an edge may be anywhere.
        watch.least_duty = math.sqrt(0.5) if math.isclose(step_s, inverter.sample_s) else 1
        watch.last_depth = 0.5

    def _remote_watch(self, bus: int) -> Watch:
        watch, signal = self._new_watch(self._study.network.buses[bus].rated_v), self._table.signal
        watch.voltage = tuple(
            signal[bus_port(self._study.names[bus], f"voltage_{x}")] for x in AXES
        )
        limits = self._metering.limits
        has_band = "band" in limits.judged and bus not in self._fed
        watch.limit = (0, *(v**2 for v in (limits.band_v(bus) if has_band else (0, math.inf))))
        return watch

    def _inside(self, node: Node) -> Inside:
        table, inside = self._table, Inside(window=tuple((x,) * LANES for x in _UNSEEN))
        inside.quality.steps_per_period = round(2 * node.inverter.sample_s / table.master.step)
        if inverter_port(node, "ripple_bound") in table.signal:
            inside.ripple, inside.current_ripple = (
                tuple(table.references(inverter_port(node, x) for x in names[::2] + names[1::2]))
                for names in (RIPPLE, CURRENT_RIPPLE)
            )
        return inside

    def _seen(self, lane: int) -> Seen:
        watch = Watch.from_buffer_copy(lane_bytes(self._watches, lane))
        return Seen(watch, self._native.interval[0])

    def judged(self, found: Findings) -> Findings:
        """With the ratings and the supply. It ends the observing."""
        rippling = [k for k in range(len(self._study.nodes)) if self._seen(k).watch.has_ripple]
        read = self._metering.read(self._table.master.steps, rippling)
        found = judged(self._study, found, self._metering, read)
        return self.phases.added_to(found) if self.phases else found

    def node(self, rank: int, initial_current_a: complex) -> NodeResult:
        study, master, node = self._study, self._table.master, self._study.nodes[rank]
        finished = master.steps >= first_step_at(study.case.simulation.stop_s, master.step)
        quality = self._native.insides[rank].quality if finished else None
        high_v = self._seen(rank).watch.start_high
        return NodeResult(
            bus=node.label,
            name=study.network.buses[node.bus].name,
            gain_k=node.gains.K,
            tube_radius_v=node.tube.radius_v,
            limits_v=node.tube.limits_v,
            rated_current_a=(node.rated_current_a.real, node.rated_current_a.imag),
            initial_current_a=(initial_current_a.real, initial_current_a.imag),
            start_overshoot_pu=high_v / float(self._targets[0, rank]) - 1 if high_v else None,
            **fault_measures(
                fault_spans(study, node), self._starts_s, self._peaks_a[:, rank] / node.rated_peak_a
            ),
            **node_measures(self._seen(rank), master.steps, master.step, quality),
        )

    def monitored(self) -> Iterator[BusResult]:
        for lane in self.lanes[len(self._study.nodes) :][: len(self._study.monitored)]:
            position = self._buses[lane]
            bus, found = self._study.network.buses[position], extremes(self._seen(lane))
            limits_v = self._metering.limits.band_v(position)
            yield BusResult(bus.label, bus.name, limits_v=limits_v, **found)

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
        return Event(label, time_s, self._buses[lane] in self._fed, not outside)
