"""`tubegrid compare` and `tubegrid paper`"""

import pandapower as pp
import pytest
from network_helpers import village
from run_helpers import command, signals, summary

FULL_LOAD = "load_steps=[{time_s=0.01, bus=1, active_power_w=1100, reactive_power_var=900}]"
QUIET = "record.report=false", "record.zoom_cycles=0"


def peak_v(folder):
    return max(node["peak_error_v"] for node in summary(folder)["nodes"])


def test_both_laws_get_the_same_loads_and_droop_rests_at_the_tubes_edge(tmp_path, capsys):
    settings = [FULL_LOAD, "controller.nominal_mode=networked"]
    assert command("compare", "paper2", "--stop", 0.3, "--out", tmp_path, settings=settings) == 0
    tube, droop = signals(tmp_path / "tube"), signals(tmp_path / "droop")
    assert tube.filter(like="load").equals(droop.filter(like="load"))
    assert tube["bus_2_load_w"].nunique() > 2
    assert droop["bus_1_error_v"].iloc[-1] == pytest.approx(2**0.5, abs=0.03)
    # The tube law answers the load's extra current with K alone.
    extra_a = abs(500 + 400j) / (1.5 * 110)
    assert tube["bus_1_error_v"].iloc[-1] == pytest.approx(extra_a / 5.516, abs=0.02)
    out, page = capsys.readouterr().out, (tmp_path / "report.html").read_text("utf-8")
    for text in (out, page):
        assert f"The tube law held ({peak_v(tmp_path / 'tube'):.4g} V" in text
        assert f"droop left its tube ({peak_v(tmp_path / 'droop'):.4g} V" in text
        assert "no margin by construction" in text and "runs in the local one" in text
    assert page.count("<svg") == 4
    assert (tmp_path / "droop" / "report.html").is_file()


def test_pi_loops_without_droop_beat_the_tube_law(tmp_path, capsys):
    settings = [FULL_LOAD, "controller.droop_deviation_v=0", *QUIET]
    assert command("compare", "paper2", "--stop", 0.1, "--out", tmp_path, settings=settings) == 0
    assert peak_v(tmp_path / "droop") < peak_v(tmp_path / "tube")
    out = capsys.readouterr().out
    assert "droop held" in out and "by construction" not in out


def test_the_status_is_the_tube_laws_and_a_lack_of_signals_is_said(tmp_path):
    settings = [FULL_LOAD, "controller.gain_k_siemens=1", "record.signals=setpoint_v"]
    assert command("compare", "paper2", "--stop", 0.03, "--out", tmp_path, settings=settings) == 1
    assert "did not record" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("compare paper2 --controller droop", "runs both laws"),
        ("compare paper2 --set node.2.controller.law=droop", "runs both laws"),
        ("paper --set record.buses=1", "depend on this"),
        ("paper --plant perfect", "simulation.plant"),
    ],
)
def test_refusals(arguments, words, tmp_path, capsys):
    assert command(*arguments.split(), "--out", tmp_path) == 2
    assert words in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_file_in_the_way_of_the_second_run_stops_the_first(tmp_path):
    (mine := tmp_path / "droop" / "signals.csv").parent.mkdir()
    mine.write_text("mine")
    assert command("compare", "paper2", "--out", tmp_path) == 2
    assert mine.read_text() == "mine" and not (tmp_path / "tube" / "summary.json").exists()


def test_names_stay_text(tmp_path):
    net = village()
    net.bus.loc[30, "name"] = "<script>x</script>"
    pp.to_json(net, str(path := tmp_path / "a<b>.json"))
    assert command("compare", path, "--stop", 0.01, "--out", tmp_path / "out") == 0
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "&lt;script&gt;" in page and "a&lt;b&gt;" in page and "<script" not in page


def test_a_promise_that_fails_is_said(tmp_path, capsys):
    settings = ["inverter.switching_hz=2e3", "inverter.dc_voltage_v=2000"]
    assert command("paper", "--stop", 0.1, "--out", tmp_path, settings=settings) == 1
    assert "no   Eight nodes keep their tubes: diverged" in capsys.readouterr().out
    assert 'class="verdict bad"' in (tmp_path / "report.html").read_text("utf-8")
