"""Collects rows in a fixed buffer, and hands them on in chunks."""

from collections.abc import Callable

import numpy as np

from cosim.master import c_master
from cosim.master.monitor import Monitor
from cosim.master.phase_meters import by_lane
from cosim.master.signal_table import SignalTable
from cosim.master.signals import Signals
from cosim.results.simulator import Chunk, Table

_BUFFER_VALUES = 200_000


def _row_addresses(x: Table) -> range:
    return range(x.ctypes.data, x.ctypes.data + x.nbytes, x.strides[0])


class RowBuffer:
    """Without a sink it keeps nothing but the currents of the first row."""

    def __init__(
        self,
        table: SignalTable,
        monitor: Monitor,
        signals: Signals,
        sink: Callable[[Chunk], None] | None,
    ) -> None:
        self._table, self._signals, self._sink = table, signals, sink
        size = max(32, _BUFFER_VALUES // len(table.signal))
        self._rows = np.zeros((size, len(table.signal)))
        self._windows = np.zeros((size, monitor.n_lanes, 4))
        self._lanes, self._phases = monitor.lanes, monitor.phases
        self._squares = np.zeros((size, *(self._phases.squares.shape if self._phases else ())))
        self._addresses = list(
            zip(_row_addresses(self._rows), _row_addresses(self._windows), strict=True)
        )
        self._times: list[float] = []
        self.record()
        self.initial_currents_a = signals.currents_a(np.zeros(1), self._rows[:1])[0]

    def record(self) -> None:
        if len(self._times) == len(self._rows):
            self.flush()
        master = self._table.master
        self._table.check(
            c_master.library().master_record(master, *self._addresses[len(self._times)])
        )
        if self._phases:
            self._squares[len(self._times)] = self._phases.squares
        self._times.append(master.steps * master.step)

    def flush(self) -> None:
        time_s, self._times = np.array(self._times), []
        if self._sink is None:
            return
        # The last row of a diverged run may not be finite.
        with np.errstate(all="ignore"):
            columns = self._signals.columns(
                time_s, self._rows[: len(time_s)], self._windows[: len(time_s), self._lanes]
            )
            if self._phases:
                rms_v = by_lane(self._squares[: len(time_s)])[:, self._lanes]
                columns = self._signals.with_phases(columns, rms_v)
        self._sink(Chunk(time_s, columns))
