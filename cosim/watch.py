"""The struct of c/watch.h."""

from ctypes import POINTER, Structure, c_double, c_size_t, c_uint32

from cosim.native import Unit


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
