"""The comparison of an import with the power flow that its file holds."""

import pandapower as pp
import pytest
from network_helpers import random_net, village

from plant_models.importer import read_net, to_network


def outcome(net, tmp_path):
    pp.to_json(net, str(tmp_path / "grid.json"))
    network = to_network(read_net(tmp_path / "grid.json"), "grid.json")
    return " ".join(note for note in network.notes if "stored" in note)


def solved_village():
    net = village()
    pp.create_gen(net, 30, 0.02, vm_pu=1.035)
    pp.runpp(net, numba=False, tolerance_mva=1e-10)
    return net


@pytest.mark.parametrize("seed", range(3))
def test_a_solved_network_agrees_until_it_is_changed(tmp_path, seed):
    net = random_net(seed)
    # pandapower would average the voltage dependence of loads that a switch joins.
    net.load["const_i_p_percent"] = 0.0
    pp.runpp(net, numba=False, tolerance_mva=1e-10)
    assert "within 0.000 % in voltage and 0.000° in angle" in outcome(net, tmp_path)
    net.line["length_km"] *= 1.5
    assert "differs from the power flow stored in the file" in outcome(net, tmp_path)


def test_a_generator_holds_its_voltage_but_not_its_angle(tmp_path):
    net = solved_village()
    assert "within 0.000 %" in outcome(net, tmp_path)
    net.gen["p_mw"] *= -1
    assert "differs" in outcome(net, tmp_path)


def test_angles_may_leave_out_the_vector_group(tmp_path):
    net = solved_village()
    net.res_bus.loc[[20, 30, 40], "va_degree"] += 150
    assert "within 0.000 % in voltage and 0.000° in angle" in outcome(net, tmp_path)


def test_loads_that_no_voltage_can_carry(tmp_path):
    net = solved_village()
    net.load["p_mw"] *= 100
    assert "has no power flow near the one stored" in outcome(net, tmp_path)


@pytest.mark.parametrize("cells", [(1.0, 0.0), (None, None), ("high", 3)])
def test_a_flat_start_or_damaged_results_are_no_solution(tmp_path, cells):
    net = solved_village()
    net.res_bus["vm_pu"], net.res_bus["va_degree"] = cells
    assert outcome(net, tmp_path) == ""
