"""The structs of c/watch.h."""

from ctypes import POINTER, Structure, c_double, c_size_t, c_uint32
from typing import Any

from cosim.native import Unit

_Complex, _Extremes = c_double * 2, c_double * 3


def _each(kind: Any, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


class Epoch(Structure):
    _fields_ = (*_each(c_double, "start settling_from"), *_each(c_uint32, "outside last_cycle"))


class Records(Structure):
    _fields_ = (("squares", _Extremes), *_each(c_double, "error low high peak_time violation_time"))


class Quality(Structure):
    _fields_ = (
        *_each(c_double, "n squares"),
        *_each(_Complex, "positive negative"),
        *_each(c_double, "period_n period_squares period_steps ripple_squares"),
        ("period_sum", _Complex),
    )


class Watch(Structure):
    _fields_ = (
        ("voltage", c_uint32 * 3),
        ("nominal", c_uint32 * 2),
        *_each(c_uint32 * 3, "current duty"),
        ("has_tube", c_uint32),
        ("ripple_unit", POINTER(Unit)),
        ("ripple_bound", c_size_t),
        *_each(_Complex, "frame turn v z"),
        ("epoch", POINTER(Epoch)),
        *_each(c_double, "settled_low2 settled_high2 unsettled_time"),
        *_each(c_double, "peak_current current_squares saturated_steps lost2"),
        ("window", _Extremes),
        *_each(Records, "now other"),
        ("limit", _Extremes),
        ("target", POINTER(c_double)),
        *_each(c_double, "settling steps_per_period"),
        ("quality", Quality),
        ("ripple", c_uint32 * 14),
    )
