import re
import tomllib

import pandapower as pp
import pytest
from network_helpers import builtin
from run_helpers import command, signals, summary

from cosim.case import read_case

QUIET = "record.report=false", "record.zoom_cycles=0"


@pytest.fixture
def network_file(tmp_path):
    file = tmp_path / 'nets "a"' / "cigre lv.json"
    file.parent.mkdir()
    pp.to_json(builtin("create_cigre_network_lv"), str(file))
    return file


def test_init_writes_a_case_that_runs_like_the_bare_network(tmp_path, network_file, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert command("init", network_file) == 0
    monkeypatch.chdir(network_file.parent)
    for name, case in (("case", tmp_path / "cigre_lv.toml"), ("bare", network_file)):
        assert command("run", case, "--stop", 0.1, "--out", tmp_path / name, settings=QUIET) == 0
    assert summary(tmp_path / "case")["nodes"] == summary(tmp_path / "bare")["nodes"]


def test_every_commented_key_is_valid(tmp_path, network_file):
    case = tmp_path / "case.toml"
    assert command("init", network_file, "--out", case) == 0
    text = re.sub(r"(?m)^# (\[|\w+ = (?!\.\.\.))", r"\1", case.read_text("utf-8"))
    case.write_text(text, "utf-8")
    assert len(tomllib.loads(text)["controller"]) > 10
    assert read_case(case).nodes["2"].load.lag_s == 0.002


def test_init_keeps_an_existing_file(tmp_path, capsys):
    (tmp_path / "mine.toml").write_text("mine")
    assert command("init", "paper2", "--out", tmp_path / "mine.toml") == 2
    assert (tmp_path / "mine.toml").read_text() == "mine"
    assert "exists" in capsys.readouterr().err


CLEAN = "time_s,load_7_w,generation_7_w,load_1_kvar,setpoint_2_v\n0,900,300,0.5,99\n"
CLEAN += "0.02,1000,300,0.75,99\n0.04,1000,550,0.75,101.5\n"


def run_profile(folder, content, *settings):
    folder.mkdir(exist_ok=True)
    (folder / "day.csv").write_bytes(content)
    settings = [f"profile.file={folder / 'day.csv'}", *QUIET, *settings]
    return command("run", "paper8", "--stop", 0.06, "--out", folder / "out", settings=settings)


def test_a_profile_drives_loads_generation_and_setpoints(tmp_path):
    assert run_profile(tmp_path, CLEAN.encode()) == 0
    rows = signals(tmp_path / "out").loc[[0.019, 0.039, 0.059]]
    assert list(rows["bus_7_load_w"]) == pytest.approx([600, 700, 450], abs=1e-3)
    assert list(rows["bus_1_load_var"]) == pytest.approx([500, 750, 750], abs=1e-3)
    assert list(rows["bus_1_load_w"]) == pytest.approx([600, 600, 600], abs=1e-3)
    assert list(rows["bus_2_setpoint_v"]) == [99, 99, 101.5]
    assert not any("box" in text for text in summary(tmp_path / "out")["warnings"])


def test_a_spreadsheets_profile_gives_the_same_run(tmp_path):
    saved = "Day one;;;;\r\n\r\n" + CLEAN.upper().replace(",", ";").replace(".", ",")
    assert run_profile(tmp_path / "a", CLEAN.encode()) == 0
    assert run_profile(tmp_path / "b", saved.encode("utf-16")) == 0
    assert signals(tmp_path / "a" / "out").equals(signals(tmp_path / "b" / "out"))


def test_a_profile_outside_the_box_is_reported(tmp_path, capsys):
    run_profile(tmp_path, b"time_s,load_3_w\n0,600\n900,1150\n", "profile.time_scale=1e-5")
    assert "leaves the box that the gains were designed for at bus 3, first at 0.009 s" in (
        capsys.readouterr().out
    )


@pytest.mark.parametrize(
    ("column", "words"),
    [("load_9_w", "no such bus"), ("power_1_w", "no meaning"), ("setpoint_1_kw", "no meaning")],
)
def test_an_unknown_column_is_refused(tmp_path, capsys, column, words):
    assert run_profile(tmp_path, f"time_s,{column}\n0,100\n".encode()) == 2
    assert re.search(rf"day\.csv, column {column}: .*{words}", capsys.readouterr().err)
