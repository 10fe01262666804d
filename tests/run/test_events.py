"""Faults, trips and load connections, on the paper's two nodes."""

import numpy as np
import pytest
from run_helpers import current, signals, voltage

import tubegrid


def run(event, out=None, stop_s=0.5, **more):
    settings = {"simulation.stop_s": stop_s, "load.steps": "none", "inverter.current_limit_a": 25}
    settings |= {"events": [{"time_s": 0.02, "duration_s": 0.06} | event], "setpoints": []}
    return tubegrid.run("paper2", settings=settings | {"record.interval_s": 1e-4} | more, out=out)


FAULT = {"kind": "fault", "bus": 1, "resistance_ohm": 0.2}
EVENTS = {
    "balanced fault": FAULT,
    "unbalanced fault": FAULT | {"phases": "ca"},
    "inverter trip": {"kind": "inverter_trip", "bus": 1},
    "load connection": {"kind": "load_connection", "bus": 1, "active_power_w": 2500},
}


@pytest.mark.parametrize("law", ["tube", "droop"])
@pytest.mark.parametrize("name", EVENTS)
def test_the_node_leaves_its_tube_outside_the_assumptions_and_recovers(name, law):
    result = run(EVENTS[name], **{"controller.law": law})
    node = result.nodes[0]
    assert result.verdict == "violated"
    assert 0.02 < result.first_violation.time_s < 0.08
    assert not result.first_violation.within_assumptions
    assert node.violation_within_assumptions_s is None
    assert "no bus did so within the design's assumptions" in result.headline
    assert node.peak_error_within_assumptions_v < node.tube_radius_v < node.peak_error_v
    assert node.final_nominal_v == pytest.approx(110, abs=1e-6)
    assert node.settling_s < 0.2


def test_a_weak_design_is_told_from_an_event():
    steps = [{"time_s": 0.35, "bus": 1, "active_power_w": 1100}]
    node = run(FAULT, load_steps=steps, **{"controller.gain_k_siemens": 1.5}).nodes[0]
    assert node.violation_s < 0.021
    assert node.violation_within_assumptions_s == pytest.approx(0.351, abs=1e-3)


def test_a_load_beyond_its_box_is_outside_the_assumptions():
    steps = [{"time_s": 0.01, "bus": 1, "active_power_w": 2500}]
    result = tubegrid.run("paper2", settings={"simulation.stop_s": 0.03, "load_steps": steps})
    assert not result.first_violation.within_assumptions


def test_a_fault_draws_the_current_limit(tmp_path):
    node = run(FAULT, tmp_path, 0.1).nodes[0]
    during = signals(tmp_path).loc[0.04:0.07]
    assert np.abs(current(during, 1)) == pytest.approx(25, rel=0.01)
    assert node.peak_current_a < 25 * 1.2
    # The line adds up to twice its steady fault current, as an offset.
    assert np.abs(voltage(during, 1)) == pytest.approx(25 * 0.2, abs=0.2 * 2.5 + 0.4)


def test_a_fault_between_two_phases_leaves_the_third(tmp_path):
    run(FAULT | {"phases": "bc", "resistance_ohm": 1e-3}, tmp_path, 0.1)
    during = signals(tmp_path).loc[0.04:0.07]
    stationary = voltage(during, 1) * np.exp(100j * np.pi * during.index.to_numpy())
    assert np.abs(stationary.imag).max() < 0.1
    assert np.abs(stationary.real).max() > 50


def test_a_tripped_inverter_gives_no_current(tmp_path):
    run(EVENTS["inverter trip"], tmp_path, 0.1)
    assert np.abs(current(signals(tmp_path).loc[0.0201:0.08], 1)).max() < 1e-4


def test_a_line_trips_and_recloses(tmp_path):
    setpoints = [{"time_s": 0, "voltage_v": [125, 95]}]
    # Averaged, since the line's current is inferred from a balance that ripple would blur.
    settings = {"setpoints": setpoints, "simulation.plant": "averaged"}
    result = run({"kind": "line_trip", "line": 0}, tmp_path, **settings)
    table = signals(tmp_path)
    v = voltage(table, 1)
    line_a = current(table, 1) - 100j * np.pi * 200e-6 * v - np.conj((600 + 500j) / (1.5 * v))
    impedance, since = 0.9 + 100j * np.pi * 0.3, table.index.to_numpy() - 0.08
    # To a departure from the schedule, each node is a resistance of 1/K.
    rate = (impedance + 2 / result.nodes[0].gain_k) / 0.3
    expected = 30 / impedance * np.where(since > 0, 1 - np.exp(-rate * since), since < -0.06)
    settled = np.abs(since + 0.06) > 5e-4
    assert result.held
    assert np.abs(line_a - expected)[settled].max() < 0.02


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ({"kind": "fault", "bus": 1}, "needs resistance_ohm"),
        (FAULT | {"line": 0}, "has no line"),
        (FAULT | {"phases": "a"}, '"abc" or "ab"'),
        (FAULT | {"bus": 7}, "bus 7"),
        ({"kind": "line_trip", "line": 4}, "line 4"),
    ],
)
def test_a_bad_event_is_refused(event, words):
    with pytest.raises(tubegrid.InputError, match=rf"paper2: events\[1\].*{words}"):
        run(event)
