"""Sets the C observer on the buses, and reads what it found."""

import cmath
import ctypes
import math
import sys
from collections.abc import Iterator
from ctypes import POINTER, c_double

import numpy as np

from cosim import epochs
from cosim.controllers import frame_hz
from cosim.findings import BusResult, Event, NodeResult
from cosim.measures import by_assumptions, extremes, node_measures, violation_s
from cosim.nodes import Node
from cosim.rig import Rig
from cosim.study import Study
from cosim.system import (
    CURRENTS,
    DUTIES,
    PLANT,
    VOLTAGES,
    Port,
    bus_port,
    controller_port,
    first_step_at,
    inverter_port,
)
from cosim.watch import Epoch, Records, Watch
from plant_models.fmu import AXES, RIPPLE

NOMINAL = ("nominal_voltage_d", "nominal_voltage_q")
_LOST_PU = 2.0
"""An error of this many times the rated voltage ends the run; in an event, five times that."""


def watched_ports(study: Study) -> Iterator[Port]:
    """What the observer reads at every step."""
    for node in study.nodes:
        yield from (inverter_port(node, x) for x in (*VOLTAGES, *CURRENTS))
        yield from (controller_port(node, x) for x in (*NOMINAL, *DUTIES))
        if study.case.simulation.plant == "switched":
            yield inverter_port(node, "ripple_bound")
    for bus in study.monitored:
        yield from (bus_port(study, bus, f"voltage_{axis}") for axis in AXES)


def _epoch(x: epochs.Epoch) -> Epoch:
    since_s = -1 if x.settling_from_s is None else x.settling_from_s
    return Epoch(x.start_s, since_s, x.outside_assumptions, x.last_cycle)


class Observer:
    """Its watches are the nodes, then the monitored buses."""

    def __init__(self, study: Study, rig: Rig) -> None:
        self._study, self._rig = study, rig
        self._buses = [*(node.bus for node in study.nodes), *study.monitored]
        self._watches = (Watch * len(self._buses))()
        spans = epochs.epochs(study)
        # One before the first and one after the last spare the C any test for the ends.
        rows = [Epoch(0, -1), *map(_epoch, spans), Epoch(math.inf)]
        self._epochs = (Epoch * len(rows))(*rows)
        self._targets = np.abs(
            [x.point.state.voltage_v[self._buses] for x in (spans[0], *spans)]
        ).T.copy()
        unseen = (0, sys.float_info.max, 0)
        for watch, bus, targets in zip(self._watches, self._buses, self._targets, strict=True):
            watch.now = watch.other = Records(unseen, violation_time=-1)
            watch.window, watch.unsettled_time = unseen, -1
            watch.epoch, watch.target = self._epochs, targets.ctypes.data_as(POINTER(c_double))
            watch.lost2 = (_LOST_PU * study.network.buses[bus].rated_v) ** 2
        for watch, node in zip(self._watches, study.nodes, strict=False):
            self._watch_node(watch, node)
        for watch, bus in zip(self._watches[len(study.nodes) :], study.monitored, strict=True):
            watch.voltage = tuple(rig.signal[bus_port(study, bus, f"voltage_{x}")] for x in AXES)
            watch.limit = (0, *(v**2 for v in self._band_v(bus)))
        rig.master.watches, rig.master.n_watches = ctypes.addressof(self._watches), len(self._buses)

    def _watch_node(self, watch: Watch, node: Node) -> None:
        rig = self._rig
        watch.has_tube = True
        watch.voltage = tuple(rig.signal[inverter_port(node, x)] for x in VOLTAGES)
        watch.nominal = tuple(rig.signal[controller_port(node, x)] for x in NOMINAL)
        watch.current = tuple(rig.signal[inverter_port(node, x)] for x in CURRENTS)
        watch.duty = tuple(rig.signal[controller_port(node, x)] for x in DUTIES)
        watch.steps_per_period = round(2 * node.inverter.sample_s / rig.master.step)
        angles = node.angle_rad, math.tau * frame_hz(self._study, node) * rig.master.step
        watch.frame, watch.turn = ((x.real, x.imag) for x in (cmath.rect(1, a) for a in angles))
        watch.limit = tuple(v**2 for v in (node.tube.radius_v, *node.tube.limits_v))
        if (bound := inverter_port(node, "ripple_bound")) in rig.signal:
            watch.ripple_unit = ctypes.pointer(rig.units[PLANT])
            watch.ripple_bound = rig.signal[bound]
            watch.ripple = tuple(rig.references(inverter_port(node, x) for x in RIPPLE))

    def _band_v(self, bus: int) -> tuple[float, float]:
        rated_v, band = (
            self._study.network.buses[bus].rated_v,
            self._study.case.network.voltage_band_pu,
        )
        return (1 - band) * rated_v, (1 + band) * rated_v

    def node(self, rank: int, initial_current_a: complex) -> NodeResult:
        study, master, node = self._study, self._rig.master, self._study.nodes[rank]
        finished = master.steps >= first_step_at(study.case.simulation.stop_s, master.step)
        return NodeResult(
            bus=node.label,
            name=study.network.buses[node.bus].name,
            gain_k=node.gains.K,
            tube_radius_v=node.tube.radius_v,
            limits_v=node.tube.limits_v,
            rated_current_a=(node.rated_current_a.real, node.rated_current_a.imag),
            initial_current_a=(initial_current_a.real, initial_current_a.imag),
            **node_measures(self._watches[rank], master.steps, master.step, finished),
        )

    def monitored(self) -> Iterator[BusResult]:
        watches = self._watches[len(self._study.nodes) :]
        for watch, position in zip(watches, self._study.monitored, strict=True):
            bus = self._study.network.buses[position]
            yield BusResult(bus.label, bus.name, limits_v=self._band_v(position), **extremes(watch))

    def first_violation(self) -> Event | None:
        found = [
            (time_s, k, outside)
            for k, watch in enumerate(self._watches)
            for outside, records in enumerate(by_assumptions(watch))
            if (time_s := violation_s(records)) is not None
        ]
        return self._event(*min(found)) if found else None

    def divergence(self) -> Event:
        master = self._rig.master
        outside = self._watches[master.culprit].epoch[0].outside
        return self._event(master.steps * master.step, master.culprit, outside)

    def _event(self, time_s: float, watch: int, outside: int) -> Event:
        label = self._study.network.buses[self._buses[watch]].label
        return Event(label, time_s, watch < len(self._study.nodes), not outside)
