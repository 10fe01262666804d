"""Numbers as the text of `%.7g`, a whole array at a time. Python takes four times as long.

A number's text lies in a cell of two 64-bit words, whose unused bytes are zero. The first word
holds what comes before the seven digits, and the second holds those and their point.
"""

import numpy as np
from numpy.typing import NDArray

from cosim.results.simulator import Table

CELL = np.dtype("S16")

_WORD = np.dtype("<u8")
_POWERS = range(-4, 7)
"""Of ten, in the numbers that are written without an exponent."""
_NEAR_A_TIE = 0.499999
"""Scaling rounds too, so the last digit is in doubt from here on."""


def _words(texts: list[bytes]) -> NDArray[np.uint64]:
    return np.array(texts, "S8").view(_WORD)


_FIRST_FOUR = _words([b"%04d" % k for k in range(10_000)])
_ONLY_FOUR = _words([(b"%04d" % k).rstrip(b"0") for k in range(10_000)])
_LAST_THREE = _words([bytes(4) + (b"%03d" % k).rstrip(b"0") for k in range(1_000)])

_SCALES = np.array([10.0 ** (6 - k) for k in _POWERS])
_LEADS = _words(
    [b"," + sign + (b"0.000"[: 1 - k] if k < 0 else b"") for k in _POWERS for sign in (b"", b"-")]
)
_WHOLE_PART = _words([b"\xff" * (k + 1) for k in _POWERS])
_POINT = _words([bytes(k + 1) + b"." if k >= 0 else b"" for k in _POWERS])
(_ZEROS,) = _words([b"0000000"])


def cells(values: Table) -> NDArray[np.bytes_]:
    """For each of the values, which are in one dimension: a comma and its text."""
    size = np.where(np.isfinite(values), abs(values), np.inf).clip(max=1e7)
    decade = np.floor(np.log10(np.where(size > 0, size, 1))) - _POWERS[0]
    decade = decade.clip(0, len(_POWERS) - 1).astype(np.intp)
    scaled = size * _SCALES[decade]
    rounded = np.rint(scaled)
    plain = (scaled >= 1e6) & (rounded < 1e7) & (abs(scaled - rounded) < _NEAR_A_TIE)

    number = (rounded * plain).astype(np.intp)
    first = number // 1000
    last = number - 1000 * first
    digits = np.where(last > 0, _FIRST_FOUR[first], _ONLY_FOUR[first]) | _LAST_THREE[last]
    whole = _WHOLE_PART[decade]
    fraction = digits & ~whole
    words = np.empty((len(values), 2), _WORD)
    words[:, 0] = _LEADS[2 * decade + np.signbit(values)]
    words[:, 1] = (digits | _ZEROS) & whole | _POINT[decade] * (fraction > 0) | fraction << 8

    found = words.view(CELL)[:, 0]
    others = np.flatnonzero(~plain & (size > 0))
    found[others] = [b",%.7g" % x for x in values[others].tolist()]
    return found
