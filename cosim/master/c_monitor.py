"""The structs of c/monitor.h. A `Watch` is one lane of its `Watches`."""

import ctypes
from collections.abc import Sequence
from ctypes import POINTER, Structure, c_double, c_int, c_size_t, c_uint32, c_uint64, c_void_p
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from cosim.master.c_master import Unit

LANES = 4
_Complex, _Extremes = c_double * 2, c_double * 3
_T = TypeVar("_T")


def each(kind: Any, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


class Interval(Structure):
    _fields_ = (
        *each(c_double, "start settling_from"),
        *each(c_uint32, "outside last_cycle starting"),
    )


class Records(Structure):
    _fields_ = (("squares", _Extremes), *each(c_double, "error low high peak_time violation_time"))


class Watch(Structure):
    _fields_ = (
        ("voltage", c_uint64 * 3),
        ("nominal", c_uint64 * 2),
        *each(c_uint64 * 3, "current duty"),
        *each(c_uint64, "ripple_bound dc_voltage given_up"),
        *each(c_double, "has_ripple ripple_scale duty_offset least_duty"),
        *each(_Complex, "frame turn v z"),
        ("last_current", c_double * 3),
        *each(c_double, "last_peak last_depth notable_current"),
        *each(c_double, "settled_low2 settled_high2 unsettled_time"),
        *each(c_double, "peak_current saturated_steps tells_given_up given_up_steps"),
        *each(c_double, "was_keeping given_up_time lost2"),
        ("window", _Extremes),
        *each(Records, "now other"),
        *each(_Extremes, "limit judged"),
        *each(c_double, "settling start_high"),
    )


class Quality(Structure):
    _fields_ = (
        *each(c_double, "n squares"),
        *each(_Complex, "positive negative"),
        *each(c_double, "period_n period_squares period_steps ripple_squares"),
        ("period_sum", _Complex),
        ("steps_per_period", c_double),
    )


class Inside(Structure):
    _fields_ = (
        *each(c_uint32 * 14, "ripple current_ripple"),
        ("window", c_double * LANES * 3),
        ("quality", Quality),
    )


class CMonitor(Structure):
    _fields_ = (
        ("watches", c_void_p),
        *each(c_size_t, "n_node_watches n_watches"),
        ("insides", POINTER(Inside)),
        ("plant", POINTER(Unit)),
        ("interval", POINTER(Interval)),
        *each(POINTER(c_double), "target peaks"),
        ("metering", c_void_p),
        *each(c_int, "dc_varies processor"),
    )


def filling_lanes(items: Sequence[_T]) -> list[_T]:
    """Lanes that are left over repeat the last."""
    return [*items, *(items[-1] for _ in range(-len(items) % LANES))]


def in_lanes(structs: Sequence[Structure]) -> NDArray[np.uint64]:
    """As an array of the C structs that hold `LANES` of them, on the bounds of cache lines."""
    words = np.frombuffer(b"".join(map(bytes, structs)), np.uint64)
    room = np.empty(len(words) + 8, np.uint64)
    lanes = room[-room.ctypes.data % 64 // 8 :][: len(words)]
    lanes = lanes.reshape(-1, ctypes.sizeof(structs[0]) // 8, LANES)
    lanes[:] = words.reshape(len(lanes), LANES, -1).swapaxes(1, 2)
    return lanes


def lane_bytes(lanes: NDArray[np.uint64], lane: int) -> bytes:
    return lanes[lane // LANES, :, lane % LANES].tobytes()
