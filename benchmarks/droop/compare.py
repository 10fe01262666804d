"""Runs each island on tubegrid and on its peer, and prints the tables."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from statistics import median

import numpy as np

from benchmarks.droop import on_dpsim, on_motulator, on_tubegrid
from benchmarks.droop import workload as w
from benchmarks.droop.workload import Island, Waveforms
from benchmarks.markdown import print_table, target

OUR_SPAN_S = 2.0
_SAME_TIME_S, _LATE_S = 1e-8, 0.01


@dataclass(frozen=True)
class Peer:
    """A simulator at one setting."""

    name: str
    installed: bool
    cpu_s: Callable[[Island, float], float]
    waveforms: Callable[[Island, float], Waveforms]
    span_s: float
    """Timed after as long a lead-in. The waveforms are compared over both."""


def _dpsim(step_s: float) -> Peer:
    runs = (partial(x, step_s=step_s) for x in (on_dpsim.cpu_s, on_dpsim.waveforms))
    return Peer(f"DPsim, {1e6 * step_s:g} µs", bool(find_spec("dpsimpy")), *runs, 0.1)


MOTULATOR = Peer(
    "motulator", bool(find_spec("motulator")), on_motulator.cpu_s, on_motulator.waveforms, 0.025
)
DPSIM, DPSIM_AT_OUR_STEP = _dpsim(100e-6), _dpsim(w.SAMPLE_S)
"""The first is the step of DPsim's own examples of this model."""

CONTESTS = (
    (Island(1, "switched"), MOTULATOR, 100),
    (Island(8, "averaged"), DPSIM, 10),
    (Island(32, "averaged"), DPSIM, 10),
    (Island(8, "averaged"), DPSIM_AT_OUR_STEP, 10),
)
"""Each with the speed-up that is the target."""


@dataclass(frozen=True)
class Distance:
    """The largest of any inverter, from half-way to the load step on."""

    response_v: float
    """Of tubegrid's voltage from the steady state before the step."""
    voltage_v: float
    current_a: float
    late_voltage_v: float
    """From 10 ms after the step on, when the PI loops have settled and the droops act."""
    late_current_a: float


def distance(ours: Waveforms, theirs: Waveforms) -> Distance:
    """At the peer's times, which must be among ours: nothing is interpolated or shifted."""
    if theirs.time_s[-1] < ours.time_s[-1] - _SAME_TIME_S:
        raise RuntimeError(f"the peer stopped at {theirs.time_s[-1]:g} s")
    used = (theirs.time_s >= w.STEP_S / 2) & (theirs.time_s < ours.time_s[-1] + _SAME_TIME_S)
    time_s = theirs.time_s[used]
    rows = np.searchsorted(ours.time_s, time_s - _SAME_TIME_S)
    if abs(ours.time_s[rows] - time_s).max() > _SAME_TIME_S:
        raise RuntimeError("the peer's times are not ours")
    response = ours.voltage_v[rows] - w.START_V * np.exp(1j * w.OMEGA * time_s)[:, None]
    volts = ours.voltage_v[rows] - theirs.voltage_v[used]
    amperes = ours.current_a[rows] - theirs.current_a[used]
    late = time_s > w.STEP_S + _LATE_S - _SAME_TIME_S
    parts = response, volts, amperes, volts[late], amperes[late]
    return Distance(*(float(abs(x).max()) for x in parts))


def _costs(island: Island, peer: Peer, repeats: int) -> tuple[float, float]:
    """Medians of CPU seconds per simulated second. Taking turns evens out a slow minute."""
    ours, theirs = [], []
    for _ in range(repeats):
        ours.append(on_tubegrid.cpu_s(island, OUR_SPAN_S) / OUR_SPAN_S)
        short_s, long_s = (peer.cpu_s(island, k * peer.span_s) for k in (1, 2))
        theirs.append((long_s - short_s) / peer.span_s)
    return median(ours), median(theirs)


def compare(contests: tuple[tuple[Island, Peer, int], ...], repeats: int) -> list[tuple]:
    """Returns the rows of its targets."""
    speeds, distances, targets = [], [], []
    for island, peer, least in contests:
        key = f"{island.size} {island.plant}", peer.name
        name = f"Closed loop, {key[0]}: speed over {peer.name}"
        if not peer.installed:
            targets.append((name, "", "", "not run: not installed"))
            continue
        ours, theirs = _costs(island, peer, repeats)
        speeds.append((*key, ours, theirs, theirs / ours))
        targets.append(target(name, theirs / ours, least))
        stop_s = 2 * peer.span_s
        found = distance(on_tubegrid.waveforms(island, stop_s), peer.waveforms(island, stop_s))
        distances.append((*key, stop_s, *vars(found).values()))
    header = "Inverters", "Peer"
    print_table(
        "Closed loop: CPU seconds per simulated second",
        (*header, "tubegrid", "The peer", "Speed-up"),
        speeds,
    )
    columns = "Response, V", "Voltage, V", "Current, A", "Late voltage, V", "Late current, A"
    print_table("Closed loop: largest differences", (*header, "Until, s", *columns), distances)
    return targets
