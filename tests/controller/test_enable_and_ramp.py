"""Starting and stopping, under FMPy and on a circuit that shares no code with the plant."""

import cmath
import functools

import pytest

from benchmarks.foreign_host import designed_fmu, run_in_host
from benchmarks.start_and_faults import charging, overshoot_pu

STOPPED, LOCKING, RAMPING, HOLDING = range(4)


@pytest.fixture(scope="module")
def fmu(tmp_path_factory):
    return functools.cache(lambda x: designed_fmu(x, tmp_path_factory.mktemp("fmu")))


def stages(rows):
    """In order, from the first that has seen the bus."""
    seen = rows.stage.iloc[1:]
    return list(seen[seen.diff() != 0])


def assert_started_well(rows):
    assert overshoot_pu(rows) < 0.05
    assert rows.peak_current.max() < 1
    assert abs(rows.voltage.iloc[-100:]).mean() == pytest.approx(1, abs=0.04)
    assert (rows.stage.iloc[-1], rows.given_up.iloc[-1]) == (HOLDING, 0)


@pytest.mark.parametrize("hardware", ["medium", "large"])
def test_a_dead_bus_is_ramped_up(fmu, hardware):
    rows = run_in_host(fmu(hardware), 0.13)
    assert_started_well(rows)
    assert stages(rows) == [RAMPING, HOLDING]
    assert abs(rows.voltage[0.045:0.055]).mean() == pytest.approx(0.5, abs=0.04)
    assert rows.given_up[0.001:0.099].all()


def test_without_the_ramp_it_overshoots(fmu):
    assert overshoot_pu(run_in_host(fmu("medium"), 0.03, ramp_time=0)) > 0.2


def test_its_own_steady_state_goes_straight_on(fmu):
    rows = run_in_host(fmu("medium"), 0.02, steady=True)
    assert stages(rows) == [HOLDING]
    assert not rows.given_up.any()
    assert abs(rows.voltage - 1).max() < 0.06


@pytest.mark.parametrize("angle_rad", [-1.5, 3.14])
def test_it_locks_on_to_a_live_bus_before_it_drives(fmu, angle_rad):
    source_pu = cmath.rect(0.94, angle_rad)
    rows = run_in_host(fmu("medium"), 0.18, source_pu=source_pu, load=10)
    assert stages(rows) == [LOCKING, RAMPING, HOLDING]
    assert rows.peak_current[rows.stage == LOCKING].loc[0.002:].max() < 0.15
    assert rows.peak_current.max() < 0.6
    assert abs(cmath.phase(rows.voltage.iloc[-1] / source_pu)) < 0.1


def test_a_bridge_that_is_released_late_starts_as_softly(fmu):
    assert_started_well(run_in_host(fmu("medium"), 0.25, released_s=0.12))


def test_a_charging_dc_link_sets_the_pace(fmu):
    """Its first reading is below zero. The bridge needs 0.74 of its rated DC voltage."""
    rows = run_in_host(fmu("medium"), 0.18, dc_pu=lambda t: charging(t / 2), dc_offset_v=-2)
    assert_started_well(rows)
    assert stages(rows) == [LOCKING, RAMPING, HOLDING]
    assert rows.index[rows.stage == RAMPING][-1] == pytest.approx(0.135, abs=0.015)


@pytest.mark.parametrize(("cause", "stage"), [("enable", STOPPED), ("dc_pu", LOCKING)])
def test_it_starts_afresh_after_a_stop(fmu, cause, stage):
    gap = {cause: lambda t: float(not 0.01 < t < 0.04)}
    rows = run_in_host(fmu("large"), 0.17, steady=True, dc_offset_v=-2, **gap)
    assert stages(rows) == [HOLDING, stage, RAMPING, HOLDING]
    assert abs(rows.voltage[0.035:0.04]).max() < 0.05
    assert_started_well(rows[0.02:])


def test_a_charge_that_is_trapped_on_an_open_bus_does_not_hold_it_up(fmu):
    rows = run_in_host(fmu("large"), 0.3, load=1e-4, enable=lambda t: float(not 0.12 < t < 0.125))
    assert stages(rows) == [RAMPING, HOLDING, STOPPED, LOCKING, RAMPING, HOLDING]
