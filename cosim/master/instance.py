"""One of tubegrid's own FMUs, loaded into this process and instantiated by FMPy."""

import ctypes
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from fmpy import fmi2
from fmpy.fmi1 import FMICallException

from cosim.master import c_master
from cosim.master.binaries import Binaries
from cosim.master.hosting.channel import vsnprintf
from fmu_kit.archive import write_resources
from fmu_kit.errors import ToolError
from fmu_kit.model import Model


class Instance:
    """One instance. Every failure names the FMU and repeats what it logged."""

    def __init__(self, model: Model, folder: Path, binaries: Binaries) -> None:
        """The FMU's files go into `folder`."""
        self.model, self.folder, self.references = model, folder, model.references
        self._binaries, self._log, self._running = binaries, c_master.Log(vsnprintf()), False
        write_resources(model, folder)
        self.fmu: Any = binaries.instance(model, folder)

    def start(self) -> None:
        """Instantiates and initializes."""
        callbacks = fmi2.fmi2CallbackFunctions()
        callbacks.logger = ctypes.cast(c_master.library().keep_message, fmi2.fmi2CallbackLoggerTYPE)
        callbacks.allocateMemory = fmi2.defaultCallbacks.allocateMemory
        callbacks.freeMemory = fmi2.defaultCallbacks.freeMemory
        callbacks.componentEnvironment = ctypes.addressof(self._log)
        try:
            self.fmu.instantiate(callbacks=callbacks, loggingOn=True)
        except Exception:  # FMPy raises nothing more specific.
            raise self.failure("to start") from None
        with self.calling("to start"):
            self.fmu.setupExperiment(startTime=0.0)
            self.fmu.enterInitializationMode()
            self.fmu.exitInitializationMode()
        self._running = True

    def _reason(self) -> str:
        text: str = self._log.text.decode(errors="replace")
        return text.replace("##", "#")

    def failure(self, when: str) -> ToolError:
        self._running = False
        reason = self._reason() or "it gave no reason."
        return ToolError(f"The FMU {self.model.name} failed {when}: {reason}")

    @contextmanager
    def calling(self, when: str) -> Iterator[None]:
        try:
            yield
        except FMICallException:
            raise self.failure(when) from None

    def get(self, references: Sequence[int]) -> list[float]:
        # Not `calling`, which would cost more than the call.
        try:
            return list(self.fmu.getReal(references))
        except FMICallException:
            raise self.failure("to give its outputs") from None

    def set(self, references: Sequence[int], values: Sequence[float]) -> None:
        try:
            self.fmu.setReal(references, values)
        except FMICallException:
            raise self.failure("to take an input") from None

    def step(
        self, references: Sequence[int], values: Sequence[float], time_s: float, step_s: float
    ) -> bool:
        """Sets inputs, and takes a step. False if that failed."""
        try:
            self.fmu.setReal(references, values)
            self.fmu.doStep(time_s, step_s)
        except FMICallException:
            return False
        return True

    def save(self) -> bytes:
        with self.calling("to give its state"):
            state = self.fmu.getFMUstate()
            content: bytes = self.fmu.serializeFMUstate(state)
            self.fmu.freeFMUstate(state)
        return content

    def restored(self, content: bytes) -> "Instance":
        """The instance to go on with, in a saved state."""
        if self.fmu is None:
            self.fmu = self._binaries.instance(self.model, self.folder)
            self.start()
        with self.calling("to take its state back"):
            state = self.fmu.deSerializeFMUstate(content)
            self.fmu.setFMUstate(state)
            self.fmu.freeFMUstate(state)
        return self

    def addresses(self) -> list[int | None]:
        """The instance, and its functions to set, step and get."""
        dll = self.fmu.dll
        return c_master.addresses(
            self.fmu.component, dll.fmi2SetReal, dll.fmi2DoStep, dll.fmi2GetReal
        )

    def close(self) -> None:
        """Does nothing the second time."""
        if self.fmu is None:
            return
        if self._running:
            # An earlier error may be on its way, and that is the one to show.
            with suppress(FMICallException):
                self.fmu.terminate()
        if self.fmu.component:
            self.fmu.fmi2FreeInstance(self.fmu.component)
        self.fmu, self._running = None, False
