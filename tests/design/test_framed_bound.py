"""The bounds of real hardware, against runs that are made to reach them.

Each case leaves one cause of error, so that the slack of the others cannot stand in for it.
"""

from copy import copy
from dataclasses import replace

import pytest
from analysis_helpers import (
    EVERY_ELEMENT,
    FLAWLESS,
    V,
    at_setpoints,
    every_element,
    feeder,
    real_study,
    recorded,
    stepped,
    with_sensor_errors,
)
from framed_helpers import harmful_steps

from cosim.certificate.certificate import certify
from cosim.certificate.worst_case import worst_case
from cosim.run.simulation import simulate
from plant_models.network.elements import Bus, Load, Network

ONE, WEAK = feeder(1), feeder(2, 1e-3, 0.2)
MEDIUM_VOLTAGE = Network(50.0, (Bus(0, 50 * V),), loads=(Load("load", 0, 3e5 + 1e5j),))
IDLE = Network(50.0, (Bus(0, V),), loads=(Load("load", 0, 100.0),))
UNBALANCED = replace(ONE, loads=(replace(ONE.loads[0], unbalance_va=3e3 + 1e3j),))
RATED = {"inverter.rating_va": 20e3}
STILL = FLAWLESS | RATED | {"load.deviation_pu": 0}


def checked_run(study, design, steps, stop_s):
    """On the switched plant. No voltage or current passes its bound, nor reaches a limit."""
    result = simulate(stepped(study, steps, stop_s, "switched"))
    for bound, seen, node in zip(design.nodes, result.nodes, study.nodes, strict=True):
        assert seen.peak_error_v <= bound.error_bound_v
        assert seen.peak_current_pu * node.rated_peak_a <= bound.current_bound_a
        assert not seen.saturation_s and not seen.tube_given_up_s
    return result


def off_hz(study, seen):
    rated_hz = study.network.frequency_hz
    return max(seen.frequency_max_hz - rated_hz, rated_hz - seen.frequency_min_hz)


def causes(design):
    return {reason.cause for reason in design.reasons}


@pytest.mark.parametrize(
    ("network", "settings"),
    [
        (WEAK, {}),
        (ONE, FLAWLESS),
        (WEAK, FLAWLESS | {"node.1.inverter.hardware": "medium"}),
        (MEDIUM_VOLTAGE, FLAWLESS),
        (every_element(), FLAWLESS | EVERY_ELEMENT),
        (IDLE, RATED | {"load.active_deviation_w": 4e3, "load.reactive_deviation_var": 4e3}),
    ],
    ids=["defaults", "alone", "mixed", "coupled", "transformers", "current reverses"],
)
def test_harmful_loads_keep_within_the_bounds(network, settings):
    study = real_study(network, settings)
    design = certify(study)
    for output in ("error", "current"):
        result = checked_run(study, design, harmful_steps(study, output, -1, 0.04), 0.041)
        for bound, seen in zip(design.nodes, result.nodes, strict=True):
            assert off_hz(study, seen) <= bound.frequency_bound_hz


@pytest.mark.parametrize("network", [ONE, MEDIUM_VOLTAGE], ids=["direct", "coupled"])
def test_the_worst_case_reaches_the_part_of_the_loads(network):
    study = real_study(network, FLAWLESS)
    design = certify(study)
    worst, parts = worst_case(study, design, 0.1), design.nodes[0].error_parts
    peak_v = simulate(stepped(study, worst.steps, worst.stop_s)).nodes[0].peak_error_v
    assert 0.9 * parts.loads_v < worst.linear_error_v <= parts.loads_v
    assert 0.9 * parts.loads_v < peak_v <= parts.loads_v + parts.nonlinearity_v


def test_a_fast_load_goes_beyond_the_linear_part():
    fast = {"load.lag_s": 1e-4, "load.deviation_pu": 0.3, "inverter.dc_voltage_v": 1200}
    study = real_study(ONE, FLAWLESS | fast)
    design = certify(study)
    steps, parts = harmful_steps(study, "error", 0, 0.03), design.nodes[0].error_parts
    peak_v = simulate(stepped(study, steps, 0.031)).nodes[0].peak_error_v
    assert parts.loads_v < peak_v <= parts.loads_v + parts.nonlinearity_v
    checked_run(study, design, steps, 0.031)


@pytest.mark.parametrize(
    ("network", "settings"),
    [
        (ONE, {}),
        (ONE, {"inverter.levels": 3}),
        (ONE, {"inverter.dead_time_s": 3e-6}),
        (ONE, {"inverter.voltage_noise_v": 3}),
        (feeder(2), {"node.1.inverter.carrier_phase_deg": 90}),
    ],
    ids=lambda x: ", ".join(x) if isinstance(x, dict) else "",
)
def test_switching_and_rough_sensors_keep_within_the_bounds(network, settings):
    study = real_study(network, STILL | settings)
    design = certify(study)
    assert design.certified
    checked_run(study, design, {}, 0.03)


@pytest.mark.parametrize(
    ("key", "limit", "signs"),
    [
        ("voltage_gain_error_pu", 0.02, (1, 1, 1)),
        ("voltage_gain_error_pu", 0.02, (1, -1, -1)),
        ("current_gain_error_pu", 0.05, (1, 1, 1)),
        ("voltage_offset_v", 3, (1, -1, -1)),
        ("current_offset_a", 2, (1, -1, -1)),
    ],
)
def test_a_sensors_error_is_bounded_from_the_start(key, limit, signs, tmp_path, monkeypatch):
    study = real_study(ONE, STILL | {f"inverter.{key}": limit})
    parts, name, runs = certify(study).nodes[0].error_parts, key.rpartition("_")[0], []
    for size in (0, limit):
        errors = {f"{name}_{p}": size * sign for p, sign in zip("abc", signs, strict=True)}
        with_sensor_errors(monkeypatch, {0: errors})
        runs.append(recorded(stepped(study, {}, 0.06), tmp_path)[0])
    peak_v = abs(runs[1] - runs[0]).max()
    assert peak_v <= parts.disturbances_v + parts.nonlinearity_v < 2.5 * peak_v


@pytest.mark.parametrize(
    ("network", "settings"),
    [(ONE, {"inverter.capacitance_error_pu": 0.3}), (UNBALANCED, {"network.wires": 3})],
)
def test_a_lasting_error_is_bounded_once_settled(network, settings, tmp_path):
    study = real_study(network, STILL | settings)
    design = certify(study)
    parts = design.nodes[0].error_parts
    peak_v = abs(recorded(stepped(study, {}, 0.12), tmp_path)[0, -400:]).max()
    # Without any cause, the held bridge voltage leaves 0.02 V. The ripple's part has that.
    assert peak_v - 0.03 <= parts.disturbances_v + parts.nonlinearity_v < 2.5 * peak_v
    assert any("settled" in x and "setpoint" not in x for x in design.scope)


@pytest.mark.parametrize("ppm", [1000, -1000])
def test_a_drifting_clock_keeps_within_the_bounds(ppm):
    study = real_study(WEAK, STILL | {"node.1.inverter.clock_drift_ppm": ppm})
    design = certify(study)
    result = checked_run(study, design, {}, 0.15)
    for bound, seen in zip(design.nodes, result.nodes, strict=True):
        assert off_hz(study, seen) <= bound.frequency_bound_hz < 2.5 * off_hz(study, seen)


@pytest.mark.parametrize("levels", [[1.0, 0.94, 1.06], [1.0, 1.01, 0.94, 1.06, 0.99]])
def test_the_bounds_of_several_setpoints_cover_each(levels):
    together = certify(real_study(ONE, at_setpoints(levels))).nodes[0]
    for level in (0.94, 1.06):
        alone = certify(real_study(ONE, at_setpoints([level]))).nodes[0]
        for name in ("error_bound_v", "bridge_bound_v", "current_bound_a", "frequency_bound_hz"):
            assert getattr(together, name) >= 0.999 * getattr(alone, name)


def test_a_limit_that_a_run_passes_withholds_the_certificate():
    study = real_study(ONE)
    design = certify(study)
    assert design.certified
    (seen,) = checked_run(study, design, harmful_steps(study, "current", 0, 0.04), 0.041).nodes
    peak_a = seen.peak_current_pu * study.nodes[0].rated_peak_a
    # A sensor's step would otherwise follow its range.
    same = {
        f"inverter.{key}": getattr(study.nodes[0].given.inverter, key)
        for key in ("voltage_resolution_v", "current_resolution_a")
    }
    for key, reached, cause in (
        ("inverter.current_limit_a", peak_a, "current"),
        ("inverter.current_range_a", peak_a, "range"),
        ("inverter.voltage_range_v", seen.v_max_v, "range"),
        ("controller.frequency_limit_hz", off_hz(study, seen), "range"),
        ("controller.tube_radius_v", seen.peak_error_v, "error_bound"),
    ):
        assert cause in causes(certify(real_study(ONE, same | {key: reached}))), key

    # A lower DC voltage is refused, so a longer dead time takes this one to its limit.
    low = real_study(ONE, {"inverter.dc_voltage_v": 600, "inverter.dead_time_s": 5e-6})
    steps = harmful_steps(low, "current", 0, 0.04)
    assert simulate(stepped(low, steps, 0.041, "switched")).nodes[0].saturation_s
    assert "headroom" in causes(certify(low))


def test_the_answers_hold_when_they_are_tried():
    study = real_study(ONE)
    design, load = certify(study, with_answers=True), study.grid.demands[0]
    for factor, certified in ((1, True), (1.04, False)):
        # Only the box changes. A new study would also be tuned for it.
        wider, box_va = copy(study), factor * design.largest_box * load.deviation_va
        vars(wider)["grid"] = replace(study.grid, demands={0: replace(load, deviation_va=box_va)})
        assert certify(wider).certified == certified

    node = design.nodes[0]
    steps = [(0.0, load.power_va - load.deviation_va), (0.02, load.power_va + load.deviation_va)]
    peak_v = checked_run(study, design, {0: steps}, 0.03).nodes[0].peak_error_v
    assert 0 < node.least_error_v < peak_v < node.error_bound_v <= node.strict_error_bound_v
