"""Sets the C observer on the buses, and reads what it found."""

import cmath
import ctypes
import math
import sys
from collections.abc import Iterator

from cosim.findings import BusResult, Event, NodeResult
from cosim.nodes import Node
from cosim.rig import Rig
from cosim.study import Study
from cosim.system import PLANT, VOLTAGES, Port, bus_port, controller_port, inverter_port
from cosim.watch import Watch
from plant_models.fmu import AXES, RIPPLE

NOMINAL = ("nominal_voltage_d", "nominal_voltage_q")
_LOST_PU = 2.0
"""An error of this many times the rated voltage ends the run."""


def watched_ports(study: Study) -> Iterator[Port]:
    """What the observer reads at every step."""
    for node in study.nodes:
        yield from (inverter_port(node, x) for x in VOLTAGES)
        yield from (controller_port(node, x) for x in NOMINAL)
        if study.case.simulation.plant == "switched":
            yield inverter_port(node, "ripple_bound")
    for bus in study.monitored:
        yield from (bus_port(study, bus, f"voltage_{axis}") for axis in AXES)


class Observer:
    """Its watches are the nodes, then the monitored buses."""

    def __init__(self, study: Study, rig: Rig) -> None:
        self._study, self._rig = study, rig
        self._buses = [*(node.bus for node in study.nodes), *study.monitored]
        self._watches = (Watch * len(self._buses))()
        for watch, bus in zip(self._watches, self._buses, strict=True):
            watch.run = watch.window = (0, sys.float_info.max, 0)
            watch.violation_time = -1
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
        angles = node.angle_rad, math.tau * node.duty.frequency_hz * rig.master.step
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
        node, watch = self._study.nodes[rank], self._watches[rank]
        return NodeResult(
            bus=node.label,
            name=self._study.network.buses[node.bus].name,
            gain_k=node.gains.K,
            tube_radius_v=node.tube.radius_v,
            peak_error_v=watch.error,
            peak_time_s=watch.peak_time,
            v_min_v=watch.low,
            v_max_v=watch.high,
            limits_v=node.tube.limits_v,
            final_nominal_v=math.hypot(*watch.z),
            rated_current_a=(node.rated_current_a.real, node.rated_current_a.imag),
            initial_current_a=(initial_current_a.real, initial_current_a.imag),
            violation_s=_violation_s(watch),
        )

    def monitored(self) -> Iterator[BusResult]:
        watches = self._watches[len(self._study.nodes) :]
        for watch, position in zip(watches, self._study.monitored, strict=True):
            bus, limits_v = self._study.network.buses[position], self._band_v(position)
            yield BusResult(
                bus.label, bus.name, watch.low, watch.high, limits_v, _violation_s(watch)
            )

    def first_violation(self) -> Event | None:
        times = [(t, k) for k, w in enumerate(self._watches) if (t := _violation_s(w)) is not None]
        return self._event(*min(times)) if times else None

    def divergence(self) -> Event:
        master = self._rig.master
        return self._event(master.steps * master.step, master.culprit)

    def _event(self, time_s: float, watch: int) -> Event:
        label = self._study.network.buses[self._buses[watch]].label
        return Event(label, time_s, has_inverter=watch < len(self._study.nodes))


def _violation_s(watch: Watch) -> float | None:
    return float(watch.violation_time) if watch.violation_time >= 0 else None
