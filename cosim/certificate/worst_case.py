"""The load sequence that drives one node's error as far as the linear loop allows."""

import cmath
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cosim.case.builtin import BUILT_IN
from cosim.case.template import toml_value
from cosim.certificate.result import Design
from cosim.linear.framed_loop import FramedLoop
from cosim.linear.framed_response import answers
from cosim.linear.islands import parts
from cosim.linear.loop import Loop
from cosim.linear.microgrid import Complexes, Reals
from cosim.linear.response import load_pulses, responses, to_dq
from cosim.linear.spectrum import closed_loop
from cosim.study import Study
from cosim.study.load_steps import Step

LONGEST_S = 1.0
_MOST_STEPS = 50_000
_KEPT = 0.995
"""The share of the error within reach for which the sequence is long and fine enough."""


@dataclass(frozen=True)
class WorstCase:
    bus: int | str
    peak_time_s: float
    linear_error_v: float
    """What the linear loop makes of this sequence."""
    setpoints_v: tuple[float, ...]
    steps: dict[int, list[Step]]
    """By the position of the bus."""

    @property
    def stop_s(self) -> float:
        return float(f"{self.peak_time_s + 2e-3:.9g}")


def worst_case(study: Study, design: Design, longest_s: float = LONGEST_S) -> WorstCase | None:
    """Aimed at the node with the least room. None without an error bound, or without a box."""
    target = design.worst_node
    if target.worst_direction_rad is None:
        return None
    rank = design.nodes.index(target)
    bus = study.nodes[rank].filter_bus
    point = min(study.points, key=lambda x: abs(x.state.voltage_v[bus]))
    # The loads of other islands cannot reach it.
    island = next(x for x in parts(study.grid) if rank in x.ranks)
    grid, rank = island.at(point.state), island.ranks.tolist().index(rank)
    if not grid.of_loads("deviation_va").any():
        return None
    loop, v, box = closed_loop(grid), grid.voltage_v[grid.load_buses], grid.of_loads("deviation_va")
    # Of the two opposite directions, the loads' nonlinearity adds to the sag.
    aim = cmath.rect(1, -target.worst_direction_rad)
    aim *= -math.copysign(1, (aim * point.state.voltage_v[bus]).real)

    runs = []
    for k, (direct, cross) in enumerate(_gains(loop, rank, abs(box / v), longest_s)):
        for current_a in np.array([box[k].real, -1j * box[k].imag]) / (1.5 * v[k].conjugate()):
            runs.append(_runs((aim * (direct * current_a + cross * current_a.conjugate())).real))

    sizes = np.sort(np.concatenate([abs(area) for _, area in runs]))[::-1]
    enough = int(np.searchsorted(sizes.cumsum(), _KEPT * sizes.sum()))
    least = sizes[min(enough, _MOST_STEPS)]
    runs = [(ends[abs(area) >= least], area[abs(area) >= least]) for ends, area in runs]
    last = int(max(ends.max(initial=0) for ends, _ in runs))
    steps = {}
    for k, demand in enumerate(grid.demands.values()):
        signs = _signs(runs[2 * k], runs[2 * k + 1], last)
        steps[int(island.buses[demand.bus])] = [
            (start * loop.period_s, demand.power_va + complex(p * box[k].real, q * box[k].imag))
            for start, p, q in signs
        ]
    error_v = float(sum(abs(area).sum() for _, area in runs))
    setpoints_v = tuple(
        x / node.per_bus_volt for x, node in zip(point.setpoints_v, study.nodes, strict=True)
    )
    return WorstCase(target.bus, last * loop.period_s, error_v, setpoints_v, steps)


def _gains(
    loop: Loop | FramedLoop, rank: int, sizes: Reals, longest_s: float
) -> Iterator[tuple[Complexes, Complexes]]:
    """By load, and by age in periods: the error's factors of a current, and of its conjugate."""
    times, rows, T = list[float](), list[Complexes](), loop.period_s
    if isinstance(loop, Loop):
        bus = loop.grid.node_buses[[rank]]
        for block in responses(loop, load_pulses(loop), bus, loop.plant.lag_s, sizes):
            times += block.time_s.tolist()
            rows += [np.array([x, 0 * x]) for x in block.lagged[:, 0]]
            if times[-1] >= longest_s:
                break
    else:
        pulses, steps = np.tile(loop.demand_pulses, loop.steps), np.arange(loop.steps)
        for x in answers(loop, pulses, steps.repeat(len(sizes)), np.tile(sizes, loop.steps)):
            if x.step in (None, steps[-1]) and not (times and x.time_s <= times[-1] + T / 2):
                times.append(x.time_s)
                rows.append(x.seen[:, rank].reshape(2, loop.steps, -1).sum(axis=1))
            if x.time_s >= longest_s:
                break
    ages_s = np.asarray(T * np.arange(1, round(min(times[-1], longest_s) / T) + 1), dtype=float)
    turn = to_dq(loop, ages_s) if isinstance(loop, Loop) else 1
    for direct, cross in np.transpose(rows, (2, 1, 0)):
        yield np.interp(ages_s, times, direct) * turn, np.interp(ages_s, times, cross)


def _runs(gain: Reals) -> tuple[Reals, Reals]:
    """Where each stretch of one sign ends, in periods before the peak, and its sum."""
    starts = np.flatnonzero(np.diff(gain > 0, prepend=gain[0] <= 0))
    return np.append(starts[1:], len(gain)).astype(float), np.add.reduceat(gain, starts)


def _signs(
    active: tuple[Reals, Reals], reactive: tuple[Reals, Reals], last: int
) -> Iterator[tuple[int, float, float]]:
    """From which period on P and Q are at which side of the box."""
    changes = [
        {last - int(end): math.copysign(1, x) for end, x in zip(*runs, strict=True)}
        for runs in (active, reactive)
    ]
    now = (0.0, 0.0)
    yield 0, changes[0].get(0, 0.0), changes[1].get(0, 0.0)
    for start in sorted(changes[0].keys() | changes[1].keys()):
        before, now = now, (changes[0].get(start, now[0]), changes[1].get(start, now[1]))
        if start and now != before:
            yield start, *now


def worst_case_text(study: Study, worst: WorstCase) -> str:
    """A case file with the same design. A network in memory has to be named in it afterwards."""
    case, buses = study.case, study.network.buses
    document: dict[str, Any] = {
        key: value
        for key, value in case.document.items()
        if key not in ("profile", "profile_files", "setpoints", "load_steps", "events", "record")
    }
    document["simulation"] = document.get("simulation", {}) | {
        "stop_s": worst.stop_s,
        "plant": "switched",
    }
    if study.connection:  # The sequence is aimed at the island.
        document["network"] = document["network"] | {"external_grid": "removed"}
        document.pop("grid", None)
    source = case.network.source
    if source and source not in BUILT_IN and not source.startswith("pandapower:"):
        document["network"] = document["network"] | {
            "source": str((case.folder / source).resolve())
        }
    document["setpoints"] = [{"time_s": 0.0, "voltage_v": worst.setpoints_v}]
    lines = [f"# The loads that drive the error furthest at {worst.peak_time_s:.6g} s."]
    lines += _assignments(document, "")
    lines.append("load_steps = [")
    for bus, steps in worst.steps.items():
        for time_s, power_va in steps:
            lines.append(
                f"  {{ time_s = {time_s:.12g}, bus = {toml_value(buses[bus].label)}, "
                f"active_power_w = {power_va.real!r}, reactive_power_var = {power_va.imag!r} }},"
            )
    return "\n".join([*lines, "]", ""])


def _assignments(table: dict[str, Any], path: str) -> Iterator[str]:
    for key, value in table.items():
        name = path + (key if re.fullmatch(r"\w+", key, re.ASCII) else toml_value(key))
        if isinstance(value, dict):
            yield from _assignments(value, f"{name}.")
        else:
            yield f"{name} = {toml_value(value)}"
