"""The whole `tubegrid design` on large public grids, with its imports, tuning and report."""

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.markdown import print_table, target

_EUROPEAN = "pandapower:ieee_european_lv_asymmetric", "--set=network.wires=3"
_CASES = {
    "IEEE European LV": _EUROPEAN,
    "The same with a tube of 10 %": (*_EUROPEAN, "--set=controller.tube_radius_v=34"),
    "lv_schutterwald": ("pandapower:lv_schutterwald",),
}


def _timed(*words: str) -> tuple[dict, float, float]:
    """The design, its CPU seconds and its peak memory in MB."""
    with TemporaryDirectory() as out:
        command = [sys.executable, "-m", "tubegrid", "design", *words, f"--out={out}"]
        with subprocess.Popen(
            command, cwd=Path(__file__).parents[1], stdout=subprocess.DEVNULL
        ) as process:
            usage = os.wait4(process.pid, 0)[2]
        found = json.loads(Path(out, "design.json").read_text("utf-8"))
    peak_mb = usage.ru_maxrss / (1e3 if sys.platform == "linux" else 1e6)
    return found, usage.ru_utime + usage.ru_stime, peak_mb


def designs(with_town: bool) -> list[tuple]:
    """One run of each. Returns the rows of their targets."""
    rows, targets = [], []
    for name, words in list(_CASES.items())[: 2 + with_town]:
        found, cpu_s, peak_mb = _timed(*words)
        nodes = found["nodes"]
        bounded = sum(x["error_bound_v"] is not None for x in nodes)
        verdict = "yes" if found["certified"] else "no"
        rows.append((name, len(nodes), bounded, verdict, len(found["cures"]), cpu_s, peak_mb))
        is_town = name == "lv_schutterwald"
        targets.append(target(f"`design`, {name}: CPU s", cpu_s, most=300 if is_town else 10))
        if is_town:
            targets.append(target(f"`design`, {name}: MB", peak_mb, most=4000))
            targets.append(target(f"`design`, {name}: nodes with a bound", bounded, len(nodes)))
    header = "Case", "Inverters", "With a bound", "Certified", "Cures", "CPU s", "Peak memory, MB"
    print_table("`tubegrid design`", header, rows)
    return targets
