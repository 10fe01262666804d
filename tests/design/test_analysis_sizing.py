"""Automatic sizing moves automatic values only, and says what it did."""

import math

import pytest
from analysis_helpers import UNDAMPED, V, feeder, stepped, study_of

from cosim.checks.assumptions import assumptions, warnings
from cosim.design.per_unit import per_unit
from cosim.linear.spectrum import instability
from cosim.run.simulation import simulate

STEP = {0: [(0.0, 11e3 + 2e3j)]}


def test_an_unstable_first_sizing_is_cured_around_the_users_values():
    given = {"inverter.damping_capacitance_f": 0, "controller.gain_k_siemens": 1.9}
    study = study_of(feeder(), given)
    assert all(n.gains.K == 1.9 and n.inverter.damping_capacitance_f == 0 for n in study.nodes)
    assert all(n.inverter.capacitance_f > 1.4 * 1.9e-5 / 0.35 for n in study.nodes)
    assert any("first sizing was unstable" in note for note in assumptions(study))
    assert not any("unstable" in warning for warning in warnings(study))
    assert simulate(stepped(study, STEP, 0.05, "switched")).held


def test_the_users_unstable_values_stay_and_are_warned_of():
    study = study_of(feeder(), UNDAMPED)
    assert {(n.gains.K, n.inverter.capacitance_f) for n in study.nodes} == {(1.9, 55e-6)}
    result = simulate(stepped(study, STEP, 0.05, "switched"))
    assert any("unstable with the given values" in warning for warning in result.warnings)
    assert not any("is stable" in note for note in result.assumptions)
    assert (
        result.worst_node.peak_error_v
        > 2
        * simulate(
            stepped(study_of(feeder(3, 4e-3), UNDAMPED), STEP, 0.05, "switched")
        ).worst_node.peak_error_v
    )


def test_a_racing_integrator_is_warned_of():
    study = study_of(feeder(), {"controller.gain_kid_per_v_s": 1e5})
    assert any("nominal node of bus" in warning for warning in warnings(study))


def test_a_large_meshed_network_is_sized_stable_without_its_matrices(monkeypatch):
    monkeypatch.setattr("cosim.linear.loop.Loop.__init__", None)
    study = study_of(feeder(300, meshed=True))
    assert instability(study.grid) is None
    assert not study.design_warnings


def test_the_scenario_does_not_move_the_design():
    moved = {"setpoints": [{"time_s": 0.0, "voltage_pu": 0.96}], "load.steps": "none"}
    assert study_of(feeder(), moved).nodes == study_of(feeder()).nodes


def test_per_unit_values_and_unusual_hardware():
    usual = {"inverter.capacitance_f": 10e-6, "inverter.damping_capacitance_f": 5e-6}
    study = study_of(feeder(1), usual)
    base_ohm = (V * math.sqrt(1.5)) ** 2 / abs(8e3 + 2e3j)
    assert per_unit(study.nodes[0]).capacitance == pytest.approx(100 * math.pi * 1e-5 * base_ohm)
    assert not any("far from usual" in note for note in assumptions(study))
    large = study_of(feeder(1), {"inverter.capacitance_f": 1e-3})
    assert any(x.startswith("C + C_d") and "far from usual" in x for x in assumptions(large))
