"""The co-simulation of the FMUs, as a source of rows and findings."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from tempfile import SpooledTemporaryFile
from typing import IO

from cosim import native
from cosim.masters import MASTERS
from cosim.observer import Observer, watched_ports
from cosim.recorder import Recorder
from cosim.replay import Checkpoints, Inputs
from cosim.rig import Rig, started
from cosim.signals import Signals, probed_ports
from cosim.source import Chunk, Findings, Run, Source
from cosim.study import Study
from cosim.system import first_step_at, scenario, wire
from cosim.waveforms import Waveforms, points_per_step

_NATIVE_UNIT_STEPS, _SLOW_UNIT_STEPS = 50_000, 2_000
"""Per call of a master: a small part of a second, so that progress shows and Ctrl-C works."""
_STATE_BYTES_IN_MEMORY = 4_000_000


@contextmanager
def cosimulation(study: Study, master: str) -> Iterator[Source]:
    system = wire(study)
    with started(system) as slaves, SpooledTemporaryFile(_STATE_BYTES_IN_MEMORY) as states:
        rig = Rig(system, slaves, watched_ports(study), probed_ports(study))
        yield _Cosimulation(study, rig, master, states)


class _Cosimulation(Source):
    def __init__(self, study: Study, rig: Rig, master: str, states: IO[bytes]) -> None:
        self._study, self._rig, self._master = study, rig, MASTERS[master]
        self._observer = Observer(study, rig)
        rig.read_outputs()
        rig.check(native.library().master_observe(rig.master))
        self._last = max(1, first_step_at(study.case.simulation.stop_s, study.step_s))
        self._checkpoints = Checkpoints(rig, self._last, states)
        self.waveform_step_s = study.step_s / points_per_step(study, rig)

    def run(self, run: Run) -> Findings:
        study, rig, observer = self._study, self._rig, self._observer
        recorder = Recorder(rig, observer, Signals(study, rig.signal), run.record)
        with self._master.stepping(rig):
            finite = self._loop(run, recorder)
        recorder.flush()
        return Findings(
            simulated_s=float(f"{rig.master.steps * study.step_s:.12g}"),
            partial=finite and rig.master.steps < self._last,
            first_violation=observer.first_violation(),
            divergence=None if finite else observer.divergence(),
            nodes=tuple(
                observer.node(k, complex(x)) for k, x in enumerate(recorder.initial_currents_a)
            ),
            monitored_buses=tuple(observer.monitored()),
        )

    def _loop(self, run: Run, recorder: Recorder) -> bool:
        """False if the run diverged."""
        study, rig, last = self._study, self._rig, self._last
        advance, fast = self._master.advance, self._master.in_c
        longest = max(1, (_NATIVE_UNIT_STEPS if fast else _SLOW_UNIT_STEPS) // len(rig.slaves))
        every = max(1, round(study.case.record.interval_s / study.step_s))
        inputs = Inputs(rig, scenario(study), last)
        if run.record:
            self._checkpoints.offer()
        now = shown = 0
        while now < last:
            until = min(last, now + longest, now - now % every + every, inputs.apply(now))
            if not advance(rig, until - now):
                recorder.record()
                return False
            now = until
            if run.interrupted:
                recorder.record()
                break
            if now % every == 0 or now == last:
                recorder.record()
            if now - shown >= longest or now == last:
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
        return Waveforms(study, self._rig, buses).chunks(steps)
