"""Adds the ratings and the supply to what a monitor found of the tubes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cosim.design.nodes import Node
from cosim.master.metering import Metered, Metering
from cosim.results.findings import PARTS, Criterion, Event, LoadResult, NodeResult
from cosim.results.simulator import Findings, Table
from cosim.study import Study
from cosim.study.limits import THD_CYCLES

_LEAST_CHANGE_PU = 0.005
"""Of all ratings together. A smaller change of load has no shares."""
_NEVER = (math.inf, math.inf)


class _Entry(NamedTuple):
    """One bus under one criterion."""

    bus: int | str
    value: float
    limit: float
    margin: float
    breaches_s: tuple[float, float]
    """The first within the assumptions, and outside them."""


def judged(
    study: Study, found: Findings, metering: Metering, read: Mapping[int, Metered]
) -> Findings:
    """`read` is from `metering`."""
    return _Judge(study, found, metering, read).findings()


class _Judge:
    def __init__(
        self, study: Study, found: Findings, metering: Metering, read: Mapping[int, Metered]
    ) -> None:
        self._study, self._found, self._metering, self._read = study, found, metering, read
        self._limits = metering.limits
        self._entries: dict[str, list[_Entry]] = {name: [] for name in PARTS}

    def findings(self) -> Findings:
        study, found, lanes = self._study, self._found, self._metering.load_lanes
        nodes = tuple(
            map(self._node, study.nodes, found.nodes, self._read.values(), self._shares())
        )
        loads = tuple(self._load(bus, self._read[lane]) for bus, lane in lanes.items())
        self._add_band()
        criteria = tuple(self._criterion(name, x) for name, x in self._entries.items() if x)
        failed = [x for x in criteria if x.judged and x.first_violation]
        added = (x.first_violation for x in failed if x.name not in ("tube", "band"))
        first = found.first_violation
        if first:
            first = replace(first, criterion="tube" if first.has_inverter else "band")
        return replace(
            found,
            first_violation=min(
                filter(None, [first, *added]), key=lambda x: x.time_s, default=None
            ),
            failed=tuple(dict.fromkeys(x.part for x in failed)),
            criteria=criteria,
            nodes=nodes,
            loads=loads,
            envelope=self._limits.envelope,
            excursions=tuple(self._excursions()),
        )

    def _add(
        self, name: str, bus: int | str, value: float, limit: float, at_s: tuple[float, float]
    ) -> None:
        self._entries[name].append(_Entry(bus, value, limit, limit - value, at_s))

    def _node(
        self, node: Node, found: NodeResult, read: Metered, share: float | None
    ) -> NodeResult:
        limits, breaches_s, rated_v = self._limits, read.breaches_s, node.tube.rated_v
        error_pu, radius_pu = found.peak_error_v / rated_v, found.tube_radius_v / rated_v
        at_s = _breaches_s(found.violation_s, found.violation_within_assumptions_s)
        self._add("tube", node.label, error_pu, radius_pu, at_s)
        peak_pu = read.peak_current_a / node.rated_peak_a
        if limit_pu := limits.peak_current_pu(node):
            within_s, outside_s = breaches_s["peak_current"]
            at_s = min(within_s, self._first_limited_s(found)), outside_s
            self._add("peak_current", node.label, peak_pu, limit_pu, at_s)
        rms_pu = math.sqrt(2) * read.hottest_a / node.rated_peak_a
        self._add(
            "rms_current", node.label, rms_pu, limits.rms_current_pu, breaches_s["rms_current"]
        )
        low_hz, high_hz = read.frequency_range_hz or (None, None)
        if read.frequency_range_hz:
            off_hz = max(abs(x - self._study.network.frequency_hz) for x in read.frequency_range_hz)
            band_hz = limits.frequency_band_hz
            self._add("frequency", node.label, off_hz, band_hz, breaches_s["frequency"])
        return replace(
            found,
            rms_current_a=found.rms_current_a or read.mean_a,
            # On a grid, the voltage has no setpoint to settle at.
            settling_s=None if self._study.connection else found.settling_s,
            rated_v=rated_v,
            rating_va=node.nameplate.rating_va,
            peak_current_pu=peak_pu,
            current_limit_pu=limit_pu,
            rms_current_pu=rms_pu,
            frequency_min_hz=low_hz,
            frequency_max_hz=high_hz,
            active_power_w=None if read.power_va is None else read.power_va.real,
            reactive_power_var=None if read.power_va is None else read.power_va.imag,
            load_share_pu=share,
        )

    def _first_limited_s(self, found: NodeResult) -> float:
        """A barrier keeps the current just below its limit, so the peak alone would never fail.

        Outside a start or an event, nothing else makes a controller give up its tube.
        """
        if self._study.case.limits.peak_current_pu:
            return math.inf
        return found.tube_given_up_at_s or math.inf

    def _shares(self) -> Sequence[float | None]:
        """Of the change in the active power of all inverters since the start."""
        nodes, start = self._study.nodes, self._study.start
        start_w = 1.5 * (start.voltage_v * start.injection_a.conj()).real
        changes_w = [
            read.power_va.real - float(start_w[node.filter_bus])
            for node, read in zip(nodes, self._read.values(), strict=False)
            if read.power_va is not None
        ]
        total_w = sum(changes_w)
        if abs(total_w) < _LEAST_CHANGE_PU * sum(node.nameplate.rating_va for node in nodes):
            return [None] * len(nodes)
        return [x / total_w for x in changes_w]

    def _load(self, position: int, read: Metered) -> LoadResult:
        study, limits, end_s = self._study, self._limits, self._found.simulated_s
        bus, levels_pu, at_s = study.network.buses[position], self._metering.levels_pu, _NEVER
        points = [self._at_point(bus.label, read, *x) for x in limits.envelope if x[0] < end_s]
        nearest = min(points, key=lambda x: x.margin, default=None)
        self._entries["envelope"] += [nearest] if nearest else []
        thd_limit_pu = limits.thd_pu(position)
        if read.thd_pu is not None:
            if read.thd_pu > thd_limit_pu:
                since_s = end_s - THD_CYCLES / study.network.frequency_hz
                outside = self._metering.is_disturbed(since_s, end_s)
                at_s = (math.inf, end_s) if outside else (end_s, math.inf)
            self._add("thd", bus.label, read.thd_pu, thd_limit_pu, at_s)
        places = np.searchsorted(levels_pu, [level for _, level in limits.envelope])
        return LoadResult(
            bus=bus.label,
            name=bus.name,
            rated_v=bus.rated_v,
            v_min_pu=read.range_pu[0],
            v_max_pu=read.range_pu[1],
            envelope_margin_pu=nearest.margin if nearest else None,
            envelope_violation_s=_time_s(min(read.breaches_s["envelope"])),
            longest_s=tuple(map(_rounded, read.longest_s[places])),
            thd_pu=read.thd_pu,
            thd_limit_pu=thd_limit_pu,
        )

    def _at_point(self, bus: int | str, read: Metered, time_s: float, level_pu: float) -> _Entry:
        """Its value is the level nearest to rated that the voltage was not beyond for longer."""
        side = 1 if level_pu > 1 else -1
        rounding_s = 1e-4 * self._metering.step_s if time_s else 0
        outward, kept = side * self._metering.levels_pu, read.longest_s <= time_s + rounding_s
        lasting = float(outward[kept & (outward > side)].min(initial=math.inf))
        extreme = side * read.range_pu[side > 0]
        # The extreme may be nearer than that level, but must not hide a phase that was beyond it.
        if lasting <= side * level_pu or extreme > side * level_pu:
            lasting = min(lasting, extreme)
        margin = _rounded(side * level_pu - lasting)
        return _Entry(bus, side * lasting, level_pu, margin, read.breaches_s["envelope"])

    def _add_band(self) -> None:
        if "band" not in self._limits.judged:
            return
        for position, bus in zip(self._study.monitored, self._found.monitored_buses, strict=True):
            rated_v = self._study.network.buses[position].rated_v
            off_pu = max(rated_v - bus.v_min_v, bus.v_max_v - rated_v) / rated_v
            at_s = _breaches_s(bus.violation_s, bus.violation_within_assumptions_s)
            self._add("band", bus.bus, off_pu, self._study.case.network.voltage_band_pu, at_s)

    def _criterion(self, name: str, entries: Sequence[_Entry]) -> Criterion:
        """The worst is the bus that used most of its limit."""
        scaled = name != "envelope"
        worst = min(entries, key=lambda x: x.margin / (x.limit if scaled else 1))
        inverters = {node.label for node in self._study.nodes}

        def first(sides: Sequence[int]) -> Event | None:
            found = ((x.breaches_s[side], side, x.bus) for x in entries for side in sides)
            time_s, outside, bus = min(found, key=lambda x: x[:2])
            if time_s == math.inf:
                return None
            return Event(bus, _rounded(time_s), bus in inverters, not outside, name)

        return Criterion(
            name=name,
            part=PARTS[name],
            judged=name in self._limits.judged,
            bus=worst.bus,
            value=worst.value,
            limit=worst.limit,
            margin=worst.margin,
            unit="Hz" if name == "frequency" else "pu",
            first_violation=first((0, 1)),
            first_violation_within_assumptions=first((0,)),
        )

    def _excursions(self) -> Iterator[tuple[float, float]]:
        longest_s: Table = np.zeros(len(self._metering.levels_pu))
        for lane in self._metering.load_lanes.values():
            longest_s = np.maximum(longest_s, self._read[lane].longest_s)
        for time_s, level_pu in zip(longest_s, self._metering.levels_pu, strict=True):
            if time_s:
                yield _rounded(time_s), float(level_pu)


def _breaches_s(first_s: float | None, within_s: float | None) -> tuple[float, float]:
    """Of a bus's `violation_s` and `violation_within_assumptions_s`."""
    outside_s = math.inf if first_s is None or first_s == within_s else first_s
    return math.inf if within_s is None else within_s, outside_s


def _time_s(x: float) -> float | None:
    return _rounded(x) if x < math.inf else None


def _rounded(x: float) -> float:
    return float(f"{x:.12g}")
