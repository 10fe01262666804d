"""From metered files to the load steps of a study."""

import json
from datetime import date, datetime, timedelta

import pandapower as pp
import pytest
from network_helpers import village
from run_helpers import command, summary

from cosim.case import read_case
from cosim.case.document import parse_setting
from cosim.design.placement import Placement
from cosim.study.profile import read_timetable
from fmu_kit.errors import InputError
from plant_models.importer import to_network


def typed_village():
    """Bus 30 takes 40 + j10 kVA. Bus 40 takes 30 + j15, and generates 10."""
    net = village()
    net.load[["name", "type", "profile"]] = [["Old Farm", "farm", "L0"], ["mill", "shop", "G1"]]
    net.sgen[["name", "type", "profile"]] = [["roof", "PV", "G1"]]
    return net


NETWORK = to_network(typed_village(), "net")


@pytest.fixture
def timetable(tmp_path):
    def timetable(text, *others, **keys):
        paths = [tmp_path / f"{name}.csv" for name in ("day", "second")]
        for path, content in zip(paths, (text, *others), strict=False):
            path.write_text(content, "utf-8")
        settings = {f"profile.{key}": x for key, x in {"file": str(paths[0]), **keys}.items()}
        settings["profile_files"] = [{"file": str(paths[1])}] * len(others)
        case = read_case(NETWORK, settings)
        return read_timetable(case, Placement(case, NETWORK))

    return timetable


def kva(timetable):
    return {
        NETWORK.buses[bus].label: [(time_s, pytest.approx(va / 1e3)) for time_s, va in steps]
        for bus, steps in timetable.load_steps.items()
    }


def quarters(heading, *values):
    start = datetime(2024, 6, 1)
    rows = [f"{start + timedelta(minutes=15 * k)},{x}" for k, x in enumerate(values) if x != "skip"]
    return "\n".join([f"time,{heading}", *rows])


def test_dates_and_a_column_of_text(timetable):
    found = timetable(quarters("load_30_kw,status", "60,ok", "80,estimated"))
    assert kva(found) == {30: [(0, 60 + 10j), (900, 80 + 10j)]}
    assert any(note.endswith("columns that set nothing: status.") for note in found.notes)


def test_unix_times_count_from_the_first_row(timetable):
    found = timetable("time_s,load_30_kw\n1717200000,60\n1717200900,80")
    assert kva(found) == {30: [(0, 60 + 10j), (900, 80 + 10j)]}


@pytest.mark.parametrize(
    ("heading", "values", "steps"),
    [
        ("Load 30 [kW]", "5", {30: 5 + 10j}),
        ("load_30_factor", "0.5", {30: 20 + 5j}),
        ("load_40_pfactor,generation_40_factor", "2,3", {40: 30 + 15j}),
        ("load_all_qfactor", "0", {30: 40, 40: 20}),
        ("load_all_factor,load_type_shop_factor", "2,0", {30: 80 + 20j, 40: -10}),
        ("load_all_factor,load_30_kw", "2,7", {30: 7 + 20j, 40: 50 + 30j}),
        ("generation_type_pv_factor", "0", {40: 30 + 15j}),
        ("load_name_old_farm_kvar", "-4", {30: 40 - 4j}),
        ("load_index_3_kw", "11", {40: 1 + 15j}),
        ("load_profile_l0_factor", "2", {30: 80 + 20j}),
        ("L0_pload,L0_qload,H0_pload", "0.5,2,9", {30: 20 + 20j}),
        ("G1", "0.5", {40: 25 + 15j}),
    ],
)
def test_what_a_heading_sets(timetable, heading, values, steps):
    found = kva(timetable(quarters(heading, values)))
    assert found == {bus: [(0, power)] for bus, power in steps.items()}


def test_own_headings_through_a_mapping(timetable):
    text = "Datum;Uhrzeit;Bezug (kW);Spannung;Faktor\n01.06.2024;00:00;1,5;231;2"
    columns = {"Bezug (kW)": "load_30_kw", "Faktor": ["load_30_qfactor", "load_40_factor"]}
    found = timetable(text, columns=columns)
    assert kva(found) == {30: [(0, 1.5 + 20j)], 40: [(0, 50 + 30j)]}
    assert any("set nothing: spannung." in note for note in found.notes)


FOUR = quarters("load_30_kw", 1, 2, 3, 4)


@pytest.mark.parametrize(
    ("text", "keys", "steps"),
    [
        (FOUR, {"start": "2024-06-01 00:15", "end": "2024-06-01 00:45"}, {0: 2, 900: 3}),
        (FOUR, {"start": datetime(2024, 6, 1, 0, 40)}, {0: 3, 300: 4}),
        (FOUR, {"start": date(2024, 6, 1), "end": "00:30", "time_scale": 1e-3}, {0: 1, 0.9: 2}),
        (FOUR, {"start": 1800}, {0: 3, 900: 4}),
        (FOUR, {"start": "2024-05-31T22:45Z", "time_zone": "Europe/Paris"}, {0: 4}),
        (FOUR, {"start": "00:15", "time_marks": "end"}, {0: 3, 900: 4}),
        ("time_s,load_30_kw\n0,1\n10,2\n20,3", {"start": 15}, {0: 2, 5: 3}),
        ("time,load_30_kw\n00:01:00,1\n00:02:00,2\n00:03:00,3", {"start": "0:02"}, {0: 2, 60: 3}),
        (quarters("load_30_kw", "?", 2), {"start": "00:15"}, {0: 2}),
        (quarters("load_30_kw", 1, "", "NaN", 4), {"gaps": "hold"}, {0: 1, 2700: 4}),
        (quarters("load_30_kw", "", 4), {"gaps": "zero"}, {0: 0, 900: 4}),
        (quarters("load_30_kwh", 2, 1), {}, {0: 8, 900: 4}),
        (quarters("load_30_kwh", 1, 2), {"energy": "interval"}, {0: 4, 900: 8}),
        (quarters("load_30_kwh", 90, 91, "skip", 97), {"energy": "register"}, {0: 4, 900: 12}),
        (quarters("load_30_kwh", 3, 2, "skip", 1), {"gaps": "hold"}, {0: 12, 900: 8, 2700: 4}),
        (quarters("load_30_kwh", 7, "-", 9), {"energy": "register", "gaps": "hold"}, {0: 4}),
        (quarters("use,use", "1,2"), {"columns": {"column 3": "load_30_kw"}}, {0: 2}),
        ("time;load_30_kw\n00:00;1.250", {"decimal_mark": ","}, {0: 1250}),
        ("time;load_30_kw\n00:00;1,250\n00:15;0,5", {"end": "00:15"}, {0: 1.25}),
        (
            "meter,time,load_30_kw\na,00:00,1\nb,00:00,2\na,00:15,3\nb,00:15,4",
            {"only_rows": {"Meter": "B"}},
            {0: 2, 900: 4},
        ),
    ],
)
def test_keys_that_say_how_to_read(timetable, text, keys, steps):
    assert kva(timetable(text, **keys)) == {30: [(t, kw + 10j) for t, kw in steps.items()]}


def test_dates_on_the_command_line_stay_text():
    assert parse_setting("profile.start=2024-06-01")[1] == "2024-06-01"
    assert parse_setting("values=[2024-06-01, 06:00:00]")[1] == ["2024-06-01", "06:00:00"]


def test_two_files_share_one_clock(timetable):
    second = "time,generation_40_kw\n01.06.2024 00:10,20\n01.06.2024 00:20,5"
    found = timetable(quarters("load_40_kw", 30, 50), second, time_scale=1 / 1024)
    steps = {0: 20, 600: 10, 900: 30, 1200: 45}
    assert kva(found) == {40: [(t / 1024, kw + 15j) for t, kw in steps.items()]}


def test_missing_rows_get_a_warning(timetable):
    found = timetable(quarters("load_30_kw", 1, 2, "skip", *range(9)))
    assert "rows are missing next to row 3" in found.warnings[0]


def test_a_long_file_is_read_as_far_as_the_run_goes(timetable, monkeypatch):
    monkeypatch.setattr("cosim.study.profile_files._MOST_VALUES", 3)
    assert len(kva(timetable(FOUR, time_scale=1e-3))[30]) == 3
    assert len(kva(timetable(FOUR, time_scale=1e-3, end="01:00"))[30]) == 4
    assert len(kva(timetable("time_s,load_30_kw\n0,1\n5,2\n6,3\n7,4"))[30]) == 4


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("time_s,load_30_kw\n900,1", {}, "no row applies, as the first comes at 900 s"),
        (FOUR, {"start": "2024-05-01"}, "no row applies, as the first comes at"),
        (FOUR, {"start": "2024-07-01"}, "no row applies.*from 2024-06-01 00:00:00 to .* 00:45:00"),
        (FOUR, {"start": 1800, "end": 1200}, "no row applies"),
        (FOUR, {"start": "noon"}, "profile.start is 'noon'. For this file, give a date"),
        (FOUR, {"start": "2024-06-01T00:00Z"}, "profile.start has an offset from UTC"),
        (quarters("status", "ok"), {}, "none of its columns applies: status"),
        (quarters("mult", 1), {}, 'no meaning.*profile.columns = { "mult" = "load_30_kw" }'),
        (quarters("load_30_kv", "high"), {}, "no meaning"),
        (quarters("a", 1), {"columns": {"b": "load_30_kw"}}, "no column is headed b"),
        (quarters("a", 1), {"columns": {"a": "bus 30"}}, "mapped to bus 30, which has no meaning"),
        (quarters("Use (kWh)", 1), {"columns": {"Use (kWh)": "load_30_kw"}}, "gives it in kwh"),
        (quarters("S (kVA)", 1), {"columns": {"S (kVA)": "load_30_kw"}}, "gives it in kva,"),
        (quarters("I [A]", 1), {"columns": {"I [A]": "load_30_kw"}}, "gives it in a,"),
        (quarters("P (%)", 60), {"columns": {"P (%)": "load_30_factor"}}, "gives it in %"),
        ("time_s,load_30_factor\ns,%\n0,60", {}, "gives it in %"),
        ("time_s,load_30_kw\ns,MW\n0,1", {}, "gives it in mw, but it is taken as kw"),
        (quarters("load_type_home_factor", 1), {}, "no load with the type home. It has farm, shop"),
        (quarters("load_all_kw", 1), {}, "one power for load 1, load 3"),
        (quarters("generation_30_factor", 1), {}, "no generation to multiply"),
        (quarters("load_30_kw,load_index_1_factor", "1,1"), {}, "gives the same"),
        (quarters("load_30_kw", 1, ""), {}, "row 3.*empty.*profile.gaps"),
        (quarters("load_30_kw", "", 1), {"gaps": "hold"}, "row 2.*none before it"),
        (quarters("load_30_kwh", 90, 91), {}, "hardly ever falls.*profile.energy"),
        (quarters("load_30_kwh", 9, 1), {"energy": "register"}, "row 3.*register falls"),
        (quarters("load_30_kwh", 3, 2, "skip", 1), {}, "row 3.*interval of its energy"),
        (
            quarters("load_30_kw,status", "1,ok", "1,5,"),
            {"columns": {"status": "ignore"}},
            "row 3, column 4",
        ),
    ],
)
def test_what_would_be_a_guess_is_refused(timetable, text, keys, message):
    with pytest.raises(InputError, match=rf"day\.csv.*{message}"):
        timetable(text, **keys)


def test_a_case_file_with_a_date_and_two_files_runs(tmp_path, capsys):
    pp.to_json(typed_village(), str(tmp_path / "grid.json"))
    (tmp_path / "a.csv").write_text(quarters("mult", 9, 1.1, "skip", *[1] * 9))
    (tmp_path / "b.csv").write_text(quarters("mult", 9, 0.9))
    (tmp_path / "case.toml").write_text(
        'format_version = 1\nnetwork.source = "grid.json"\n'
        '[profile]\nstart = 2024-06-01 00:15:00\nfile = "a.csv"\ncolumns.mult = "load_30_factor"\n'
        '[[profile_files]]\nfile = "b.csv"\ncolumns.mult = "load_40_factor"\n'
    )
    assert command("run", tmp_path / "case.toml", "--stop", 0.01, "--out", tmp_path / "out") == 0
    assert "rows are missing" in " ".join(capsys.readouterr().out.split())
    told = summary(tmp_path / "out")
    assert any("rows are missing" in text for text in told["warnings"])
    assert any("the run starts at 2024-06-01 00:15:00" in text for text in told["assumptions"])
    study = json.loads((tmp_path / "out/study.json").read_text("utf-8"))
    assert study["input_sha256"].keys() == {"grid.json", "a.csv", "b.csv"}
