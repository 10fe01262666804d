"""Ordinary untidiness is accepted with a note, and gives the network that was meant."""

import math
from dataclasses import replace

import openpyxl
import pandapower as pp
import pytest
from network_helpers import edit, village

from fmu_kit.errors import InputError
from plant_models.importer import read_net, to_network

NAN = math.nan


def circuit(network):
    return replace(network, source="", notes=(), doubts=())


def with_extras():
    net = village()
    pp.create_shunt(net, 30, -0.01, 0.001)
    pp.create_impedance(net, 20, 40, 0.5, 0.5, 1)
    pp.create_switch(net, 40, pp.create_bus(net, 0.4), "b")
    pp.create_asymmetric_load(net, 30, 0.002, 0.001, 0.001, 0.001)
    pp.create_ward(net, 30, 0.001, 0.001, 0.001, 0.001)
    pp.create_storage(net, 30, 0.001, 1, q_mvar=0.001)
    pp.create_motor(net, 40, 0.002, 0.8)
    pp.create_gen(net, 40, 0.001, slack=True)
    return net


EXTRAS = with_extras()


@pytest.mark.parametrize(
    ("table", "index", "column", "untidy", "meant"),
    [
        ("load", 1, "q_mvar", NAN, 0),
        ("load", 1, "q_mvar", " - ", 0),
        ("sgen", 0, "q_mvar", "n/a", 0),
        ("storage", 0, "q_mvar", NAN, 0),
        ("ward", 0, "pz_mw", NAN, 0),
        ("asymmetric_load", 0, "p_b_mw", NAN, 0),
        ("asymmetric_load", 0, "q_a_mvar", NAN, 0),
        ("shunt", 0, "q_mvar", NAN, 0),
        ("gen", 0, "p_mw", NAN, 0),
        ("motor", 0, "loading_percent", NAN, 100),
        ("line", 5, "c_nf_per_km", NAN, 0),
        ("line", 5, "parallel", NAN, 1),
        ("trafo", 0, "shift_degree", NAN, 0),
        ("trafo", 0, "pfe_kw", "NULL", 0),
        ("trafo", 0, "vkr_percent", -0.003, 0),
        ("trafo", 0, "vkr_percent", 6.001, 6),
        ("trafo", 0, "pfe_kw", -1e-4, 0),
        ("line", 5, "r_ohm_per_km", -1e-5, 0),
        ("line", 5, "x_ohm_per_km", -1e-5, 0),
        ("line", 5, "c_nf_per_km", -1e-3, 0),
        ("line", 5, "g_us_per_km", -1e-6, 0),
        ("line", 5, "length_km", -1e-12, 0),
        ("switch", 0, "z_ohm", -1e-8, 0),
        ("shunt", 0, "p_mw", -1e-7, 0),
        ("impedance", 0, "gf_pu", -1e-8, 0),
        ("motor", 0, "cos_phi", 1.0000001, 1),
    ],
)
def test_an_untidy_cell_gets_its_obvious_value(table, index, column, untidy, meant):
    networks = []
    for value in (untidy, meant):
        net = pp.pandapowerNet({**EXTRAS, table: EXTRAS[table].copy()})
        edit(table, index, **{column: value})(net)
        networks.append(to_network(net, "net"))
    assert circuit(networks[0]) == circuit(networks[1])
    (note,) = set(networks[0].notes) - set(networks[1].notes)
    assert note.startswith(f"Took {column} as ")
    assert note.endswith(f": {table} {index}.")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (edit("trafo", 0, vkr_percent=-0.5), "vkr_percent is -0.5"),
        (edit("line", 5, r_ohm_per_km=-0.01), "r_ohm_per_km is -0.01"),
        (edit("load", 1, q_mvar="#N/A"), "q_mvar is '#N/A'"),
        (edit("load", 1, p_mw="-"), "p_mw is empty"),
        (edit("load", 9, p_mw=0.01), "load 9: bus is empty"),
        (edit("load", 9, bus=30), "load 9: p_mw is empty"),
    ],
)
def test_a_lost_value_is_still_refused(change, message):
    net = village()
    change(net)
    with pytest.raises(InputError, match=message):
        to_network(net, "net")


SHEETS = {
    "bus": [("index", "name", "vn_kv", "in_service"), (0, "a", 0.4, True), (1, "b", 0.4, True)],
    "line": [
        ("index", "from_bus", "to_bus", "length_km", "std_type", "r_ohm_per_km", "x_ohm_per_km"),
        (0, 0, 1, 0.1, None, 0.6, 0.08),
    ],
    "load": [("index", "name", "bus", "p_mw", "q_mvar", "scaling"), (0, "x", 1, 0.02, 0.01, 1)],
    "switch": [("index", "bus", "element", "et", "closed")],
}


def workbook(path, **more):
    book = openpyxl.Workbook()
    for name, rows in SHEETS.items():
        sheet = book.create_sheet(name)
        for row in (*rows, *more.get(name, ())):
            sheet.append(row)
    book.save(path)
    return to_network(read_net(path), "net")


@pytest.mark.parametrize(
    ("sheet", "row"),
    [
        ("switch", (9,)),
        ("switch", (9, None, None, "b", True)),
        ("bus", (9, "spare", None, True)),
        ("line", (9, None, None, 0, "NAYY 4x50 SE")),
        ("load", (9, None, "", 0, 0, 1)),
        ("load", (0,)),
        ("load", ("Total", None, None, 0.02, 0.01)),
        ("load", ("Checked in May",)),
    ],
)
def test_a_spare_row_is_left_out_with_a_note(tmp_path, sheet, row):
    network = workbook(tmp_path / "a.xlsx", **{sheet: [row]})
    assert circuit(network) == circuit(workbook(tmp_path / "b.xlsx"))
    assert f"Left out, as a row that describes no element: {sheet} {row[0]}." in network.notes


def test_defaults_that_were_dragged_down_are_no_rows(tmp_path):
    network = workbook(tmp_path / "a.xlsx", load=[(None, None, None, None, 0, 1)] * 3)
    assert network == workbook(tmp_path / "b.xlsx")


def test_one_row_may_give_only_its_standard_type(tmp_path):
    network = workbook(tmp_path / "a.xlsx", line=[(1, 0, 1, 0.1, "NAYY 4x150 SE")])
    assert [x.resistance_ohm for x in network.lines] == pytest.approx([0.06, 0.0208])
    assert "Took the empty values from the std_type: line 1." in network.notes
