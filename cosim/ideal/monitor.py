"""Takes the measures of every watched bus from the samples of a run."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from cosim.ideal.model import Samples
from cosim.master.judging import judged
from cosim.master.metering import Metering
from cosim.results.findings import BusResult, Event, NodeResult
from cosim.results.simulator import Findings, Table
from cosim.study import Study
from cosim.study.intervals import intervals

_LOST_PU, _LOST_OUTSIDE_PU = 2.0, 10.0
"""An error of this many times the rated voltage ends the run."""
_METER_STEPS = 200
"""In a cycle: the meters need equal steps."""
_METER_VALUES = 100_000


def error_v(samples: Samples) -> Table:
    """|v − z| of each watched bus; 0 where there is no tube."""
    count, errors = samples.nominal_v.shape[1], np.zeros(samples.voltage_v.shape)
    errors[:, :count] = abs(samples.voltage_v[:, :count] - samples.nominal_v)
    return errors


class Monitor:
    """Its columns are the nodes, then the monitored buses."""

    def __init__(self, study: Study, first: Samples) -> None:
        self._study, self._last, self._initial_a = study, first, first.current_a[0]
        nodes, buses = study.nodes, [*study.placement.inverters, *study.monitored]
        self._buses = [study.network.buses[bus] for bus in buses]
        self._rated_v = np.array([bus.rated_v for bus in self._buses])
        stop_s = study.case.simulation.stop_s
        step_s = stop_s / math.ceil(stop_s * study.network.frequency_hz * _METER_STEPS - 1e-6)
        self._metering, self._metered = Metering(study, study.monitored, step_s, stop_s), 0
        limits = self._metering.limits
        bands_v = map(limits.band_v, study.monitored)
        self._limits_v = np.array([*(node.tube.limits_v for node in nodes), *bands_v])
        self._judged = len(buses) if "band" in limits.judged else len(nodes)
        self._limit_a = [(limits.peak_current_pu(x) or math.inf) * x.rated_peak_a for x in nodes]
        self._overcurrent_s = np.full((2, len(nodes)), math.inf)
        self._radius_v = np.zeros(len(buses))
        self._radius_v[: len(nodes)] = [node.tube.radius_v for node in nodes]
        self._intervals = intervals(study)
        self._starts_s = np.array([x.start_s for x in self._intervals])

        # The first row is within the design's assumptions, and the second outside them.
        self._peak_v, self._peak_s, self._violation_s = (
            np.full((2, len(buses)), x) for x in (-1.0, 0.0, math.inf)
        )
        self._low_v, self._high_v = np.full(len(buses), math.inf), np.zeros(len(buses))
        self._peak_a, self._squares_a2s, self._settling_s = np.zeros((3, len(nodes)))
        self._unsettled = np.zeros(len(nodes), bool)
        self.divergence: Event | None = None

    def kept(self, samples: Samples) -> int:
        """How many of the samples come before a divergence ends the run, with that one."""
        outside = np.array([x.outside_assumptions for x in self._intervals])[
            self._interval(samples)
        ]
        limit_pu = np.where(outside, _LOST_OUTSIDE_PU, _LOST_PU)[:, None]
        excess = error_v(samples) / (limit_pu * self._rated_v)
        if not (lost := np.flatnonzero(excess.max(axis=1) > 1)).size:
            return len(excess)
        row = int(lost[0])
        self.divergence = self._event(samples.time_s[row], excess[row].argmax(), outside[row])
        return row + 1

    def _interval(self, samples: Samples) -> Any:
        """An interval ends with the sample at the next one's start."""
        after_s = self._starts_s[1:] + 1e-6 * self._study.step_s
        return np.searchsorted(after_s, samples.time_s)

    def see(self, samples: Samples) -> None:
        errors, sizes, count = error_v(samples), abs(samples.voltage_v), len(self._study.nodes)
        self._low_v = np.minimum(self._low_v, sizes.min(axis=0))
        self._high_v = np.maximum(self._high_v, sizes.max(axis=0))
        low_v, high_v = self._limits_v.T
        beyond = (errors > self._radius_v) | (sizes < low_v) | (sizes > high_v)
        beyond[:, self._judged :] = False
        over, places = abs(samples.current_a) > self._limit_a, self._interval(samples)
        for place in np.unique(places):
            rows, interval = places == place, self._intervals[place]
            time_s, side = samples.time_s[rows], int(interval.outside_assumptions)
            peak_v = errors[rows].max(axis=0)
            higher = peak_v > self._peak_v[side]
            self._peak_v[side, higher] = peak_v[higher]
            self._peak_s[side, higher] = time_s[errors[rows].argmax(axis=0)][higher]
            first_s = np.where(beyond[rows], time_s[:, None], math.inf).min(axis=0)
            self._violation_s[side] = np.minimum(self._violation_s[side], first_s)
            first_s = np.where(over[rows], time_s[:, None], math.inf).min(axis=0)
            self._overcurrent_s[side] = np.minimum(self._overcurrent_s[side], first_s)

            target_v = abs(interval.point.state.voltage_v[self._study.placement.inverters])
            away = abs(sizes[rows, :count] - target_v) > self._radius_v[:count]
            self._unsettled = away[-1]
            if interval.settling_from_s is not None:
                took_s = (away * (time_s[:, None] - interval.settling_from_s)).max(axis=0)
                self._settling_s = np.maximum(self._settling_s, took_s)

        size_a = abs(np.concatenate([self._last.current_a[-1:], samples.current_a]))
        lengths_s = np.diff(samples.time_s, prepend=self._last.time_s[-1])
        self._squares_a2s += lengths_s @ (size_a[1:] ** 2 + size_a[:-1] ** 2) / 2
        self._peak_a = np.maximum(self._peak_a, size_a.max(axis=0))
        self._meter(samples)
        self._last = samples

    def _meter(self, samples: Samples) -> None:
        """At the meters' own steps, on straight lines between the samples."""
        time_s, *tables = (
            np.concatenate([getattr(self._last, name)[-1:], getattr(samples, name)])
            for name in ("time_s", "voltage_v", "nominal_v", "current_a")
        )
        step_s, most = self._metering.step_s, max(1, _METER_VALUES // len(self._buses))
        end = int(time_s[-1] / step_s + 1e-6) + 1
        for first in range(self._metered, end, most):
            at_s = np.arange(first, min(end, first + most)) * step_s
            place = np.interp(at_s, time_s, np.arange(len(time_s)))
            k = np.minimum(place.astype(int), len(time_s) - 2)
            v, z, i = (x[k] + (place - k)[:, None] * (x[k + 1] - x[k]) for x in tables)
            frame = np.exp(1j * math.tau * self._study.network.frequency_hz * at_s)[:, None]
            self._metering.feed(first, v * frame, z, i * frame)
        self._metered = end

    def findings(self, stop_s: float) -> Findings:
        read = self._metering.read(self._metered - 1)
        # The solver's own samples are closer than the meters' where a current peaks.
        for k, at_s in enumerate(self._overcurrent_s.T.tolist()):
            breaches_s = read[k].breaches_s | {"peak_current": tuple(at_s)}
            read[k] = replace(read[k], peak_current_a=float(self._peak_a[k]), breaches_s=breaches_s)
        return judged(self._study, self._tubes(stop_s), self._metering, read)

    def _tubes(self, stop_s: float) -> Findings:
        end_s, count = float(self._last.time_s[-1]), len(self._study.nodes)
        outside, column = divmod(int(self._violation_s.argmin()), len(self._buses))
        first_s = _finite(self._violation_s.min())
        return Findings(
            simulated_s=float(f"{end_s:.12g}"),
            partial=end_s < stop_s and not self.divergence,
            first_violation=None if first_s is None else self._event(first_s, column, outside),
            divergence=self.divergence,
            nodes=tuple(self._node(k, end_s) for k in range(count)),
            monitored_buses=tuple(
                BusResult(**self._extremes(k)) for k in range(count, len(self._buses))
            ),
        )

    def _event(self, time_s: float, column: int, outside: int) -> Event:
        has_inverter = bool(column < len(self._study.nodes))
        return Event(self._buses[column].label, float(time_s), has_inverter, not outside)

    def _extremes(self, k: int) -> dict[str, Any]:
        return {
            "bus": self._buses[k].label,
            "name": self._buses[k].name,
            "v_min_v": float(self._low_v[k]),
            "v_max_v": float(self._high_v[k]),
            "limits_v": tuple(self._limits_v[k].tolist()),
            "violation_s": _finite(self._violation_s[:, k].min()),
            "violation_within_assumptions_s": _finite(self._violation_s[0, k]),
        }

    def _node(self, k: int, end_s: float) -> NodeResult:
        node, side = self._study.nodes[k], self._peak_v[:, k].argmax()
        peak_v, within_v = float(self._peak_v[side, k]), float(self._peak_v[0, k])
        initial_a = complex(self._initial_a[k])
        return NodeResult(
            **self._extremes(k),
            gain_k=node.gains.K,
            tube_radius_v=node.tube.radius_v,
            peak_error_v=peak_v,
            peak_time_s=float(self._peak_s[side, k]),
            final_nominal_v=float(abs(self._last.nominal_v[-1, k])),
            rated_current_a=(node.rated_current_a.real, node.rated_current_a.imag),
            initial_current_a=(initial_a.real, initial_a.imag),
            peak_error_within_assumptions_v=within_v if within_v >= 0 else None,
            least_barrier_v2=node.tube.radius_v**2 - peak_v**2,
            peak_current_a=float(self._peak_a[k]),
            rms_current_a=math.sqrt(self._squares_a2s[k] / (2 * end_s)) if end_s else None,
            settling_s=None if self._unsettled[k] else float(self._settling_s[k]),
        )


def _finite(x: float) -> float | None:
    return float(x) if x < math.inf else None
