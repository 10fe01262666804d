"""The steady state and the dispatch of power shares."""

import cmath
import math

import numpy as np
import pandapower as pp
import pytest
from network_helpers import builtin, error_against_pandapower, rated, village

from fmu_kit.errors import InputError
from plant_models.importer import to_network
from plant_models.network.elements import Bus, Line, Load, Network
from plant_models.power_flow.equilibrium import (
    PowerFlow,
    dispatch,
    series_current,
    solve_equilibrium,
)
from plant_models.power_flow.pandapower_flow import PandapowerFlow


def powers(network, voltages):
    state = solve_equilibrium(network, voltages)
    return (1.5 * state.voltage_v * state.injection_a.conj())[list(voltages)]


def pair(power_w, resistance_ohm=1.0, inductance_h=0.0, far_rated_v=100.0):
    return Network(
        50,
        (Bus("near", 100.0), Bus("far", far_rated_v)),
        (Line("line 0", 0, 1, resistance_ohm, inductance_h),),
        loads=(Load("load 0", 1, power_w),),
        source="pair.toml",
    )


@pytest.mark.parametrize(
    "name",
    [
        "create_cigre_network_lv",
        "create_cigre_network_mv",
        "create_kerber_landnetz_kabel_2",
        "create_dickert_lv_network",
        "case33bw",
        "ieee_european_lv_asymmetric",
        "mv_oberrhein",
        "lv_schutterwald",
    ],
)
def test_real_network_agrees_with_pandapower_on_its_original_elements(name):
    voltage_error, power_error = error_against_pandapower(builtin(name))
    assert voltage_error < 2e-10
    assert power_error < 1e-8


def test_several_sources_in_one_island():
    net = builtin("create_cigre_network_lv")
    pp.create_ext_grid(net, 16, vm_pu=1.01, va_degree=-29)
    pp.create_ext_grid(net, 35, vm_pu=0.98, va_degree=-31)
    assert max(error_against_pandapower(net)) < 1e-7


@pytest.mark.parametrize("far_rated_v", [100.0, 110.0])
def test_the_upper_solution_of_a_loaded_resistor(far_rated_v):
    # 1.5 * v * (100 - v) = 2400 at 80 V and at 20 V.
    state = solve_equilibrium(pair(2400, far_rated_v=far_rated_v), {0: -100})
    assert state.voltage_v == pytest.approx([-100, -80])
    assert state.injection_a == pytest.approx([-20, 0])


def test_a_source_at_every_bus_keeps_its_angle():
    voltages = {0: 100, 1: cmath.rect(99, -0.1)}
    state = solve_equilibrium(pair(300, 1.0, 0.01), voltages)
    line_a = (voltages[0] - voltages[1]) / complex(1, math.pi)
    assert state.injection_a == pytest.approx([line_a, 200 / voltages[1].conjugate() - line_a])


def test_a_single_bus():
    network = Network(50, (Bus(1, 100.0),), loads=(Load("load 1", 0, 0, 150, 300j),))
    assert solve_equilibrium(network, {0: 90}).injection_a == pytest.approx([1 - 1.8j])
    assert dispatch(network, {0: 1}) == pytest.approx({0: 100})


def test_branch_currents_balance_on_cables_of_nanohenries():
    network = to_network(builtin("ieee_european_lv_asymmetric"), "net")
    assert min(line.inductance_h for line in network.lines) < 10e-9
    state = solve_equilibrium(network, {1: rated(network, 1)})
    left_a = state.injection_a.copy()
    for line in network.lines:
        current_a = series_current(line, state.voltage_v, network.frequency_hz)
        left_a[[line.from_bus, line.to_bus]] += [-current_a, current_a]
    for load in network.loads:
        left_a[load.bus] -= np.conj(load.power_va / (1.5 * state.voltage_v[load.bus]))
    assert abs(state.injection_a[1]) > 100
    assert max(abs(left_a[2:])) < 1e-6


def test_series_current_of_a_transformer_feeds_the_line_behind_it():
    net = village()
    net.trafo[["pfe_kw", "i0_percent"]] = net.line["c_nf_per_km"] = 0.0
    network = to_network(net, "net")
    voltage_v = solve_equilibrium(network, {0: rated(network, 0)}).voltage_v
    expected_a = series_current(network.lines[0], voltage_v, 50)
    assert series_current(network.transformers[0], voltage_v, 50) == pytest.approx(expected_a)


def test_a_power_flow_can_be_solved_again_after_a_failure():
    flow = PowerFlow(pair(2400), [0])
    with pytest.raises(InputError, match=r"pair.toml: .*no solution.*bus far"):
        flow.solve({0: 70})
    assert flow.solve({0: 100}).voltage_v[1] == pytest.approx(80)


@pytest.mark.parametrize(
    ("far_v", "supply_va", "message"), [(20, 12000, "collapses.*bus far"), (81, 2850, "bus far")]
)
def test_a_false_convergence_is_caught(monkeypatch, far_v, supply_va, message):
    answer = np.array([100, far_v], complex), np.array([supply_va, 0], complex)
    monkeypatch.setattr(PandapowerFlow, "solve", lambda *_: answer)
    with pytest.raises(InputError, match=message):
        solve_equilibrium(pair(2400), {0: 100})


def test_an_island_without_a_source_is_named():
    net = village()
    net.line.loc[7, "in_service"] = False
    network = to_network(net, "grid.json")
    with pytest.raises(InputError, match=r"grid.json: the island of bus 40 has no inverter"):
        solve_equilibrium(network, {0: rated(network, 0)})


@pytest.mark.parametrize("voltage", [0, math.nan])
def test_an_impossible_source_voltage_is_refused(voltage):
    with pytest.raises(InputError, match="bus near"):
        solve_equilibrium(pair(1), {0: voltage})


def test_dispatch_shares_both_powers_around_rated_voltage():
    network = to_network(village(), "net")
    voltages = dispatch(network, {0: 1, 2: 3, 3: 0})
    power_va = powers(network, voltages)
    assert power_va.sum().real > 60e3
    assert power_va / power_va.sum() == pytest.approx([0.25, 0.75, 0], abs=1e-6)
    per_unit = [abs(v) / network.buses[bus].rated_v for bus, v in voltages.items()]
    assert max(per_unit) + min(per_unit) == pytest.approx(2)


def test_dispatch_holds_given_magnitudes():
    network = to_network(village(), "net")
    magnitudes_v = {0: 16400.0, 3: 322.0}
    voltages = dispatch(network, {0: 2, 3: 1}, magnitudes_v)
    assert {bus: abs(v) for bus, v in voltages.items()} == pytest.approx(magnitudes_v)
    first, second = powers(network, voltages).real
    assert first / second == pytest.approx(2)


def test_dispatch_shares_within_each_island():
    net = village()
    net.line.loc[7, "in_service"] = False
    network = to_network(net, "net")
    power_va = powers(network, dispatch(network, {1: 1, 2: 1, 3: 5}))
    assert power_va[0] == pytest.approx(power_va[1])
    assert power_va[2] == pytest.approx(20e3 + 15e3j)


@pytest.mark.parametrize(
    ("shares", "message"),
    [({0: -1}, "share at bus near is -1"), ({0: 0}, "is zero"), ({0: 1, 1: 0}, "no power flow")],
)
def test_dispatch_refuses_impossible_shares(shares, message):
    with pytest.raises(InputError, match=message):
        dispatch(pair(1e5), shares)
