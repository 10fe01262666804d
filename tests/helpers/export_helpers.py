"""A busy case, and its voltages as tubegrid's own master gives them."""

import numpy as np

from cosim.run.simulation import simulate

ROWS, EVERY = 100, 10

# Many load steps, and setpoints at a time that is no whole step.
BUSY = {
    "load.step_interval_s": 1e-3,
    "load.lag_s": 2e-4,
    "setpoints": [{"time_s": 0.002_004, "voltage_v": [120, 100]}],
    "load_steps": [
        {"time_s": 0, "bus": 1, "active_power_w": 900},
        {"time_s": 0.004, "bus": 1, "active_power_w": 200},
    ],
    "simulation.stop_s": 0.01,
    "record.interval_s": 1e-4,
    "record.report": False,
}

PORTS = [("plant", f"inverter_{bus}.voltage_{phase}") for bus in (1, 2) for phase in "abc"]


def native_voltages(study, folder):
    """PORTS as `tubegrid run` records them, without the row at time 0."""
    simulate(study, folder)
    table = np.genfromtxt(folder / "signals.csv", delimiter=",", names=True)[1:]
    turn = np.exp(1j * (100 * np.pi * table["time_s"][:, None] - 2 * np.pi / 3 * np.arange(3)))
    dq = (table[f"bus_{k}_voltage_d_v"] + 1j * table[f"bus_{k}_voltage_q_v"] for k in (1, 2))
    return np.hstack([(v[:, None] * turn).real for v in dq])
