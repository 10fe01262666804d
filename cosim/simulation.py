"""Runs a study."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

from cosim import native
from cosim.assumptions import assumptions, warnings
from cosim.files import make_folder, replacing
from cosim.masters import MASTERS, Advance
from cosim.observer import Observer, watched_ports
from cosim.recorder import Recorder
from cosim.results import Result, summary_json
from cosim.rig import Rig, started
from cosim.signals import Signals, probed_ports
from cosim.study import Study
from cosim.system import Change, first_step_at, scenario, wire
from fmu_kit.errors import InputError

Progress = Callable[[float, float], None]
"""Takes the time simulated so far, and the time to simulate."""

_UNIT_STEPS_PER_CALL = {"native": 200_000, "fmpy": 2_000}
"""A small part of a second, so that progress shows and Ctrl-C works."""


def simulate(
    study: Study, out: Path | None = None, master: str = "native", progress: Progress | None = None
) -> Result:
    """Writes signals.csv and summary.json into `out`, if it is given."""
    if master not in MASTERS:
        raise InputError(f"There is no master {master!r}. Choose {' or '.join(MASTERS)}.")
    system = wire(study)
    with ExitStack() as stack:
        summary = table = None
        if out is not None:
            make_folder(out)
            # Both are complete before either takes the place of an earlier result.
            summary = stack.enter_context(replacing(out / "summary.json"))
            table = stack.enter_context(replacing(out / "signals.csv"))
        slaves = stack.enter_context(started(system))
        rig = Rig(system, slaves, watched_ports(study), probed_ports(study))
        observer = Observer(study, rig)
        rig.read_outputs()
        rig.check(native.library().master_observe(rig.master))

        cpu_s = time.process_time()
        recorder = Recorder(rig, Signals(study, rig.signal), table)
        longest = max(1, _UNIT_STEPS_PER_CALL[master] // len(slaves))
        finished = _loop(study, rig, MASTERS[master], longest, recorder, progress)
        recorder.flush()
        cpu_s = time.process_time() - cpu_s

        violation = observer.first_violation()
        result = Result(
            case=study.case.name,
            verdict="diverged" if not finished else "violated" if violation else "held",
            simulated_s=float(f"{rig.master.steps * study.step_s:.12g}"),
            loop_cpu_s=cpu_s,
            step_s=study.step_s,
            master=master,
            first_violation=violation,
            divergence=None if finished else observer.divergence(),
            nodes=tuple(
                observer.node(k, complex(x)) for k, x in enumerate(recorder.initial_currents_a)
            ),
            monitored_buses=tuple(observer.monitored()),
            assumptions=tuple(assumptions(study)),
            warnings=tuple(warnings(study)),
            settings=study.case.document,
            folder=out,
        )
        if summary and table:
            summary.write(summary_json(result))
            summary.flush()
    return result


def _loop(
    study: Study,
    rig: Rig,
    advance: Advance,
    longest: int,
    recorder: Recorder,
    progress: Progress | None,
) -> bool:
    """False if the run diverged."""
    step_s = study.step_s
    last = max(1, first_step_at(study.case.simulation.stop_s, step_s))
    every = max(1, round(study.case.record.interval_s / step_s))
    inputs = _Inputs(rig, scenario(study), last)
    now = shown = 0
    while now < last:
        until = min(last, now + longest, now - now % every + every, inputs.apply(now))
        if not advance(rig, until - now):
            recorder.record()
            return False
        now = until
        if now % every == 0 or now == last:
            recorder.record()
        if progress and (now - shown >= longest or now == last):
            progress(now * step_s, last * step_s)
            shown = now
    return True


class _Inputs:
    """Feeds a scenario to the FMUs."""

    def __init__(self, rig: Rig, changes: Iterator[Change], last: int) -> None:
        self._rig = rig
        self._due = ((first_step_at(x.time_s, rig.master.step), x) for x in changes)
        self._end = last, None
        self._next: tuple[int, Change | None] = next(self._due, self._end)

    def apply(self, now: int) -> int:
        """Sets what is due before step `now`, and says when more is."""
        while self._next[0] <= now and (change := self._next[1]):
            self._rig.set(change.port, change.value)
            self._next = next(self._due, self._end)
        return self._next[0]
