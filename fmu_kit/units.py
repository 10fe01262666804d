"""Units, as powers of the SI base units."""

from typing import NamedTuple

_VOLT = {"kg": 1, "m": 2, "s": -3, "A": -1}
UNITS: dict[str, dict[str, int]] = {
    "1": {},
    "s": {"s": 1},
    "Hz": {"s": -1},
    "Hz/s": {"s": -2},
    "rad": {"rad": 1},
    "1/s": {"s": -1},
    "rad/s": {"rad": 1, "s": -1},
    "A": {"A": 1},
    "1/A": {"A": -1},
    "1/F": {"kg": 1, "m": 2, "s": -4, "A": -2},
    "A/s": {"A": 1, "s": -1},
    "V": _VOLT,
    "V/s": {**_VOLT, "s": -4},
    "V2": {base: 2 * power for base, power in _VOLT.items()},
    "W": {"kg": 1, "m": 2, "s": -3},
    "Hz/W": {"kg": -1, "m": -2, "s": 2},
    "var": {"kg": 1, "m": 2, "s": -3},
    "Ohm": {"kg": 1, "m": 2, "s": -3, "A": -2},
    "S": {"kg": -1, "m": -2, "s": 3, "A": 2},
    "H": {"kg": 1, "m": 2, "s": -2, "A": -2},
    "F": {"kg": -1, "m": -2, "s": 4, "A": 2},
    "1/(V.s)": {"kg": -1, "m": -2, "s": 2, "A": 1},
    "S/s": {"kg": -1, "m": -2, "s": 2, "A": 2},
}


class ScaledUnit(NamedTuple):
    """So many of a unit in `UNITS`."""

    si: str
    factor: float
