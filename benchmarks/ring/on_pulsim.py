"""The ring on pulsim, with its edges computed beforehand and no Python in the loop."""

import resource
import warnings
from typing import Any

import numpy as np

from benchmarks.ring import workload as w
from benchmarks.ring.workload import Ring, Trace


def run(ring: Ring, stop_s: float, **options: Any) -> Trace:
    """`options` go to `pulsim.simulate`."""
    import pulsim

    circuit = pulsim.CircuitBuilder()
    circuit.add_voltage_source("upper", "plus", "gnd", w.DC_V / 2)
    circuit.add_voltage_source("lower", "gnd", "minus", w.DC_V / 2)
    legs = [f"{k}{phase}" for k in range(ring.size) for phase in "abc"]
    starts = [*zip(w.phases(w.START_V), w.phases(w.START_A), strict=True)] * ring.size
    if options["engine"] == "dsed":
        # This engine takes its start as one vector: the capacitors, then the inductors.
        lines = np.zeros(3 * len(ring.lines))
        options["initial_state"] = np.append(np.transpose(starts), lines)
        starts = [(None, None)] * len(legs)
    for x, (voltage_v, current_a) in zip(legs, starts, strict=True):
        # The closed switch is the inductor's resistance, which saves a node.
        circuit.add_switch(f"high{x}", "plus", f"leg{x}", 1 / w.R_OHM, 1e-9)
        circuit.add_switch(f"low{x}", f"leg{x}", "minus", 1 / w.R_OHM, 1e-9)
        circuit.add_inductor(f"L{x}", f"leg{x}", f"bus{x}", w.L_H, current_a)
        circuit.add_capacitor(f"C{x}", f"bus{x}", "gnd", w.C_F, voltage_v)
        circuit.add_resistor(f"R{x}", f"bus{x}", "gnd", w.LOAD_OHM)
    for a, b in ring.lines:
        for x in "abc":
            circuit.add_resistor(f"lineR{a}{x}", f"bus{a}{x}", f"line{a}{x}", w.LINE_OHM)
            circuit.add_inductor(f"lineL{a}{x}", f"line{a}{x}", f"bus{b}{x}", w.LINE_H)

    edges_s, upper = ring.switching(w.PERIOD_S)
    states, order = np.unique(upper.reshape(len(upper), -1), axis=0, return_inverse=True)
    masks = [pulsim.SwitchStateMask(2 * len(legs)) for _ in states]
    for mask, state in zip(masks, states, strict=True):
        for k, on in enumerate(state):
            mask.set(2 * k + (not on), True)
    ends = [*edges_s[1:] / w.PERIOD_S, 1.0]
    gates = pulsim.NativeMultiMaskPwm(w.PERIOD_S, ends, [masks[k] for k in order.ravel()])

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # User time: what the system takes to give it gigabytes varies too much.
        start_s = resource.getrusage(resource.RUSAGE_SELF).ru_utime
        result = pulsim.simulate(circuit, stop_s, switch_fn=gates, **options)
        cpu_s = resource.getrusage(resource.RUSAGE_SELF).ru_utime - start_s
    voltage_v = np.asarray(result.states)[:, [circuit.node_id_of(f"bus{x}") for x in legs]]
    return Trace(cpu_s, np.asarray(result.times), voltage_v.reshape(-1, ring.size, 3) @ w.CLARKE)
