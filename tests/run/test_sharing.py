"""How the tube controllers share a change of load."""

import pandapower as pp
import pytest

import tubegrid


def test_inverters_of_different_classes_share_by_their_ratings():
    net = pp.create_empty_network()
    buses = pp.create_buses(net, 2, 0.4)
    pp.create_line(net, *buses, 0.02, "NAYY 4x150 SE")
    pp.create_loads(net, buses, p_mw=[0.12, 0.03], q_mvar=[0.04, 0.01])
    step = {"time_s": 0.01, "bus": 0, "active_power_w": 180e3, "reactive_power_var": 60e3}
    settings = {"load.steps": "none", "load_steps": [step], "simulation.stop_s": 0.3}
    settings |= {"inverter.voltage_gain_error_pu": 0, "simulation.plant": "averaged"}
    medium, small = tubegrid.run(net, settings=settings).nodes
    assert medium.rating_va > 100e3 > small.rating_va
    assert small.load_share_pu == pytest.approx(0.2, abs=0.015)
