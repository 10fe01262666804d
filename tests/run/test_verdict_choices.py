"""Which bus and which moment a verdict names, where there are several."""

import pandapower as pp

import tubegrid

GIVEN = {
    "inverter.hardware": "idealised",
    "simulation.plant": "averaged",
    "simulation.stop_s": 0.1,
    "inverter.switching_hz": 20e3,
    "load.steps": "none",
    "record.report": False,
}


def run(settings):
    """Two inverters, of which the second has a tenth of the load, and a load beyond them."""
    net = pp.create_empty_network()
    for p_mw in (0.05, 0.005, 0.01):
        pp.create_load(net, pp.create_bus(net, 0.4), p_mw=p_mw)
    for bus in (0, 1):
        pp.create_line(net, bus, bus + 1, 0.3, "NAYY 4x50 SE")
    return tubegrid.run(net, settings=GIVEN | {"network.inverter_buses": [0, 1]} | settings)


def test_each_criterion_names_the_bus_that_used_most_of_its_limit():
    given = {"node.0.inverter.rating_va": 100e3, "node.1.inverter.rating_va": 20e3}
    given |= {"node.0.controller.tube_radius_v": 50, "node.1.controller.tube_radius_v": 0.5}
    given |= {"load_steps": [{"time_s": 0.01, "bus": 0, "active_power_w": 55e3}]}
    result = run(given | {"limits.envelope": [[0.01, 0.9]]})
    large, small = result.nodes
    assert large.peak_error_v > small.peak_error_v and large.active_power_w > small.active_power_w
    assert [result.criterion(x).bus for x in ("tube", "rms_current", "envelope")] == [1, 1, 2]
    assert result.criterion("rms_current").value == small.rms_current_pu > large.rms_current_pu


def test_the_first_violation_is_the_earliest_of_any_part():
    """The far load is 2 % low from the start, and the first inverter is overloaded at 0.05 s."""
    given = {"limits.peak_current_pu": 1.05 * max(x.peak_current_pu for x in run({}).nodes)}
    given |= {"load_steps": [{"time_s": 0.05, "bus": 0, "active_power_w": 150e3}]}
    for allowed_s, is_first in ((0.03, True), (0.08, False)):
        result = run(given | {"limits.envelope": [[allowed_s, 0.995]]})
        assert result.failed == ("tube", "ratings", "supply")
        assert (result.first_violation.criterion == "envelope") == is_first
        assert result.first_violation.time_s < min(allowed_s, 0.05) + 0.001


def test_distortion_is_outside_the_assumptions_only_during_an_event():
    given = {"inverter.voltage_resolution_v": 5, "limits.thd_pu": 1e-4}
    event = {"time_s": 0.01, "kind": "load_connection", "bus": 2, "active_power_w": 1e3}
    assert run(given).criterion("thd").first_violation.within_assumptions
    found = run(given | {"events": [event]}).criterion("thd")
    assert not found.first_violation.within_assumptions
    assert found.first_violation_within_assumptions is None
