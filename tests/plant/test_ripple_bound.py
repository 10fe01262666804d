"""The constants of ripple.h, computed again from the derivation beside them."""

import re
from pathlib import Path

import numpy as np
import pytest

HEADER = (Path(__file__).parents[2] / "plant_models/c/ripple.h").read_text("utf-8")
CONSTANT = {
    name: float(above) / float(below or 1)
    for name, above, below in re.findall(r"#define (\w+) \(?([\d.]+)(?: / (\d+))?", HEADER)
}
S = (np.arange(8000) + 0.5) / 8000
EIGHTHS = np.arange(1, 8)[:, None] / 8
GREEN = np.maximum(EIGHTHS - S, 0) - EIGHTHS * (1 - S)
"""The answer at each eighth to a pulse of the second derivative at S, with both ends held."""
LEGENDRE = np.array([np.ones_like(S), S - 0.5, 6 * S**2 - 6 * S + 1])


def answer(waveform):
    return GREEN @ waveform / len(S)


def parts(waveforms):
    return waveforms @ LEGENDRE.T / (LEGENDRE**2).sum(axis=1)


def tilt_and_lift(waveform):
    """As `shape_of` in switching.h has them."""
    m0, m1, m2 = ((k + 1) * np.mean(waveform * (1 - S) ** k) for k in range(3))
    tilt = 6 * (m0 - m1)
    return tilt, (m2 - m0) / 6 + tilt / 18


def test_the_parabola_is_what_the_tilt_leaves_of_the_first_stage():
    stages, radau = np.array([1 / 3, 1]), np.array([[5 / 12, -1 / 12], [3 / 4, 1 / 4]])
    for mean, tilt in ((1.0, 0.0), (0.0, 1.0)):
        third, end = radau @ radau @ (mean + tilt * (stages - 0.5))
        found = CONSTANT["PARABOLA_PER_BEND"] * (third - end / 3)
        assert found + CONSTANT["PARABOLA_PER_TILT"] * tilt == pytest.approx(-mean / 2)


def test_the_peaks_are_those_of_the_first_three_parts():
    assert CONSTANT["PARABOLA_PEAK"] == (EIGHTHS * (1 - EIGHTHS)).max()
    for waveform in (S < 0.3, (S > 0.2) & (S < 0.45), S > 0.9):
        tilt, lift = tilt_and_lift(waveform)
        _, sloped, bowed = (abs(answer(x)).max() for x in parts(waveform)[:, None] * LEGENDRE)
        assert CONSTANT["TILT_PEAK"] * abs(tilt) == pytest.approx(sloped, rel=1e-5)
        bow = lift - CONSTANT["LIFT_PER_TILT"] * tilt
        assert CONSTANT["BOW_PEAK"] * abs(bow) == pytest.approx(bowed, rel=1e-5)


def test_the_rest_is_bounded_and_rounded_up_in_the_last_digit():
    kernel = (GREEN - parts(GREEN) @ LEGENDRE) / len(S)
    one_edge, any_waveform = abs(kernel.cumsum(axis=1)).max(), kernel.clip(0).sum(axis=1).max()
    assert 0 < CONSTANT["REST_OF_ONE_EDGE"] - one_edge < 1e-4
    assert 0 < CONSTANT["REST_OF_ANY_WAVEFORM"] - any_waveform < 1e-4


def test_the_quick_magnitude_is_never_too_small():
    angle = np.linspace(0, np.pi / 4, 1001)
    found = np.cos(angle) + CONSTANT["OCTAGON_SLOPE"] * np.sin(angle)
    assert found.min() >= 1 and found.max() < 1.083
