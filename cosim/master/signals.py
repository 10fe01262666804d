"""The recorded quantities, computed from the rows that the master records."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from cosim.results.simulator import Columns, PackedColumns, Table
from cosim.study import Study
from cosim.study.limits import Limits, coupled
from cosim.system.ports import (
    CURRENTS,
    GIVEN_UP,
    NOMINAL,
    STAGE,
    VOLTAGES,
    Port,
    bus_port,
    controller_port,
    exchange_ports,
    inverter_port,
    load_port,
)
from plant_models.circuit.fmu import AXES
from plant_models.network.by_phase import PHASES
from plant_models.network.phasors import PHASE_AXES

_CLARKE = 2 / 3 * PHASE_AXES
_EXCHANGE = "grid_w", "grid_var", "grid_closed"


class Signals:
    """Their dq values are in the bus's own frame. With real hardware, a node's is that of z."""

    def __init__(self, study: Study, signal: Mapping[Port, int]) -> None:
        self._study = study
        nodes, loaded = study.nodes, list(study.placement.demands)

        def indices(ports: list[list[Port]], width: int) -> NDArray[np.intp]:
            return np.array([[signal[p] for p in row] for row in ports], np.intp).reshape(-1, width)

        self._voltage = indices([[inverter_port(n, x) for x in VOLTAGES] for n in nodes], 3)
        self._current = indices([[inverter_port(n, x) for x in CURRENTS] for n in nodes], 3)
        wanted = (*NOMINAL, "setpoint")
        self._control = indices([[controller_port(n, x) for x in wanted] for n in nodes], 3)
        self._stages = {
            (n.bus, x): signal[controller_port(n, x)]
            for n in nodes
            for x in (STAGE, GIVEN_UP)
            if controller_port(n, GIVEN_UP) in signal
        }
        self._stage_signals = np.array(list(self._stages.values()), np.intp)
        self._places: dict[tuple[int, str], int] = {}
        self._load = indices([[load_port(study.names[bus], x) for x in "PQ"] for bus in loaded], 2)
        self._grids = [x.grid.bus for x in study.infeeds]
        self._exchange = indices([exchange_ports(study.names[bus]) for bus in self._grids], 3)
        self._coupled, self._with_frequency = coupled(study), "frequency" in Limits(study).judged
        self._remote, self._behind = (
            indices([[bus_port(study.names[k], f"voltage_{x}") for x in AXES] for k in buses], 2)
            for buses in (study.monitored, self._coupled)
        )
        self._frames = np.array([(node.frame_hz, study.frame_rad(node)) for node in nodes]).T
        self._radius_v = np.array([node.tube.radius_v for node in nodes])
        network = study.network
        remote = [(network.frequency_hz, network.buses[k].angle_rad) for k in study.monitored]
        self._remote_frames = np.array(remote).reshape(-1, 2).T

    def currents_a(self, time_s: Table, rows: Table) -> NDArray[np.complex128]:
        """Of each node's inductor."""
        return np.asarray(rows[:, self._current] @ _CLARKE * _back(time_s, self._frames))

    def columns(self, time_s: Table, rows: Table, windows: Table) -> Columns:
        """`windows` holds each watch's squared extremes since the row before, and its frequency."""
        study, n = self._study, len(self._study.nodes)
        v = rows[:, self._voltage] @ _CLARKE * _back(time_s, self._frames)
        z_d, z_q, setpoint = np.moveaxis(rows[:, self._control], 2, 0)
        current, error = self.currents_a(time_s, rows), v - (z_d + 1j * z_q)
        remote = rows[:, self._remote] @ np.array([1, 1j]) * _back(time_s, self._remote_frames)
        if study.case.real_hardware:
            back = np.exp(-1j * np.arctan2(z_q, z_d))
            v, current, error = v * back, current * back, error * back
        peak, low, high = np.moveaxis(np.sqrt(windows[:, :, :3]), 2, 0)
        behind = slice(n + len(study.monitored), None)
        frequency = {"frequency_hz": self._frames[0] + windows[:, :n, 3]}
        groups = [
            (study.placement.inverters, _voltages(v, low[:, :n], high[:, :n])),
            (study.monitored, _voltages(remote, low[:, n:], high[:, n:])),
            (
                self._coupled,
                {
                    "load_voltage_v": np.linalg.norm(rows[:, self._behind], axis=2),
                    "load_voltage_min_v": low[:, behind],
                    "load_voltage_max_v": high[:, behind],
                },
            ),
            (
                study.placement.inverters,
                {
                    "setpoint_v": setpoint,
                    "nominal_v": np.hypot(z_d, z_q),
                    "error_v": abs(error),
                    "error_d_v": error.real,
                    "error_q_v": error.imag,
                    "peak_error_v": peak[:, :n],
                    "barrier_v2": self._radius_v**2 - abs(error) ** 2,
                    "current_d_a": current.real,
                    "current_q_a": current.imag,
                    **(frequency if self._with_frequency else {}),
                },
            ),
            (
                list(study.placement.demands),
                {"load_w": rows[:, self._load[:, 0]], "load_var": rows[:, self._load[:, 1]]},
            ),
            (self._grids, {x: rows[:, self._exchange[:, k]] for k, x in enumerate(_EXCHANGE)}),
        ]
        blocks = [(buses, *x) for buses, quantities in groups for x in quantities.items()]
        if not self._places:
            keys = [(bus, quantity) for buses, quantity, _ in blocks for bus in buses]
            self._places = {key: k for k, key in enumerate([*keys, *self._stages])}
        parts = [values[:, : len(buses)] for buses, _, values in blocks]
        return PackedColumns(self._places, np.hstack([*parts, rows[:, self._stage_signals]]))

    def with_phases(self, columns: Columns, rms_v: Table) -> Columns:
        """`rms_v` is by row, watch and phase. A bus that lacks a phase has no space vector."""
        study, added = self._study, dict(columns)
        watched = *study.placement.inverters, *study.monitored, *self._coupled
        for bus, k in {bus: k for k, bus in enumerate(watched)}.items():
            phases = study.network.buses[bus].phases
            own = {x: rms_v[:, k, PHASES.index(x)] for x in phases}
            added |= {(bus, f"voltage_rms_{x}_v"): values for x, values in own.items()}
            if phases != PHASES:
                added[bus, "voltage_v"] = math.sqrt(2) * np.mean(list(own.values()), axis=0)
                del added[bus, "voltage_d_v"], added[bus, "voltage_q_v"]
        return added


def _back(time_s: Table, frames: Table) -> NDArray[np.complex128]:
    """From alpha-beta into frames that each have a frequency and an angle."""
    return np.asarray(np.exp(-1j * (math.tau * np.outer(time_s, frames[0]) + frames[1])))


def _voltages(v: NDArray[np.complex128], low: Table, high: Table) -> dict[str, Table]:
    return {
        "voltage_v": np.abs(v),
        "voltage_d_v": v.real,
        "voltage_q_v": v.imag,
        "voltage_min_v": low,
        "voltage_max_v": high,
    }
