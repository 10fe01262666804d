"""The meters of the ratings and the supply, fed with waveforms whose measures are known."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosim.case import read_case
from cosim.case.limit_keys import ITIC, LimitSettings
from cosim.master.metering import Metering
from cosim.study.limits import Limits
from cosim.study.study import prepare

NEVER = (math.inf, math.inf)


@cache
def paper2():
    return prepare(read_case("paper2"))


def metered(stop_s, v=None, z=None, i=None, step_s=1e-4, hz=50.0, **limits):
    """Each waveform is a function of time, per unit, in the frame that turns at `hz`."""
    study = paper2()
    simulation = replace(study.case.simulation, stop_s=stop_s)
    case = replace(study.case, simulation=simulation, limits=LimitSettings(thd_pu=0.08, **limits))
    metering, node = Metering(replace(study, case=case), [], step_s, stop_s), study.nodes[0]
    t = np.arange(round(stop_s / step_s) + 1) * step_s
    v, z, i = (np.ones((len(t), 2)) * (x(t) if x else 1 + 0 * t)[:, None] + 0j for x in (v, z, i))
    frame, rated_v = np.exp(2j * np.pi * hz * t)[:, None], study.network.buses[0].rated_v
    metering.feed(0, rated_v * v * frame, rated_v * z, node.rated_peak_a * i * frame)
    read = metering.read(len(t) - 1)[0]
    return read, dict(zip(metering.levels_pu, read.longest_s, strict=True))


def pulse(level, start_s, length_s):
    return lambda t: np.where((t > start_s - 1e-9) & (t < start_s + length_s - 1e-9), level, 1.0)


@pytest.mark.parametrize(("allowed_s", "level"), [x for x in ITIC if x[0] and x[0] < 1])
def test_each_point_of_itic_is_kept_to_the_step(allowed_s, level):
    beyond = level + math.copysign(0.01, level - 1)
    just, _ = metered(0.7, pulse(beyond, 0.05, allowed_s))
    over, longest = metered(0.7, pulse(beyond, 0.05, allowed_s + 1e-4))
    assert just.breaches_s["envelope"] == NEVER
    assert over.breaches_s["envelope"][0] == pytest.approx(0.05 + allowed_s)
    assert longest[level] == pytest.approx(allowed_s + 1e-4)


def test_one_step_beyond_an_instant_limit_counts_even_at_the_end():
    for start_s in (0, 0.02, 0.04):
        read, _ = metered(0.04, pulse(2.01, start_s, 1e-4))
        assert read.breaches_s["envelope"][0] == pytest.approx(start_s)


def test_separate_dips_do_not_add_up():
    read, longest = metered(0.4, lambda t: np.where(t % 0.05 < 0.01501, 0.65, 1.0))
    assert read.breaches_s["envelope"] == NEVER
    assert longest[0.7] == pytest.approx(0.0151)


def test_a_fault_between_two_phases_is_a_lasting_dip():
    """|v| is back at 1 every half cycle, but two phases stay at 0.5."""
    during = pulse(0.5, 0.1, 0.1)
    read, longest = metered(0.3, lambda t: during(t) + (1 - during(t)) * np.exp(-200j * np.pi * t))
    assert 0.12 < read.breaches_s["envelope"][0] < 0.13
    assert longest[0.7] == pytest.approx(0.1, abs=0.01)
    assert longest[0.55] > 0.08 > 0.01 > longest[0.45]


def test_ripple_does_not_hide_a_lasting_swell():
    read, longest = metered(0.6, lambda t: 1.122 + 0.04 * np.cos(1e4 * np.pi * t), step_s=7e-5)
    assert 0.5 < read.breaches_s["envelope"][0] < 0.52
    assert longest[1.12] > 0.58 > 0.001 > longest[1.125]


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.floats(0.01, 2.5), min_size=2, max_size=40))
def test_short_excursions_agree_with_counting(levels):
    """Shorter than the RMS window, so that only the magnitude counts."""
    v = np.r_[np.repeat(levels, 2), 1.0]
    _, longest = metered(1e-4 * (len(v) - 1), lambda _: v)
    for level, found_s in longest.items():
        if np.isclose(v, level, rtol=1e-12).any():
            continue
        runs = "".join(".x"[int(x > level if level > 1 else x < level)] for x in v).split(".")
        assert found_s == pytest.approx(1e-4 * max(map(len, runs)), abs=1e-8)


@pytest.mark.parametrize(("window_s", "length_s"), [(1.0, 0.3), (0.2, 0.3), (2.6, 0.5), (9.0, 0.3)])
def test_the_rms_current_of_an_overload(window_s, length_s):
    stop_s, step_s = 3.0, 3e-4
    read, _ = metered(stop_s, i=pulse(2, 1.5, length_s), step_s=step_s, thermal_window_s=window_s)
    share = min(1, length_s / min(window_s, stop_s))
    found = math.sqrt(2) * read.hottest_a / paper2().nodes[0].rated_peak_a
    assert found == pytest.approx(math.sqrt(1 + 3 * share), rel=2e-3)


def test_the_rms_limit_is_passed_when_the_window_has_the_heat():
    read, _ = metered(2.0, i=pulse(2, 1.2, 0.5), rms_current_pu=1.25)
    assert 0 <= read.breaches_s["rms_current"][0] - (1.2 + (1.25**2 - 1) / 3) <= 0.01


def test_the_rms_current_is_the_worst_phases():
    read, _ = metered(0.205, i=lambda t: 0.6 + 0.3 * np.exp(-200j * np.pi * t))
    assert math.sqrt(2) * read.hottest_a == pytest.approx(0.9 * paper2().nodes[0].rated_peak_a)


def harmonics(hz, sizes):
    return lambda t: 1 + sum(x * np.exp(2j * np.pi * hz * (k - 1) * t) for k, x in sizes.items())


@pytest.mark.parametrize("hz", [50.0, 49.6, 50.3])
@pytest.mark.parametrize("step_s", [1e-5, 1e-4, 1 / 7300])
def test_thd_of_known_harmonics_at_any_frequency(hz, step_s):
    distorted = harmonics(hz, {-5: 0.04, 7: 0.03, -47: 0.02})
    read, _ = metered(0.12, distorted, step_s=step_s, hz=hz)
    assert read.thd_pu == pytest.approx(math.hypot(0.04, 0.03, 0.02), rel=0.02)
    assert metered(0.12, step_s=step_s, hz=hz)[0].thd_pu < 1e-4


@pytest.mark.parametrize("at_s", [0.185, 0.18, 0.149, 0.101])
def test_a_step_is_no_thd(at_s):
    read, _ = metered(0.2, pulse(0.8 * np.exp(0.3j), at_s, 1), hz=49.7)
    assert read.thd_pu < 1e-4


def test_unbalance_and_ripple_are_no_thd():
    read, _ = metered(0.12, harmonics(50, {-1: 0.1, 202: 0.03, -198: 0.03}), step_s=1e-5)
    assert read.thd_pu < 1e-3


def test_an_oscillation_between_the_harmonics_counts():
    assert metered(0.12, harmonics(50, {14.5: 0.05}))[0].thd_pu == pytest.approx(0.05, rel=0.05)


def test_a_short_run_and_a_dead_bus_have_no_thd():
    assert metered(0.059)[0].thd_pu is None
    assert metered(0.1, lambda t: 0 * t)[0].thd_pu is None


@pytest.mark.parametrize(
    ("line_v", "limit"), [(400, 0.08), (1e3, 0.08), (2e4, 0.05), (11e4, 0.025)]
)
def test_the_thd_limit_follows_the_voltage_level(line_v, limit, monkeypatch):
    network = paper2().network
    buses = tuple(replace(x, rated_v=line_v / math.sqrt(1.5)) for x in network.buses)
    monkeypatch.setattr(paper2().placement, "network", replace(network, buses=buses))
    assert Limits(paper2()).thd_pu(0) == limit


@pytest.mark.parametrize("off_hz", [0.3, -1.2, 12.0])
def test_the_frequency_is_the_rate_of_the_angle_of_z(off_hz):
    read, _ = metered(0.3, z=lambda t: np.exp(2j * np.pi * off_hz * np.maximum(t - 0.1, 0)))
    assert read.frequency_range_hz == pytest.approx(sorted([50, 50 + off_hz]), abs=1e-6)
    late_s = read.breaches_s["frequency"][0] - (0.1 + 0.02 / abs(off_hz))
    assert 0 <= late_s < 0.0014 if abs(off_hz) > 1 else late_s == math.inf


def test_the_power_is_that_beyond_the_capacitors():
    node = paper2().nodes[0]
    read, _ = metered(0.1, i=lambda t: np.where(t < 0.07, 0.1, 0.8 - 0.3j))
    capacitors_va = 1.5 * node.tube.rated_v**2 * node.admittance_s.conjugate()
    assert read.power_va == pytest.approx((0.8 + 0.3j) * node.nameplate.rating_va - capacitors_va)
