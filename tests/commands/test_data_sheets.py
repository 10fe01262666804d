"""A data sheet with a slip in it, or with limits that decide the verdict."""

import pandapower as pp
import pytest

import tubegrid
from cosim.acceptance.planning import plan_tests
from cosim.case import read_case
from cosim.certificate.certificate import certify
from cosim.checks.assumptions import assumptions, warnings
from cosim.study import prepare

WIDE_TUBE = {"controller.tube_radius_v": 290, "limits.envelope": [[0, 2.0]], "limits.thd_pu": 1}


@pytest.fixture(scope="module")
def network():
    """One load of 31.3 kVA, or 47 kVA and 96 A at the top of its box."""
    net = pp.create_empty_network()
    pp.create_load(net, pp.create_bus(net, 0.4), 0.03, 0.009)
    pp.create_ext_grid(net, 0)
    return tubegrid.read_network(net)


def designed(network, settings):
    return prepare(read_case(network, settings))


@pytest.mark.parametrize(
    ("key", "value", "cure"),
    [
        ("rating_va", 50, "rating_va, which is in VA"),
        ("inductance_h", 0.6, "inductance_h = 0.6 is 61.5 pu .* henries"),
        ("capacitance_f", 35, "capacitance_f = 35 .* farads"),
        ("grid_inductance_h", 0.3, "grid_inductance_h = 0.3 .* henries"),
        ("dc_voltage_v", 400, "dc_voltage_v above 594 V"),
        ("dc_voltage_v", 590, "dc_voltage_v above 594 V"),
    ],
)
def test_a_refusal_names_the_value_that_is_wrong(network, key, value, cure):
    with pytest.raises(tubegrid.InputError, match=cure):
        designed(network, {f"inverter.{key}": value})


def test_the_controller_goes_straight_on_just_above_the_dc_voltage_that_is_asked_for(network):
    settings = {"inverter.dc_voltage_v": 600, "load.steps": "none", "simulation.stop_s": 0.02}
    assert tubegrid.run(network, settings=settings).nodes[0].tube_given_up_s == 0


@pytest.mark.parametrize(
    ("key", "value"), [("voltage_range_v", 250), ("current_range_a", 50), ("switching_hz", 600)]
)
def test_hardware_that_cannot_work_gets_a_warning(network, key, value):
    assert not warnings(designed(network, {}))
    assert f"inverter.{key}" in " ".join(warnings(designed(network, {f"inverter.{key}": value})))


def test_a_tube_that_stops_short_of_its_bound_is_named(network):
    assert "stop at 40 %" not in " ".join(assumptions(designed(network, {})))
    assert "stop at 40 %" in " ".join(assumptions(designed(network, {"load.model": "instant"})))


def test_the_certificate_keeps_the_peak_current_that_the_case_asks_for(network):
    free = certify(designed(network, {}))
    assert free.certified
    assert not free.warnings
    found = certify(designed(network, {"limits.peak_current_pu": 1.0}), with_answers=True)
    assert not found.certified
    assert "limits.peak_current_pu" in found.reasons[0].text
    assert found.largest_box < 1


def test_a_design_that_would_overheat_inside_its_box_says_so(network):
    limits = {"inverter.current_limit_a": 200, "inverter.current_range_a": 300}
    found = certify(designed(network, limits | {"inverter.rating_va": 35e3}))
    assert "loads need 1.34 times" in " ".join(found.warnings)


def test_a_limit_that_acts_after_a_black_start_fails_the_ratings(network):
    step = {"time_s": 0.2, "bus": 0, "active_power_w": 45e3, "reactive_power_var": 13.5e3}
    settings = {
        "simulation.start": "black",
        "simulation.stop_s": 0.25,
        "load.low_voltage_pu": 0.8,
        "inverter.current_limit_a": 104,
        "load_steps": [step],
    }
    result = tubegrid.run(network, settings=settings | WIDE_TUBE)
    assert not result.held
    assert "reached its current limit" in result.headline
    assert 0.2 < result.nodes[0].tube_given_up_at_s < 0.25


def test_check_fails_load_steps_in_which_the_limit_acts(network):
    settings = WIDE_TUBE | {"inverter.current_limit_a": 104}
    (test,) = tubegrid.check(network, tests=["load_steps"], settings=settings).tests
    assert "peak_current" in [x.name for x in test.criteria if not x.passed]


def test_check_takes_the_controllers_and_grid_of_a_connected_case(network):
    settings = {"network.external_grid": "connected", "grid.inertia_s": 2}
    plan, (own,) = plan_tests(read_case(network, settings)), designed(network, settings).nodes
    assert not warnings(plan.island)
    islanding = plan.tests[-1].study
    assert islanding.case.grid.inertia_s == 2
    assert (islanding.nodes[0].tube, islanding.nodes[0].gains) == (own.tube, own.gains)
