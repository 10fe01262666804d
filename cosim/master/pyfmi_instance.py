"""One of tubegrid's own FMUs that PyFMI loads and calls."""

import ctypes
import io
import re
from collections.abc import Sequence
from ctypes import POINTER, c_double, c_int, c_size_t, c_uint32, c_void_p
from importlib import import_module
from typing import Any

import fmpy

from cosim.master import c_master
from cosim.master.instance import Instance
from fmu_kit.archive import write_fmu
from fmu_kit.errors import ToolError

_GET = ctypes.CFUNCTYPE(c_int, c_void_p, POINTER(c_uint32), c_size_t, POINTER(c_double))
_OK, _WARNING, _ERROR = 0, 1, 3


def _pyfmi() -> Any:
    try:
        return import_module("pyfmi.fmi")
    except ImportError as error:
        raise ToolError(
            f"The pyfmi master needs PyFMI ({error}). The release on PyPI is too old, so run: "
            "conda install -c conda-forge pyfmi. Or choose the master native or fmpy."
        ) from None


class PyFmiInstance(Instance):
    """Takes the place of an instance that has not stepped yet, with its present inputs."""

    def __init__(self, first: Instance) -> None:
        self._module = _pyfmi()
        self.model, self.references = first.model, first.references
        self._stream, self._getter = io.StringIO(), _GET(self._get_for_c)
        # PyFMI needs the whole FMU, with its XML.
        self.folder = first.folder / "whole"
        fmpy.extract(write_fmu(first.model, first.folder), self.folder)
        inputs = [k for k, v in enumerate(self.model.variables) if v.causality == "input"]
        self._inputs = inputs, first.get(inputs)
        self.fmu: Any = None
        self._first, self._interrupted = first, False
        first.close()

    def start(self) -> None:
        try:
            self.fmu = self._module.load_fmu(
                str(self.folder), self._stream, kind="CS", allow_unzipped_fmu=True
            )
            self.fmu.setup_experiment(start_time=0.0)
            self.fmu.enter_initialization_mode()
            self.fmu.exit_initialization_mode()
        except self._module.FMUException as error:
            raise self.failure(f"to start in PyFMI ({error})") from None
        self.set(*self._inputs)

    def _reason(self) -> str:
        lines = self._stream.getvalue().splitlines()
        return re.sub(r"^FMIL: [^:]*: (\[[^]]*\])* *", "", lines[-1]) if lines else ""

    def get(self, references: Sequence[int]) -> list[float]:
        try:
            return list(self.fmu.get_real(references))
        except self._module.FMUException:
            raise self.failure("to give its outputs") from None

    def set(self, references: Sequence[int], values: Sequence[float]) -> None:
        try:
            self.fmu.set_real(references, values)
        except self._module.FMUException:
            raise self.failure("to take an input") from None

    def step(
        self, references: Sequence[int], values: Sequence[float], time_s: float, step_s: float
    ) -> bool:
        try:
            self.fmu.set_real(references, values)
        except self._module.FMUException:
            return False
        return bool(self.fmu.do_step(time_s, step_s) <= _WARNING)

    def _get_for_c(self, _instance: Any, references: Any, n: int, values: Any) -> int:
        try:
            for k, x in enumerate(self.fmu.get_real(references[:n])):
                values[k] = x
        except BaseException as error:  # None can pass through C.
            self._interrupted = isinstance(error, KeyboardInterrupt)
            return _ERROR
        return _OK

    def failure(self, when: str) -> ToolError:
        if self._interrupted:
            raise KeyboardInterrupt
        return super().failure(when)

    def restored(self, content: bytes) -> Instance:
        """A replay is the native master's job."""
        self.close()
        return self._first.restored(content)

    def addresses(self) -> list[int | None]:
        """The monitor and the row buffer read through PyFMI too. They never set or step."""
        return c_master.addresses(None, None, None, self._getter)

    def close(self) -> None:
        """PyFMI terminates and frees an instance when its last reference goes."""
        self.fmu = None
