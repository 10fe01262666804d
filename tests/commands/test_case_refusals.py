"""Bad input: exit 2, one short line that says what to do, and nothing written."""

import dataclasses
import re
from pathlib import Path

import pandapower as pp
import pytest
from network_helpers import village
from run_helpers import command

import tubegrid
from cosim.case import read_case
from cosim.case.builtin import BUILT_IN
from cosim.case.sections import LISTS, SECTIONS


@pytest.fixture
def refused(tmp_path, capsys):
    def check(case, *words, settings=()):
        assert command("run", case, "--out", tmp_path / "out", settings=settings) == 2
        message = capsys.readouterr().err
        assert message.count("\n") == 1 and len(message) < 400 + len(str(tmp_path))
        assert all(word in message for word in words), message
        assert not (tmp_path / "out").exists()

    return check


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("inverter.capacitance_f=-1e-6", ["inverter.capacitance_f is -1e-06", "Give a number"]),
        ("node.3.inverter.capacitance_f=0", ["node.3.inverter.capacitance_f"]),
        ("controller.tube_radius_v=200", ["bus 1", "tube_radius_v well below 92 V"]),
        ("controller.nominal_range_v=120", ["below the rated 110 V"]),
        ("inverter.dc_voltage_v=200", ["bus 7", "too low", "at 4 s", "above 219"]),
        ("inverter.switching_khz=10", ["Did you mean inverter.switching_hz?"]),
        ("invertor.switching_hz=1e4", ["Did you mean inverter.switching_hz?"]),
        ("switching_hz=1e4", ["Did you mean inverter.switching_hz?"]),
        ("controller.lag_s=0", ["Did you mean load.lag_s?"]),
        ("node.2.lag_s=0", ["Did you mean node.2.load.lag_s?"]),
        ("node.9.load.lag_s=0", ["bus 9", "not in the simulated network"]),
        ("load.lag_s=nan", ["load.lag_s is nan"]),
        ("load.lag_s=true", ["load.lag_s is True"]),
        ("load.lag_s=1ms", ["load.lag_s is '1ms'"]),
        ("load=3", ["load must be a table"]),
        ("simulation.plant=emt", ['"switched" or']),
        ("simulation.seed=1.5", ["a whole number"]),
        ("setpoints=[{time_s=1, voltage_v=[100, 100]}]", ["2 voltages for 8 inverters"]),
        ("setpoints=[{voltage_v=100}]", ["setpoints[1] lacks time_s"]),
        ("setpoints=[{time_s=1}]", ["one of voltage_v and voltage_pu"]),
        ("load_steps=[{time_s=1, bus=1}]", ["needs active_power_w"]),
        (
            "load_steps=[{time_s=1,bus=1,active_power_w=1}, {time_s=1,bus=1,active_power_w=2}]",
            ["another step at 1 s"],
        ),
        ("node.1.inverter.switching_hz=49.123e3", ["no common step"]),
        ("node.1.inverter.power_share=1", ["bus 2 has no power_share"]),
    ],
)
def test_a_bad_setting(refused, setting, words):
    refused("paper8", "paper8", *words, settings=[setting])


def test_a_setting_without_a_value(refused):
    refused("paper8", "KEY=VALUE", settings=["load.lag_s"])


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("gone.toml", None, "No such file"),
        ("gone.json", None, "no such file"),
        ("paper9", None, "no such case"),
        ("cut.json", '{"_module": "pandapower.auxiliary", ', "JSON"),
        ("case.toml", "format_version = 1\n[network\n", "line 2"),
        ("case.toml", "[network]\nsource = 'paper8'\n", "format_version = 2"),
        ("case.toml", "format_version = 3\n", "newer tubegrid"),
        ("case.toml", "format_version = 1\n", "names no network"),
    ],
)
def test_a_bad_file(refused, tmp_path, name, content, words):
    if content:
        (tmp_path / name).write_text(content)
    refused(tmp_path / name, name, words)


def test_a_power_flow_without_solution(refused, tmp_path):
    net = village()
    net.load["p_mw"] *= 10
    pp.to_json(net, str(tmp_path / "heavy.json"))
    settings = [f"network.inverter_buses=[{net.ext_grid.bus[0]}]"]
    refused(tmp_path / "heavy.json", "heavy.json", "power flow", "bus ", settings=settings)


def test_the_api_raises_what_the_command_prints():
    with pytest.raises(tubegrid.InputError, match="pandapower net"):
        tubegrid.run(42)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_case_file_as_windows_saves_it(tmp_path, encoding):
    text = "# Süd\n" + BUILT_IN["paper8"].read_text("utf-8")
    (tmp_path / "CASE.TOML").write_text(text, encoding, errors="replace", newline="\r\n")
    assert read_case(tmp_path / "CASE.TOML").document == read_case("paper8").document


def test_a_setting_for_all_nodes_replaces_the_files_own_and_yields_to_one_for_a_node():
    settings = {"node.3.inverter.capacitance_f": 3e-4, "inverter.capacitance_f": 1e-4}
    nodes = read_case("paper8", settings).nodes
    assert [nodes[bus].inverter.capacitance_f for bus in "13"] == [1e-4, 3e-4]


def test_the_manual_lists_every_key():
    pages = "".join(
        page.read_text("utf-8") for page in (Path(__file__).parents[2] / "docs").glob("*.md")
    )
    for name, section in (SECTIONS | LISTS).items():
        for field in dataclasses.fields(section):
            assert re.search(rf"`({name}\.)?{field.name}`", pages), f"{name}.{field.name}"
