"""What passes between the master and a host: a job, and the structs of c/hosting.h and c/host.c.

A host imports this, so it imports only the standard library.
"""

import ctypes
import mmap
import sys
from ctypes import POINTER, Structure, c_double, c_int32, c_size_t, c_uint32, c_uint64, c_void_p
from typing import Any, NamedTuple

WARNING, DISCARD, ERROR, FATAL = range(1, 5)
"""The statuses of both FMI versions."""
MESSAGE_BYTES = 2000


class Setting(NamedTuple):
    """A variable's values before the start."""

    reference: int
    type: str
    causality: str
    values: list[Any]


class Variables(NamedTuple):
    """Of one type and direction. Their values lie together in the shared memory."""

    type: str
    references: list[int]
    first_slot: int
    n_values: int


class Job(NamedTuple):
    library: str
    """tubegrid's."""
    memory: str
    """The file behind the shared memory."""
    folder: str
    binary: str
    fmi: int
    name: str
    token: str
    settings: list[Setting]
    inputs: list[Variables]
    outputs: list[Variables]
    period_s: float
    steps_per_turn: int
    may_poll: bool


def _each(kind: Any, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


class Turns(Structure):
    _fields_ = (("count", c_uint64), ("rest", c_uint64 * 15))


class Bell(Structure):
    _fields_ = (
        *_each(ctypes.c_ssize_t, "ring listen"),
        *_each(c_uint32, "may_poll sleeps_left sleeps_after_miss"),
    )


class Message(Structure):
    _fields_ = (("time", c_double), ("text", ctypes.c_char * MESSAGE_BYTES))


class Shared(Structure):
    """The values follow it."""

    _fields_ = (
        *_each(Turns, "asked done"),
        *_each(c_double, "time cpu_s"),
        *_each(c_int32, "dismissed status wants_to_stop unusable"),
        *_each(c_uint64, "n_warnings n_kept"),
        ("warnings", Message * 5),
        *_each(Message, "last_warning error"),
    )


class Tap(Structure):
    _fields_ = (("slot", c_size_t), *_each(c_double, "factor offset"))


class Hosted(Structure):
    _fields_ = (
        ("shared", c_void_p),
        ("bell", Bell),
        ("taps", POINTER(Tap)),
        ("signals", POINTER(c_double)),
        *_each(c_size_t, "n_inputs n_taps"),
        *_each(c_uint64, "every steps next"),
    )


class Batch(Structure):
    _fields_ = (
        ("function", c_void_p),
        ("references", POINTER(c_uint32)),
        *_each(c_size_t, "n first_slot n_values"),
        ("singles", POINTER(ctypes.c_float)),
    )


class Host(Structure):
    _fields_ = (
        ("shared", c_void_p),
        ("bell", Bell),
        *_each(c_void_p, "format instance step"),
        *_each(Batch * 2, "inputs outputs"),
        ("period", c_double),
        ("steps_per_turn", c_uint64),
        *_each(ctypes.c_int, "fmi has_logged"),
    )


def mapped(path: str) -> mmap.mmap:
    with open(path, "r+b") as file:  # noqa: PTH123, since pathlib would slow each host's start.
        return mmap.mmap(file.fileno(), 0)


def c_runtime() -> ctypes.CDLL:
    return ctypes.CDLL("msvcrt" if sys.platform == "win32" else None)


def vsnprintf() -> int | None:
    """Its address."""
    function = c_runtime()["_vsnprintf" if sys.platform == "win32" else "vsnprintf"]
    return ctypes.cast(function, c_void_p).value
