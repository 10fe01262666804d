"""The master's side of an instance of a user's FMU."""

import ctypes
import pickle
import shutil
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import fmpy

from cosim.master import c_master
from cosim.master.hosting import log
from cosim.master.hosting.channel import FATAL, Bell, Hosted, Job, Shared, Tap, mapped
from cosim.master.hosting.layout import Layout
from cosim.master.hosting.process import HostProcess
from cosim.results.simulator import FmuFailure
from cosim.support.build import library_path
from cosim.system.own.user_fmu import UserFmu
from fmu_kit.errors import InputError, ToolError

SLICE_S = 0.1
"""The longest wait in C, where Python cannot act on Ctrl-C."""
_GRACE_S = 1.0
"""For a call to return, once the run is to end anyway."""
_LEAST_START_S = 30.0
"""A short timeout is meant for steps, not for loading."""


class HostedInstance:
    """Its variables go by tubegrid's names, in tubegrid's units."""

    def __init__(self, unit: UserFmu, folder: Path, may_poll: bool) -> None:
        self.unit, self.title = unit, f"{unit.path} (as {unit.replaces})"
        self._folder, self._may_poll, self._layout = folder, may_poll, Layout(unit)
        self.references = {name: k for k, name in enumerate(self._layout.signals)}
        self._signals = (ctypes.c_double * len(self.references))()
        self._process: HostProcess | None = None
        self.native = Hosted()
        """Stays where it is, since the loop points at it."""
        self._shared = Shared()
        self._waited_s, self._waiting_since = 0.0, (-1, 0.0)
        self._at_end: list[str] = []

    def launch(self) -> None:
        """Starts the host, and does not wait for it."""
        unit, layout, native = self.unit, self._layout, self.native
        memory, job_file = self._folder / "memory", self._folder / "job"
        try:
            shutil.rmtree(self._folder, ignore_errors=True)
            self._extract()
            values = (ctypes.c_double * len(layout.values))(*layout.values)
            memory.write_bytes(bytes(Shared()) + bytes(values))
            job_file.write_bytes(pickle.dumps(self._job(memory)))
            self._memory = mapped(str(memory))
            self._shared = Shared.from_buffer(self._memory)
            native.shared, native.signals = ctypes.addressof(self._shared), self._signals
            native.taps, native.n_taps = (Tap * len(layout.taps))(*layout.taps), len(layout.taps)
            native.n_inputs, native.every = layout.n_inputs, unit.period.master_steps
            native.steps = native.next = 0
            for variable in unit.variables:
                self._signals[self.references[variable.name]] = variable.start
            c_master.library().hosted_give_inputs(ctypes.byref(native))
            self._process = HostProcess(job_file)
        except OSError as error:
            raise ToolError(
                f"The FMU {self.title} got no process of its own: {error.strerror}. Free some disk "
                "space or memory, raise the limit on open files, or give it fewer buses."
            ) from None
        native.bell = Bell(self._process.ring, self._process.listen, self._may_poll)
        self._waiting_since = -1, 0.0

    def _extract(self) -> None:
        try:
            fmpy.extract(self.unit.path, self._folder / "fmu")
        except OSError:
            raise
        except Exception as error:  # FMPy raises nothing more specific.
            raise self._unusable(str(error)) from None

    def _unusable(self, why: str) -> InputError:
        return InputError(
            f"The FMU {self.title} is damaged, or needs a library that this machine lacks: "
            f"{why.replace(f'{self._folder}/fmu/', '')}. Export it again."
        )

    def _job(self, memory: Path) -> Job:
        unit, layout, folder = self.unit, self._layout, self._folder / "fmu"
        return Job(
            library=str(library_path()),
            memory=str(memory),
            folder=str(folder),
            binary=str(folder / unit.file.binary),
            fmi=unit.file.fmi,
            name=unit.name,
            token=unit.file.description.guid or "",
            settings=layout.settings(),
            inputs=layout.inputs,
            outputs=layout.outputs,
            period_s=unit.period.seconds,
            steps_per_turn=unit.period.own_steps,
            may_poll=self._may_poll,
        )

    def start(self) -> None:
        """Waits until the FMU is initialized."""
        self._wait("to start", max(self.unit.timeout_s, _LEAST_START_S), lambda: False)
        if self._shared.unusable:
            raise self._unusable(self._shared.error.text.decode(errors="replace"))
        if self._shared.status:
            raise self.failure("to start")
        c_master.library().hosted_take_outputs(ctypes.byref(self.native))

    def _has_answered(self, within_s: float = 0.0) -> bool:
        wait = c_master.library().hosted_wait
        return bool(wait(ctypes.byref(self.native), ctypes.c_double(within_s)))

    def _wait(self, when: str, timeout_s: float, is_interrupted: Callable[[], bool]) -> None:
        while not self._has_answered(SLICE_S):
            self.check_alive(when, timeout_s, is_interrupted())

    def check_alive(self, when: str, timeout_s: float, interrupted: bool) -> None:
        """Is called again and again while an answer is awaited. Raises if none will come."""
        assert self._process
        (turn, since), now = self._waiting_since, time.monotonic()
        self._waiting_since = self._shared.asked.count, now
        # Time for which this process was suspended is not the FMU's.
        waited_s = self._waited_s + min(now - since, 10 * SLICE_S)
        self._waited_s = waited_s if turn == self._shared.asked.count else 0.0
        if ending := self._process.ending():
            why = f"{ending}."
        elif self._waited_s >= timeout_s:
            why = f"it hung for {timeout_s:g} s. If it is only slow, raise own_fmu.timeout_s."
        elif interrupted and self._waited_s >= _GRACE_S:
            why = f"it had not answered for {self._waited_s:.0f} s when Ctrl-C ended the wait."
        else:
            return
        if not self._has_answered():
            self.kill()
            raise self.failure(when, why + log.last_words(self._shared, self.unit.file))

    def failure(self, when: str, why: str = "") -> FmuFailure:
        why = why or log.reason(self._shared, self.unit.file)
        return FmuFailure(f"The FMU {self.title} failed {when}: {why}")

    @property
    def is_corrupt(self) -> bool:
        """It has returned the status Fatal, or one that tubegrid did not allow for."""
        return bool(self._shared.status >= FATAL)

    @property
    def cpu_s(self) -> float:
        """That its host has spent in the loop. Known once it is finished."""
        return float(self._shared.cpu_s)

    def warnings(self) -> list[str]:
        return log.warnings(self._shared, self.unit.file, self.title) + self._at_end

    def get(self, references: Sequence[int]) -> list[float]:
        return [self._signals[k] for k in references]

    def set(self, references: Sequence[int], values: Sequence[float]) -> None:
        for k, x in zip(references, values, strict=True):
            self._signals[k] = x

    def step(
        self, references: Sequence[int], values: Sequence[float], time_s: float, step_s: float
    ) -> bool:
        """The host has had its inputs, and has answered: see `master_step_hosts`."""
        times = ctypes.c_double(time_s), ctypes.c_double(step_s)
        return not c_master.library().hosted_step(ctypes.byref(self.native), *times, True)

    def addresses(self) -> list[int | None]:
        ours = c_master.library()
        return c_master.addresses(
            ctypes.addressof(self.native), ours.hosted_set, ours.hosted_step, ours.hosted_get
        )

    def finish(self, when: str, is_interrupted: Callable[[], bool]) -> None:
        """Has the FMU terminated and freed, as far as the standard allows, and ends the host."""
        try:
            if self._process and self._has_answered(SLICE_S) and not self.is_corrupt:
                was_sound = not self._shared.status
                c_master.library().hosted_dismiss(ctypes.byref(self.native))
                self._wait(when, self.unit.timeout_s, is_interrupted)
                if was_sound and self._shared.status:
                    self._at_end = [str(self.failure(when))]
        finally:
            self.kill()

    def close(self) -> None:
        """An earlier error may be on its way, and that is the one to show."""
        with suppress(FmuFailure):
            self.finish("to end", lambda: True)

    def kill(self) -> None:
        """Ends the host with no further call to the FMU. Does nothing the second time."""
        process, self._process = self._process, None
        if process:
            process.close()
            # Windows cannot delete a file that is mapped.
            self._shared = Shared.from_buffer_copy(self._shared)
            self.native.shared = ctypes.addressof(self._shared)
            with suppress(BufferError):  # A traceback may still hold a view of it.
                self._memory.close()
