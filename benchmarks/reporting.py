"""What recording and the report cost, and how soon Ctrl-C ends a run.

python benchmarks/reporting.py [CASE]
"""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

COMMAND = [sys.executable, "-m", "tubegrid"]


def cpu_s(*arguments: str) -> float:
    before = sum(os.times()[2:4])
    subprocess.run([*COMMAND, *arguments], check=True, stdout=subprocess.DEVNULL)
    return sum(os.times()[2:4]) - before


def ctrl_c(case: str, out: Path) -> None:
    command = [*COMMAND, "run", case, "--stop", "100", "--out", str(out)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None and not any(out.glob(".tubegrid-draft-*/files/signals.*")):
            time.sleep(0.1)
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        start = time.time()
    ended_s, summary = time.time() - start, out / "summary.json"
    print(
        f"Ctrl-C: results after {summary.stat().st_mtime - start:.2f} s, exit status "
        f"{process.returncode} after {ended_s:.2f} s, {json.loads(summary.read_text())['partial']=}"
    )


def main(case: str = "paper8") -> None:
    print(f"--help: {cpu_s('--help'):.2f} s of CPU")
    with TemporaryDirectory() as folder:
        run = "run", case, "--out", folder
        bare_s = cpu_s(*run, "--set=record.report=false", "--set=record.zoom_cycles=0")
        added_s, size = cpu_s(*run) - bare_s, Path(folder, "report.html").stat().st_size
        print(f"Zoom and report: {added_s:.2f} s of CPU on {bare_s:.2f} s, {size / 1e6:.1f} MB")
        ctrl_c(case, Path(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
