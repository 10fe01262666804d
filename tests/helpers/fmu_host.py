"""An FMI 2 and 3 host that lets a test make any call, right or wrong, and see the status."""

import ctypes as c
import zipfile
from functools import cache
from pathlib import Path

import numpy as np
from fmu_subjects import model_of, references, scratch
from fmu_tools import swapped

from fmu_kit.archive import write_fmu
from fmu_kit.model import Model
from fmu_kit.targets import host

OK, WARNING, ERROR = 0, 1, 3
_LOGGER_2 = c.CFUNCTYPE(None, c.c_void_p, c.c_char_p, c.c_int, c.c_char_p, c.c_char_p)
_LOGGER_3 = c.CFUNCTYPE(None, c.c_void_p, c.c_int, c.c_char_p, c.c_char_p)
_FMI3_NAMES = {
    "GetDerivatives": "GetContinuousStateDerivatives",
    "DeSerializeFMUstate": "DeserializeFMUState",
}


@cache
def exported(subject: str, fmi: int) -> Path:
    return write_fmu(model_of(subject), scratch() / f"fmi{fmi}", fmi=fmi, portable=True)


def unpack(fmu: Path, folder: Path) -> Path:
    with zipfile.ZipFile(fmu) as archive:
        archive.extractall(folder)
    return folder


def binary_in(folder: Path, model: Model, fmi: int) -> Path:
    platforms = [host().name] if fmi == 3 else [host().name, host().fmi2_folder]
    paths = (folder / "binaries" / p / f"{model.identifier}{host().suffix}" for p in platforms)
    return next(path for path in paths if path.exists())


@cache
def _unpacked(subject: str, fmi: int) -> Path:
    fmu = write_fmu(model_of(subject), scratch() / f"host{fmi}", fmi=fmi)
    return unpack(fmu, scratch() / f"{subject}{fmi}")


def location_of(folder: Path, fmi: int) -> str:
    return (folder / "resources").as_uri() if fmi == 2 else f"{folder / 'resources'}/"


class Fmu:
    """One instance. `handle` is None if the FMU refused to make it."""

    def __init__(self, subject: str, fmi: int, binary: Path | None = None, library=None, **wrong):
        """`wrong` may give another `location`, `token` or `exchange`, or turn `logging` off."""
        self.model, self.fmi = model_of(subject), fmi
        self.inputs = references(self.model, "input")
        self.outputs = references(self.model, "output")
        self.messages: list[str] = []
        self.time = 0.0
        folder = _unpacked(subject, fmi)
        binary = binary or swapped(binary_in(folder, self.model, fmi), self.model.identifier)
        self.library = library or c.CDLL(str(binary))
        right = {"location": location_of(folder, fmi), "token": self.model.guid}
        self.handle = self._instantiate(**(right | {"exchange": bool(self.model.states)} | wrong))

    def _instantiate(self, location, token, exchange, logging=True):
        location, token = (None if text is None else text.encode() for text in (location, token))
        self._logger = (_LOGGER_2 if self.fmi == 2 else _LOGGER_3)(
            lambda *arguments: self.messages.append(arguments[-1].decode())
        )
        if self.fmi == 2:
            self._callbacks = (c.c_void_p * 5)(c.cast(self._logger, c.c_void_p))
            function = self.library.fmi2Instantiate
            arguments = (int(not exchange), token, location, self._callbacks, 0, logging)
        elif exchange:
            function = self.library.fmi3InstantiateModelExchange
            arguments = (token, location, 0, logging, None, self._logger)
        else:
            function = self.library.fmi3InstantiateCoSimulation
            arguments = (token, location, 0, logging, 0, 0, None, c.c_size_t())
            arguments += (None, self._logger, None)
        function.restype = c.c_void_p
        return function(b"instance", *arguments)

    def __del__(self):
        if getattr(self, "handle", None):
            self.call("FreeInstance")

    def call(self, name: str, *arguments) -> int:
        """By its FMI 2 name, without the prefix. Floats and arrays are converted."""
        if self.fmi == 3:
            name = _FMI3_NAMES.get(name, name).replace("FMUstate", "FMUState")
        converted = []
        for x in arguments:
            if isinstance(x, np.ndarray):
                converted += [x.ctypes.data_as(c.c_void_p), c.c_size_t(x.size)]
            else:
                converted.append(c.c_double(x) if isinstance(x, float) else x)
        function = getattr(self.library, f"fmi{self.fmi}{name}")
        return function(c.c_void_p(self.handle), *converted)

    def access(self, verb: str, numbers, values: np.ndarray) -> int:
        numbers = np.array(numbers, np.uint32)
        if self.fmi == 2:
            return self.call(f"{verb}Real", numbers, values.ctypes.data_as(c.c_void_p))
        return self.call(f"{verb}Float64", numbers, values)

    def set(self, numbers, values) -> int:
        return self.access("Set", numbers, np.array(values, float))

    def get(self, numbers) -> np.ndarray:
        values = np.empty(len(numbers))
        assert self.access("Get", numbers, values) == OK, self.messages
        return values

    def __getitem__(self, name: str) -> float:
        return self.get([self.model.references[name]])[0]

    def __setitem__(self, name: str, value: float):
        assert self.set([self.model.references[name]], [value]) == OK, self.messages

    def enter(self, start: float = 0.0) -> int:
        self.time = start
        if self.fmi == 3:
            return self.call("EnterInitializationMode", 0, 0.0, start, 0, 0.0)
        status = self.call("SetupExperiment", 0, 0.0, start, 0, 0.0)
        return status or self.call("EnterInitializationMode")

    def start(self, start: float = 0.0, **parameters: float) -> "Fmu":
        for name, value in parameters.items():
            self[name] = value
        assert self.enter(start) == self.call("ExitInitializationMode") == OK, self.messages
        if self.model.states:
            assert self.call("EnterContinuousTimeMode") == OK
        return self

    def vector(self, function: str) -> np.ndarray:
        values = np.empty(len(self.model.states))
        assert self.call(function, values) == OK, self.messages
        return values

    def do_step(self, time: float, step: float) -> int:
        results = [c.byref(x) for x in (c.c_bool(), c.c_bool(), c.c_bool(), c.c_double())]
        return self.call("DoStep", time, step, 1, *(results if self.fmi == 3 else []))

    def step(self, step: float) -> int:
        """For model exchange, one of Euler's method."""
        if self.model.states:
            states = self.vector("GetContinuousStates") + step * self.vector("GetDerivatives")
            status = self.call("SetTime", self.time + step)
            status = status or self.call("SetContinuousStates", states)
        else:
            status = self.do_step(self.time, step)
        self.time += step if status in (OK, WARNING) else 0
        return status

    def play(self, rows: np.ndarray, first: int = 0, steps: int = 1) -> np.ndarray:
        """The outputs after each row of inputs. A row lasts one period, of `steps` steps."""
        outputs = []
        for k, row in enumerate(rows, first):
            self.time = k * self.model.step_s
            assert self.set(self.inputs, row) == OK, self.messages
            for _ in range(steps):
                assert self.step(self.model.step_s / steps) == OK, self.messages
            outputs.append(self.get(self.outputs))
        return np.array(outputs)

    def save(self) -> c.c_void_p:
        state = c.c_void_p()
        assert self.call("GetFMUstate", c.byref(state)) == OK
        return state

    def serialize(self) -> np.ndarray:
        state, size = self.save(), c.c_size_t()
        assert self.call("SerializedFMUstateSize", state, c.byref(size)) == OK
        content = np.empty(size.value, np.uint8)
        assert self.call("SerializeFMUstate", state, content) == OK
        assert self.call("FreeFMUstate", c.byref(state)) == OK
        return content

    def deserialize(self, content: np.ndarray) -> int:
        state = c.c_void_p()
        status = self.call("DeSerializeFMUstate", content, c.byref(state))
        status = status or self.call("SetFMUstate", state)
        self.call("FreeFMUstate", c.byref(state))
        return status

    def refused(self, status: int, *words: str) -> bool:
        """Whether the last call failed, with a message that has these words."""
        message = self.messages.pop() if self.messages else ""
        return status == ERROR and bool(message) and all(word in message for word in words)
