"""The structs and functions of c/master.h and c/logger.c."""

import ctypes
from ctypes import POINTER, Structure, c_double, c_int, c_size_t, c_uint32, c_uint64, c_void_p
from functools import cache
from typing import Any

from cosim.support.build import library_path
from fmu_kit.errors import ToolError
from fmu_kit.targets import read_built

RUNNING, DIVERGED, UNIT_FAILED, WAITING = range(4)


class Ports(Structure):
    _fields_ = (
        *((name, POINTER(c_uint32)) for name in ("references", "signals")),
        ("n", c_size_t),
        ("adjacent", c_int),
        ("first", c_uint32),
    )


class Unit(Structure):
    _fields_ = (
        *((name, c_void_p) for name in ("instance", "set", "step", "get")),
        *((name, Ports) for name in ("inputs", "outputs", "probes")),
        *((name, c_uint32) for name in ("period", "gone_at_start")),
    )


class Master(Structure):
    _fields_ = (
        ("units", POINTER(Unit)),
        ("n_units", c_size_t),
        ("monitor", c_void_p),
        ("helper", c_void_p),
        *((name, POINTER(c_double)) for name in ("signals", "fresh", "scratch")),
        ("n_signals", c_size_t),
        ("step", c_double),
        ("steps", c_uint64),
        ("culprit", c_size_t),
        ("hosted", POINTER(c_size_t)),
        ("n_hosted", c_size_t),
    )


Helper = c_uint64 * 18
"""Python only gives it its memory, zeroed."""


class Log(Structure):
    _fields_ = (("format", c_void_p), ("text", ctypes.c_char * 1024))


def addresses(*pointers: Any) -> list[int | None]:
    return [ctypes.cast(x, c_void_p).value for x in pointers]


@cache
def library() -> ctypes.CDLL:
    read_built(library_path())
    loaded = ctypes.CDLL(str(library_path()))
    if not all(hasattr(loaded, x) for x in ("meter_feed", "master_step_hosts")):
        raise ToolError(f"{library_path()} is out of date. Run: python hatch_build.py")
    for function, arguments in (
        (loaded.master_advance, (c_uint64,)),
        (loaded.master_observe, ()),
        (loaded.master_step_hosts, ()),
        (loaded.master_record, (c_void_p, c_void_p)),
    ):
        function.argtypes, function.restype = (POINTER(Master), *arguments), c_int
    loaded.master_help.restype = loaded.master_dismiss.restype = None
    for function, counts in (
        (loaded.meter_feed, (c_void_p, c_uint64, c_uint64)),
        (loaded.meter_finish, (c_uint64,)),
    ):
        function.argtypes, function.restype = (c_void_p, *counts), None
    return loaded
