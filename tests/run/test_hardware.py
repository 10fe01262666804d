"""Imperfect hardware, the two other control options and the measures, in closed loop."""

import numpy as np
import pytest
from run_helpers import signals, voltage

import tubegrid


def run(settings, stop_s=0.06, steady=True, case="paper2", **options):
    base = {"simulation.stop_s": stop_s, "load.steps": "none" if steady else "random"}
    base |= {"record.report": False}
    return tubegrid.run(case, settings=base | settings, **options)


@pytest.mark.parametrize("plant", ["switched", "averaged"])
def test_compensation_removes_most_of_the_dead_times_effect(plant):
    real = {"inverter.dead_time_s": 5e-7, "inverter.device_drop_v": 1.2, "simulation.plant": plant}
    off, on = (run(real | {"controller.dead_time_compensation": x}).nodes[0] for x in (False, True))
    assert on.peak_error_v < off.peak_error_v / 2.5
    assert on.thd_pu < off.thd_pu / 2


def test_feed_forward_of_the_load_shrinks_the_error():
    without, fed = (
        run({"controller.load_feed_forward": x}, 0.6, False, "paper8") for x in (False, True)
    )
    assert without.worst_node.peak_error_v == pytest.approx(0.84, abs=0.005)
    assert fed.worst_node.peak_error_v < 0.04


def test_noise_is_seeded_and_its_effect_is_linear():
    def spread(noise_v, seed):
        settings = {"inverter.voltage_noise_v": noise_v, "simulation.seed": seed}
        return run(settings | {"simulation.plant": "averaged"}).nodes[0].thd_pu

    assert spread(0.01, 1) == spread(0.01, 1) != spread(0.01, 2)
    assert spread(0.02, 1) == pytest.approx(2 * spread(0.01, 1), rel=0.01)


def test_quantisation_acts_like_noise_of_its_variance():
    def spread(key, value):
        return run({f"inverter.{key}": value, "simulation.plant": "averaged"}).nodes[0].thd_pu

    assert spread("voltage_resolution_v", 0.05) == pytest.approx(
        spread("voltage_noise_v", 0.05 / 12**0.5), rel=0.2
    )


def test_a_larger_capacitor_than_planned_draws_its_current_through_k(tmp_path):
    result = run(
        {"inverter.capacitance_error_pu": 0.2, "simulation.plant": "averaged"}, out=tmp_path
    )
    surplus_a = 100 * np.pi * 0.2 * 200e-6 * 110
    error_v = signals(tmp_path)["bus_1_error_v"].iloc[-1]
    assert error_v == pytest.approx(surplus_a / result.nodes[0].gain_k, rel=0.02)


def test_a_drifting_clock_turns_its_node_against_the_others(tmp_path):
    result = run({"node.1.inverter.clock_drift_ppm": 500}, 0.4, out=tmp_path)
    table = signals(tmp_path)
    # Each node's dq values are in its own frame, so the drift shows as power over the line.
    line_a = 110 * (np.exp(1j * 100 * np.pi * 500e-6 * 0.4) - 1) / (0.9 + 100j * np.pi * 0.3)
    assert result.held
    assert abs(np.angle(voltage(table, 1)[-1])) < 1e-3
    assert table["bus_1_current_d_a"].iloc[-1] - 600 / 165 == pytest.approx(line_a.real, rel=0.05)


def test_the_dc_link_is_checked():
    with pytest.raises(tubegrid.InputError, match=r"bus 1.*both inverter\.dc_resistance_ohm and"):
        run({"inverter.dc_resistance_ohm": 1})
    with pytest.raises(tubegrid.InputError, match=r"bus 1.*sags too far"):
        run({"inverter.dc_resistance_ohm": 100, "inverter.dc_capacitance_f": 1e-3})
    assert (
        run(
            {"inverter.dc_resistance_ohm": 20, "inverter.dc_capacitance_f": 1e-4}
        ).worst_node.peak_error_v
        < 0.05
    )


def test_sine_modulation_saturates_where_space_vector_does_not():
    step = [{"time_s": 0.01, "bus": 1, "active_power_w": 1100}]
    low = {"inverter.dc_voltage_v": 224, "load_steps": step, "setpoints": []}
    sine, vector = (
        run(low | {"inverter.modulation": x}).nodes[0] for x in ("sine", "space_vector")
    )
    assert vector.saturation_s == 0 < sine.saturation_s


def test_droop_deviates_by_the_tube_radius_at_full_load(tmp_path):
    step = [{"time_s": 0.01, "bus": 1, "active_power_w": 1100}]
    run({"controller.law": "droop", "load_steps": step}, 0.3, out=tmp_path)
    magnitude = signals(tmp_path)["bus_1_voltage_v"]
    assert magnitude.loc[:0.01].to_numpy() == pytest.approx(110, abs=0.02)
    assert magnitude.iloc[-20:].mean() == pytest.approx(110 - 2**0.5, abs=0.02)


def test_the_networked_mode_leaves_no_line_current_to_the_error(tmp_path):
    """Both setpoints jump apart, which the local feed-forward can only approximate."""
    setpoints = [{"time_s": 0.01, "voltage_v": [125, 95]}]
    settings = {
        "setpoints": setpoints,
        "simulation.plant": "averaged",
        "controller.gain_kid_per_v_s": 30,
    }
    errors = {}
    for mode in ("local", "networked"):
        networked = run(settings | {"controller.nominal_mode": mode}, 0.1, out=tmp_path / mode)
        errors[mode] = signals(tmp_path / mode)["bus_1_error_v"].loc[0.05:].max()
    assert errors["networked"] < 1e-3 < 0.02 < errors["local"]
    assert [n.final_nominal_v for n in networked.nodes] == pytest.approx([125, 95], abs=0.05)


def test_measures_of_a_steady_node_match_closed_forms():
    node = run({}).nodes[0]
    current_a = abs(complex(*node.rated_current_a))
    assert node.peak_current_a == pytest.approx(current_a, rel=0.01)
    assert node.rms_current_a == pytest.approx(current_a / 2**0.5, rel=0.005)
    assert node.least_barrier_v2 == pytest.approx(2 - node.peak_error_v**2)
    assert (node.settling_s, node.saturation_s) == (0, 0)
    assert node.unbalance_pu < 1e-6


def test_quality_measures_match_the_spectrum_of_a_fine_recording(tmp_path):
    fault = {"time_s": 0, "kind": "fault", "bus": 1, "phases": "bc", "resistance_ohm": 40}
    settings = {
        "events": [fault],
        "inverter.dead_time_s": 5e-7,
        "controller.dead_time_compensation": False,
    }
    node = run(settings, 0.04).nodes[0]
    run(settings | {"simulation.substeps": 8, "record.interval_s": 1e-9}, 0.04, out=tmp_path)
    v = voltage(signals(tmp_path), 1)[-16000:]
    spectrum = np.abs(np.fft.fft(v, norm="forward"))
    positive, negative = spectrum[0], spectrum[-2]
    rest = np.sqrt((spectrum**2).sum() - positive**2 - negative**2)
    periods = v.reshape(-1, 16)
    assert node.unbalance_pu == pytest.approx(negative / positive, rel=0.01)
    assert node.thd_pu == pytest.approx(rest / positive, rel=0.05)
    assert node.ripple_v == pytest.approx(np.sqrt(periods.var(axis=1).mean() / 2), rel=0.05)


def test_settling_time_is_when_the_voltage_stays_near_its_setpoint(tmp_path):
    settings = {"setpoints": [{"time_s": 0.02, "voltage_v": 120}], "record.interval_s": 1e-4}
    node = run(settings, 0.3, out=tmp_path).nodes[0]
    magnitude = signals(tmp_path)["bus_1_voltage_v"]
    assert node.settling_s == pytest.approx(
        magnitude.index[magnitude < 120 - 2**0.5][-1] - 0.02, abs=5e-4
    )
    assert run(settings, 0.04).nodes[0].settling_s is None
