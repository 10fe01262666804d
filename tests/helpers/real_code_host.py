"""A host for the IEEE/CIGRE library, which declares the interface's structs for itself."""

import ctypes as c

import numpy as np
from fmu_subjects import REAL_CODE

from fmu_controller.real_code import write_real_code
from fmu_kit.targets import host

OK, MESSAGE, ERROR = 0, 1, 2


def structure(*groups):
    fields = [(name, kind) for names, kind in groups for name in names.split()]
    return type("Structure", (c.Structure,), {"_fields_": fields})


Signal = structure(("name description unit", c.c_char_p), ("type width", c.c_int32))
Parameter = structure(
    ("name group description unit", c.c_char_p),
    ("type fixed", c.c_int32),
    ("default low high", c.c_double),
)
Info = structure(
    ("interface", c.c_uint8 * 4),
    ("name version description general created creator date by comment history", c.c_char_p),
    ("period", c.c_double),
    ("mode", c.c_uint8),
    ("n_inputs", c.c_int32),
    ("inputs", c.POINTER(Signal)),
    ("n_outputs", c.c_int32),
    ("outputs", c.POINTER(Signal)),
    ("n_parameters", c.c_int32),
    ("parameters", c.POINTER(Parameter)),
    ("n_integers n_floats n_doubles", c.c_int32),
)
Instance = structure(
    ("inputs outputs parameters", c.c_void_p),
    ("time", c.c_double),
    ("mode", c.c_uint8),
    ("error message", c.c_char_p),
    ("integers floats doubles", c.c_void_p),
)


class Library:
    """One instance. Like PSCAD, it moves the states to other memory between calls."""

    def __init__(self, folder, binary=None, subject="controller", model=None, **changes):
        self.model = model or REAL_CODE[subject](**changes)
        (path,) = [p for p in write_real_code(self.model, folder) if p.parent.name == host().name]
        self.library = c.CDLL(str(binary or path))
        self.library.Model_GetInfo.restype = c.POINTER(Info)
        self.info = info = self.library.Model_GetInfo().contents
        self.table = info.parameters[: info.n_parameters]
        self.parameters = np.array([p.default for p in self.table])
        self.inputs, self.outputs = np.zeros(info.n_inputs), np.zeros(info.n_outputs)
        # A host need not clear the states.
        self.integers = np.ones(info.n_integers, np.int32)
        self.doubles = np.full(info.n_doubles, np.nan)
        self.error = self.message = ""

    def call(self, name, time=0.0, mode=1, **pointers):
        self.integers, self.doubles = self.integers.copy(), self.doubles.copy()
        arrays = ("inputs", "outputs", "parameters", "integers", "doubles")
        pointers = {key: getattr(self, key).ctypes.data for key in arrays} | pointers
        instance = Instance(time=time, mode=mode, **pointers)
        status = getattr(self.library, f"Model_{name}")(c.byref(instance))
        self.error, self.message = instance.error.decode(), instance.message.decode()
        return status

    def start(self):
        for name in ("FirstCall", "CheckParameters", "Initialize"):
            assert self.call(name) == OK, self.error
        return self

    def play(self, rows, first=0):
        """In open loop, where the bridge may chatter and the library say so."""
        outputs = []
        for k, row in enumerate(rows, first):
            self.inputs[:] = row
            assert self.call("Outputs", k * self.info.period) != ERROR, self.error
            outputs.append(self.outputs.copy())
        return np.array(outputs)

    def set(self, name, value):
        self.parameters[[p.name.decode() for p in self.table].index(name)] = value
