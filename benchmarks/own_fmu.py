"""What a step costs with the controller of examples/own_fmu: `python -m benchmarks.own_fmu`."""

import runpy
import shutil
import time
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory

import tubegrid

EXAMPLE = Path(__file__).parents[1] / "examples/own_fmu"
REPEATS = 5


def step_us(case: str, entries: list[dict], stop_s: float) -> tuple[float, float]:
    """CPU time of all processes, and wall-clock time, without their start."""
    marks: list[tuple[float, float]] = []
    result = tubegrid.run(
        case,
        settings={"own_fmu": entries, "simulation.stop_s": stop_s},
        progress=lambda done_s, _: marks.append((done_s, time.perf_counter())),
    )
    (first_s, began), (last_s, ended) = marks[0], marks[-1]
    shares = result.loop_cpu_s / result.simulated_s, (ended - began) / (last_s - first_s)
    return 1e6 * result.step_s * shares[0], 1e6 * result.step_s * shares[1]


def main() -> None:
    with TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(EXAMPLE, Path(scratch, "example")))
        runpy.run_path(str(folder / "build.py"))
        case = folder / "case.toml"
        (entry,) = tomllib.loads(case.read_text("utf-8"))["own_fmu"]
        entry["file"] = str(folder / entry["file"])
        everywhere = {key: x for key, x in entry.items() if key != "buses"}
        print("| Nodes | With the user's FMU | CPU, µs per step | Wall clock, µs per step |")
        print("|---|---|---|---|")
        for nodes, own, *run in (
            (2, 0, str(case), [], 0.4),
            (2, 1, str(case), [entry], 0.4),
            (2, 2, str(case), [everywhere], 0.4),
            (8, 0, "paper8", [], 0.4),
            (8, 8, "paper8", [everywhere], 0.1),
        ):
            cpu_us, wall_us = map(min, zip(*(step_us(*run) for _ in range(REPEATS)), strict=True))
            print(f"| {nodes} | {own} | {cpu_us:.3g} | {wall_us:.3g} |", flush=True)


if __name__ == "__main__":
    main()
