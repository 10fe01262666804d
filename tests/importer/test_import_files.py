"""File formats: clean files, files as people save them, and files that must be refused."""

import io
import json
import logging
import pickle
import sqlite3
import sys
import zipfile
from contextlib import closing

import openpyxl
import pandapower as pp
import pytest
from network_helpers import (
    SAMPLES,
    assert_same_solution,
    builtin,
    error_against_pandapower,
    needs_samples,
    village,
)
from pandapower.control.util.characteristic import Characteristic, SplineCharacteristic
from pandapower.io_utils import to_dict_of_dfs

from fmu_kit.errors import InputError
from plant_models.importer import limits, read_net, to_network


def load(path, **options):
    return to_network(read_net(path, **options), "net")


def assert_is_village(path):
    network, expected = load(path), to_network(village(), "net")
    assert (network.buses, network.loads) == (expected.buses, expected.loads)
    assert (network.lines, network.transformers) == (expected.lines, expected.transformers)
    return network


@pytest.fixture
def document():
    return json.loads(pp.to_json(village()))


def save(tmp_path, document):
    path = tmp_path / "grid.json"
    path.write_text(json.dumps(document))
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_json_in_any_encoding(tmp_path, encoding):
    text = pp.to_json(village()).replace("\\\\u00fc", "ü").replace("\n", "\r\n")
    assert "Süd" in text
    path = tmp_path / "GRID.JSON"
    path.write_bytes(text.encode(encoding))
    assert_is_village(path)


def test_json_never_imports_what_it_names(tmp_path, document, monkeypatch):
    (tmp_path / "planted.py").write_text("class Thing: pass")
    monkeypatch.syspath_prepend(tmp_path)
    thing = {"_module": "planted", "_class": "Thing", "_object": "{}"}
    tables = document["_object"]
    tables["extra"] = thing
    body = {"columns": ["object"], "index": [0], "data": [[thing]]}
    tables["controller"]["_object"] = json.dumps(body)
    buses = json.loads(tables["bus"]["_object"])
    buses["data"][0][buses["columns"].index("zone")] = thing
    tables["bus"]["_object"] = json.dumps(buses)
    notes = " ".join(load(save(tmp_path, document)).notes)
    assert "planted" not in sys.modules
    assert "table controller" in notes
    assert "Python objects: extra" in notes


def test_json_never_reads_another_file(tmp_path, document):
    other = tmp_path / "other.json"
    other.write_text(document["_object"]["load"]["_object"])
    document["_object"]["load"]["_object"] = str(other)
    with pytest.raises(InputError, match="table load points at another file"):
        read_net(save(tmp_path, document))


def with_tap_curve(tmp_path, kind, **options):
    net = village()
    curve = kind(net, [-2, 0, 2], [5.0, 6.0, 9.0], **options)
    net.trafo[["tap_dependent_impedance", "vk_percent_characteristic"]] = True, curve.index
    return read_net(save(tmp_path, json.loads(pp.to_json(net)))), curve


@pytest.mark.parametrize("kind", [Characteristic, SplineCharacteristic])
def test_json_with_the_tap_curve_of_pandapower_2(tmp_path, kind):
    net, curve = with_tap_curve(tmp_path, kind)
    expected = village()
    expected.trafo["vk_percent"] = float(curve(-1))
    assert_same_solution(net, expected)


def test_a_tap_curve_of_another_kind_is_reported(tmp_path):
    net, _ = with_tap_curve(tmp_path, SplineCharacteristic, interpolator_kind="Pchip")
    assert any("not from its curve: trafo 0" in note for note in to_network(net, "net").notes)


def test_json_with_a_short_row(tmp_path, document):
    document["_object"]["load"]["_object"] = '{"columns":["bus","p_mw"],"index":[0],"data":[[1]]}'
    with pytest.raises(InputError, match="table load is damaged"):
        read_net(save(tmp_path, document))


def test_too_many_buses(tmp_path, document):
    count = limits.MAX_BUSES + 1
    body = {"columns": ["vn_kv"], "index": list(range(count)), "data": [[0.4]] * count}
    document["_object"]["bus"]["_object"] = json.dumps(body)
    with pytest.raises(InputError, match="50,001 buses, and the limit is 50,000"):
        read_net(save(tmp_path, document))


def test_too_large_a_file(tmp_path):
    with (tmp_path / "big.json").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1_000_000)
    with pytest.raises(InputError, match="101 MB, and the limit is 100"):
        read_net(tmp_path / "big.json")


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


@pytest.mark.parametrize("name", ["big.xlsx", "big.zip", "nested.zip"])
def test_too_large_when_unpacked(tmp_path, monkeypatch, name):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1_000_000)
    data = zipped({"a.xml": b" " * 2_000_000})
    (tmp_path / name).write_bytes(zipped({"a.zip": data}) if name == "nested.zip" else data)
    with pytest.raises(InputError, match="unpacks to 2 MB"):
        read_net(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("missing.json", None, "no such file"),
        ("empty.json", b"", "is empty"),
        ("cut.json", b'{"bus": ', "not valid JSON at line 1"),
        ("list.json", b"[1, 2]", "no bus table"),
        ("deep.json", b"[" * 100_000, "cannot be read as pandapower JSON"),
        ("grid.p", b"x", "pickle.*to_json"),
        ("pickle.json", pickle.dumps({}), "pickle.*to_json"),
        ("grid.dss", b"clear", "no New Circuit"),
        ("grid.xls", b"x", r"\.xlsx"),
        ("grid.xml", b"<a/>", r"\.zip"),
        ("grid.txt", b"x", "not a known network format"),
        ("text.xlsx", b"bus;vn_kv", "not an .xlsx workbook"),
        ("text.sqlite", b"bus;vn_kv" * 99, "cannot be read as an SQLite database"),
        ("text.mat", b"bus;vn_kv", "save -v7"),
        ("text.uct", b"bus;vn_kv", "no nodes"),
        ("text.zip", b"bus;vn_kv", "cannot be read as CGMES"),
        ("other.zip", zipped({"a.xml": "<a/>"}), "no CGMES EQ profile"),
        ("entity.zip", zipped({"a.xml": '<!DOCTYPE a SYSTEM "b.dtd"><a/>'}), "DOCTYPE"),
    ],
    ids=lambda value: value if isinstance(value, str) and "." in value else "",
)
def test_bad_file(tmp_path, name, content, message):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read_net(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("case33b", "Try pandapower:case33bw"),
        ("from_json", "no such network"),
        ("os.getcwd", "no such network"),
        ("sorted_from_json('grid.json')", "no such network"),
        ("case33bw(convert=False)", "no such arguments. It takes none"),
        ("create_cigre_network_mv('all', with_der='all')", "no such arguments"),
        ("create_cigre_network_mv('every')", "cannot make it.*It takes with_der"),
        ("create_dickert_lv_network(long)", "not a plain value"),
        ("create_dickert_lv_network(str(1))", "not a plain value"),
        ("create_kerber_landnetz_kabel_1(100000)", "number up to 1000"),
        ("create_dickert_lv_network('long'", "not a plain call"),
        ("case33bw().bus", "not a plain call"),
    ],
)
def test_only_network_functions_can_be_named(name, message):
    with pytest.raises(InputError, match=message):
        read_net(f"pandapower:{name}")


def test_a_builtin_network_takes_plain_arguments():
    network = load("pandapower:create_kerber_landnetz_freileitung_1(3, q_load_mvar=-0.001)")
    assert [load.rated_va.imag for load in network.loads] == [-1000] * 3
    network = load("pandapower:create_dickert_lv_network('short', 'cable', customer='single')")
    assert len(network.loads) == 1


def test_a_random_builtin_network_is_repeatable():
    name = "create_kerber_landnetz_kabel_2"
    assert load(f"pandapower:{name}") == to_network(builtin(name), "net")


def test_libraries_stay_silent(caplog, recwarn):
    caplog.set_level(logging.DEBUG)
    read_net("pandapower:mv_oberrhein")
    assert not caplog.records
    assert not recwarn.list
    assert logging.root.manager.disable == logging.NOTSET


def test_frequency_comes_from_the_network_unless_given(tmp_path, document):
    document["_object"]["f_hz"] = 60
    assert load(save(tmp_path, document)).frequency_hz == 60
    network = load(save(tmp_path, document), frequency_hz=50)
    assert network.frequency_hz == 50
    assert any("Used 50 Hz" in note for note in network.notes)


@pytest.fixture(scope="module")
def clean_workbook(tmp_path_factory):
    """The sheets of `pandapower.to_excel`, written without its need for xlsxwriter."""
    import pandas as pd

    path = tmp_path_factory.mktemp("workbook") / "grid.xlsx"
    with pd.ExcelWriter(path, engine="openpyxl") as writer:
        for name, table in to_dict_of_dfs(village(), include_empty_tables=False).items():
            table.to_excel(writer, sheet_name=name)
    return path


def edited(clean_workbook, tmp_path, change):
    book = openpyxl.load_workbook(clean_workbook)
    change(book)
    book.save(tmp_path / "grid.xlsx")
    return tmp_path / "grid.xlsx"


def add_titles_and_gaps(book):
    for sheet in book:
        sheet.insert_rows(3)
        sheet.insert_rows(1, 2)
        sheet.insert_cols(1)
        sheet["A1"] = "Network data, 2024"


def shout(book):
    for sheet in book:
        sheet.title = f"{sheet.title.upper()} "
        for cell in sheet[1]:
            cell.value = cell.value and f" {cell.value.upper()}"


def type_as_german_text(book):
    for name in ("bus", "line", "load", "trafo"):
        for row in book[name].iter_rows(min_row=2):
            for cell in row:
                if isinstance(cell.value, bool):
                    cell.value = "WAHR" if cell.value else "FALSCH"
                elif isinstance(cell.value, int | float):
                    cell.value = f"{cell.value:.6f} ".replace(".000000", "").replace(".", ",")


def add_own_sheet(book):
    book.create_sheet("customers", 0).append(["bus", "owner"])
    book["customers"].append([30, "the farm"])


def move_index(book):
    book["line"]["A1"] = "index"
    for sheet in (book["bus"], book["line"], book["load"]):
        sheet.move_range(f"A1:A{sheet.max_row}", cols=sheet.max_column)


def add_empty_table(book):
    book.create_sheet("trafo3w").append([None, "name", "hv_bus", "mv_bus", "lv_bus"])


def split_accent(book):
    book["bus"]["B2"] = "Su\u0308d"


@pytest.mark.parametrize(
    "change",
    [
        lambda book: None,
        add_titles_and_gaps,
        shout,
        type_as_german_text,
        add_own_sheet,
        move_index,
        add_empty_table,
        split_accent,
    ],
)
def test_workbook_as_people_save_it(clean_workbook, tmp_path, change):
    path = edited(clean_workbook, tmp_path, change)
    assert not any("Assumed" in note for note in assert_is_village(path).notes)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda book: book["bus"].delete_cols(1), "sheet bus has no index"),
        (lambda book: book["load"].delete_rows(1), "sheet load has no row of pandapower's head"),
        (lambda book: book["load"].append([None, "x", 30]), "sheet load, row 4 has no index"),
        (lambda book: book["load"].cell(2, 4, "=1+1"), "cell D2: its formula has no stored"),
        (lambda book: book["load"].cell(2, 4, "#REF!"), "load 1: p_mw is '#REF!'"),
        (lambda book: book["load"].cell(1, 5, "P_MW"), "2 columns p_mw"),
    ],
)
def test_bad_workbook(clean_workbook, tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        load(edited(clean_workbook, tmp_path, change))


def test_workbook_that_names_standard_types(clean_workbook, tmp_path):
    def change(book):
        del book["line"]
        sheet = book.create_sheet("line")
        sheet.append(["index", "from_bus", "to_bus", "length_km", "std_type"])
        sheet.append([5, 20, 30, 0.25, "NAYY 4x150 SE"])
        sheet.append([7, 30, 40, 0.125, "NAYY 4x50 SE"])

    assert_is_village(edited(clean_workbook, tmp_path, change))


def test_workbook_without_the_extra(clean_workbook, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match=r'pip install "\.\[formats\]"'):
        read_net(clean_workbook)


def test_sqlite(tmp_path):
    path = tmp_path / "grid #1?.sqlite"
    pp.to_sqlite(village(), str(path))
    assert_is_village(path)
    with closing(sqlite3.connect(path)) as database:
        database.executescript("ALTER TABLE load RENAME TO a; CREATE VIEW load AS SELECT * FROM a")
    with pytest.raises(InputError, match="load is computed by SQL"):
        read_net(path)


@needs_samples
def test_json_of_pandapower_1_has_todays_signs_and_units():
    old, new = (load(SAMPLES / f"example_{version}.json") for version in ("1.6.1", "3.1.2"))
    assert {load.label: load.rated_va.real for load in old.loads} == pytest.approx(
        {load.label: load.rated_va.real for load in new.loads}
    )


@needs_samples
def test_json_of_pandapower_2():
    path = SAMPLES / "erigrid2_lv.json"
    assert_same_solution(read_net(path), pp.from_json(str(path)))


@needs_samples
def test_a_workbook_of_other_columns_names_the_missing_one():
    with pytest.raises(InputError, match="table load has no column p_mw"):
        load(SAMPLES / "youtube_read_data_excel.xlsx")


@needs_samples
def test_ucte_as_windows_saves_it(tmp_path):
    sample = SAMPLES / "test_ucte_DE.uct"
    assert max(error_against_pandapower(read_net(sample))) < 1e-8
    path = tmp_path / "grid.uct"
    text = sample.read_text().replace("EHV1_DE", "Köln_DE").replace("\n", "\r\n\r\n")
    path.write_bytes(text.encode("utf-16"))
    assert load(path) == load(sample)


def cgmes_with(tmp_path, *replacements):
    with zipfile.ZipFile(SAMPLES / "cgmes_example_multivoltage.zip") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    for old, new in replacements:
        members = {name: data.replace(old, new) for name, data in members.items()}
    path = tmp_path / "grid.zip"
    path.write_bytes(zipped({f"../{n}.zip": zipped({n: data}) for n, data in members.items()}))
    return path


@needs_samples
def test_cgmes_in_nested_archives(tmp_path):
    net = read_net(cgmes_with(tmp_path))
    assert len(to_network(net, "net").loads) == 25 + 11 + 1 + 2
    net.gen["in_service"] = net.xward["in_service"] = False
    assert error_against_pandapower(net)[0] < 1e-3


@needs_samples
def test_cgmes_equipment_out_of_service(tmp_path):
    mark = b"<cim:EnergyConsumer.p>"
    state = b"<cim:Equipment.inService>false</cim:Equipment.inService>"
    network = load(cgmes_with(tmp_path, (mark, state + mark)))
    assert len(network.loads) == 11 + 1 + 2


@needs_samples
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"SynchronousMachine", b"FrequencyConverter", "FrequencyConverter _.*no model"),
        (b'BaseVoltage rdf:ID="', b'BaseVoltage rdf:ID="x', "BaseVoltage .* not given"),
    ],
)
def test_cgmes_loses_nothing_unseen(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_net(cgmes_with(tmp_path, (old, new)))
