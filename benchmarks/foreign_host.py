"""One controller FMU under FMPy, on a switched circuit that shares no code with the plant.

The circuit is an LC filter with its damping branch, and an RL branch to a source. With the source
at zero volts that branch is a load. It is solved exactly from each switching edge to the next.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import fmpy
import numpy as np
import pandapower as pp
import pandas as pd
from fmpy.fmi2 import FMU2Slave

from cosim.case import read_case
from cosim.study import prepare
from cosim.system.wiring import wire
from fmu_kit.archive import write_fmu

SIZES = {"small": (0.4, 0.03), "medium": (0.4, 0.25), "large": (0.69, 1.0)}
"""The kilovolts and megawatts of a load whose inverter is of that class."""
_AXES = np.exp(2j * np.pi * np.arange(3) / 3)
_OPEN_OHM = 1e7

Timed = Callable[[float], float]


def designed_fmu(hardware: str, folder: Path) -> Path:
    """For one bus with a load, as it is exported: set for its steady state."""
    bus_kv, load_mw = SIZES[hardware]
    net = pp.create_empty_network()
    pp.create_load(net, pp.create_bus(net, bus_kv), load_mw, load_mw / 3)
    study = prepare(read_case(net, {"inverter.hardware": hardware}))
    return write_fmu(wire(study).models[1], folder / hardware)


@contextmanager
def _instance(path: Path, parameters: dict[str, float]) -> Iterator[tuple[FMU2Slave, dict]]:
    description = fmpy.read_model_description(path, validate=False)
    numbers = {x.name: x.valueReference for x in description.modelVariables}
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        fmu = FMU2Slave(
            guid=description.guid,
            unzipDirectory=fmpy.extract(path, folder),
            modelIdentifier=description.coSimulation.modelIdentifier,
        )
        fmu.instantiate()
        try:
            fmu.setReal([numbers[x] for x in parameters], list(parameters.values()))
            fmu.setupExperiment()
            fmu.enterInitializationMode()
            fmu.exitInitializationMode()
            yield fmu, numbers
        finally:
            fmu.freeInstance()


class _Circuit:
    """Its states are the space vectors i, v, the damping voltage, the branch current and source."""

    def __init__(self, p: dict[str, float], branch_ohm: complex, source_v: complex) -> None:
        omega, L, C = 2 * np.pi * p["frequency"], p["inductance"], p["capacitance"]
        G, C_d, L_b = 1 / p["damping_resistance"], p["damping_capacitance"], branch_ohm.imag / omega
        A = np.array(
            [
                [-p["resistance"] / L, -1 / L, 0, 0, 0],
                [1 / C, -G / C, G / C, -1 / C, 0],
                [0, G / C_d, -G / C_d, 0, 0],
                [0, 1 / L_b, 0, -branch_ohm.real / L_b, -1 / L_b],
                [0, 0, 0, 0, 1j * omega],
            ]
        )
        blocked = A.copy()
        blocked[0, 0] = -_OPEN_OHM / L
        self._modes = []
        for matrix in (blocked, A):
            rates, shapes = np.linalg.eig(matrix)
            self._modes.append((rates, shapes, np.linalg.inv(shapes)))
        self._per_volt = np.linalg.solve(A, [-1 / L, 0, 0, 0, 0])
        idle = np.linalg.solve(1j * omega * np.eye(3) - A[1:4, 1:4], A[1:4, 4] * source_v)
        self.state = np.array([0, *idle, source_v])

    def advance(self, bridge_v: complex, span_s: float, gated: bool) -> np.ndarray:
        """Returns the states halfway and at the end, as columns."""
        rates, shapes, inverse = self._modes[gated]
        rest = self._per_volt * bridge_v * gated
        fading = np.exp(np.outer(rates, [span_s / 2, span_s]))
        path = rest[:, None] + shapes @ (fading * (inverse @ (self.state - rest))[:, None])
        self.state = path[:, 1]
        return path


def run_in_host(
    path: Path,
    stop_s: float,
    *,
    load: float = 1.0,
    source_pu: complex = 0,
    steady: bool = False,
    dc_pu: Timed = lambda _: 1.0,
    dc_offset_v: float = 0.0,
    enable: Timed = lambda _: 1.0,
    released_s: float = 0.0,
    **parameters: float,
) -> pd.DataFrame:
    """A row for each sample. Voltages are over the setpoint, and currents over the FMU's limit.

    The branch takes `load` times the nominal power, at rated voltage and with no source. The
    circuit starts with no current in the bridge, unless it is `steady`. Until `released_s` the
    bridge is blocked, which the controller is not told.
    """
    variables = fmpy.read_model_description(path, validate=False).modelVariables
    p = {x.name: float(x.start) for x in variables if x.start is not None}
    h, volt = p["sample_time"], p["setpoint"]
    power_va = load * complex(p["nominal_active_power"], p["nominal_reactive_power"])
    branch_ohm = 1.5 * volt**2 / power_va.conjugate()
    circuit, rows = _Circuit(p, branch_ohm, source_pu * volt), []
    if steady:
        current_a = 2 / 3 * _AXES @ [p[f"current_{x}"] for x in "abc"]
        circuit.state = np.array([current_a, volt, volt, volt / branch_ohm, 0])
    with _instance(path, parameters) as (fmu, numbers):
        measured = [f"{x}_{phase}" for x in ("current", "voltage") for phase in "abc"]
        inputs = [numbers[x] for x in (*measured, "dc_voltage", "enable")]
        outputs = [numbers[x] for x in ("duty_a", "duty_b", "duty_c", "stage", "tube_given_up")]
        for k in range(round(stop_s / h)):
            time_s, (*duties, stage, given_up) = k * h, fmu.getReal(outputs)
            dc_v, phases = dc_pu(time_s) * p["rated_dc_voltage"], circuit.state[:2, None] / _AXES
            fmu.setReal(inputs, [*phases.real.ravel(), dc_v + dc_offset_v, enable(time_s)])
            fmu.doStep(time_s, h)
            v_pu = circuit.state[1] * np.exp(-2j * np.pi * p["frequency"] * time_s) / volt
            inside = np.hstack(
                [
                    circuit.advance(dc_v * legs, h * share, time_s >= released_s)
                    for share, legs in _pulses(duties, k)
                ]
            )
            peak_a = abs((inside[0, :, None] / _AXES).real).max()
            highest_pu = abs(inside[1]).max() / volt
            rows.append((time_s, v_pu, highest_pu, peak_a / p["current_limit"], stage, given_up))
    names = ["time_s", "voltage", "highest_voltage", "peak_current", "stage", "given_up"]
    return pd.DataFrame(rows, columns=names).set_index("time_s")


def _pulses(duties: list[float], sample: int) -> list[tuple[float, complex]]:
    """Each stretch between edges: its share of the sample, and the bridge's voltage over DC."""
    edges = sorted([0, *duties, 1])
    found = [(b - a, 2 / 3 * _AXES @ np.greater(duties, a)) for a, b in pairwise(edges)]
    return found[:: -1 if sample % 2 else 1]
