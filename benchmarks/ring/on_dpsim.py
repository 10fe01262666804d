"""The ring on DPsim, which has no switched bridge: each is a sine source."""

import contextlib
import math
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.ring import workload as w
from benchmarks.ring.workload import Ring, Trace

_LINE_RMS = math.sqrt(1.5)
"""DPsim's phasors are RMS, line to line."""


def _system(ring: Ring):
    import dpsimpy as dp

    nodes, parts, kinds, ground = [], [], dp.emt.ph3, dp.emt.SimNode.gnd

    def node(voltage_v: complex):
        nodes.append(dp.emt.SimNode(f"node{len(nodes)}", dp.PhaseType.ABC))
        nodes[-1].set_initial_voltage(_LINE_RMS * voltage_v)
        return nodes[-1]

    def part(kind, ends, *parameters) -> None:
        parts.append(kind(f"part{len(parts)}", dp.LogLevel.off))
        parts[-1].set_parameters(*parameters)
        parts[-1].connect(ends)

    one, buses = np.eye(3), [node(w.START_V) for _ in range(ring.size)]
    for bus in buses:
        leg, middle = node(w.BRIDGE_V), node(w.BRIDGE_V - w.R_OHM * w.START_A)
        source_v = (_LINE_RMS * w.BRIDGE_V / w.TURNS)[:, None]
        part(kinds.VoltageSource, [ground, leg], source_v, w.GRID_HZ)
        part(kinds.Resistor, [leg, middle], w.R_OHM * one)
        part(kinds.Inductor, [middle, bus], w.L_H * one)
        part(kinds.Capacitor, [bus, ground], w.C_F * one)
        part(kinds.Resistor, [bus, ground], w.LOAD_OHM * one)
    for a, b in ring.lines:
        middle = node(w.START_V)
        part(kinds.Resistor, [buses[a], middle], w.LINE_OHM * one)
        part(kinds.Inductor, [middle, buses[b]], w.LINE_H * one)
    return dp.SystemTopology(w.GRID_HZ, nodes, parts), buses


def run(ring: Ring, stop_s: float, step_s: float, logged: bool = False) -> Trace:
    """Its logger writes text, which is slow. Unless `logged`, the trace is empty."""
    import dpsimpy as dp

    with TemporaryDirectory() as folder, contextlib.chdir(folder):
        dp.Logger.set_log_dir(folder)
        system, buses = _system(ring)
        simulation = dp.Simulation("ring", dp.LogLevel.off)
        simulation.set_system(system)
        simulation.set_domain(dp.Domain.EMT)
        simulation.set_time_step(step_s)
        simulation.set_final_time(stop_s)
        if logged:
            logger = dp.Logger("voltages")
            for k, bus in enumerate(buses):
                logger.log_attribute(f"v{k:04}", "v", bus)
            simulation.add_logger(logger)
        start_s = time.process_time()
        simulation.run()
        cpu_s = time.process_time() - start_s
        if not logged:
            return Trace(cpu_s, np.empty(0), np.empty((0, ring.size), complex))
        table = np.loadtxt(Path(folder, "voltages.csv"), delimiter=",", skiprows=1)
    return Trace(cpu_s, table[:, 0], table[:, 1:].reshape(-1, ring.size, 3) @ w.CLARKE)
