"""Runs on a connected grid, against pandapower and closed forms."""

import math

import numpy as np
import pandapower as pp
import pytest
from grid_helpers import RATING_VA, event, feeder, run, settings_of
from pandapower.shortcircuit import calc_sc
from run_helpers import signals

import tubegrid

RATED_V = 400 * math.sqrt(2 / 3)
ISLANDING = event(0.05, "islanding")


def power_flow(powers_va, **ext_grid):
    net = feeder(**ext_grid)
    for bus, x in zip((2, 3), powers_va, strict=True):
        pp.create_sgen(net, bus, x.real / 1e6, x.imag / 1e6)
    pp.runpp(net, numba=False)
    grid = net.res_ext_grid.iloc[0]
    return 1e6 * complex(grid.p_mw, grid.q_mvar), net.res_bus.vm_pu[[2, 3]].to_numpy() * RATED_V


def exchange_va(rows, bus=0):
    return complex(rows[f"bus_{bus}_grid_w"].mean(), rows[f"bus_{bus}_grid_var"].mean())


def voltages_v(rows):
    return rows[["bus_2_voltage_v", "bus_3_voltage_v"]].mean().to_numpy()


def powers_va(result):
    return np.array([complex(x.active_power_w, x.reactive_power_var) for x in result.nodes])


@pytest.mark.parametrize("plant", ["averaged", "switched"])
def test_the_inverters_follow_their_setpoints_as_in_pandapowers_flow(plant, tmp_path):
    before, after = (5e3 + 2e3j, 35e3 - 8e3j), (40e3 + 15e3j, -10e3 - 8e3j)
    settings = settings_of(1.2, active_power_w=[5e3, 35e3], reactive_power_var=[2e3, -8e3])
    step = {"time_s": 0.1, "active_power_w": [40e3, -10e3], "reactive_power_var": {"2": 15e3}}
    result = run(tmp_path, settings | {"setpoints": [step], "simulation.plant": plant})
    table, (grid,) = signals(tmp_path), result.grids
    start_va = complex(grid.initial_active_power_w, grid.initial_reactive_power_var)
    assert start_va == pytest.approx(power_flow(before)[0], abs=1)
    # A switched bridge's samples hold some of its ripple.
    share = 0.015 if plant == "switched" else 0.005
    for rows, given in ((table[:0.1], before), (table[1.1:], after)):
        wanted_va, wanted_v = power_flow(given)
        assert exchange_va(rows) == pytest.approx(wanted_va, abs=share * 2 * RATING_VA)
        assert voltages_v(rows) == pytest.approx(wanted_v, rel=share / 2)
    assert powers_va(result) == pytest.approx(after, abs=share * RATING_VA)
    assert result.held
    assert tubegrid.load(tmp_path).grids == result.grids


def test_a_setpoint_is_met_at_the_users_bus_behind_a_coupling_transformer(tmp_path):
    settings = settings_of(1.0, active_power_w=45e3, reactive_power_var=20e3)
    run(tmp_path, settings | {"inverter.bridge_voltage_v": 480})
    table, (wanted_va, _) = signals(tmp_path), power_flow([45e3 + 20e3j] * 2)
    for rows in (table[:0.02], table[0.9:]):
        assert exchange_va(rows) == pytest.approx(wanted_va, abs=0.01 * RATING_VA)


@pytest.mark.filterwarnings("ignore:Downcasting:FutureWarning")  # pandapower's own
def test_the_grid_feeds_a_fault_as_iec_60909_has_it(tmp_path):
    ohm, net = 2.0, feeder(vm_pu=1.0)
    fault = event(0.02, "fault", bus=0, resistance_ohm=ohm)
    run(tmp_path, settings_of(0.15, fault), net)
    current_a = math.sqrt(exchange_va(signals(tmp_path)[0.11:]).real / (3 * ohm))
    # The standard raises the source by c = 1.1 as well as the impedance.
    calc_sc(net, bus=0, r_fault_ohm=ohm)
    assert current_a == pytest.approx(1e3 * net.res_bus_sc.ikss_ka[0] / 1.1, rel=0.003)
    grid_ohm = 1.1 * 20e3**2 / 100e6 * (0.3 + 1j) / abs(0.3 + 1j)
    assert current_a == pytest.approx(20e3 / math.sqrt(3) / abs(grid_ohm + ohm), rel=0.003)


@pytest.mark.parametrize("phases", ["abc", "bc"])
def test_a_fault_ends_at_its_current_zeros(phases, tmp_path):
    """Cut at once, the grid's current would charge the filter far beyond its rating."""
    fault = event(0.02, "fault", bus=2, resistance_ohm=0.005, duration_s=0.06, phases=phases)
    result = run(tmp_path, settings_of(0.6, fault))
    table = signals(tmp_path)
    assert table.bus_2_voltage_min_v[:0.02].min() > 0.99 * RATED_V
    assert table.bus_2_voltage_min_v[0.0205:0.0215].min() < 0.9 * RATED_V
    assert table.bus_2_voltage_min_v[0.06:0.08].min() < 0.2 * RATED_V
    assert table.bus_2_voltage_max_v.max() < 2 * RATED_V
    assert table.bus_2_voltage_min_v[0.12:].min() > 0.9 * RATED_V
    assert powers_va(result).real == pytest.approx([30e3, 20e3], abs=0.02 * RATING_VA)


def test_a_frequency_ramp_is_followed_with_the_inertia_and_the_droop(tmp_path):
    ramp = event(0.0, "frequency_ramp", rate_hz_per_s=-0.5, duration_s=1.0)
    given = {"active_power_w": 20e3, "reactive_power_var": 0, "droop_pu": 0.08, "inertia_s": 6}
    result = run(tmp_path, settings_of(2.0, ramp, **given))
    table = signals(tmp_path)
    falling = table[0.7:0.9]
    wanted_hz = 50 - 0.5 * np.minimum(table.index - 0.01, 1)
    for bus in (2, 3):
        off_hz = (table[f"bus_{bus}_frequency_hz"] - wanted_hz).abs()
        assert max(off_hz[0.7:1.0].max(), off_hz[1.7:].max()) < 0.005
    droop_pu = 0.5 / 50 / 0.08
    assert powers_va(result).real == pytest.approx(20e3 + droop_pu * RATING_VA, rel=0.015)
    assert abs(powers_va(result).imag).max() < 0.01 * RATING_VA
    # At 0.8 s the droop calls for 80 % of that. The rest is 2 H df/dt.
    extra_pu = (exchange_va(table[1.9:]) - exchange_va(falling)).real / (2 * RATING_VA)
    assert extra_pu + 0.2 * droop_pu == pytest.approx(2 * 6 * 0.5 / 50, rel=0.15)


@pytest.mark.parametrize("angle_deg", [10, -60, 180])
def test_after_a_phase_jump_the_frames_have_turned_by_it(angle_deg, tmp_path):
    result = run(tmp_path, settings_of(1.6, event(0.05, "phase_jump", angle_deg=angle_deg)))
    gained_deg = 360 * 1e-3 * (signals(tmp_path).bus_3_frequency_hz.dropna() - 50).sum()
    assert math.remainder(gained_deg - angle_deg, 360) == pytest.approx(0, abs=0.5)
    assert powers_va(result) == pytest.approx([30e3 + 7.5e3j, 20e3 + 5e3j], abs=0.05 * RATING_VA)


def test_an_island_ends_where_it_would_without_a_grid(tmp_path):
    settings = settings_of(1.0, ISLANDING, active_power_w=15e3)
    islanded = run(tmp_path / "islanded", settings)
    alone = run(tmp_path / "alone", settings_of(1.0) | {"network.external_grid": "removed"})
    table = signals(tmp_path / "islanded")
    assert exchange_va(table[:0.05]).real > 20e3
    assert abs(exchange_va(table[0.052:])) < 1
    assert powers_va(islanded) == pytest.approx(powers_va(alone), abs=0.003 * RATING_VA)
    assert voltages_v(table[0.9:]) == pytest.approx(voltages_v(signals(tmp_path / "alone")), 1e-3)
    assert not islanded.grids[0].closed_at_end


def test_an_island_that_is_never_told_rests_on_its_droops(tmp_path):
    given = {"active_power_w": [26e3, 16e3], "reactive_power_var": [13.5e3, 11e3]}
    result = run(tmp_path, settings_of(2.5, ISLANDING, signal="none", **given))
    table, extra_pu = signals(tmp_path), (powers_va(result) - [26e3 + 13.5e3j, 16e3 + 11e3j]).mean()
    extra_pu /= RATING_VA
    assert extra_pu.real > 0.06 and extra_pu.imag < -0.09
    turning_pu = extra_pu.real - extra_pu.imag / math.tan(math.radians(50))
    fall_pu = 1 - table.bus_2_frequency_hz[2.4:].mean() / 50
    assert fall_pu == pytest.approx(0.05 * turning_pu, rel=0.2)
    fall_v = table.bus_2_nominal_v.iloc[0] - table.bus_2_nominal_v.iloc[-1]
    assert fall_v / RATED_V == pytest.approx(0.3 * extra_pu.imag, rel=0.2)


def test_steering_closes_the_breaker_across_any_angle_without_a_surge(tmp_path):
    events = ISLANDING, event(0.1, "phase_jump", angle_deg=120), event(0.2, "reconnection")
    result = run(tmp_path, settings_of(3.0, *events, active_power_w=15e3))
    table, (x,) = signals(tmp_path), result.grids[0].reconnections
    assert x.reason is None and result.grids[0].closed_at_end
    assert table.bus_3_peak_error_v[0.1:].max() < result.nodes[1].tube_radius_v
    assert not table.bus_0_grid_closed[0.052 : x.closed_s - 1e-3].any()
    assert table.bus_0_grid_closed[x.closed_s + 1e-3 :].all()
    # The frames' own turning, which the synchroniser does not see.
    turned_deg = 360 * 1e-3 * (table.bus_3_frequency_hz[: x.closed_s].dropna() - 50).sum()
    assert turned_deg == pytest.approx(120, abs=3)
    assert max(node.peak_current_pu for node in result.nodes) < 0.8
    assert powers_va(result).real == pytest.approx(15e3, abs=0.01 * RATING_VA)


@pytest.mark.parametrize(("angle_deg", "closes"), [(15, True), (25, False)])
def test_without_steering_the_check_alone_decides(angle_deg, closes, tmp_path):
    events = ISLANDING, event(0.1, "phase_jump", angle_deg=angle_deg), event(0.4, "reconnection")
    result = run(tmp_path, settings_of(0.7, *events, signal="status"))
    (x,) = result.grids[0].reconnections
    assert x.angle_deg == pytest.approx(-angle_deg, abs=1.5)
    assert x.closed_s == (pytest.approx(0.5, abs=1e-3) if closes else None)
    assert signals(tmp_path).bus_0_grid_closed.iloc[-1] == closes
    assert any("never did" in y and "may by 20°" in y for y in result.warnings) != closes


def test_each_of_two_reconnections_is_reported(tmp_path):
    events = [ISLANDING, event(0.1, "reconnection"), event(0.15, "islanding")]
    result = run(tmp_path, settings_of(1.0, *events, event(0.4, "reconnection")))
    first, second = result.grids[0].reconnections
    assert (first.asked_s, first.closed_s) == (0.1, None) and "0.1 s" in first.reason
    assert second.asked_s == 0.4 and 0.5 <= second.closed_s < 1


def test_an_inverter_rejoins_a_grid_that_is_off_its_frequency(tmp_path):
    ramp = event(0.0, "frequency_ramp", rate_hz_per_s=2, duration_s=0.2)
    trip = event(0.05, "inverter_trip", bus=3, duration_s=0.4)
    result = run(tmp_path, settings_of(1.8, ramp, trip, active_power_w=20e3))
    assert powers_va(result).real == pytest.approx(20e3 - 0.4 / 2.5 * RATING_VA, abs=600)
    assert result.nodes[1].peak_current_pu < 1
