"""The structs and functions of c/master.h."""

import ctypes
from ctypes import POINTER, Structure, c_double, c_int, c_size_t, c_uint32, c_uint64, c_void_p
from functools import cache

from cosim.build import library_path
from fmu_kit.targets import read_built

RUNNING, DIVERGED, UNIT_FAILED = range(3)


class Ports(Structure):
    _fields_ = (("references", POINTER(c_uint32)), ("signals", POINTER(c_uint32)), ("n", c_size_t))


class Unit(Structure):
    _fields_ = (
        *((name, c_void_p) for name in ("instance", "set", "step", "get")),
        *((name, Ports) for name in ("inputs", "outputs", "probes")),
    )


class Watch(Structure):
    _fields_ = (
        ("voltage", c_uint32 * 3),
        ("nominal", c_uint32 * 2),
        ("has_tube", c_uint32),
        ("ripple_unit", POINTER(Unit)),
        ("ripple_bound", c_size_t),
        ("ripple", c_uint32 * 14),
        *((name, c_double * 2) for name in ("frame", "turn")),
        ("limit", c_double * 3),
        ("lost2", c_double),
        *((name, c_double * 2) for name in ("v", "z")),
        *((name, c_double * 3) for name in ("run", "window")),
        *((name, c_double) for name in ("error", "low", "high", "peak_time", "violation_time")),
    )


class Master(Structure):
    _fields_ = (
        ("units", POINTER(Unit)),
        ("n_units", c_size_t),
        ("watches", POINTER(Watch)),
        ("n_watches", c_size_t),
        *((name, POINTER(c_double)) for name in ("signals", "fresh", "scratch")),
        ("n_signals", c_size_t),
        ("step", c_double),
        ("steps", c_uint64),
        ("culprit", c_size_t),
    )


@cache
def library() -> ctypes.CDLL:
    read_built(library_path())
    loaded = ctypes.CDLL(str(library_path()))
    for function, arguments in (
        (loaded.master_advance, (c_uint64,)),
        (loaded.master_observe, ()),
        (loaded.master_record, (c_void_p, c_void_p)),
    ):
        function.argtypes, function.restype = (POINTER(Master), *arguments), c_int
    return loaded
