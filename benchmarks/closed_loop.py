"""The whole `tubegrid run`: on the paper's case, and on networks of growing size."""

import json
import math
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.markdown import print_table, target

SHAPES = ("meshed", "radial")
_STOP_S = 0.2
# Even the short run has load steps. The zoom would repeat a large part of so short a run.
_SETTINGS = ("load.step_interval_s=0.01", "record.zoom_cycles=0", "record.report=false")


@dataclass(frozen=True)
class Timing:
    phases: dict[str, float]
    """CPU seconds."""
    whole_s: float
    peak_mb: float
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
        subprocess.run(command, cwd=Path(__file__).parents[1], stdout=subprocess.PIPE, check=True)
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


def _network_run(shape: str, size: int, stop_s: float) -> Timing:
    with TemporaryDirectory() as folder:
        write_network(path := Path(folder, f"{shape}.json"), shape, size)
        return timed_run(str(path), "--stop", str(stop_s), *(f"--set={x}" for x in _SETTINGS))


def scaling(sizes: tuple[int, ...]) -> list[tuple]:
    """Returns the rows of its targets."""
    first, last = sizes[0], sizes[-1]
    found = {
        (shape, size): _network_run(shape, size, _STOP_S) for shape in SHAPES for size in sizes
    }
    short, long = _network_run("meshed", last, _STOP_S / 10), found["meshed", last]
    runs = [*found.items(), (("meshed", last), short)]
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
        targets += [
            target(f"{name}: cost over that of {first}", large.cost_ns / small.cost_ns, most=2),
            target(f"{name}: peak memory, MB", large.peak_mb, most=2000),
            target(f"{name}: start-up over the loop", large.start_up_s / large.loop_s, most=1),
        ]
    name = f"{last} meshed, ten times the simulated time"
    # A tenth is allowed for the noise of the measurement.
    return [
        *targets,
        target(f"{name}: loop time", long.loop_s / short.loop_s, most=11),
        target(f"{name}: memory", long.peak_mb / short.peak_mb, most=1.1),
    ]


def paper(repeats: int) -> list[tuple]:
    """The median run. Returns the row of its target."""
    x = sorted((timed_run("paper8") for _ in range(repeats)), key=lambda x: x.loop_s)[repeats // 2]
    header = "Simulated, s", "Loop, CPU s", "Times real time", "Command, CPU s", "Of it imports"
    row = x.summary["simulated_s"], x.loop_s, x.speed, x.whole_s, x.phases["Imports"], x.peak_mb
    print_table("`tubegrid run paper8`", (*header, "Peak memory, MB"), [row])
    return [target("`paper8`: the loop's speed over real time", x.speed, 5)]
