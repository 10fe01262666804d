"""Networks that cannot exist are refused, and unlikely ones get a warning."""

import json
import math
import re

import pandapower as pp
import pytest
from network_helpers import builtin, edit, random_net, village
from run_helpers import command, summary

import tubegrid
from cosim.case import read_case
from cosim.checks.assumptions import warnings
from cosim.study import prepare
from plant_models.importer import to_network
from plant_models.importer.tables import WARNINGS_KEY


def times(factor, table, *columns):
    def apply(net):
        net[table][list(columns)] *= factor

    return apply


def each(*changes):
    return lambda net: [change(net) for change in changes]


def second_transformer(**cells):
    return each(
        lambda net: pp.create_transformer(net, 10, 20, "0.4 MVA 20/0.4 kV", tap_pos=-1),
        edit("trafo", 1, **cells),
    )


def three_winding(net, order):
    buses = [10, pp.create_bus(net, 10), pp.create_bus(net, 0.69)]
    values = (20, 10, 0.69, 1, 1, 1, 6, 6, 6, 1, 1, 1, 0, 0)
    pp.create_transformer3w_from_parameters(net, *(buses[k] for k in order), *values)


SWAPPED = edit("trafo", 0, hv_bus=20, lv_bus=10)
IN_KW = times(1000, "load", "p_mw", "q_mvar")
NO_GRID = edit("ext_grid", 0, in_service=False)

IMPOSSIBLE = {
    "trafo 0: its 20 kV winding is on bus 20.*Are hv_bus and lv_bus swapped": SWAPPED,
    "trafo 0: its 0.4 kV winding is on bus 10": edit("trafo", 0, hv_bus=20, lv_bus=10, vn_hv_kv=10),
    "trafo 0: .*Is vn_lv_kv in volts": edit("trafo", 0, vn_lv_kv=400),
    "trafo 0: .*Is vn_lv_kv a phase voltage": edit("trafo", 0, vn_lv_kv=0.23),
    "trafo 0: .*bus's vn_kv a phase voltage": edit("bus", [20, 30, 40], vn_kv=0.23),
    "trafo 0: its 10 kV winding.*Correct vn_hv_kv": edit("trafo", 0, vn_hv_kv=10),
    "trafo3w 0: .*Are mv_bus and lv_bus swapped": lambda net: three_winding(net, (0, 2, 1)),
    "bus 10: it is rated 20,000 kV": times(1000, "bus", "vn_kv"),
    "trafo 0: .*Is pfe_kw in watts": edit("trafo", 0, pfe_kw=1350),
    "trafo 0: its no-load current": edit("trafo", 0, i0_percent=337),
    "trafo 0: its tap sets a winding to 350 %": edit("trafo", 0, tap_pos=100),
    "line 5: it is 250 km long.*metres. Likewise line 7": times(1000, "line", "length_km"),
    "line 5: .*times its rating.*of load 1. Are powers in kW": IN_KW,
    "of sgen 0. Are powers in kW": edit("sgen", 0, p_mw=30),
    "shunt 0: .*Is q_mvar in kvar": lambda net: pp.create_shunt(net, 40, -25),
    "shunt 0: it is rated 0.4 kV on a bus of 20": lambda net: pp.create_shunt(
        net, 10, -0.01, vn_kv=0.4
    ),
    "motor 0: efficiency_percent is 0.9": lambda net: pp.create_motor(net, 30, 1e-4, 0.8, 0.9),
    "loop of trafo ., trafo ..*shifts differ by 150°": second_transformer(shift_degree=0),
    "loop of trafo ., trafo ..*shifts differ by 30°": second_transformer(shift_degree=180),
}
UNLIKELY = {
    "trafo 0: its 15 kV winding": edit("trafo", 0, vn_hv_kv=15),
    "trafo 0: .*Is vn_hv_kv in volts": times(1000, "trafo", "vn_hv_kv", "vn_lv_kv"),
    "trafo 0: .*Is sn_mva in kVA": edit("trafo", 0, sn_mva=400),
    "trafo 0: vk_percent is 0.06": edit("trafo", 0, vk_percent=0.06, vkr_percent=0.01),
    "trafo 0: tap_pos is 3, outside its range of -2 to 2": edit("trafo", 0, tap_pos=3),
    "loop of trafo ., trafo ..*ratios differ by 7.7 %": second_transformer(tap_pos=2),
    "line 7: it is 25 km long": edit("line", 7, length_km=25),
    "line 7: .*in mΩ/km": edit("line", 7, r_ohm_per_km=642, x_ohm_per_km=83),
    "line 7: .*per metre": edit("line", 7, r_ohm_per_km=642e-6, x_ohm_per_km=83e-6),
    "line 7: r_ohm_per_km is 0.642, but its std_type": edit("line", 7, std_type="NAYY 4x150 SE"),
    "line 7: the external grid could not feed.*bus 40": edit("line", 7, length_km=8),
    "line 7: its charging power": edit("line", 7, c_nf_per_km=2.1e8),
    "line 7: .*12 times its rating": edit("load", 3, p_mw=1.2),
    "divided by 1000 once too often": each(
        times(1e-3, "load", "p_mw", "q_mvar"), times(1e-3, "sgen", "p_mw")
    ),
    "load 1: 41.2 MVA at 0.4 kV is 60 kA": each(NO_GRID, IN_KW),
    "load 3: its power, 4 MVA, is 41 times": each(NO_GRID, edit("load", 3, p_mw=4)),
    "load 3: no branch in service reaches": edit("line", 7, in_service=False),
    "load 3: scaling multiplies its power by 80": edit("load", 3, scaling=80),
    "load 3: q_mvar is 500 times p_mw": edit("load", 3, q_mvar=15),
    "load 3: .*fractions, not per cent": edit("load", 3, const_z_p_percent=0.5),
    "load 3: q_mvar was taken as 0.*cos_phi": edit("load", 3, q_mvar=math.nan, cos_phi=0.9),
    "sgen 0: p_mw is 0.01, but sn_mva only 0.001": edit("sgen", 0, sn_mva=0.001),
    "sgen 0: its power is negative, so it consumes": times(-1, "sgen", "p_mw"),
    "load 1: its power is negative, so it generates": times(-1, "load", "p_mw"),
    "motor 0: loading_percent is 0.8": lambda net: pp.create_motor(net, 30, 0.01, 0.8, 90, 0.8),
    "shunt 0: step is 5": lambda net: pp.create_shunt(net, 30, -0.001, step=5, max_step=3),
    "Is it in rad/s": lambda net: net.update(f_hz=314),
    "left by a reader": lambda net: net.update({WARNINGS_KEY: ["This was left by a reader."]}),
}


def changed(change):
    net = village()
    change(net)
    return net


@pytest.mark.parametrize("message", IMPOSSIBLE)
def test_the_impossible_is_named_with_its_likely_slip(message):
    doubts = to_network(changed(IMPOSSIBLE[message]), "net").doubts
    assert any(x.impossible and re.search(message, x.text) for x in doubts), doubts


@pytest.mark.parametrize("message", UNLIKELY)
def test_the_unlikely_is_a_warning(message):
    doubts = to_network(changed(UNLIKELY[message]), "net").doubts
    assert any(not x.impossible and re.search(message, x.text) for x in doubts), doubts


@pytest.mark.parametrize(
    "make",
    [
        *(lambda seed=seed: random_net(seed) for seed in range(3)),
        lambda: builtin("example_multivoltage"),
        lambda: builtin("case33bw"),
        lambda: changed(NO_GRID),
        lambda: changed(second_transformer(tap_pos=0)),
        lambda: changed(edit("trafo", 0, vn_hv_kv=21, vn_lv_kv=0.433)),
        lambda: changed(edit("trafo", 0, hv_bus=20, lv_bus=10, vn_hv_kv=0.4, vn_lv_kv=20)),
        lambda: changed(edit("line", 5, max_i_ka="unknown")),
        lambda: changed(lambda net: three_winding(net, (0, 1, 2))),
    ],
)
def test_a_sound_network_raises_no_alarm(make):
    assert to_network(make(), "net").warnings == ()


def test_a_slip_outside_the_selection_does_not_count():
    net = changed(edit("trafo", 0, pfe_kw=1350))
    assert to_network(net, "net").warnings
    assert not to_network(net, "net", feeder=30).warnings
    assert to_network(changed(IN_KW), "net", voltage_level_kv=20).doubts[0].impossible


@pytest.mark.parametrize("action", ["run", "design", "export", "init"])
def test_swapped_windings_are_refused(tmp_path, capsys, monkeypatch, action):
    monkeypatch.chdir(tmp_path)
    pp.to_json(changed(SWAPPED), "grid.json")
    assert command(action, "grid.json") == 2
    assert re.search(r"grid\.json: trafo 0: .*swapped", capsys.readouterr().err, re.DOTALL)
    assert [path.name for path in tmp_path.iterdir()] == ["grid.json"]


def test_a_key_turns_the_refusal_into_a_warning():
    study = prepare(read_case(changed(IN_KW), {"network.impossible_data": "warn"}))
    assert any("Are powers in kW" in text for text in warnings(study))


def test_a_network_without_power_leaves_nothing_to_study():
    net = changed(each(times(0, "load", "scaling"), times(0, "sgen", "scaling")))
    with pytest.raises(tubegrid.InputError, match="nothing to study"):
        prepare(read_case(net))


def test_a_power_flow_without_solution_names_the_likely_cause():
    net = changed(edit("line", 7, length_km=25))
    with pytest.raises(tubegrid.InputError, match="likely cause is line 7: it is 25 km"):
        prepare(read_case(net, {"network.inverter_buses": [20]}))


def test_circulating_power_reaches_the_terminal_and_the_files(tmp_path, capsys):
    net = pp.create_empty_network()
    pp.create_buses(net, 2, 10)
    for kv in (10, 10.2):
        pp.create_transformer_from_parameters(net, 0, 1, 1, 10, kv, 0.3, 0.5, 0, 0)
    pp.create_load(net, 1, 0.5)
    pp.create_ext_grid(net, 0)
    pp.to_json(net, str(tmp_path / "grid.json"))
    # 2 % across two leakages of 0.5 % drive twice the rated current, and lose 2 × 2² × 0.3 %.
    said = r"1\.9\d MVA circulate at no load around the loop of trafo ., trafo ., which loses 23\."

    command("run", tmp_path / "grid.json", "--stop", 0.002, "--out", tmp_path / "run")
    shown = [capsys.readouterr().out]
    command("design", tmp_path / "grid.json", "--out", tmp_path / "design")
    shown += [capsys.readouterr().out, summary(tmp_path / "run")["warnings"][0]]
    shown += json.loads((tmp_path / "design/design.json").read_text("utf-8"))["warnings"][:1]
    shown += [(tmp_path / "run/report.html").read_text("utf-8")]
    assert len(shown) == 5
    for text in shown:
        assert re.search(said, " ".join(text.split()))


@pytest.mark.parametrize(
    ("load_mw", "cells", "message"),
    [
        (0.05, {"vk_percent": 2, "tap_pos": 2}, r"trafo 0: it carries .* 2\.\d times its rating"),
        (0.001, {"tap_pos": 2}, r"trafo 0: 3\d\d kVA circulate through it"),
    ],
)
def test_power_that_inverters_drive_through_a_tap(load_mw, cells, message):
    net = changed(edit("trafo", 0, **cells))
    pp.create_loads(net, [10, 20], load_mw)
    assert re.search(message, " ".join(warnings(prepare(read_case(net)))))
