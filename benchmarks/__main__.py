"""Prints the tables of docs/performance.md."""

import argparse
import os
import platform
import re
import shutil
import subprocess
import time
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from benchmarks.markdown import print_table

PARTS = ("paper8", "grids", "design", "ring", "droop", "scaling", "threads", "sweep")


def machine() -> str:
    processor, tools = platform.processor(), [f"Python {platform.python_version()}"]
    with suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    for name in ("pulsim", "dpsim", "motulator"):
        with suppress(PackageNotFoundError):
            tools.append(f"{name} {version(name)}")
    if shutil.which("ngspice"):
        banner = subprocess.run(["ngspice", "-v"], capture_output=True, text=True, check=False)
        tools += re.findall(r"ngspice-[\d.]+", banner.stdout)[:1]
    return (
        f"{processor}, {os.cpu_count()} cores, {platform.system()} {platform.machine()}; "
        f"{', '.join(tools)}. Load average at the start: {os.getloadavg()[0]:.1f}."
    )


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    every = ", ".join(PARTS)
    parser.add_argument("parts", nargs="*", help=f"of {every} (the default), or peer-settings")
    parser.add_argument("--quick", action="store_true", help="small sizes, to try the benchmarks")
    arguments = parser.parse_args()
    parts, quick = arguments.parts or PARTS, arguments.quick
    if unknown := set(parts) - {*PARTS, "peer-settings"}:
        parser.error(f"there is no part {min(unknown)}")

    # Before NumPy loads: its idle threads would count as CPU time.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    from benchmarks import closed_loop, large_design, sweep_speed
    from benchmarks.droop import compare as droop
    from benchmarks.ring import compare

    print(machine())
    sizes, stop_s, repeats = ((8, 32), 0.5, 1) if quick else ((8, 100, 1000), 2.0, 3)
    start_s, targets = time.perf_counter(), []
    if "paper8" in parts:
        targets += closed_loop.paper(repeats)
    if "grids" in parts:
        targets += closed_loop.grids(repeats, with_town=not quick)
    if "design" in parts:
        targets += large_design.designs(with_town=not quick)
    if "ring" in parts:
        targets += compare.compare((1, 8) if quick else (1, 8, 32), repeats)
    if "droop" in parts:
        targets += droop.compare(droop.CONTESTS[:2] if quick else droop.CONTESTS, repeats)
    if "peer-settings" in parts:
        compare.other_settings()
    if "scaling" in parts:
        targets += closed_loop.scaling(sizes, stop_s)
        closed_loop.other_commands(sizes[-1])
    if "threads" in parts:
        closed_loop.threads(sizes, stop_s, repeats)
    if "sweep" in parts:
        targets += sweep_speed.speed_up(4 if quick else 30, repeats)
    if targets:
        print_table("Targets", ("Figure", "Target", "Measured", "Verdict"), targets)
    print(f"\nThe benchmarks took {time.perf_counter() - start_s:.0f} s.")


if __name__ == "__main__":
    main()
