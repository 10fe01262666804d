"""Sets up the C meters of the ratings and the supply, and reads them. Every plant uses these."""

import ctypes
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from cosim.design.nodes import Node
from cosim.master import c_master
from cosim.master.c_meter import BLOCKS, CRITERIA, CMetering, Meter
from cosim.master.c_monitor import LANES, filling_lanes, in_lanes, lane_bytes
from cosim.master.harmonics import thd_pu
from cosim.results.simulator import Table
from cosim.study import Study
from cosim.study.intervals import intervals
from cosim.study.limits import LEAST_THD_CYCLES, THD_CYCLES, Limits, supplied
from cosim.system.scenario import first_step_at
from plant_models.network.phasors import PHASE_AXES, Phasors

_OFF_RATED = np.r_[1:40, 40:80:2, 80:200:10] / 200
_LEVELS = np.r_[1 - _OFF_RATED, 1 + _OFF_RATED, 2:5.1:0.25]
"""Excursions are timed at these, and at the envelope's own."""
_MOST_SLOTS = 128
_LEAST_TAIL_POINTS = 200
"""In a cycle, where the steps are that short."""
_LIVE_PU = 0.1
"""A voltage below this has no frequency or THD."""


@dataclass(frozen=True)
class Metered:
    """What one lane found, in volts, amperes and hertz. None is what the run was too short for."""

    breaches_s: dict[str, tuple[float, float]]
    """By criterion, the first within the assumptions and outside them; infinite for none."""
    range_pu: tuple[float, float]
    longest_s: Table
    """Beyond each of the metering's levels."""
    thd_pu: float | None
    peak_current_a: float
    mean_a: float
    """RMS, of all phases over the run."""
    hottest_a: float
    frequency_range_hz: tuple[float, float] | None
    power_va: complex | None


class Metering:
    """Its lanes are the nodes, then the buses of `remote`, each group filled to whole `LANES`.

    The lane of a node also serves the load of its bus, unless `remote` has that bus.
    """

    def __init__(self, study: Study, remote: Sequence[int], step_s: float, stop_s: float) -> None:
        self._study, self.limits, self.step_s = study, Limits(study), step_s
        nodes = filling_lanes(study.nodes)
        buses = [*(node.bus for node in nodes), *filling_lanes(remote)]
        self.lanes = [*range(len(study.nodes)), *range(len(nodes), len(nodes) + len(remote))]
        """Without those that only fill."""
        lane_of = {buses[lane]: lane for lane in self.lanes}
        self.load_lanes = {bus: lane_of[bus] for bus in supplied(study)}

        self.levels_pu = np.unique([*_LEVELS.round(6), *(x for _, x in self.limits.envelope)])
        self._squares = np.r_[-1, self.levels_pu**2, math.inf]
        self._allowed_s = np.full(len(self._squares), math.inf)
        for time_s, level in sorted(self.limits.envelope, reverse=True):
            self._allowed_s[1:-1][self.levels_pu == level] = time_s
        meters = [self._meter(bus, self.load_lanes.get(bus) == k) for k, bus in enumerate(buses)]
        for meter, node in zip(meters, study.nodes, strict=False):
            self._add_ratings(meter, node)
        self._meters = in_lanes(meters)
        self._excursions = np.zeros((len(buses), len(self._squares), 3))
        self._disturbed = _disturbed(study)

        cycle_s = 1 / study.network.frequency_hz
        halves = max(1, round(2 * min(self.limits.thermal_window_s, 2 * stop_s) / cycle_s))
        per_slot = math.ceil(halves / _MOST_SLOTS)
        slots = round(halves / per_slot)
        self._past_heat = np.zeros((len(nodes), slots, 3))

        self._last = max(1, first_step_at(stop_s, step_s))
        per_cycle = cycle_s / step_s
        stride = max(1, int(per_cycle / _LEAST_TAIL_POINTS + 1e-9))
        self._cycle_points = max(1, int(per_cycle / stride + 1e-9))
        # The THD costs a look inside every step of its cycles. The power needs only the last.
        wanted = THD_CYCLES * self._cycle_points if "thd" in self.limits.judged else 0
        points = min(max(wanted, self._cycle_points + 1), self._last // stride)
        self._tail = np.zeros((points, len(self._meters), 2, LANES))
        self.zero_tail = np.zeros((points, len(self._meters) * LANES * bool(study.wires)))
        self.native = CMetering(
            self._meters.ctypes.data,
            *(len(nodes) // LANES, len(self._meters), step_s, per_cycle / BLOCKS, 0),
            tuple(np.arange(1 - BLOCKS, 1) * cycle_s / BLOCKS),
            *(len(self._squares), int(np.sum(self._squares < 1))),
            *(x.ctypes.data for x in (self._squares, self._allowed_s, self._excursions)),
            *(per_slot * BLOCKS // 2, slots, self._past_heat.ctypes.data),
            *(self._disturbed.ctypes.data, study.started_s),
            *(self._last - points * stride, stride, points),
            max(0, self._last - max(1, round(per_cycle))),
            self._tail.ctypes.data,
        )

    def _meter(self, bus: int, has_load: bool) -> Meter:
        rank = int(np.sum(self._squares < 1)) - 1
        place = (rank, *self._squares[rank : rank + 2]) if has_load else (rank, -1, math.inf)
        return Meter(
            per_unit=has_load / self._study.network.buses[bus].rated_v ** 2,
            **dict.fromkeys(("magnitude", "lowest_phase", "highest_phase"), place),
            **dict.fromkeys(("low", "slowest", "peak_limit", "rms_limit"), math.inf),
            fastest=-math.inf,
            frequency_limits=(-math.inf, math.inf),
            breach=((math.inf, math.inf),) * len(CRITERIA),
        )

    def _add_ratings(self, meter: Meter, node: Node) -> None:
        limits, offset_hz = self.limits, self._study.network.frequency_hz - node.frame_hz
        meter.peak_limit = (limits.peak_current_pu(node) or math.inf) * node.rated_peak_a
        meter.rms_limit = (limits.rms_current_pu * node.rated_peak_a) ** 2 / 2
        meter.frequency_limits = tuple(offset_hz + x * limits.frequency_band_hz for x in (-1, 1))
        meter.live_nominal = (_LIVE_PU * node.tube.rated_v) ** 2

    def feed(self, first: int, voltage_v: Phasors, nominal_v: Phasors, current_a: Phasors) -> None:
        """A row for each step from `first` on. Only z is in the fixed dq frame, not alpha-beta."""
        rows = np.zeros((len(voltage_v), 7, LANES * len(self._meters)))
        count = len(self._study.nodes)
        rows[:, 0, self.lanes], rows[:, 1, self.lanes] = voltage_v.real, voltage_v.imag
        rows[:, 2, :count], rows[:, 3, :count] = nominal_v.real, nominal_v.imag
        rows[:, 4:, :count] = (current_a[:, None] / PHASE_AXES[:, None]).real
        readings = np.ascontiguousarray(rows.reshape(len(rows), 7, -1, LANES).swapaxes(1, 2))
        c_master.library().meter_feed(
            ctypes.addressof(self.native), readings.ctypes.data, first, len(rows)
        )

    def read(self, steps: int, with_means: Sequence[int] = ()) -> dict[int, Metered]:
        """By lane; it ends the metering. The tail of `with_means` holds means of whole steps."""
        c_master.library().meter_finish(ctypes.addressof(self.native), steps)
        thd = self._thd(set(with_means)) if steps >= self._last else {}
        return {lane: self._metered(lane, steps, thd.get(lane)) for lane in self.lanes}

    def _thd(self, with_means: set[int]) -> dict[int, float]:
        cycles, stride = len(self._tail) // self._cycle_points, self.native.stride
        if cycles < LEAST_THD_CYCLES:
            return {}
        tail, found = self._tail[-cycles * self._cycle_points :], dict[int, float]()
        turns = self._study.network.frequency_hz * self.step_s * stride
        for bus, lane in self.load_lanes.items():
            sums = tail[:, lane // LANES, :, lane % LANES] @ np.array([1, 1j])
            scale = stride * self._study.network.buses[bus].rated_v
            zero = self.zero_tail[-len(tail) :, lane] if self._study.wires else 0 * sums.real
            v_pu, zero_pu = sums.reshape(cycles, -1) / scale, zero.reshape(cycles, -1) / scale
            thd = thd_pu(v_pu, turns, None if lane in with_means else stride, _LIVE_PU, zero_pu)
            found |= {} if thd is None else {lane: thd}
        return found

    def last_phasors_v(self, lane: int) -> Phasors | None:
        """Of each phase in the last cycle of a finished run on four wires, if it had one."""
        if len(self._tail) < (size := self._cycle_points):
            return None
        vector = self._tail[-size:, lane // LANES, :, lane % LANES] @ np.array([1, 1j])
        phases = (vector[:, None] / PHASE_AXES).real + self.zero_tail[-size:, lane, None]
        first = Meter.from_buffer_copy(lane_bytes(self._meters, 0))
        turns = (self._study.nodes[0].frame_hz + first.frequency) * self.step_s * self.native.stride
        angles = math.tau * turns * np.arange(size)
        fitted = np.linalg.lstsq(np.c_[np.cos(angles), -np.sin(angles)], phases)[0]
        return np.asarray((fitted[0] + 1j * fitted[1]) / self.native.stride)

    def _metered(self, lane: int, steps: int, thd: float | None) -> Metered:
        meter, native = Meter.from_buffer_copy(lane_bytes(self._meters, lane)), self.native
        end_s = steps * self.step_s
        breaches = dict(zip(CRITERIA, map(tuple, meter.breach), strict=True))
        hottest, frequencies, power_va = meter.hottest, None, None
        mean = sum(meter.heat) / (3 * max(steps, 1))
        if native.blocks < native.n_slots * native.blocks_per_slot:
            # The run is its own window. A phase's RMS value needs whole half cycles; not so all.
            hottest = max(hottest, mean)
            at_s = end_s if hottest > meter.rms_limit else math.inf
            outside = self._disturbed[0, 0] < end_s
            breaches["rms_current"] = (math.inf, at_s) if outside else (at_s, math.inf)
        if lane < len(self._study.nodes):
            node = self._study.nodes[lane]
            if meter.slowest <= meter.fastest:
                frequencies = node.frame_hz + meter.slowest, node.frame_hz + meter.fastest
            if steps >= self._last and native.blocks >= BLOCKS:
                total = complex(*meter.power) - meter.power_squares * node.admittance_s.conjugate()
                power_va = 1.5 * total / (self._last - max(native.power_after, native.tail_after))
        return Metered(
            breaches,
            (math.sqrt(meter.low), math.sqrt(meter.high)),
            np.minimum(self._excursions[lane, 1:-1, 2], end_s),
            thd,
            meter.peak_current,
            math.sqrt(mean),
            math.sqrt(hottest),
            frequencies,
            power_va,
        )

    def is_disturbed(self, since_s: float, time_s: float) -> bool:
        """Whether any of that time is outside the design's assumptions."""
        return bool(np.any((self._disturbed[:, 0] < time_s) & (self._disturbed[:, 1] >= since_s)))


def _disturbed(study: Study) -> NDArray[np.float64]:
    spans = intervals(study)
    times = pairwise([*(x.start_s for x in spans), math.inf])
    outside = [span for span, x in zip(times, spans, strict=True) if x.outside_assumptions]
    return np.array([*outside, (math.inf, math.inf)])
