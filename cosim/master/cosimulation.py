"""The co-simulation of the FMUs, as a source of rows and findings."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from tempfile import SpooledTemporaryFile
from typing import IO

from cosim.master import c_master
from cosim.master.breakers import Breakers
from cosim.master.masters import MASTERS
from cosim.master.monitor import Monitor
from cosim.master.replay import Checkpoints, Inputs
from cosim.master.row_buffer import RowBuffer
from cosim.master.signal_table import SignalTable, started
from cosim.master.signals import Signals
from cosim.master.waveforms import Waveforms, points_per_step
from cosim.results.simulator import Chunk, Findings, FmuFailure, Run, Simulator
from cosim.study import Study
from cosim.system.ports import probed_ports, watched_ports
from cosim.system.scenario import first_step_at, scenario
from cosim.system.wiring import wire
from fmu_kit.errors import ToolError

_NATIVE_UNIT_STEPS, _SLOW_UNIT_STEPS = 50_000, 2_000
"""Per call of a master: a small part of a second, so that progress shows and Ctrl-C works."""
_STATE_BYTES_IN_MEMORY = 4_000_000


@contextmanager
def cosimulation(study: Study, master: str) -> Iterator[Simulator]:
    system = wire(study)
    with started(system) as instances, SpooledTemporaryFile(_STATE_BYTES_IN_MEMORY) as states:
        table = SignalTable(system, instances, watched_ports(study), probed_ports(study))
        yield _Cosimulation(study, table, master, states)


class _Cosimulation(Simulator):
    def __init__(self, study: Study, table: SignalTable, master: str, states: IO[bytes]) -> None:
        self._study, self._table, self._master = study, table, MASTERS[master]
        self._monitor = Monitor(study, table)
        self._breakers = Breakers(study, table)
        table.read_outputs()
        table.check(c_master.library().master_observe(table.master))
        self._last = max(1, first_step_at(study.case.simulation.stop_s, study.step_s))
        self._recorded = 0
        self._checkpoints = Checkpoints(table, self._last, states)
        self.waveform_step_s = study.step_s / points_per_step(study, table)

    def run(self, run: Run) -> Findings:
        study, table, monitor = self._study, self._table, self._monitor
        row_buffer = RowBuffer(table, monitor, Signals(study, table.signal), run.record)
        finite = self._loop_with_hosts(run, row_buffer)
        row_buffer.flush()
        found = Findings(
            simulated_s=float(f"{table.master.steps * study.step_s:.12g}"),
            partial=finite and table.master.steps < self._last,
            first_violation=monitor.first_violation(),
            divergence=None if finite else monitor.divergence(),
            nodes=tuple(
                monitor.node(k, complex(x)) for k, x in enumerate(row_buffer.initial_currents_a)
            ),
            monitored_buses=tuple(monitor.monitored()),
            grids=self._breakers.results(),
        )
        return monitor.judged(found)

    def _loop_with_hosts(self, run: Run, row_buffer: RowBuffer) -> bool:
        """As `_loop`. It ends the users' FMUs, and outlives their failure."""
        table, finite = self._table, True
        table.is_interrupted = lambda: run.interrupted
        try:
            with self._master.stepping(table):
                finite = self._loop(run, row_buffer)
            table.hosts.finish(f"to end {table.when}", table.is_interrupted)
        except FmuFailure as failure:
            self.failure = str(failure)
            with suppress(ToolError):  # The plant may have failed with it.
                self._record(row_buffer)
        self.warnings = tuple(x for host in table.hosts for x in host.warnings())
        table.hosts.close()
        self.hosts_cpu_s = sum(host.cpu_s for host in table.hosts)
        return finite

    def _record(self, row_buffer: RowBuffer) -> None:
        if self._table.master.steps > self._recorded:
            row_buffer.record()
            self._recorded = self._table.master.steps

    def _loop(self, run: Run, row_buffer: RowBuffer) -> bool:
        """False if the run diverged."""
        study, table, last = self._study, self._table, self._last
        advance, fast = self._master.advance, self._master.in_c
        longest = max(1, (_NATIVE_UNIT_STEPS if fast else _SLOW_UNIT_STEPS) // len(table.instances))
        every = max(1, round(study.case.record.interval_s / study.step_s))
        inputs = Inputs(table, scenario(study), last)
        if run.record:
            self._checkpoints.offer()
        now = shown = 0
        while now < last:
            self._breakers.look(now)
            until = min(last, now + longest, now - now % every + every, inputs.apply(now))
            if not advance(table, until - now):
                self._record(row_buffer)
                return False
            now = table.master.steps
            if run.interrupted:
                self._record(row_buffer)
                break
            if now % every == 0 or now == last:
                self._record(row_buffer)
            if now - shown >= longest or now == last or table.master.n_hosted:
                run.progress(now * study.step_s, last * study.step_s)
                shown = now
                # The native master repeats a slow one's whole run in no time.
                if run.record and fast:
                    self._checkpoints.offer()
        return True

    def waveforms(self, buses: Sequence[int], start_s: float, stop_s: float) -> Iterator[Chunk]:
        study = self._study
        last = first_step_at(stop_s, study.step_s)
        first = max(0, min(last - 1, -first_step_at(-start_s, study.step_s)))
        steps = self._checkpoints.replay(scenario(study), first, last)
        return Waveforms(study, self._table, buses).chunks(steps)
