"""Islanded runs with a neutral: their start, their verdict by phase, their earthing and files."""

import math

import numpy as np
import pandapower as pp
import pytest
from four_wire_helpers import feeder
from modelica_helpers import by_rumoca
from outside_tools import module

import tubegrid
from cosim.acceptance.planning import plan_tests
from cosim.case import read_case
from cosim.checks.wires import wire_notes
from cosim.results.result import load_result
from cosim.study import prepare
from cosim.system.circuits import circuit_of
from plant_models.circuit.modelica_text import modelica_text
from tubegrid import InputError

QUIET = {"simulation.stop_s": 0.1, "load.steps": "none", "record.report": False}
SMOOTH = QUIET | {"simulation.plant": "averaged", "inverter.dead_time_s": 0.0}
FAULT = {"kind": "fault", "time_s": 0.04, "bus": 3, "phases": "ag", "resistance_ohm": 8.0}


@pytest.fixture(scope="module")
def network():
    return tubegrid.read_network(feeder())


def said(result, text):
    return any(text in x for x in result.assumptions)


def test_a_run_starts_in_its_unbalanced_steady_state(network, tmp_path):
    result = tubegrid.run(network, out=tmp_path, settings=SMOOTH | {"record.interval_s": 1e-3})
    assert said(result, "Four wires")
    phases = result.signals("bus_3_voltage_rms_*")
    assert np.ptp(phases.iloc[0]) > 8
    assert np.ptp(phases.to_numpy(), axis=0).max() < 0.003 * 230
    peaks = result.signals("bus_3_peak_error_v").iloc[:, 0]
    assert peaks[:0.02].max() < 1.1 * peaks[0.08:].max()


def test_the_neutral_returns_the_sum_of_the_loads_currents(network):
    net = feeder()
    net.asymmetric_load.loc[0, ["p_a_mw", "p_b_mw", "q_b_mvar"]] = 0.0
    result = tubegrid.run(net, settings=SMOOTH | {"network.inverter_buses": [1]})
    load, (neutral,) = result.loads[-1], result.neutrals
    assert result.nodes[0].unbalance_pu > 0.05
    assert result.nodes[0].tube_given_up_s == 0
    wanted_a = math.hypot(8e3, 2e3) / (load.phase_a_pu * 400 / math.sqrt(3))
    assert (neutral.bus, neutral.element) == (1, "trafo 0")
    assert neutral.rms_a == pytest.approx(wanted_a, rel=2e-3)
    assert neutral.peak_a == pytest.approx(math.sqrt(2) * wanted_a, rel=0.01)
    zero_ohm = abs(0.6 * (1.1 + 0.35j) + 0.64 * complex(0.01, math.sqrt(0.035**2 - 0.01**2)))
    positive_v = np.mean(load.phases_pu) * 400 / math.sqrt(3)
    assert load.zero_sequence_pu == pytest.approx(wanted_a / 3 * zero_ohm / positive_v, rel=0.01)


def test_the_envelope_is_broken_by_one_phase_that_three_wires_miss():
    settings = SMOOTH | {"limits.envelope": [[0.03, 0.94]]}
    network = tubegrid.read_network(feeder(length_km=0.9))
    assert tubegrid.run(network, settings=settings | {"network.wires": 3}).held
    result = tubegrid.run(network, settings=settings)
    assert (result.failed, result.criterion("envelope").bus) == (("supply",), 3)
    load = result.loads[-1]
    assert load.v_min_pu == pytest.approx(load.phase_a_pu, abs=2e-3)
    assert load.phase_a_pu < 0.94 < load.phase_b_pu


def test_a_balanced_network_runs_the_same_on_either_number_of_wires():
    net = feeder()
    net.asymmetric_load["in_service"] = False
    pp.create_loads(net, [2, 3], 0.01, 0.003)
    three, four = (
        tubegrid.run(net, settings={"simulation.stop_s": 0.15} | x)
        for x in ({}, {"network.wires": 4})
    )
    assert (said(three, "Four wires"), three.neutrals, three.loads[0].phases_pu) == (False, (), [])
    assert four.neutrals[0].peak_a < 1e-6
    for ours, theirs in zip(four.nodes, three.nodes, strict=True):
        assert ours.peak_error_v == pytest.approx(theirs.peak_error_v, rel=1e-3)
    assert four.loads[0].thd_pu == pytest.approx(three.loads[0].thd_pu, rel=0.02)


def test_windows_comtrade_and_the_report_hold_an_earth_fault(network, tmp_path):
    settings = QUIET | {
        "events": [FAULT],
        "record.windows_s": [[0.06, 0.08]],
        "record.report": True,
    }
    result = tubegrid.run(
        network, out=tmp_path, settings=settings | {"record.formats": ["csv", "comtrade"]}
    )
    window, (_, fault) = result.signals(table="window_1"), result.neutrals
    current_a = window["bus_3_earth_fault_current_a"].to_numpy()
    assert current_a[::8] == pytest.approx(window["bus_3_load_voltage_a_v"][::8] / 8, abs=0.3)
    assert (fault.element, fault.rms_a) == ("events[1]", pytest.approx(np.std(current_a), rel=0.01))
    assert np.std(window["bus_1_neutral_current_a"]) > fault.rms_a
    record = module("comtrade").load(str(tmp_path / "window_1.cfg"))
    assert {f"bus_3_load_voltage_{x}_v" for x in "abc"} <= set(record.analog_channel_ids)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Currents to neutral and earth" in page
    assert "zero sequence" in page
    assert load_result(tmp_path).neutrals == result.neutrals


def test_single_phase_loads_with_no_earth_get_one():
    network = tubegrid.read_network(feeder(), feeder=1)
    result = tubegrid.run(network, settings=SMOOTH)
    assert said(result, "had no earth, so bus 3 has an earthing transformer")
    assert result.held
    coupled = tubegrid.run(network, settings=SMOOTH | {"inverter.bridge_voltage_v": 690.0})
    assert [(x.bus, x.element) for x in coupled.neutrals] == [
        (x, "coupling transformer") for x in (2, 3)
    ]


def test_an_earthing_resistor_shifts_the_neutral_by_its_drop():
    settings = {"network.earthing_buses": [3], "network.earthing_resistance_ohm": 0.2}
    settings |= {"inverter.transformer_impedance_pu": 1e-3, "inverter.transformer_resistance_pu": 0}
    result = tubegrid.run(tubegrid.read_network(feeder(), feeder=1), settings=SMOOTH | settings)
    zero_v = result.loads[-1].zero_sequence_pu * 400 / math.sqrt(3)
    assert zero_v == pytest.approx(0.2 * result.neutrals[0].rms_a, rel=0.01)


def test_missing_data_keep_three_wires_unless_four_are_asked_for():
    net = feeder()
    net.line.loc[1, "r0_ohm_per_km"] = np.nan
    net.trafo["vector_group"] = None
    network = tubegrid.read_network(net)
    unasked = tubegrid.run(network, settings=SMOOTH)
    assert said(unasked, "zero-sequence current is not modelled")
    assert said(unasked, "three wires, for want of zero-sequence data: line 1, trafo 0.")
    asked = tubegrid.run(network, settings=SMOOTH | {"network.wires": 4})
    assert said(asked, "assumed 4 times the positive-sequence impedance: line 1.")
    assert said(asked, "assumed the vector group Dyn: trafo 0.")


def test_a_load_step_is_shared_by_the_phases_of_its_bus(network):
    step = {"time_s": 0.01, "bus": 2, "active_power_w": 4e3}
    before, after = (
        tubegrid.run(network, settings=SMOOTH | x) for x in ({}, {"load_steps": [step]})
    )
    change_w = sum(
        y.active_power_w - x.active_power_w for x, y in zip(before.nodes, after.nodes, strict=True)
    )
    assert change_w == pytest.approx(-4e3, rel=0.06)


def test_a_tripped_line_takes_the_earth_with_it(network):
    trip = {"kind": "line_trip", "time_s": 0.02, "line": 0}
    result = tubegrid.run(network, settings=SMOOTH | {"events": [trip]})
    assert result.neutrals[0].rms_a < 0.05
    assert result.loads[-1].zero_sequence_pu > 0.3
    assert "supply" in result.failed


def test_a_black_start_ends_in_the_same_state(network):
    black = {"simulation.start": "black", "controller.ramp_s": 0.05, "simulation.stop_s": 0.25}
    steady, started = (tubegrid.run(network, settings=SMOOTH | x) for x in ({}, black))
    assert started.loads[-1].phases_pu == pytest.approx(steady.loads[-1].phases_pu, abs=2e-3)
    assert started.loads[-1].v_min_pu > 0.9


def test_what_is_simpler_than_the_case_says_so(network):
    fault, islanding = plan_tests(read_case(network, {}), ["fault", "islanding"]).tests
    assert (bool(fault.study.wires), islanding.study.wires) == (True, None)
    assert ["three wires" in x.scenario.text for x in (fault, islanding)] == [False, True]
    droop = prepare(
        read_case(network, {"controller.law": "droop", "controller.pi_tuning": "textbook"})
    )
    assert ["start balanced" in " ".join(wire_notes(x)) for x in (fault.study, droop)] == [
        False,
        True,
    ]


def test_the_certificate_says_what_it_leaves_out(network):
    design = tubegrid.design(network)
    assert not design.certified
    assert any("without zero sequence" in x.text for x in design.reasons)


def test_the_exported_modelica_model_is_balanced(network, tmp_path):
    events = [FAULT, {"kind": "line_trip", "time_s": 0.02, "line": 1}]
    text = modelica_text(circuit_of(prepare(read_case(network, {"events": events}))), "Net")
    assert "ThreeWireAdapter adapter_bus_3" in text
    assert "leg_b_2.active_power" in by_rumoca(text, tmp_path).to_json("flat")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"network.wires": 3, "events": [FAULT]}, r"earth fault in events\[1\] needs a neutral"),
        ({"network.wires": 4, "simulation.plant": "ideal"}, "the ideal plant needs three wires"),
        ({"network.wires": 4, "controller.load_feed_forward": True}, "load_feed_forward for"),
        ({"network.earthing_resistance_ohm": 1.0}, "this network needs none"),
        ({"network.earthing_buses": [9]}, "earthing_buses names bus 9"),
        ({"network.wires": 5}, "whole number from 3 to 4"),
    ],
)
def test_what_cannot_be_is_refused(network, settings, words):
    with pytest.raises(InputError, match=words):
        tubegrid.run(network, settings=QUIET | settings)
