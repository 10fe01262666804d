"""What recording and the report cost, and how soon Ctrl-C ends a run.

python -m benchmarks.reporting [CASE | SIZE]

A size is that of a radial network with an idealised inverter at each bus. It runs for 0.2 s.
"""

import json
import math
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.closed_loop import IDEALISED, write_network

COMMAND = [sys.executable, "-m", "tubegrid"]


def cpu_s(*arguments: str) -> float:
    before = sum(os.times()[2:4])
    subprocess.run([*COMMAND, *arguments], check=True, stdout=subprocess.DEVNULL)
    return sum(os.times()[2:4]) - before


def used_s(pid: int) -> float:
    """The CPU time of a running process, on Linux."""
    if sys.platform != "linux":
        return math.nan
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def ctrl_c(case: str, options: list[str], out: Path) -> None:
    command = [*COMMAND, "run", case, *options, "--stop", "100", "--out", str(out)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None and not any(out.glob(".tubegrid-draft-*/files/signals.*")):
            time.sleep(0.1)
        time.sleep(1)
        before_s = sum(os.times()[2:4]) + used_s(process.pid)
        process.send_signal(signal.SIGINT)
        start = time.time()
    ended_s, summary = time.time() - start, out / "summary.json"
    print(
        f"Ctrl-C: results after {summary.stat().st_mtime - start:.2f} s, exit status "
        f"{process.returncode} after {ended_s:.2f} s ({sum(os.times()[2:4]) - before_s:.2f} s of "
        f"CPU), {json.loads(summary.read_text())['partial']=}"
    )


def main(case: str = "paper8") -> None:
    print(f"--help: {cpu_s('--help'):.2f} s of CPU")
    with TemporaryDirectory() as folder:
        options = []
        if case.isdecimal():
            write_network(path := Path(folder, "radial.json"), "radial", int(case))
            case, options = str(path), ["--stop", "0.2", IDEALISED]
        run = "run", case, *options, "--out", folder
        bare_s = cpu_s(*run, "--set=record.report=false", "--set=record.zoom_cycles=0")
        added_s, size = cpu_s(*run) - bare_s, Path(folder, "report.html").stat().st_size
        print(f"Zoom and report: {added_s:.2f} s of CPU on {bare_s:.2f} s, {size / 1e6:.1f} MB")
        ctrl_c(case, options, Path(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
