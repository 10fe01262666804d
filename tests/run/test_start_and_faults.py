"""Own clocks, black start, faults and the loss of an inverter, on the switched plant."""

import functools

import pandapower as pp
import pytest
from network_helpers import village

import tubegrid
from benchmarks.start_and_faults import FAULT_OHM, cigre, faults, largest_lost, run, worst
from cosim.case import read_case
from cosim.study import prepare

LIMIT_PU = 1.3


@functools.cache
def study_of(level):
    """CIGRE MV takes long to design, so three of its kind of inverter stand in for it."""
    if level == "lv":
        return cigre(level)
    net = pp.create_empty_network()
    buses = pp.create_buses(net, 3, 20)
    pp.create_lines(net, buses[:2], buses[1:], 3, "NA2XS2Y 1x95 RM/25 12/20 kV")
    pp.create_loads(net, buses, p_mw=[6, 0.6, 0.6], q_mvar=[1.5, 0.15, 0.15])
    return prepare(read_case(net, {"load.steps": "none"}))


def assert_recovered(result):
    assert worst(result, "settling_s") < 0.2
    assert all(x.violation_within_assumptions_s is None for x in result.nodes)
    # A frame that had slipped, or a wound-up integrator, would leave another share of the load.
    assert all(0.45 < x.active_power_w / x.rating_va < 0.65 for x in result.nodes)


def run_village(**settings):
    named = {key.replace("__", "."): x for key, x in settings.items()}
    return tubegrid.run(village(), settings={"load.steps": "none"} | named)


def test_cigre_lv_starts_from_zero_volts_within_its_limits():
    result = run(study_of("lv"), 0.22, start="black")
    assert result.held
    assert 0 < worst(result, "start_overshoot_pu") < 0.05
    # The loads take twice their current at half the voltage, so the limit has had to act.
    assert 1.2 < worst(result, "peak_current_pu") <= LIMIT_PU


def test_large_inverters_start_though_their_ripple_passes_the_limit():
    result = run(study_of("mv"), 0.25, start="black")
    assert result.failed == ("ratings",)
    assert worst(result, "peak_current_pu") < 1.1 * LIMIT_PU
    assert_recovered(result)


@pytest.mark.parametrize("phases", ["abc", "bc"])
@pytest.mark.parametrize(("level", "buses"), [("lv", [2]), ("mv", [0, 2])])
def test_a_fault_is_fed_at_the_limit_and_ridden_through(level, buses, phases):
    result = faults(study_of(level), buses, phases, FAULT_OHM[level])
    assert 0.9 * LIMIT_PU < worst(result, "fault_current_pu") < 1.1 * LIMIT_PU
    assert all(0.5 < x.fault_unavoidable_pu <= x.fault_first_peak_pu for x in result.nodes)
    assert 0.15 < worst(result, "tube_given_up_s") / len(buses) < 0.25
    assert result.criterion("frequency").margin > 0
    # Cut off its zero, the fault's current would drive the loads far higher.
    assert max(x.v_max_pu for x in result.loads) < 1.1
    assert_recovered(result)


def test_frames_stay_together_in_a_long_sag_of_some_buses():
    fault = {"kind": "fault", "bus": 22, "resistance_ohm": 0.2, "time_s": 0.01, "duration_s": 1.5}
    assert_recovered(run(study_of("lv"), 1.8, [fault]))


@pytest.mark.parametrize("level", ["lv", "mv"])
def test_the_largest_inverter_returns_and_takes_up_its_load(level):
    result = largest_lost(study_of(level))
    assert worst(result, "peak_current_pu") < 1.1 * LIMIT_PU
    assert_recovered(result)


def test_without_its_limit_a_fault_overloads_the_inverters():
    fault = {"kind": "fault", "bus": 30, "resistance_ohm": 0.01, "time_s": 0.01}
    result = run_village(events=[fault], simulation__stop_s=0.03, inverter__current_limit_a=0)
    assert worst(result, "fault_current_pu") > 3


@pytest.mark.parametrize("gain_per_s", [40, 0])
def test_unequal_clocks_meet_at_their_mean_only_if_they_synchronise(gain_per_s):
    drifts_ppm = 3000, -1000
    result = run_village(
        node__30__inverter__clock_drift_ppm=drifts_ppm[0],
        node__40__inverter__clock_drift_ppm=drifts_ppm[1],
        controller__synchronising_gain_per_s=gain_per_s,
        simulation__stop_s=0.6,
    )
    assert result.held == bool(gain_per_s)
    if gain_per_s:
        ratings = [x.rating_va for x in result.nodes]
        mean_ppm = sum(x * y for x, y in zip(ratings, drifts_ppm, strict=True)) / sum(ratings)
        slow = result.nodes[1]
        assert slow.frequency_max_hz == pytest.approx(50 * (1 + 1e-6 * mean_ppm), abs=0.01)
