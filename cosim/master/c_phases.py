"""The structs of c/phases.h. A `PhaseMeter` is one lane of its `Phases`."""

from ctypes import POINTER, Structure, c_double, c_size_t, c_uint64, c_void_p

from cosim.master.c_meter import BLOCKS
from cosim.master.c_monitor import each

MOST_TERMS = 12


class PhaseMeter(Structure):
    _fields_ = (
        ("signal", c_uint64),
        ("present", c_double * 3),
        *each(c_double, "whole zero"),
        *each(c_double * 3, "now sums"),
        ("past", c_double * 3 * (BLOCKS // 2)),
        ("squares", c_double * 3),
        *each(c_double, "lowest highest"),
    )


class Return(Structure):
    _fields_ = (
        ("n_terms", c_uint64),
        ("signal", c_uint64 * MOST_TERMS),
        ("weight", c_double * MOST_TERMS),
        ("sum", c_double),
        ("past", c_double * BLOCKS),
        *each(c_double, "square largest_square peak"),
    )


class Wires(Structure):
    _fields_ = (
        *each(c_void_p, "phases tail"),
        ("returns", POINTER(Return)),
        ("n_returns", c_size_t),
    )
