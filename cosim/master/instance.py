"""An FMI 2 or FMI 3 FMU for co-simulation, loaded and instantiated by FMPy."""

import ctypes
from collections.abc import Iterator, Sequence
from contextlib import chdir, contextmanager, suppress
from pathlib import Path
from typing import Any

import fmpy
from fmpy import fmi2, fmi3
from fmpy.fmi1 import FMICallException

from cosim.master import c_master
from cosim.master.binaries import Binaries
from cosim.system.own.fmu_file import binary_of
from cosim.system.own.user_fmu import UserFmu
from fmu_kit.archive import write_resources
from fmu_kit.errors import InputError, ToolError
from fmu_kit.model import Model


class Instance:
    """One instance. Every failure names the FMU and repeats what it logged."""

    def __init__(self, model: Model, folder: Path, binaries: Binaries) -> None:
        """The FMU's files go into `folder`. A user's variables go by tubegrid's names."""
        self.model, self.name, self.folder = model, model.name, folder
        self.own = own = model if isinstance(model, UserFmu) else None
        self.title = f"{own.path} (as {own.replaces})" if own else self.name
        self._binaries = binaries
        self._log, self._adapter = c_master.new_log(), c_master.Fmi3()
        self._running = False
        self.variables: dict[str, Any] = {}
        """Those of a user's FMU, as FMPy reads them."""
        if own is None:
            write_resources(model, folder)
            self._load()
            self.references = model.references
            return
        try:
            fmpy.extract(own.path, folder)
            self._load()
        except Exception as error:  # FMPy raises nothing more specific.
            raise InputError(
                f"The FMU {self.title} is damaged, or needs a library that this machine lacks: "
                f"{str(error).replace(f'{folder}/', '')}. Export it again."
            ) from None
        self.references = {
            name: self.variables[theirs].valueReference for name, theirs in own.names.items()
        }

    def _load(self) -> None:
        if self.own is None:
            self.fmi, self.fmu = 2, self._binaries.instance(self.model, self.folder)
            return
        description = fmpy.read_model_description(self.folder, validate=False)
        self.fmi = int(description.fmiVersion[0])
        self.variables = {v.name: v for v in description.modelVariables}
        # FMPy stays in the binary's folder if loading fails.
        with chdir(Path.cwd()):
            self.fmu = (fmi2.FMU2Slave if self.fmi == 2 else fmi3.FMU3Slave)(
                guid=description.guid,
                modelIdentifier=description.coSimulation.modelIdentifier,
                unzipDirectory=str(self.folder),
                instanceName=self.name,
                libraryPath=str(self.folder / binary_of(description)),
            )

    def real_inputs(self) -> list[int]:
        """The value references of an FMI 2 FMU's real inputs."""
        if self.own is None:
            return [k for k, v in enumerate(self.model.variables) if v.causality == "input"]
        inputs = (v for v in self.variables.values() if v.causality == "input")
        return [v.valueReference for v in inputs if v.type == "Real"]

    def start(self) -> None:
        """Instantiates and initializes."""
        try:
            self._instantiate()
        except Exception:  # FMPy raises nothing more specific.
            raise self.failure("to start") from None
        with self.calling("to start"):
            self._give_starts(inputs=False)
            if self.fmi == 2:
                self.fmu.setupExperiment(startTime=0.0)
            self.fmu.enterInitializationMode()
            self._give_starts(inputs=True)
            self.fmu.exitInitializationMode()
        self._running = True

    def _instantiate(self) -> None:
        if self.fmi == 3:
            self.fmu.instantiate(loggingOn=True, logMessage=self._keep_message)
            return
        callbacks = fmi2.fmi2CallbackFunctions()
        callbacks.logger = ctypes.cast(c_master.library().keep_message, fmi2.fmi2CallbackLoggerTYPE)
        callbacks.allocateMemory = fmi2.defaultCallbacks.allocateMemory
        callbacks.freeMemory = fmi2.defaultCallbacks.freeMemory
        callbacks.componentEnvironment = ctypes.addressof(self._log)
        self.fmu.instantiate(callbacks=callbacks)

    def starts(self, inputs: bool) -> list[tuple[Any, float]]:
        """What a user's FMU is given: its inputs during initialization, and all else before."""
        values = self.own.starts if self.own else {}
        pairs = ((self.variables[name], x) for name, x in values.items())
        return [(v, x) for v, x in pairs if (v.causality == "input") == inputs]

    def _give_starts(self, inputs: bool) -> None:
        for variable, value in self.starts(inputs):
            kind = variable.type.replace("Enumeration", "Integer" if self.fmi == 2 else "Int64")
            getattr(self.fmu, f"set{kind}")([variable.valueReference], [value])

    def _keep_message(self, _environment: Any, status: int, _kind: Any, text: bytes | None) -> None:
        if status and text:
            self._log.text = text[:1000]

    def _reason(self) -> str:
        if self._adapter.wants_to_stop:
            return "it asked to end the simulation."
        text: str = self._log.text.decode(errors="replace")
        return text.replace("##", "#") if self.fmi == 2 else text

    def failure(self, when: str) -> ToolError:
        self._running = False
        reason = self._reason() or "it gave no reason."
        return ToolError(f"The FMU {self.title} failed {when}: {reason}")

    @contextmanager
    def calling(self, when: str) -> Iterator[None]:
        try:
            yield
        except FMICallException:
            raise self.failure(when) from None

    def get(self, references: Sequence[int]) -> list[float]:
        # Not `calling`, which would cost more than the call.
        try:
            return list((self.fmu.getReal if self.fmi == 2 else self.fmu.getFloat64)(references))
        except FMICallException:
            raise self.failure("to give its outputs") from None

    def set(self, references: Sequence[int], values: Sequence[float]) -> None:
        try:
            (self.fmu.setReal if self.fmi == 2 else self.fmu.setFloat64)(references, values)
        except FMICallException:
            raise self.failure("to take an input") from None

    def step(
        self, references: Sequence[int], values: Sequence[float], time_s: float, step_s: float
    ) -> bool:
        """Sets inputs, and takes a step. False if that failed."""
        try:
            if self.fmi == 2:
                self.fmu.setReal(references, values)
                self.fmu.doStep(time_s, step_s)
            else:
                self.fmu.setFloat64(references, values)
                self._adapter.wants_to_stop = self.fmu.doStep(time_s, step_s)[1]
        except FMICallException:
            return False
        return not self._adapter.wants_to_stop

    def save(self) -> bytes:
        """The state of one of tubegrid's own FMUs."""
        with self.calling("to give its state"):
            state = self.fmu.getFMUstate()
            content: bytes = self.fmu.serializeFMUstate(state)
            self.fmu.freeFMUstate(state)
        return content

    def restored(self, content: bytes | None) -> "Instance":
        """The instance to go on with: in a saved state, or else at the start."""
        if content is None or self.fmu is None:
            self.close()
            self._load()
            self.start()
        if content is not None:
            with self.calling("to take its state back"):
                state = self.fmu.deSerializeFMUstate(content)
                self.fmu.setFMUstate(state)
                self.fmu.freeFMUstate(state)
        return self

    def addresses(self) -> list[int | None]:
        """The instance, and its functions to set, step and get, all with FMI 2's signatures."""
        dll, instance = self.fmu.dll, self.fmu.component
        if self.fmi == 2:
            return c_master.addresses(instance, dll.fmi2SetReal, dll.fmi2DoStep, dll.fmi2GetReal)
        adapter, ours = self._adapter, c_master.library()
        adapter.instance, adapter.set, adapter.step, adapter.get = c_master.addresses(
            instance, dll.fmi3SetFloat64, dll.fmi3DoStep, dll.fmi3GetFloat64
        )
        return c_master.addresses(
            ctypes.addressof(adapter), ours.adapt_set, ours.adapt_step, ours.adapt_get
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
            getattr(self.fmu, f"fmi{self.fmi}FreeInstance")(self.fmu.component)
        if self.own:
            self.fmu.freeLibrary()
        self.fmu, self._running = None, False
