"""In a host: the calls to a user's FMU before its first step and after its last.

Not through FMPy, which would make each host ten times slower to start.
"""

import ctypes
import os
from collections.abc import Sequence
from contextlib import chdir
from ctypes import byref, c_bool, c_double, c_int, c_size_t, c_uint32, c_void_p
from pathlib import Path
from typing import Any

from cosim.master.hosting.channel import Batch, Host, Job, Setting, Variables, c_runtime

_CO_SIMULATION, _TERMINATED = 1, 3
"""An fmi2Type, and an fmi2StatusKind."""
_TYPES: dict[str, Any] = {
    "Real": c_double,
    "Float64": c_double,
    "Float32": ctypes.c_float,
    "Integer": c_int,
    "String": ctypes.c_char_p,
    **{f"Int{bits}": getattr(ctypes, f"c_int{bits}") for bits in (8, 16, 32, 64)},
    **{f"UInt{bits}": getattr(ctypes, f"c_uint{bits}") for bits in (8, 16, 32, 64)},
}


class CallFailed(Exception):
    """The shared memory has the status and the reason."""


def _address(function: Any) -> int | None:
    return ctypes.cast(function, c_void_p).value


class Fmu:
    def __init__(self, job: Job, host: Host, ours: ctypes.CDLL) -> None:
        """Raises OSError or AttributeError for a binary that cannot be used."""
        self._job, self._host, self._ours = job, host, ours
        self._instance = c_void_p()
        # Some binaries look for their own libraries in the working folder.
        with chdir(Path(job.binary).parent):
            self._binary = ctypes.CDLL(job.binary)
        host.step = _address(self._function("DoStep"))
        for k, variables in enumerate(job.inputs):
            host.inputs[k] = self._batch("Set", variables)
        for k, variables in enumerate(job.outputs):
            host.outputs[k] = self._batch("Get", variables)

    def _function(self, name: str) -> Any:
        return self._binary[f"fmi{self._job.fmi}{name}"]

    def _batch(self, verb: str, x: Variables) -> Batch:
        n, function = len(x.references), _address(self._function(verb + x.type))
        singles = (ctypes.c_float * x.n_values)() if x.type == "Float32" else None
        return Batch(function, (c_uint32 * n)(*x.references), n, x.first_slot, x.n_values, singles)

    def call(self, name: str, *arguments: Any) -> None:
        if not self._ours.host_accepts(self._function(name)(self._instance, *arguments)):
            raise CallFailed

    def start(self) -> None:
        job, no_time = self._job, c_double(0)
        # No tolerance, the start at zero, and no stop time.
        experiment = False, no_time, no_time, False, no_time
        self._instantiate()
        if sizes := [x for x in job.settings if x.causality == "structuralParameter"]:
            self.call("EnterConfigurationMode")
            self._set(sizes)
            self.call("ExitConfigurationMode")
        self._set([x for x in job.settings if x.causality not in ("structuralParameter", "input")])
        if job.fmi == 2:
            self.call("SetupExperiment", *experiment)
        self.call("EnterInitializationMode", *(experiment if job.fmi == 3 else ()))
        self._set([x for x in job.settings if x.causality == "input"])
        if not self._ours.host_set_inputs(byref(self._host)):
            raise CallFailed
        self.call("ExitInitializationMode")
        if not self._ours.host_get_outputs(byref(self._host)):
            raise CallFailed

    def _instantiate(self) -> None:
        job, ours, runtime = self._job, self._ours, c_runtime()
        name, token, resources = (
            job.name.encode(),
            job.token.encode(),
            Path(job.folder, "resources"),
        )
        create = self._function("Instantiate" if job.fmi == 2 else "InstantiateCoSimulation")
        create.restype, visible, logging = c_void_p, False, True
        if job.fmi == 2:
            functions = map(_address, (ours.host_log_fmi2, runtime.calloc, runtime.free))
            # The FMU may keep this pointer.
            self._callbacks = (c_void_p * 5)(*functions, None, ctypes.addressof(self._host))
            uri = resources.as_uri().encode()
            made = create(name, _CO_SIMULATION, token, uri, self._callbacks, visible, logging)
        else:
            path, event_mode, early_return = os.fsencode(f"{resources}{os.sep}"), False, False
            flags = map(c_bool, (visible, logging, event_mode, early_return))
            logger = byref(self._host), ours.host_log_fmi3
            made = create(name, token, path, *flags, None, c_size_t(0), *logger, None)
        self._instance.value = self._host.instance = made
        if not made:
            raise CallFailed

    def _set(self, settings: Sequence[Setting]) -> None:
        fmi2 = self._job.fmi == 2
        for reference, kind, _, values in settings:
            kind = kind.replace("Enumeration", "Integer" if fmi2 else "Int64")
            item = _TYPES.get(kind, c_int if fmi2 else c_bool)
            array = (item * len(values))(*(x.encode() if kind == "String" else x for x in values))
            count = () if fmi2 else (c_size_t(len(values)),)
            self.call(f"Set{kind}", byref(c_uint32(reference)), c_size_t(1), array, *count)

    def wants_to_stop(self) -> bool:
        """After an FMI 2 step that was discarded."""
        answer = c_int()
        status = self._function("GetBooleanStatus")(self._instance, _TERMINATED, byref(answer))
        return bool(status == 0 and answer.value)

    def free(self) -> None:
        if self._instance:
            self._function("FreeInstance")(self._instance)
