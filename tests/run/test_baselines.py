"""The droop baselines, against a published result and closed forms."""

import math
import runpy
from pathlib import Path

import pytest
from network_helpers import village
from run_helpers import command, signals, summary

import tubegrid

GRIDKIT = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "gridkit_microgrid.py"))
QUIET = {"record.report": False, "record.zoom_cycles": 0}


@pytest.mark.parametrize("plant", ["averaged", "switched"])
def test_gridkits_microgrid_has_its_published_powers_and_frequency(plant, tmp_path):
    settings = GRIDKIT["SETTINGS"] | QUIET | {"simulation.plant": plant}
    result = tubegrid.run(GRIDKIT["microgrid"](), settings=settings, out=tmp_path)
    for node, published in zip(result.nodes, GRIDKIT["PUBLISHED_VA"], strict=True):
        assert node.active_power_w == pytest.approx(published.real, rel=0.005)
        assert node.reactive_power_var == pytest.approx(published.imag, rel=0.005)
    rad_per_s = math.tau * result.signals("bus_*_frequency_hz").iloc[-1]
    assert list(rad_per_s) == pytest.approx([GRIDKIT["PUBLISHED_RAD_PER_S"]] * 4, abs=0.01)


def test_pf_droop_shares_a_step_by_rating_at_the_frequency_of_its_slope(tmp_path):
    settings = QUIET | {
        "controller.law": "pf_droop",
        "load.steps": "none",
        "simulation.stop_s": 0.8,
        "events": [{"time_s": 0.3, "kind": "load_connection", "bus": 30, "active_power_w": 8e3}],
        "node.30.inverter.rating_va": 90e3,
        "node.40.inverter.rating_va": 45e3,
        "inverter.voltage_gain_error_pu": 0,
        "inverter.current_gain_error_pu": 0,
    }
    result = tubegrid.run(village(), settings=settings, out=tmp_path)
    assert [x.load_share_pu for x in result.nodes] == pytest.approx([2 / 3, 1 / 3], abs=0.02)
    frequency_hz = result.signals("bus_30_frequency_hz").iloc[:, 0]
    fall_hz = frequency_hz[0.2:0.29].mean() - frequency_hz[0.7:].mean()
    assert fall_hz == pytest.approx(0.01 * 50 * 8e3 / 135e3, rel=0.05)


def test_the_search_beats_the_textbook_on_the_switched_plant():
    settings = {"controller.law": "droop", "simulation.stop_s": 0.2, "load.step_interval_s": 0.02}
    searched, textbook = (
        tubegrid.run(village(), settings=settings | {"controller.pi_tuning": x})
        for x in ("optimised", "textbook")
    )
    assert searched.held
    assert searched.worst_node.peak_error_v < 0.7 * textbook.worst_node.peak_error_v


def test_on_real_hardware_compare_runs_three_laws_on_the_same_loads(tmp_path, capsys):
    case = tmp_path / "case.toml"
    case.write_text('format_version = 2\n[network]\nsource = "paper2"\n')
    settings = ["load.step_interval_s=0.02", "record.zoom_cycles=0", "record.signals=load_w"]
    assert command("compare", case, "--stop", 0.1, "--out", tmp_path, settings=settings) == 0
    laws = "tube", "droop", "pf_droop"
    tube, *others = (signals(tmp_path / x) for x in laws)
    assert all(x.equals(tube) for x in others) and tube["bus_1_load_w"].nunique() > 2
    peaks_v = {max(n["peak_error_v"] for n in summary(tmp_path / x)["nodes"]) for x in laws}
    assert len(peaks_v) == 3
    for text in (capsys.readouterr().out, (tmp_path / "report.html").read_text("utf-8")):
        assert "P-f droop held" in text and "lowest load voltage" in text
        assert "same search" in text and "by construction" not in text
