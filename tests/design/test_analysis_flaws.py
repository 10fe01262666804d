"""The bound with imperfect hardware, against the switched plant."""

import pytest
from analysis_helpers import feeder, stepped, study_of

from cosim import certificate
from cosim.linear.spectrum import instability
from cosim.run.simulation import simulate

STILL = {"load.deviation_pu": 0, "controller.gain_k_siemens": 2.0, "inverter.dc_voltage_v": 2000.0}


@pytest.mark.parametrize(
    ("flaw", "slack"),
    [
        ({"inverter.dead_time_s": 3e-7, "controller.dead_time_compensation": False}, 2.5),
        ({"inverter.device_drop_v": 10.0, "controller.dead_time_compensation": False}, 2.5),
        ({"inverter.voltage_noise_v": 0.2}, 6),
        ({"inverter.current_noise_a": 0.2}, 6),
        ({"inverter.voltage_resolution_v": 1.0}, 6),
        ({"inverter.capacitance_error_pu": 0.2}, 1.5),
    ],
)
def test_each_flaw_is_bounded(flaw, slack):
    network = feeder(1)
    clean = certificate.design(study_of(network, STILL))
    study = study_of(network, STILL | flaw)
    design = certificate.design(study)
    assert design.certified
    peak_v = simulate(stepped(study, {}, 0.1, "switched")).nodes[0].peak_error_v
    assert clean.nodes[0].error_bound_v < peak_v <= design.nodes[0].error_bound_v < slack * peak_v


@pytest.mark.parametrize(("error_pu", "stable"), [(-0.2, True), (-0.6, False)])
def test_a_smaller_inductor_than_the_controller_believes(error_pu, stable):
    fixed = {"inverter.capacitance_f": 60e-6, "inverter.damping_capacitance_f": 60e-6}
    fixed |= {"inverter.inductance_h": 1e-3, "inverter.inductance_error_pu": error_pu}
    study = study_of(feeder(1), STILL | fixed)
    assert (instability(study.grid) is None) == stable
    peak_v = simulate(stepped(study, {}, 0.02)).nodes[0].peak_error_v
    assert (peak_v < 0.1) == stable


@pytest.mark.parametrize(
    "settings",
    [
        {"controller.law": "droop"},
        {"controller.load_feed_forward": True},
        {"controller.nominal_mode": "networked"},
        {"inverter.clock_drift_ppm": 20.0},
        {"inverter.current_limit_a": 100.0},
        {"events": [{"time_s": 0.1, "kind": "inverter_trip", "bus": 1}]},
    ],
)
def test_what_is_not_covered_is_named(settings):
    design = certificate.design(study_of(feeder(2), settings))
    assert not design.certified
    assert f"does not cover {next(iter(settings))}" in design.headline
