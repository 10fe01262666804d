"""Each kind of element, against pandapower's power flow on the original network."""

import cmath
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from network_helpers import (
    assert_same_solution,
    builtin,
    edit,
    error_against_pandapower,
    positions,
    village,
)

from fmu_kit.errors import InputError
from plant_models.importer import to_network


def three_winding(vk_hv_percent=6.0, open_side=None, **options):
    def apply(net):
        mv, lv = pp.create_bus(net, 10), pp.create_bus(net, 0.69)
        index = pp.create_transformer3w_from_parameters(
            net, 10, mv, lv, 20.5, 10, 0.7, 2, 1.5, 1, vk_hv_percent, 5, 7, 0.6, 0.5, 0.7, 3, 0.4,
            shift_mv_degree=30, shift_lv_degree=150, tap_neutral=0, tap_pos=2,
            tap_step_percent=1.5, tap_step_degree=0, tap_changer_type="Ratio", **options,
        )  # fmt: skip
        pp.create_load(net, mv, 0.8, 0.3)
        if open_side:
            pp.create_switch(net, lv, index, "t3", closed=False)
        else:
            pp.create_load(net, lv, 0.5, 0.1)

    return apply


def tie(create):
    """A loaded bus of `kv`, fed from bus 40 by what `create` makes."""

    def apply(net, kv=0.4):
        bus = pp.create_bus(net, kv)
        pp.create_load(net, bus, 0.01, 0.002)
        create(net, bus)

    return apply


def open_line(net):
    pp.create_switch(net, 40, pp.create_line(net, 20, 40, 30, "NAYY 4x50 SE"), "l", closed=False)


def open_transformer(net):
    index = pp.create_transformer(net, 10, 30, "0.63 MVA 20/0.4 kV")
    pp.create_switch(net, 30, index, "t", closed=False)


def line_to_dead_bus(net):
    bus = pp.create_bus(net, 0.4, in_service=False)
    pp.create_line(net, 30, bus, 30, "NAYY 4x50 SE")
    pp.create_load(net, bus, 1.0)


def tap_table(net):
    net["trafo_characteristic_table"] = pd.DataFrame(
        {
            "id_characteristic": 0,
            "step": [-1, 0],
            "voltage_ratio": [0.96, 1],
            "angle_deg": [2.0, 0],
            "vk_percent": [5.0, 6],
            "vkr_percent": [1.0, 1.4],
        }
    )
    edit("trafo", 0, tap_dependency_table=True, id_characteristic_table=0)(net)


def impedance(net, bus):
    pp.create_impedance(net, 40, bus, 0.02, 0.05, 0.1, gf_pu=0.01, bf_pu=0.03, gt_pu=0, bt_pu=-0.02)


SHAPES = {
    "plain": lambda net: None,
    "parallel lines": edit("line", 5, parallel=3, g_us_per_km=900),
    "parallel transformers": edit("trafo", 0, parallel=2),
    "repeated bus pair": lambda net: pp.create_line(net, 30, 20, 0.4, "NAYY 4x50 SE"),
    "tap on lv": edit("trafo", 0, tap_side="lv", tap_pos=2),
    "tap with angle": edit("trafo", 0, tap_step_degree=60),
    "ideal shifter": edit("trafo", 0, tap_changer_type="Ideal", tap_side="lv"),
    "tap without type": edit("trafo", 0, tap_changer_type=None),
    "tap table": tap_table,
    "off-nominal windings": edit("trafo", 0, vn_hv_kv=21, vn_lv_kv=0.42, i0_percent=3),
    "uneven leakage": edit("trafo", 0, leakage_reactance_ratio_hv=0.2, i0_percent=3),
    "lossless windings": edit("trafo", 0, vkr_percent=0),
    "scaling": edit("load", 1, scaling=0.6),
    "voltage dependence": edit("load", 1, const_z_p_percent=30, const_i_q_percent=80),
    "out of service": edit("load", 1, in_service=False),
    "open line": open_line,
    "open transformer": open_transformer,
    "line to dead bus": line_to_dead_bus,
    "closed switch": tie(lambda net, bus: pp.create_switch(net, 40, bus, "b")),
    "switch impedance": tie(lambda net, bus: pp.create_switch(net, 40, bus, "b", z_ohm=0.1)),
    "impedance": tie(impedance),
    "impedance across levels": lambda net: tie(impedance)(net, 10),
    "line across ratings": lambda net: tie(
        lambda net, bus: pp.create_line(net, 40, bus, 0.3, "NAYY 4x50 SE")
    )(net, 0.42),
    "capacitor": lambda net: pp.create_shunt(net, 40, -0.01, 0.001, 0.44, step=2, max_step=3),
    "reactor": lambda net: pp.create_shunt(net, 40, 0.02),
    "storage": lambda net: pp.create_storage(net, 30, -0.02, 1, q_mvar=0.005),
    "motor": lambda net: pp.create_motor(net, 30, 0.02, 0.8, 90, 75),
    "ward": lambda net: pp.create_ward(net, 30, 0.01, 0.002, 0.02, -0.004),
    "asymmetric": lambda net: pp.create_asymmetric_load(net, 30, 0.01, 0.002, q_c_mvar=0.003),
    "asymmetric sgen": lambda net: pp.create_asymmetric_sgen(net, 30, 0.01, scaling=0.5),
    "three windings": three_winding(tap_side="hv"),
    "three windings, mv tap": three_winding(tap_side="mv"),
    "three windings, hv star tap": three_winding(tap_side="hv", tap_at_star_point=True),
    "three windings, lv star tap": three_winding(tap_side="lv", tap_at_star_point=True),
    "three windings, one open": three_winding(tap_side="hv", open_side="lv"),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_element_agrees_with_pandapower(shape):
    net = village()
    SHAPES[shape](net)
    voltage_error, power_error = error_against_pandapower(net)
    assert voltage_error < 1e-8
    # pandapower reports a slack's power to its own tolerance only.
    assert power_error < 1e-7


def test_the_users_net_is_not_changed():
    net, untouched = builtin("example_multivoltage"), builtin("example_multivoltage")
    to_network(net, "net", feeder=33, voltage_level_kv=110)
    assert net.keys() == untouched.keys()
    assert pp.to_json(net) == pp.to_json(untouched)


def test_importing_the_package_leaves_pandapower_unloaded():
    code = (
        "import sys, plant_models.importer, plant_models.power_flow.equilibrium;"
        "sys.exit(bool({'pandapower', 'pandas', 'openpyxl'} & set(sys.modules)))"
    )
    assert (
        subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2]).returncode == 0
    )


def test_buses_have_plain_labels_peak_voltages_and_zone_angles():
    network = to_network(village(), "net")
    assert [(type(bus.label), bus.label) for bus in network.buses] == [
        (int, label) for label in (10, 20, 30, 40)
    ]
    assert network.buses[1].rated_v == pytest.approx(326.599, abs=1e-3)
    assert [math.degrees(bus.angle_rad) for bus in network.buses] == pytest.approx([0, *[-150] * 3])


def test_summary_names_what_was_fused_dropped_and_assumed():
    net = village()
    tie(lambda net, bus: pp.create_line(net, 40, bus, 0, "NAYY 4x50 SE"))(net)
    pp.create_buses(net, 2, 0.4, index=[70, 71])
    pp.create_line(net, 70, 71, 0.1, "NAYY 4x50 SE")
    pp.create_gen(net, 30, 0.02, index=4)
    pp.create_xward(net, 30, 0.01, 0, 0.002, 0, 1, 1, 1, index=2)
    network = to_network(net, "net")
    assert network.buses[-1].aliases == (41,)
    powers = {load.label: load.rated_va for load in network.loads}
    assert (powers["gen 4"], powers["xward 2"]) == pytest.approx((-20e3, 12e3))
    for words in ("bus 41 into 40", "bus 70 with 1 other bus", "ext_grid 0", "gen 4", "xward 2"):
        assert any(words in note for note in network.notes), words


def test_a_vanishing_impedance_is_fused():
    net = village()
    net.line.loc[7, "length_km"] = 1e-12
    assert to_network(net, "net").buses[-1].aliases == (40,)


def test_old_spelling_of_voltage_dependence():
    new, old = village(), village()
    new.load[["const_z_p_percent", "const_z_q_percent"]] = 40.0
    old.load = old.load.drop(columns=old.load.filter(like="const_").columns)
    old.load["const_z_percent"] = 40.0
    assert to_network(old, "net").loads[0].impedance_va == pytest.approx(16e3 + 4e3j)
    assert_same_solution(new, old)


def test_voltage_dependence_is_kept_per_load():
    """pandapower would average it over the bus, and apply it to the sgen too."""
    net, plain = village(), village()
    net.load.loc[3, ["const_z_p_percent", "const_z_q_percent"]] = 100.0
    plain.load = plain.load.drop(3)
    pp.create_shunt(plain, 40, q_mvar=0.015, p_mw=0.03)
    assert_same_solution(net, plain)


@pytest.mark.parametrize("connection", ["wye", "delta"])
def test_unbalance_gives_the_phase_currents(connection):
    net, powers = village(), np.array([3e3 + 1e3j, 500 - 200j, 1.2e3 + 2e3j])
    pp.create_asymmetric_load(net, 30, *powers.real / 1e6, *powers.imag / 1e6, type=connection)
    load = to_network(net, "net").loads[-1]
    turns = np.exp(-1j * np.arange(3) * math.tau / 3)
    for angle in (0.3, 1.9):
        v = cmath.rect(326, angle)
        phases = v * turns
        if connection == "wye":
            currents = np.conj(2 * powers / phases).real
        else:
            between = np.conj(2 * powers / (phases - np.roll(phases, -1))).real
            currents = between - np.roll(between, 1)
        expected = 2 / 3 * np.sum(currents / turns)
        assert 2 / 3 * (np.conj(load.power_va / v) + load.unbalance_va / v) == pytest.approx(
            expected
        )


def test_a_small_negative_star_leg_is_reported():
    net = builtin("example_multivoltage")
    net.gen["in_service"] = net.xward["in_service"] = False
    network = to_network(net, "net")
    assert any("trafo3w 0 by 2.1 %" in note for note in network.notes)
    assert all(t.resistance_ohm >= 0 and t.inductance_h >= 0 for t in network.transformers)
    assert error_against_pandapower(net)[0] < 1e-3


def test_a_loop_of_unequal_shifts_is_reported():
    net = village()
    edit("trafo", pp.create_transformer(net, 10, 30, "0.4 MVA 20/0.4 kV"), shift_degree=120)(net)
    assert any("30° at trafo 1" in note for note in to_network(net, "net").notes)


def repeat_index(net):
    net.load.index = [3, 3]


def misname_table(net):
    net["sgens"], net["sgen"] = net.sgen, net.sgen.iloc[:0]


REFUSALS = {
    "line 7: x_ohm_per_km is -0.1": edit("line", 7, x_ohm_per_km=-0.1),
    "line 5: c_nf_per_km is -1": edit("line", 5, c_nf_per_km=-1),
    "line 5: length_km is inf": edit("line", 5, length_km=math.inf),
    "line 5: length_km is '250 m'": edit("line", 5, length_km="250 m"),
    "line 5: .*decimals or thousands": edit("line", 5, length_km="1,250"),
    "line 7: .*decimals or thousands": edit("line", 7, length_km="1.250", r_ohm_per_km="0,6"),
    "line 5: parallel is 0": edit("line", 5, parallel=0),
    "line 7: to_bus is 99": edit("line", 7, to_bus=99),
    "line 7: it joins bus 30 .* to bus 10": edit("line", 7, to_bus=10),
    "load 3: p_mw is empty": edit("load", 3, p_mw=math.nan),
    "load 3: in_service is 'maybe'": edit("load", 3, in_service="maybe"),
    "load 1: .*over 100": edit("load", 1, const_z_p_percent=70, const_i_p_percent=70),
    "load 3: two rows": repeat_index,
    "bus 30: vn_kv is 0": edit("bus", 30, vn_kv=0),
    "trafo 0: vkr_percent .* exceeds": edit("trafo", 0, vkr_percent=9),
    "trafo 0: tap_pos -50": edit("trafo", 0, tap_pos=-50),
    "trafo3w 0: .*negative leg": three_winding(vk_hv_percent=40, tap_side="hv"),
    "shunt 0: p_mw is -1": lambda net: pp.create_shunt(net, 30, 0, -1),
    "impedance 0: .*direction": lambda net: pp.create_impedance(net, 20, 40, 1, 1, 1, rtf_pu=2),
    "dcline 0: .*no model": lambda net: pp.create_dcline(net, 20, 40, 0.01, 0, 0, 1, 1),
    "svc 0: .*no model": lambda net: pp.create_svc(net, 30, 1, -10, 1, 140),
    "no table sgens": misname_table,
    "f_hz is 0": lambda net: net.update(f_hz=0),
    "no load or generation": lambda net: net.update(load=net.load[:0], sgen=net.sgen[:0]),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_bad_element_is_refused_by_table_and_index(message):
    net = village()
    REFUSALS[message](net)
    with pytest.raises(InputError, match=f"^grid.json: .*{message}"):
        to_network(net, "grid.json")


def test_an_unmodelled_element_out_of_service_is_only_named():
    net = village()
    pp.create_dcline(net, 20, 40, 0.01, 0, 0, 1, 1, in_service=False)
    assert "Left out, as out of service: dcline 0." in to_network(net, "net").notes


@pytest.mark.parametrize("feeder", [5, "5", "Bus R4"])
def test_feeder_stops_at_the_transformer_above(feeder):
    network = to_network(builtin("create_cigre_network_lv"), "net", feeder=feeder)
    assert [bus.label for bus in network.buses] == list(range(2, 20))
    assert len(network.loads) == 6
    assert not network.transformers


def test_feeder_includes_the_levels_below():
    assert len(to_network(village(), "net", feeder=10).buses) == 4
    assert not to_network(village(), "net", feeder=30).shunts


def test_voltage_level_takes_the_loads_below_at_their_transformer():
    network = to_network(village(), "net", voltage_level_kv=20)
    assert [bus.label for bus in network.buses] == [10]
    assert sum(load.rated_va for load in network.loads) == pytest.approx(60e3 + 25e3j)
    assert set(positions(to_network(village(), "net", voltage_level_kv=0.38))) == {20, 30, 40}


def test_voltage_level_gives_no_load_to_a_standby_transformer():
    net = village()
    standby = pp.create_transformer(net, 10, 20, "0.4 MVA 20/0.4 kV")
    pp.create_switch(net, 10, standby, "t", closed=False)
    network = to_network(net, "net", voltage_level_kv=20)
    assert [bus.label for bus in network.buses] == [10]
    assert sum(load.rated_va for load in network.loads) == pytest.approx(60e3 + 25e3j)


def test_voltage_level_gives_no_load_to_a_star_point():
    net = village()
    three_winding(tap_side="hv")(net)
    network = to_network(net, "net", voltage_level_kv=20)
    assert [bus.label for bus in network.buses] == [10]
    assert sum(load.rated_va for load in network.loads) == pytest.approx(1360e3 + 425e3j)


def test_a_selection_names_the_elements_that_it_loses():
    net = village()
    pp.create_load(net, 10, 1.0, index=8)
    pp.create_shunt(net, 40, -0.01)
    assert "Left out with its bus: load 8." in to_network(net, "net", feeder=30).notes
    assert "Left out with its bus: shunt 0." in to_network(net, "net", voltage_level_kv=20).notes


def test_loads_that_had_no_supply_are_named():
    net = village()
    net.line.loc[7, "in_service"] = False
    notes = to_network(net, "net").notes
    assert "Kept, though no external grid reached it: load 3, sgen 0." in notes


def test_a_selection_that_does_not_exist_lists_the_choices():
    with pytest.raises(InputError, match=r"no bus 11 .*10, 20, 30, 40"):
        to_network(village(), "net", feeder=11)
    with pytest.raises(InputError, match=r"no bus is rated 10 kV.*0\.4, 20 kV"):
        to_network(village(), "net", voltage_level_kv=10)
