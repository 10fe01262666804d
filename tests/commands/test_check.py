"""`tubegrid check`"""

import json
import math
from dataclasses import replace

import pandapower as pp
import pytest
from actor_fmu import Actor
from run_helpers import command, signals

import tubegrid
from cosim.acceptance.capacity import ripple_pu
from cosim.acceptance.planning import plan_tests
from cosim.case import read_case
from cosim.study import prepare
from cosim.system.wiring import wire
from fmu_kit.archive import write_fmu

NAMES = ["load_steps", "clocks", "black_start", "inverter_loss", "fault", "islanding"]


@pytest.fixture(scope="module")
def net():
    """Four loads of 15.8 kVA in a row. Each gets an inverter of 26.4 kVA, or 105.4 kVA in all."""
    net = pp.create_empty_network()
    buses = pp.create_buses(net, 4, 0.4)
    pp.create_lines(net, buses[:-1], buses[1:], 0.1, "NAYY 4x150 SE")
    pp.create_loads(net, buses, p_mw=0.015, q_mvar=0.005)
    pp.create_ext_grid(net, 0, s_sc_max_mva=2, rx_max=0.3)
    return net


@pytest.fixture(scope="module")
def network(net):
    return tubegrid.read_network(net)


def only(network, name, settings=None):
    (test,) = tubegrid.check(network, tests=[name], settings=settings).tests
    return test


def planned(network, settings):
    return {x.name: x for x in plan_tests(read_case(network, settings)).tests}


def missed(test):
    return {x.name for x in test.criteria if x.passed is False}


def test_a_sound_feeder_passes_all_six_side_by_side(net, tmp_path, capsys):
    pp.to_json(net, str(path := tmp_path / "a<b>.json"))
    out = tmp_path / "out"
    assert command("check", path, "--out", out, "--workers", 2) == 0
    found = json.loads((out / "check.json").read_text("utf-8"))
    assert found["passed"] is True and found["format_version"] == 1
    assert [(x["name"], x["passed"]) for x in found["tests"]] == [(x, True) for x in NAMES]
    judged = [x for test in found["tests"] for x in test["criteria"] if x["limit"]]
    assert all(0 <= x["margin"] == pytest.approx(abs(x["limit"] - x["value"])) for x in judged)
    page = (out / "report.html").read_text("utf-8")
    assert page.count("<svg") == 6 and "a&lt;b&gt;" in page and "a<b>" not in page
    assert "6 of 6 tests passed" in page and "6 of 6 tests passed" in capsys.readouterr().out

    # Each scenario did happen.
    load_w = signals(out / "load_steps")["bus_1_load_w"]
    assert (load_w.min(), load_w.iloc[-1]) == pytest.approx((7.5e3, 22.5e3), rel=0.1)
    assert signals(out / "clocks").index[-1] == 60
    assert signals(out / "black_start")["bus_1_voltage_v"].iloc[0] < 10
    assert signals(out / "inverter_loss")["bus_0_current_d_a"].loc[0.5:1.2].abs().max() < 1
    assert signals(out / "fault")["bus_0_voltage_v"].min() < 30
    current_a = signals(out / "islanding")["bus_1_current_d_a"]
    assert current_a.loc[1.1:1.2].mean() / current_a.loc[0.2:0.29].mean() == pytest.approx(
        2, rel=0.25
    )

    quiet = ["record.report=false"]
    assert command("check", path, "--out", out, "--test", "black_start", settings=quiet) == 0
    assert [x.parent.name for x in out.glob("*/summary.json")] == ["black_start"]
    assert not (out / "report.html").exists()


@pytest.mark.parametrize(
    ("key", "name", "criterion"),
    [
        ("controller.synchronising_gain_per_s", "clocks", "tube"),
        ("controller.ramp_s", "black_start", "flux"),
    ],
)
def test_switching_a_function_off_fails_its_test(network, key, name, criterion):
    test = only(network, name, {key: 0})
    assert test.passed is False and criterion in missed(test)


def test_without_a_current_limit_the_fault_fails(network):
    test = only(network, "fault", {"inverter.current_limit_a": 0})
    assert test.passed is False and test.result.nodes[0].fault_current_pu > 5


def test_the_ripple_that_the_ratings_must_cover_is_the_plants(network):
    settings = {"load.steps": "none", "simulation.stop_s": 0.06, "inverter.hardware": "medium"}
    settings |= {"inverter.voltage_gain_error_pu": 0, "inverter.current_gain_error_pu": 0}
    switched, averaged = (
        tubegrid.run(network, settings=settings | {"simulation.plant": x}).nodes[0].peak_current_pu
        for x in ("switched", "averaged")
    )
    node = prepare(read_case(network, settings)).nodes[0]
    assert ripple_pu(node, 1) == pytest.approx(switched - averaged, rel=0.15)


def test_the_flux_of_a_ramp_is_the_closed_forms(network):
    # A ramp over n cycles leaves an offset of |sin(n pi)| / (n pi).
    light = {"inverter.rating_va": 90e3, "inverter.voltage_gain_error_pu": 0}
    for cycles, flux_pu in ((1.0, 1.0), (1.5, 1 + 1 / (1.5 * math.pi))):
        test = only(network, "black_start", light | {"controller.ramp_s": cycles / 50})
        (flux,) = (x for x in test.criteria if x.name == "flux")
        assert flux.value == pytest.approx(flux_pu, abs=0.05)


def test_an_overload_that_better_sharing_would_avoid_is_a_failure(network):
    test = only(network, "load_steps", {"node.1.controller.gain_k_siemens": 3})
    assert test.status == "failed" and "RMS current at bus 1" in test.reason


@pytest.mark.parametrize(
    ("rating_va", "ruled_out"),
    [
        # The loads take 63 kVA, 95 kVA at the top of their boxes, and twice 63 on their way up.
        (25.5e3, set()),
        (24.5e3, {"black_start"}),
        (23.0e3, {"load_steps", "black_start", "fault"}),
        (20.5e3, {"load_steps", "black_start", "fault", "inverter_loss"}),
        (15.0e3, set(NAMES)),
    ],
)
def test_the_ratings_rule_tests_out_before_any_run(network, rating_va, ruled_out):
    tests = planned(network, {"inverter.rating_va": rating_va})
    assert {name for name, x in tests.items() if x.left_out} == ruled_out
    assert all(tests[name].left_out[0] == "beyond_ratings" for name in ruled_out)


def test_a_load_that_the_lines_cannot_reach_rules_the_loss_out():
    net = pp.create_empty_network()
    buses = pp.create_buses(net, 2, 0.4)
    pp.create_line(net, *buses, 1.5, "NAYY 4x50 SE")
    pp.create_loads(net, buses, p_mw=[0.03, 0.001])
    test = only(net, "inverter_loss", {"inverter.rating_va": 60e3})
    assert test.status == "beyond_ratings" and "leaves bus 0 at 76 %" in test.reason


def test_a_test_that_is_not_run_neither_passes_nor_fails(network, tmp_path):
    small, names = {"node.0.inverter.rating_va": 200e3, "inverter.rating_va": 18e3}, NAMES[2:4]
    found = tubegrid.check(network, settings=small, tests=names, workers=1, out=tmp_path)
    assert found.passed and "beyond ratings: inverter_loss" in found.headline
    written = json.loads((tmp_path / "check.json").read_text("utf-8"))["tests"]
    assert [x["passed"] for x in written] == [True, None] and "54 kVA" in written[1]["reason"]
    assert not tubegrid.check(network, settings=small, tests=names[1:]).passed


def test_the_cases_own_scenario_gives_way_but_its_grid_powers_stay(network):
    given = {
        "network.external_grid": "connected",
        "grid.active_power_w": 1e3,
        "events": [{"time_s": 0.1, "kind": "islanding"}],
        "node.1.inverter.clock_drift_ppm": 5,
    }
    plan = plan_tests(read_case(network, given))
    studies = {x.name: x.study for x in plan.tests}
    assert "events" in plan.notes[0] and studies["load_steps"].connection is None
    assert studies["islanding"].connection.powers[0].power_va[0].real == 1e3
    assert [x.frame_hz for x in studies["clocks"].nodes] == pytest.approx([50.005, 49.995] * 2)
    assert all(x.nodes == plan.island.nodes for x in studies.values())


@pytest.fixture(scope="module")
def own(network, tmp_path_factory):
    """The controller of bus 0, passed off as a user's."""
    model = wire(prepare(read_case(network))).models[1]
    path = write_fmu(replace(model, name="theirs"), tmp_path_factory.mktemp("own"))
    return {"replaces": "controller", "file": str(path)}


def test_it_is_the_users_fmu_that_is_tested(network, own):
    sound = own | {"buses": [0]}
    assert only(network, "black_start", {"own_fmu": [sound]}).passed
    abrupt = sound | {"parameters": {"ramp_time": 0, "current_limit": 0}}
    assert "peak_current" in missed(only(network, "black_start", {"own_fmu": [abrupt]}))


def test_an_fmu_that_cannot_drift_does_not_pass_the_clocks(network, own):
    assert "frequency" in planned(network, {"own_fmu": [own]})["clocks"].left_out[1]
    told = own | {"parameters": {"frequency": "frequency"}}
    assert planned(network, {"own_fmu": [told]})["clocks"].study


def test_an_fmu_that_crashes_aborts_its_test(tmp_path):
    settings = {"own_fmu": [Actor(tmp_path).entry({"act": "crash"})]}
    found = tubegrid.check("paper2", settings=settings, tests=NAMES[0:3:2], workers=2)
    assert [(x.status, x.passed) for x in found.tests] == [("aborted", False)] * 2
    assert "crashed with SIGSEGV" in found.tests[0].reason and not found.passed


def test_the_papers_law_fails_a_black_start_and_has_no_grid(tmp_path, capsys):
    tests, quiet = "black_start,islanding", ["record.report=false"]
    assert command("check", "paper2", "--test", tests, "--out", tmp_path, settings=quiet) == 1
    assert "failed: black_start; not applicable: islanding" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--test flood", "no test 'flood'"),
        ("--workers 0", "1 or more"),
        ("--plant ideal", "no events"),
        ('--set own_fmu=[{replaces="controller",file="gone.fmu"}]', "gone.fmu"),
    ],
)
def test_refusals(arguments, words, tmp_path, capsys):
    assert command("check", "paper2", *arguments.split(), "--out", tmp_path) == 2
    assert words in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_an_interruption_ends_the_workers_and_writes_no_verdict(network, tmp_path):
    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tubegrid.check(network, tests=NAMES[:2], workers=2, out=tmp_path, progress=interrupt)
    assert not [x for x in tmp_path.rglob("*") if x.stem in ("check", "summary", "signals")]
