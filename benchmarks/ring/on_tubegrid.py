"""The ring on the plant FMU, stepped from C."""

import ctypes
import math
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.ring import workload as w
from benchmarks.ring.workload import Ring, Trace
from cosim.master.signal_table import started
from cosim.system.ports import DUTIES, PLANT, System
from fmu_kit.compiler import compile_library
from fmu_kit.targets import host
from plant_models.circuit.fmu import AXES, RIPPLE, plant_model
from plant_models.circuit.parts import Circuit, Part


def _circuit(ring: Ring) -> Circuit:
    hardware = {"V_dc": w.DC_V, "L": w.L_H, "R": w.R_OHM, "C": w.C_F, "f": w.CARRIER_HZ}
    load, line = {"C": 0.0, "G": 1 / w.LOAD_OHM}, {"R": w.LINE_OHM, "L": w.LINE_H}
    parts = [Part(f"line_{x[0]}", "TubeGrid.Branches.Line", x, line) for x in ring.lines]
    for k, delay in enumerate(ring.delays):
        parameters, states = hardware | {"phase": math.pi * delay}, {"filter.i": w.START_A}
        parts += [
            Part(f"inverter_{k}", "TubeGrid.Inverters.Switched", (k,), parameters, states),
            Part(f"load_{k}", "TubeGrid.Branches.Shunt", (k,), load),
        ]
    return Circuit({f"bus_{k}": w.START_V for k in range(ring.size)}, tuple(parts))


@cache
def _drive() -> Callable[..., int]:
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        library = host().binary(Path(folder), "drive")
        compile_library([Path(__file__).with_name("drive.c")], [], host(), library)
        drive = ctypes.CDLL(str(library)).drive
    drive.argtypes = [ctypes.c_void_p] * 4 + [ctypes.c_void_p, ctypes.c_size_t] * 4
    drive.argtypes += [ctypes.c_double]
    return drive


def run(ring: Ring, stop_s: float, inside: bool = False, steps: int | None = None) -> Trace:
    """With `inside`, the trace also has the plant's seven points within each step.

    `steps` is per ramp of the carrier. By default it is that of `tubegrid run`.
    """
    step_s = w.RAMP_S / (steps or ring.steps_per_ramp)
    middles = (np.arange(round(w.PERIOD_S / step_s)) + 0.5) * step_s / w.RAMP_S
    table = np.hstack([ring.duty(k, np.floor(middles - x)) for k, x in enumerate(ring.delays)])
    model, every, drive = plant_model(_circuit(ring), step_s), range(ring.size), _drive()
    given = [f"inverter_{k}.{x}" for k in every for x in DUTIES]
    wanted = [f"bus_{k}.voltage_{x}" for k in every for x in AXES]
    wanted += [f"inverter_{k}.{x}" for k in every for x in RIPPLE if inside]
    inputs, outputs = (np.uint32([model.references[x] for x in names]) for names in (given, wanted))
    rows = np.empty((round(stop_s / step_s), len(outputs)))
    arrays = [
        x for array in (inputs, table, outputs, rows) for x in (array.ctypes.data, len(array))
    ]
    with started(System((model,), (), step_s)) as instances:
        start_s = time.process_time()
        if not drive(*instances[PLANT].addresses(), *arrays, step_s):
            raise instances[PLANT].failure("in the ring")
        cpu_s = time.process_time() - start_s
    ends, ripple = np.hsplit(rows.view(complex), [ring.size])
    if not inside:
        return Trace(cpu_s, step_s * np.arange(1, len(rows) + 1), ends)
    starts = np.vstack([np.full(ring.size, w.START_V), ends[:-1]])
    voltage_v = starts[:, None] + (ends - starts)[:, None] * (np.arange(1, 9) / 8)[:, None]
    voltage_v[:, :7] += ripple.reshape(len(rows), ring.size, 7).swapaxes(1, 2)
    time_s = step_s / 8 * np.arange(1, 8 * len(rows) + 1)
    return Trace(cpu_s, time_s, voltage_v.reshape(-1, ring.size))
