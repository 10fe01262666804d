"""The island on DPsim, with its averaged grid-forming inverter `SSN_GFM`.

That is a virtual synchronous machine in continuous time. With next to no inertia it is a droop.
"""

import contextlib
import math
import time
from collections.abc import Iterator
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.droop import workload as w
from benchmarks.droop.workload import Island, Waveforms
from benchmarks.ring.workload import CLARKE

_OPEN_OHM = 1e9


def _inverter(name: str):
    import dpsimpy as dp

    inverter, damping = dp.emt.ph3.SSN_GFM(name, name), 1 / (w.RAD_PER_S_PER_W * w.OMEGA)
    inverter.set_parameters(
        lf=w.L_H,
        cf=w.C_F,
        rf=w.R_OHM,
        rc=w.GRID_R_OHM,
        nominal_voltage=abs(w.START_V),
        omega_nominal=w.OMEGA,
        p_ref=w.START_VA.real,
        q_ref=w.START_VA.imag,
        virtual_inertia=damping * w.SAMPLE_S,
        damping_coefficient=damping,
        voltage_droop_gain=0,
        reactive_integral_gain=0,
        kp_voltage=w.VOLTAGE_P,
        ki_voltage=w.VOLTAGE_I,
        kp_current=w.CURRENT_P,
        ki_current=w.CURRENT_I,
        active_damping_gain=0,
        power_filter_cutoff=1 / w.POWER_FILTER_S,
        delay_bandwidth=1 / (1.5 * w.SAMPLE_S),
    )
    inverter.set_grid_current_feedforward(w.CURRENT_FEED_FORWARD)
    inverter.set_reactive_power_droop(w.V_PER_VAR, 1 / w.SAMPLE_S)
    return inverter


@contextlib.contextmanager
def _simulation(island: Island, stop_s: float, step_s: float) -> Iterator[tuple]:
    import dpsimpy as dp

    nodes, parts, kinds, ground = [], [], dp.emt.ph3, dp.emt.SimNode.gnd

    def node(voltage_v: complex):
        nodes.append(dp.emt.SimNode(f"node{len(nodes)}", dp.PhaseType.ABC))
        nodes[-1].set_initial_voltage(math.sqrt(1.5) * voltage_v)  # RMS, line to line
        return nodes[-1]

    def part(kind, ends: list, *values: float):
        parts.append(kind(f"part{len(parts)}", dp.LogLevel.off))
        parts[-1].set_parameters(*(x * np.eye(3) for x in values))
        parts[-1].connect(ends)
        return parts[-1]

    with TemporaryDirectory() as folder, contextlib.chdir(folder):
        dp.Logger.set_log_dir(folder)
        buses = [node(w.BUS_V) for _ in range(island.size)]
        inverters = [_inverter(f"inverter{k}") for k in range(island.size)]
        for bus, inverter in zip(buses, inverters, strict=True):
            terminal = node(w.START_V - w.GRID_R_OHM * w.OUTPUT_A)
            inverter.connect([ground, terminal])
            part(kinds.Inductor, [terminal, bus], w.GRID_L_H)
            part(kinds.Resistor, [bus, ground], w.LOAD_OHM)
        for a, b in island.lines:
            middle = node(w.BUS_V)
            part(kinds.Resistor, [buses[a], middle], w.LINE_OHM)
            part(kinds.Inductor, [middle, buses[b]], w.LINE_H)
        switch = part(kinds.Switch, [buses[0], ground], _OPEN_OHM, w.STEP_OHM)

        simulation = dp.Simulation("island", dp.LogLevel.off)
        simulation.set_system(dp.SystemTopology(w.GRID_HZ, nodes, inverters + parts))
        simulation.set_domain(dp.Domain.EMT)
        simulation.set_time_step(step_s)
        simulation.set_final_time(stop_s)
        simulation.do_system_matrix_recomputation(True)
        simulation.do_init_from_nodes_and_terminals(True)
        simulation.add_event(dp.event.SwitchEvent3Ph(w.STEP_S, switch, True))
        yield simulation, inverters


def cpu_s(island: Island, stop_s: float, step_s: float) -> float:
    """It records nothing."""
    with _simulation(island, stop_s, step_s) as (simulation, _):
        start_s = time.process_time()
        simulation.run()
        return time.process_time() - start_s


def waveforms(island: Island, stop_s: float, step_s: float) -> Waveforms:
    time_s, states = step_s * np.arange(1, round(stop_s / step_s) + 1), []
    with _simulation(island, stop_s, step_s) as (simulation, inverters):
        simulation.start()
        for _ in time_s:
            simulation.next()
            states.append([x.get_state()[:, 0] for x in inverters])
        simulation.stop()
        names = inverters[0].get_state_names()

    def vectors(name: str) -> np.ndarray:
        return np.array(states)[..., [names.index(f"{name}_{p}") for p in "abc"]] @ CLARKE

    return Waveforms(time_s, vectors("vc"), vectors("if"))
