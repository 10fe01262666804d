"""Turns samples into the rows of `signals.csv`."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cosim.ideal.model import Samples
from cosim.ideal.monitor import error_v
from cosim.results.simulator import Chunk, Table
from cosim.study import Study

_BUFFER_VALUES = 200_000


class Rows:
    """A row also holds the extremes of all samples since the row before."""

    def __init__(self, study: Study, sink: Callable[[Chunk], None]) -> None:
        self._study, self._sink = study, sink
        self._radius_v = np.array([node.tube.radius_v for node in study.nodes])
        self._highest: Table | None = None
        self._waiting: list[dict[str, Table]] = []
        self._values = 0

    def add(self, samples: Samples, is_row: NDArray[np.bool_]) -> None:
        sizes, (rows,) = abs(samples.voltage_v), is_row.nonzero()
        watched = np.stack([error_v(samples), -sizes, sizes], axis=1)
        # The voltage is continuous, so a window starts with the value of the row before.
        starts = np.r_[0, rows + 1]
        before = watched[:1] if self._highest is None else self._highest
        watched = np.concatenate([before, watched])
        windows = np.maximum.reduceat(watched, starts)
        windows[:-1] = np.maximum(windows[:-1], watched[rows + 1])
        self._highest = windows[-1:]
        if rows.size:
            self._waiting.append(self._quantities(samples, rows, windows[: len(rows)]))
            self._values += sum(x.size for x in self._waiting[-1].values())
        if self._values > _BUFFER_VALUES:
            self.flush()

    def _quantities(self, x: Samples, rows: NDArray[np.intp], windows: Table) -> dict[str, Table]:
        v, z, count = x.voltage_v[rows], x.nominal_v[rows], len(self._radius_v)
        error, current, power = v[:, :count] - z, x.current_a[rows], x.power_va[rows]
        return {
            "time_s": x.time_s[rows],
            "voltage_v": abs(v),
            "voltage_d_v": v.real,
            "voltage_q_v": v.imag,
            "voltage_min_v": -windows[:, 1],
            "voltage_max_v": windows[:, 2],
            "setpoint_v": x.setpoint_v[rows],
            "nominal_v": abs(z),
            "error_v": abs(error),
            "error_d_v": error.real,
            "error_q_v": error.imag,
            "peak_error_v": windows[:, 0, :count],
            "barrier_v2": self._radius_v**2 - abs(error) ** 2,
            "current_d_a": current.real,
            "current_q_a": current.imag,
            "load_w": power.real,
            "load_var": power.imag,
        }

    def flush(self) -> None:
        if not self._waiting:
            return
        parts, self._waiting, self._values = self._waiting, [], 0
        tables = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        placement, time_s = self._study.placement, tables.pop("time_s")
        watched = [*placement.inverters, *self._study.monitored]
        columns = {
            (bus, name): values
            for name, table in tables.items()
            for bus, values in zip(
                placement.demands if name.startswith("load") else watched, table.T, strict=False
            )
        }
        self._sink(Chunk(time_s, columns))
