"""An FMU file, loaded and instantiated by FMPy."""

import ctypes
import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import fmpy
from fmpy import fmi2
from fmpy.fmi1 import FMICallException

from fmu_kit.errors import ToolError


class Slave:
    """One instance. Every failure names the FMU and repeats what it logged."""

    def __init__(self, path: Path, folder: Path, libraries: dict[bytes, str]) -> None:
        """Unpacks into `folder`. Equal binaries share their code, through `libraries`."""
        self.name = path.stem
        self._message = "it gave no reason."
        fmpy.extract(path, folder)
        description = fmpy.read_model_description(folder, validate=False)
        self.references: dict[str, int] = {
            v.name: v.valueReference for v in description.modelVariables
        }
        identifier = description.coSimulation.modelIdentifier
        binary = folder / "binaries" / fmpy.platform / (identifier + fmpy.sharedLibraryExtension)
        shared = libraries.setdefault(hashlib.sha256(binary.read_bytes()).digest(), str(binary))
        self.fmu = fmi2.FMU2Slave(
            guid=description.guid,
            modelIdentifier=identifier,
            unzipDirectory=str(folder),
            instanceName=self.name,
            libraryPath=shared,
        )

    def start(self) -> None:
        """Instantiates and initializes."""
        callbacks = fmi2.fmi2CallbackFunctions()
        callbacks.logger = fmi2.fmi2CallbackLoggerTYPE(self._log)
        callbacks.allocateMemory = fmi2.defaultCallbacks.allocateMemory
        callbacks.freeMemory = fmi2.defaultCallbacks.freeMemory
        try:
            self.fmu.instantiate(callbacks=callbacks)
        except Exception:  # FMPy raises nothing more specific.
            raise self.failure("to start") from None
        with self.calling("to start"):
            self.fmu.setupExperiment(startTime=0.0)
            self.fmu.enterInitializationMode()
            self.fmu.exitInitializationMode()

    def _log(self, _environment: Any, _name: Any, _status: int, _kind: Any, text: bytes) -> None:
        self._message = text.decode(errors="replace").replace("%%", "%")

    def failure(self, when: str) -> ToolError:
        return ToolError(f"The FMU {self.name} failed {when}: {self._message}")

    @contextmanager
    def calling(self, when: str) -> Iterator[None]:
        try:
            yield
        except FMICallException:
            raise self.failure(when) from None

    def get(self, references: Sequence[int]) -> list[float]:
        with self.calling("to give its outputs"):
            return list(self.fmu.getReal(references))

    def set(self, references: Sequence[int], values: Sequence[float]) -> None:
        with self.calling("to take an input"):
            self.fmu.setReal(references, values)

    def addresses(self) -> list[int | None]:
        """The instance, and its functions to set, step and get."""
        functions = (self.fmu.dll.fmi2SetReal, self.fmu.dll.fmi2DoStep, self.fmu.dll.fmi2GetReal)
        return [ctypes.cast(x, ctypes.c_void_p).value for x in (self.fmu.component, *functions)]

    def close(self) -> None:
        if self.fmu.component:
            # The FMU may have failed already, and that is the error to show.
            with suppress(FMICallException):
                self.fmu.terminate()
            self.fmu.fmi2FreeInstance(self.fmu.component)
        self.fmu.freeLibrary()
