"""The whole `tubegrid run`: on the paper's case, on public grids, and on growing networks."""

import json
import math
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.markdown import print_table, target

SHAPES = ("meshed", "radial")
# The zoom would repeat a large part of a short run.
_SETTINGS = ("--set=record.zoom_cycles=0", "--set=record.report=false")
IDEALISED = "--set=inverter.hardware=idealised"
"""The published figures are for these inverters, which switch at 50 kHz."""
_ROOT = Path(__file__).parents[1]


@dataclass(frozen=True)
class Timing:
    phases: dict[str, float]
    """CPU seconds."""
    whole_s: float
    peak_mb: float
    loop_wall_s: float
    summary: dict

    @property
    def loop_s(self) -> float:
        return self.phases["Loop"]

    @property
    def start_up_s(self) -> float:
        return self.whole_s - self.loop_s - self.phases["Rest"]

    @property
    def speed(self) -> float:
        """Over real time."""
        return self.summary["simulated_s"] / self.loop_s

    @property
    def cost_ns(self) -> float:
        """Per inverter and step."""
        return 1e9 * self.summary["step_s"] / self.speed / len(self.summary["nodes"])


def timed_run(*words: str) -> Timing:
    with TemporaryDirectory() as out:
        command = [sys.executable, "-m", "benchmarks.timed_run", out, *words]
        subprocess.run(command, cwd=_ROOT, stdout=subprocess.PIPE, check=True)
        found, summary = (
            json.loads(Path(out, name).read_text("utf-8"))
            for name in ("phases.json", "summary.json")
        )
    return Timing(**found, summary=summary)


def write_network(path: Path, shape: str, size: int) -> None:
    """400 V, 10 kW at every bus and cables of 100 m: a square lattice, or a tree of threes."""
    import pandapower as pp

    side = math.ceil(math.sqrt(size))
    if shape == "meshed":
        ends = [(k - 1, k) for k in range(size) if k % side]
        ends += [(k - side, k) for k in range(side, size)]
    else:
        ends = [((k - 1) // 3, k) for k in range(1, size)]
    net = pp.create_empty_network()
    buses = pp.create_buses(net, size, 0.4)
    pp.create_lines(net, *map(list, zip(*ends, strict=True)), 0.1, "NAYY 4x150 SE")
    pp.create_loads(net, buses, 0.01, 0.003)
    pp.to_json(net, str(path))


@contextmanager
def _network(shape: str, size: int) -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        write_network(path := Path(folder, f"{shape}.json"), shape, size)
        yield path


def _network_run(shape: str, size: int, stop_s: float, master: str = "native") -> Timing:
    with _network(shape, size) as path:
        return timed_run(str(path), f"--stop={stop_s}", f"--master={master}", IDEALISED, *_SETTINGS)


def scaling(sizes: tuple[int, ...], stop_s: float) -> list[tuple]:
    """Returns the rows of its targets. The largest networks also run for a tenth of the time."""
    first, last = sizes[0], sizes[-1]
    found = {(shape, n): _network_run(shape, n, stop_s) for shape in SHAPES for n in sizes}
    brief = {(shape, last): _network_run(shape, last, stop_s / 10) for shape in SHAPES}
    short, long = brief["meshed", last], found["meshed", last]
    runs = [*found.items(), *brief.items()]
    header = "Network", "Inverters", "Simulated, s", "Verdict", "ns per inverter and step"
    print_table(
        "Closed loop against size",
        (*header, "Command, CPU s", "Peak memory, MB"),
        (
            (*key, x.summary["simulated_s"], x.summary["verdict"], x.cost_ns, x.whole_s, x.peak_mb)
            for key, x in runs
        ),
    )
    print_table(
        "CPU seconds by phase, for the same runs",
        ("Network", "Inverters", *short.phases),
        ((*key, *(f"{s:.2f}" for s in x.phases.values())) for key, x in runs),
    )
    targets = []
    for shape in SHAPES:
        small, large, name = found[shape, first], found[shape, last], f"{last} {shape}"
        start_up = brief[shape, last].start_up_s / brief[shape, last].loop_s
        targets += [
            target(f"{name}: cost over that of {first}", large.cost_ns / small.cost_ns, most=2),
            target(f"{name}: peak memory, MB", large.peak_mb, most=2000),
            target(f"{name}: start-up over the short run's loop", start_up, most=1),
        ]
    name = f"{last} meshed, ten times the simulated time"
    # A tenth is allowed for the noise of the measurement.
    return [
        *targets,
        target(f"{name}: loop time", long.loop_s / short.loop_s, most=11),
        target(f"{name}: memory", long.peak_mb / short.peak_mb, most=1.1),
    ]


def threads(sizes: tuple[int, ...], stop_s: float, repeats: int) -> None:
    """The median run of each master. They take turns, and the largest network runs briefly."""

    def row(size: int) -> tuple:
        span_s = stop_s / 10 if size == sizes[-1] else stop_s
        runs = [_network_run("meshed", size, span_s, x) for x in ("native", "threaded") * repeats]
        one, two = (sorted(runs[k::2], key=lambda x: x.loop_wall_s)[repeats // 2] for k in (0, 1))
        walls_s = one.loop_wall_s, two.loop_wall_s
        return size, span_s, *walls_s, walls_s[0] / walls_s[1], two.loop_s

    header = "Inverters", "Simulated, s", "`native`, wall s", "`threaded`, wall s", "Speed-up"
    print_table("The loop on two threads", (*header, "`threaded`, CPU s"), map(row, sizes))


def other_commands(size: int) -> None:
    def row(name: str) -> tuple:
        with _network("meshed", size) as path:
            out, start_s = path.with_name("out"), sum(os.times()[2:4])
            command = [sys.executable, "-m", "tubegrid", name, str(path), IDEALISED, f"--out={out}"]
            # `design` ends with 1 if it does not certify.
            if subprocess.run(command, cwd=_ROOT, stdout=subprocess.PIPE).returncode > 1:
                raise RuntimeError(f"tubegrid {name} failed")
            written_mb = sum(x.stat().st_size for x in out.rglob("*")) / 1e6
        return f"`{name}`", sum(os.times()[2:4]) - start_s, written_mb

    header = "Command", "CPU s", "Written, MB"
    print_table(
        f"Other commands on {size} meshed inverters", header, map(row, ("design", "export"))
    )


def _median_run(case: str, repeats: int) -> Timing:
    return sorted((timed_run(case) for _ in range(repeats)), key=lambda x: x.loop_s)[repeats // 2]


def _print_runs(title: str, runs: dict[str, Timing]) -> None:
    header = "Case", "Inverters", "Step, µs", "Simulated, s", "Loop, CPU s", "Times real time"
    print_table(
        title,
        (*header, "Command, CPU s", "Of it imports", "Peak memory, MB"),
        (
            (
                *(name, len(x.summary["nodes"]), 1e6 * x.summary["step_s"]),
                *(x.summary["simulated_s"], x.loop_s, x.speed),
                *(x.whole_s, x.phases["Imports"], x.peak_mb),
            )
            for name, x in runs.items()
        ),
    )


def paper(repeats: int) -> list[tuple]:
    """The median run. Returns the row of its target."""
    x = _median_run("paper8", repeats)
    _print_runs("`tubegrid run paper8`", {"`paper8`": x})
    return [target("`paper8`: the loop's speed over real time", x.speed, 10)]


def grids(repeats: int, with_town: bool) -> list[tuple]:
    """As `paper`, for public grids with no options, and so on real hardware."""
    runs = {"CIGRE LV": (x := _median_run("pandapower:create_cigre_network_lv", repeats))}
    targets = [target("CIGRE LV: the loop's speed over real time", x.speed, 8)]
    if with_town:
        runs["lv_schutterwald"] = x = _median_run("pandapower:lv_schutterwald", repeats)
        targets.append(target("lv_schutterwald: CPU s per simulated s", 1 / x.speed, most=15))
    _print_runs("`tubegrid run` on real hardware", runs)
    return targets
