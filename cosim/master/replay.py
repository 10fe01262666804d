"""Repeats a part of a run exactly, from saved states of its FMUs."""

import os
import pickle
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import dropwhile
from typing import IO

from cosim.master.masters import advance_natively
from cosim.master.signal_table import SignalTable
from cosim.system.scenario import Change, first_step_at

_MOST_CHECKPOINTS = 16
_LEAST_STEPS_APART = 2_000
_UNIT_STEPS_PER_CALL = 200_000


class Inputs:
    """Feeds a scenario to the FMUs."""

    def __init__(self, table: SignalTable, changes: Iterator[Change], last: int) -> None:
        self._table = table
        self._due = ((first_step_at(x.time_s, table.master.step), x) for x in changes)
        self._end = last, None
        self._next: tuple[int, Change | None] = next(self._due, self._end)

    def apply(self, now: int) -> int:
        """Sets what is due before step `now`, and says when more is."""
        while self._next[0] <= now and (change := self._next[1]):
            self._table.set(change.port, change.value)
            self._next = next(self._due, self._end)
        return self._next[0]


@dataclass(frozen=True)
class _Checkpoint:
    """After `steps` steps, and before the changes that are due then."""

    steps: int
    offset: int


class Checkpoints:
    """Their number is bounded, however long the run is. The states go into `file`."""

    def __init__(self, table: SignalTable, last: int, file: IO[bytes]) -> None:
        self._table, self._file = table, file
        self._apart = max(_LEAST_STEPS_APART, last // _MOST_CHECKPOINTS)
        self._kept: list[_Checkpoint] = []

    def offer(self) -> None:
        """Saves the present state, unless the last one is recent."""
        steps = self._table.master.steps
        if self._kept and steps - self._kept[-1].steps < self._apart:
            return
        if (states := self._table.save()) is not None:
            self._kept.append(_Checkpoint(steps, self._file.seek(0, os.SEEK_END)))
            pickle.dump(states, self._file)

    def _restore(self, checkpoint: _Checkpoint) -> None:
        self._file.seek(checkpoint.offset)
        self._table.restore(pickle.load(self._file))
        self._table.master.steps = checkpoint.steps
        self._table.read_outputs()

    def replay(self, changes: Iterator[Change], first: int, last: int) -> Iterator[int]:
        """Halts after `first` steps, and after each one up to `last`. It ends the observing."""
        table, step_s = self._table, self._table.master.step
        start = max((x for x in self._kept if x.steps <= first), key=lambda x: x.steps)
        table.master.monitor = None
        self._restore(start)
        # The states hold the inputs as the earlier changes left them.
        ahead = dropwhile(lambda x: first_step_at(x.time_s, step_s) < start.steps, changes)
        inputs, now = Inputs(table, ahead, last), start.steps
        longest = max(1, _UNIT_STEPS_PER_CALL // len(table.instances))
        while now < last:
            if now >= first:
                yield now
            until = min(max(first, now + 1), now + longest, inputs.apply(now))
            while table.master.steps < until:
                advance_natively(table, until - table.master.steps)
            now = until
        yield now
