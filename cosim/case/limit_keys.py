"""The keys of `[limits]`."""

from dataclasses import dataclass
from typing import Any

from cosim.case.keys import NOT_NEGATIVE, Check, key, list_of, number

Envelope = tuple[tuple[float, float], ...]
"""Points (seconds, per unit): the voltage may stay beyond each level for that long."""

ITIC: Envelope = (
    *((0.0, 2.0), (1e-3, 1.4), (3e-3, 1.2), (0.5, 1.1)),
    *((0.02, 0.7), (0.5, 0.8), (10.0, 0.9)),
)
"""Below 3 ms the published curve slopes; these steps lie inside it."""


def _read_point(x: Any) -> tuple[float, ...] | None:
    point = list_of(NOT_NEGATIVE).read(x)
    return point if point and len(point) == 2 and 0 < point[1] <= 10 and point[1] != 1 else None


def _read_envelope(x: Any) -> Any:
    if isinstance(x, str):
        return ITIC if x.lower() == "itic" else None
    return list_of(Check("", _read_point)).read(x)


_ENVELOPE = Check(
    '"itic", or a list of [seconds, level in pu] such as [[0.5, 1.1], [0.02, 0.7]], '
    "with levels above 0, up to 10, and not 1",
    _read_envelope,
)


@dataclass(frozen=True)
class LimitSettings:
    """With idealised hardware, only those that are given are judged."""

    peak_current_pu: float | None = key(
        None,
        number(1e-3, 1e3),
        "Largest phase current with its ripple",
        "the inverter's current limit",
    )
    rms_current_pu: float | None = key(
        None, number(1e-3, 1e3), "Largest RMS current in a thermal window", "1"
    )
    thermal_window_s: float | None = key(None, number(1e-3, 1e7), "Length of that window", "1")
    envelope: Envelope | None = key(
        None, _ENVELOPE, "Each [seconds, pu]: how long a load may be beyond that voltage", '"itic"'
    )
    thd_pu: float | None = key(
        None, number(1e-6, 1), "Distortion of a load's voltage", "IEEE 519's for the voltage level"
    )
    frequency_band_hz: float | None = key(
        None, number(1e-6, 1e3), "Limit either side of the rated frequency", "2 % of rated"
    )
    setpoint_rate_pu_per_s: float | None = key(
        None,
        number(1e-9, 1e6),
        "For `design`: the fastest that setpoints ramp between the case's own",
        "only the case's changes",
    )
