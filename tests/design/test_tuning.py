"""The tuning of the dynamic feedback, tried on the FMUs and on networks that it never saw."""

import cmath
import math

import numpy as np
import pytest

from cosim.certificate import design
from cosim.linear.spectrum import instability
from cosim.run.simulation import simulate
from cosim.study import redesign
from plant_models.network.elements import Bus, Line, Load, Network
from tests.helpers.analysis_helpers import FLAWLESS, V, feeder, real_study, recorded, stepped


@pytest.mark.parametrize("given", [{}, {"controller.gain_k_siemens": 1.5}])
def test_the_gain_at_rest_is_k(given, tmp_path):
    study = real_study(feeder(1), FLAWLESS | given | {"controller.synchronising_gain_per_s": 0})
    demand = study.placement.demands[0]
    errors, currents = recorded(stepped(study, {0: [(0.0, 1.4 * demand.power_va)]}, 0.1), tmp_path)
    gain_s = -(currents[-1, 0] - currents[0, 0]) / errors[-1, 0]
    wanted_s = given.get("controller.gain_k_siemens", study.nodes[0].gains.K)
    assert gain_s == pytest.approx(cmath.rect(wanted_s, -math.radians(20)), rel=0.02)


def test_a_node_is_tuned_alike_whatever_its_lines():
    near, far = (real_study(feeder(3, inductance_h=x)).nodes[0] for x in (8e-6, 2e-3))
    assert near.feedback == far.feedback


@pytest.mark.parametrize("seed", range(8))
def test_tuned_nodes_are_stable_with_any_neighbours_and_lines(seed):
    rng = np.random.default_rng(seed)
    count, lines = int(rng.integers(2, 6)), []
    for k in range(1, count):
        ohm = cmath.rect(10 ** rng.uniform(-3, 0), rng.uniform(0.1, 1.5))
        lines.append(Line(f"line {k}", int(rng.integers(k)), k, ohm.real, ohm.imag / 314))
    powers_va = rng.choice([8e3 + 2e3j, -2e4, 1.5e5 + 4e4j], count)
    loads = tuple(Load(f"load {k}", k, complex(x)) for k, x in enumerate(powers_va))
    network = Network(50.0, tuple(Bus(k, V) for k in range(count)), tuple(lines), loads=loads)
    errors = {
        f"inverter.{x}_error_pu": rng.uniform(-0.1, 0.1) for x in ("inductance", "capacitance")
    }
    assert instability(real_study(network, errors).grid) is None


def test_the_tuned_feedback_beats_the_static_one_on_the_same_hardware():
    settings = {"simulation.stop_s": 0.2, "load.step_interval_s": 0.01}
    dynamic, static = (
        simulate(real_study(feeder(2), settings | {"controller.feedback": x})).nodes[0].peak_error_v
        for x in ("dynamic", "static")
    )
    assert dynamic < 0.06 * V < static


def test_cures_can_be_bought_and_enlarge_no_filter():
    study = real_study(feeder(2), {"inverter.rating_va": 15e3})
    found = design(study)
    assert found.cures and not found.certified
    for cure in found.cures:
        cured = redesign(study, cure.settings)
        assert design(cured).certified
        for node in cured.nodes:
            x = node.inverter
            farad = x.capacitance_f + x.damping_capacitance_f
            assert math.tau * 50 * farad * node.nameplate.base_ohm == pytest.approx(0.05, rel=1e-3)
            assert x.switching_hz <= 20e3 and x.dc_voltage_v <= 1500
