"""The ring is linear between two edges, so each of its modes has a closed form there."""

import numpy as np

from benchmarks.ring import workload as w
from benchmarks.ring.workload import Reals, Ring, Trace, Vectors

_MOST_SAMPLES = 4000


def exact_voltage(ring: Ring, time_s: Reals) -> Vectors:
    """By time and inverter."""
    n, m = ring.size, len(ring.lines)
    leaving = np.zeros((n, m))
    for k, (start, end) in enumerate(ring.lines):
        leaving[start, k], leaving[end, k] = 1, -1
    # The states are the inductor currents, the capacitor voltages and the line currents.
    one, none = np.eye(n), np.zeros((n, m))
    matrix = np.vstack(
        [
            np.hstack([-w.R_OHM * one, -one, none]) / w.L_H,
            np.hstack([one, -one / w.LOAD_OHM, -leaving]) / w.C_F,
            np.hstack([none.T, leaving.T, -w.LINE_OHM * np.eye(m)]) / w.LINE_H,
        ]
    )
    rates, shapes = np.linalg.eig(matrix)
    to_modes = np.linalg.inv(shapes)
    edges_s, upper = ring.switching(time_s.max() + w.RAMP_S)
    rests = -(w.DC_V * upper @ w.CLARKE) @ to_modes[:, :n].T / w.L_H / rates
    modes = np.empty_like(rests)
    modes[0] = to_modes @ np.repeat([w.START_A, w.START_V, 0], [n, n, m])
    for k, span_s in enumerate(np.diff(edges_s)):
        modes[k + 1] = rests[k] + (modes[k] - rests[k]) * np.exp(rates * span_s)
    last = np.searchsorted(edges_s, time_s, "right") - 1
    decay = np.exp(np.outer(time_s - edges_s[last], rates))
    return (rests[last] + (modes[last] - rests[last]) * decay) @ shapes[n : 2 * n].T


def error_v(ring: Ring, trace: Trace, stop_s: float) -> float:
    """RMS, per phase, at the simulator's own times: interpolation would add an error."""
    wanted_s = np.random.default_rng(0).uniform(0, stop_s, _MOST_SAMPLES)
    if not trace.time_s[-1] > 0.98 * stop_s:
        raise RuntimeError(f"it stopped at {trace.time_s[-1]:g} s of {stop_s:g} s")
    at = np.unique(np.searchsorted(trace.time_s, wanted_s).clip(max=len(trace.time_s) - 1))
    error = trace.voltage_v[at] - exact_voltage(ring, trace.time_s[at])
    return float(np.sqrt(np.mean(abs(error) ** 2) / 2))
