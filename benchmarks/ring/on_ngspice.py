"""The ring on ngspice. Each leg is a source that digital events switch at the exact edges."""

import re
import resource
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.ring import workload as w
from benchmarks.ring.workload import Ring, Trace


def _netlist(ring: Ring, stop_s: float, step_s: float, slope_s: float) -> str:
    legs = [f"{k}{phase}" for k in range(ring.size) for phase in "abc"]
    gates, outputs = (" ".join(kind + x for x in legs) for kind in ("gate", "leg"))
    lines = [
        "Inverters in a ring",
        f"agates [{gates}] gates",
        '.model gates d_source(input_file="gates.txt")',
        f"alegs [{gates}] [{outputs}] legs",
        f".model legs dac_bridge(out_low={-w.DC_V / 2} out_high={w.DC_V / 2}",
        f"+ t_rise={slope_s} t_fall={slope_s})",
    ]
    starts = [*zip(w.phases(w.START_V), w.phases(w.START_A), strict=True)] * ring.size
    for x, (voltage_v, current_a) in zip(legs, starts, strict=True):
        lines += [
            f"rfilter{x} leg{x} mid{x} {w.R_OHM}",
            f"lfilter{x} mid{x} bus{x} {w.L_H} ic={current_a}",
            f"c{x} bus{x} 0 {w.C_F} ic={voltage_v}",
            f"rload{x} bus{x} 0 {w.LOAD_OHM}",
            f".save v(bus{x})",
        ]
    for a, b in ring.lines:
        for x in "abc":
            lines += [
                f"rline{a}{x} bus{a}{x} line{a}{x} {w.LINE_OHM}",
                f"lline{a}{x} line{a}{x} bus{b}{x} {w.LINE_H} ic=0",
            ]
    return "\n".join([*lines, f".tran {step_s} {stop_s} 0 {step_s} uic", ".end", ""])


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(ring: Ring, stop_s: float, step_s: float, slope_s: float) -> Trace:
    edges_s, upper = ring.switching(stop_s)
    # The middle of each slope is on its edge.
    edges_s[1:] -= slope_s / 2
    states = np.where(upper.reshape(len(upper), -1), "1s", "0s").tolist()
    events = (f"{t:.13e} {' '.join(x)}\n" for t, x in zip(edges_s, states, strict=True))
    with TemporaryDirectory() as folder:
        Path(folder, "gates.txt").write_text("".join(events))
        Path(folder, "ring.cir").write_text(_netlist(ring, stop_s, step_s, slope_s))
        start_s, command = _children_cpu_s(), ["ngspice", "-n", "-b", "-r", "ring.raw", "ring.cir"]
        subprocess.run(command, cwd=folder, capture_output=True, check=True)
        cpu_s = _children_cpu_s() - start_s
        head, _, body = Path(folder, "ring.raw").read_bytes().partition(b"Binary:\n")
    names = re.findall(r"^\s+\d+\s+(\S+)\s+\w+", head.decode(), re.MULTILINE)
    table = np.frombuffer(body).reshape(-1, len(names))
    columns = [[names.index(f"v(bus{k}{x})") for x in "abc"] for k in range(ring.size)]
    return Trace(cpu_s, table[:, 0], table[:, columns] @ w.CLARKE)
