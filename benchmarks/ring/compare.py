"""Runs the ring on each simulator, and prints the tables."""

import shutil
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec

from benchmarks.markdown import number, print_table, target
from benchmarks.ring import on_dpsim, on_ngspice, on_pulsim, on_tubegrid
from benchmarks.ring.exact import error_v
from benchmarks.ring.workload import PERIOD_S, RAMP_S, Ring, Trace

Run = Callable[[Ring, float], Trace]
_OURS = "tubegrid"
_LARGEST_ERROR_V = 1e-3
"""Speeds are compared among the simulators that stay within it."""


@dataclass(frozen=True)
class Entrant:
    """A simulator at one setting."""

    name: str
    installed: bool
    timed: Run
    span_s: Callable[[Ring], float]
    """Long enough to time, and no longer."""
    traced: Run | None = None
    """For the error, if that needs more output than is fair to time."""


@dataclass(frozen=True)
class Figures:
    cost: float
    """CPU seconds per simulated second."""
    error_v: float


def _pulsim(name: str, **options: object) -> Entrant:
    run, installed = partial(on_pulsim.run, **options), bool(find_spec("pulsim"))
    # Its first period pays for each new state of the switches, so a span is never less.
    return Entrant(name, installed, run, lambda ring: PERIOD_S * max(1, 8 // ring.size))


def _ngspice(name: str, step_s: float, slope_s: float) -> Entrant:
    run = partial(on_ngspice.run, step_s=step_s, slope_s=slope_s)
    return Entrant(name, bool(shutil.which("ngspice")), run, lambda x: 0.004 / x.size**0.4)


def _tubegrid(steps: int | None = None) -> Entrant:
    def span_s(ring: Ring) -> float:
        return 8 / ring.size / (steps or ring.steps_per_ramp)

    run = partial(on_tubegrid.run, steps=steps)
    return Entrant(_OURS, True, run, span_s, partial(run, inside=True))


TUBEGRID = _tubegrid()
SWITCHED = (_pulsim("pulsim", engine="dsed", dt=RAMP_S), _ngspice("ngspice", RAMP_S, 1e-7))
DPSIM = Entrant(
    "DPsim",
    bool(find_spec("dpsimpy")),
    partial(on_dpsim.run, step_s=50e-6),
    lambda ring: max(0.1, 2 / ring.size),
    partial(on_dpsim.run, step_s=50e-6, logged=True),
)
OTHER_SETTINGS = (
    _pulsim("pulsim `dsed`, default step limit", engine="dsed"),
    _pulsim("pulsim `dsed` with `rk45`", engine="dsed", integrator="rk45", dt=RAMP_S),
    _pulsim("pulsim `trbdf2`", engine="trbdf2"),
    _pulsim("pulsim `pwl`, 1 µs", engine="pwl", dt=1e-6),
    _ngspice("ngspice, slopes of 1 ns", RAMP_S, 1e-9),
    _ngspice("ngspice, slopes of 1 µs", RAMP_S, 1e-6),
)


def _fastest(run: Run, ring: Ring, stop_s: float) -> Trace:
    """Of up to five runs, as many as fit in a second."""
    best = run(ring, stop_s)
    for _ in range(min(4, int(1 / max(best.cpu_s, 0.01)))):
        best = min(best, run(ring, stop_s), key=lambda trace: trace.cpu_s)
    return best


def measure(entrant: Entrant, ring: Ring) -> Figures | str:
    """The cost is that of running on for as long again, which leaves out all preparation."""
    if not entrant.installed:
        return "not run: not installed"
    span_s = entrant.span_s(ring)
    try:
        long = _fastest(entrant.timed, ring, 2 * span_s)
        # Our own time holds no preparation, and a difference would only add noise.
        ours = entrant.name == _OURS
        short_s = long.cpu_s / 2 if ours else _fastest(entrant.timed, ring, span_s).cpu_s
        cost = (long.cpu_s - short_s) / span_s
        if entrant.traced:
            span_s, long = PERIOD_S, entrant.traced(ring, 2 * PERIOD_S)
        if cost <= 0:
            return "not measured: the machine is too busy"
        return Figures(cost, error_v(ring, long, 2 * span_s))
    except Exception as error:
        if entrant.name == _OURS:
            raise
        return f"failed: {' '.join(str(error).split()):.80}"


def _medians(entrants: Sequence[Entrant], ring: Ring, repeats: int) -> list[Figures | str]:
    """The entrants take turns, so that a slow minute of the machine meets them all."""

    def median(results: tuple[Figures | str, ...]) -> Figures | str:
        figures = sorted((x for x in results if isinstance(x, Figures)), key=lambda x: x.cost)
        return figures[len(figures) // 2] if figures else results[0]

    rounds = [[measure(x, ring) for x in entrants] for _ in range(repeats)]
    return [*map(median, zip(*rounds, strict=True))]


def _cell(x: Figures | str) -> str:
    return x if isinstance(x, str) else f"{number(x.cost)} ({1e3 * x.error_v:.3g})"


def compare(sizes: tuple[int, ...], repeats: int) -> list[tuple]:
    """Returns the rows of its targets. Those are for 8 inverters, which alone are repeated."""
    entrants, found = (TUBEGRID, *SWITCHED, DPSIM), {}

    def rows() -> Iterator[tuple]:
        for ring in (Ring(size, staggered) for staggered in (False, True) for size in sizes):
            same = Ring(ring.size, bool(ring.delays.any()))
            found[ring] = found.get(same) or _medians(
                entrants, ring, repeats if ring.size == 8 else 1
            )
            yield ring.size, "staggered" if ring.staggered else "aligned", *map(_cell, found[ring])

    header = "Inverters", "Carriers", *(x.name for x in entrants)
    print_table("Ring: CPU seconds per simulated second (and error in mV RMS)", header, rows())
    return [x for ring in (Ring(8, False), Ring(8, True)) for x in _targets(ring, found[ring])]


def _targets(ring: Ring, found: list[Figures | str]) -> Iterator[tuple]:
    ours, *switched, unswitched = found
    name = f"Ring of {ring.size}, {'staggered' if ring.staggered else 'aligned'}"
    peers = [x for x in switched if isinstance(x, Figures)]
    costs = [x.cost for x in peers if x.error_v <= _LARGEST_ERROR_V]
    if isinstance(ours, Figures) and len(peers) == len(switched) and costs:
        speed = min(costs) / ours.cost if ours.error_v <= _LARGEST_ERROR_V else 0.0
        least = 750 if ring.staggered else 150
        yield target(f"{name}: speed over the fastest switched peer, within 1 mV", speed, least)
    else:
        yield f"{name}: against the switched peers", "", "", "not run"
    if isinstance(ours, Figures) and isinstance(unswitched, Figures):
        yield target(f"{name}: speed over DPsim", unswitched.cost / ours.cost, 1)
    else:
        yield f"{name}: against DPsim", "", "", "not run"


def other_settings() -> None:
    """Shows that the settings in `SWITCHED` are the peers' best."""
    rows = ((x.name, _cell(measure(x, Ring(8, False)))) for x in (*SWITCHED, *OTHER_SETTINGS))
    header = "Setting", "CPU seconds per simulated second (and error in mV RMS)"
    print_table("The peers' other settings, on 8 aligned inverters", header, rows)
