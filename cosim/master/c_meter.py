"""The structs of c/meter.h. A `Meter` is one lane of its `Meters`."""

from ctypes import Structure, c_double, c_size_t, c_uint64, c_void_p

from cosim.master.c_monitor import each

BLOCKS = 16
CRITERIA = ("peak_current", "rms_current", "envelope", "frequency")


class Meter(Structure):
    _fields_ = (
        ("per_unit", c_double),
        ("magnitude", c_double * 3),
        *each(c_double, "low high"),
        *each(c_double * 3, "products heat"),
        *each(c_double, "peak_current peak_limit"),
        *each(c_double * 3, "lowest_phase highest_phase"),
        *each(c_double, "hottest rms_limit frequency slowest fastest"),
        ("frequency_limits", c_double * 2),
        ("live_nominal", c_double),
        ("power", c_double * 2),
        ("power_squares", c_double),
        ("breach", c_double * 2 * len(CRITERIA)),
        ("past_products", c_double * 3 * (BLOCKS // 2)),
        ("past_nominal", c_double * 2 * BLOCKS),
    )


class CMetering(Structure):
    _fields_ = (
        ("meters", c_void_p),
        *each(c_size_t, "n_node_meters n_meters"),
        *each(c_double, "step steps_per_block"),
        ("blocks", c_uint64),
        ("past_time", c_double * BLOCKS),
        *each(c_size_t, "n_levels n_low_levels"),
        *each(c_void_p, "levels allowed excursions"),
        *each(c_uint64, "blocks_per_slot n_slots"),
        *each(c_void_p, "past_heat disturbed"),
        ("started", c_double),
        *each(c_uint64, "tail_after stride n_points power_after"),
        *each(c_void_p, "tail wires"),
    )
