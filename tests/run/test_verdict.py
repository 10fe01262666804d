"""Whole runs: which parts are judged, which fail, and how that is told."""

import csv
import math

import lxml.html
import numpy as np
import pandapower as pp
import pytest
from run_helpers import command, summary

import tubegrid
from cosim.case import Case, read_case
from cosim.master import c_master
from cosim.master.monitor import Monitor
from cosim.master.row_buffer import RowBuffer
from cosim.master.signal_table import SignalTable, started
from cosim.master.signals import Signals
from cosim.study.study import prepare
from cosim.system.ports import (
    NOMINAL,
    VOLTAGES,
    controller_port,
    inverter_port,
    probed_ports,
    watched_ports,
)
from cosim.system.wiring import wire
from plant_models.network.phasors import PHASE_AXES
from tubegrid import InputError

QUIET = {"record.report": False, "record.zoom_cycles": 0}
STEADY = {"load.steps": "none", "simulation.stop_s": 0.12}
IDEALISED, REAL = {"inverter.hardware": "idealised"}, {"inverter.hardware": "usual"}
ALL_KEYS = {
    "limits.peak_current_pu": 1.3,
    "limits.rms_current_pu": 1,
    "limits.envelope": "itic",
    "limits.thd_pu": 0.08,
    "limits.frequency_band_hz": 1,
}


def feeder(km=0.3):
    """An inverter with a load at bus 0, and a second load at the end of a cable."""
    net = pp.create_empty_network()
    for _ in range(2):
        pp.create_load(net, pp.create_bus(net, 0.4), p_mw=0.02)
    pp.create_line(net, 0, 1, km, "NAYY 4x50 SE")
    return net


def run(settings, out=None, km=0.3, **more):
    settings = {"network.inverter_buses": [0], **IDEALISED, **STEADY, **QUIET, **settings}
    return tubegrid.run(feeder(km), settings=settings, out=out, **more)


def step(time_s, bus, watts):
    return {"load_steps": [{"time_s": time_s, "bus": bus, "active_power_w": watts}]}


@pytest.mark.parametrize(
    "hardware",
    [
        {},
        {"inverter.dead_time_s": 2e-6, "inverter.inductance_error_pu": -0.2},
        {"inverter.modulation": "sine", "simulation.substeps": 2},
        {"inverter.dc_resistance_ohm": 0.5, "inverter.dc_capacitance_f": 2e-3},
        REAL,
        REAL | {"inverter.levels": 3},
    ],
)
def test_the_peak_current_is_that_of_a_recording_of_every_step(hardware, tmp_path):
    given = {"simulation.stop_s": 0.03, "record.windows_s": [[0, 0.03]], **step(0.01, 0, 28e3)}
    result = run(given | hardware, tmp_path)
    (node,), currents = result.nodes, result.signals("*_current_*", table="window_1").abs()
    rated_a = node.rating_va / (1.5 * node.rated_v)
    assert node.peak_current_pu * rated_a == pytest.approx(currents.max().max(), rel=1e-6)
    assert node.peak_current_pu * rated_a > 1.001 * node.peak_current_a

    limit_pu = 0.995 * node.peak_current_pu
    first = run(given | hardware | {"limits.peak_current_pu": limit_pu}).first_violation
    over_s = currents.index[currents.max(axis=1) > limit_pu * rated_a][0]
    assert first.criterion == "peak_current"
    assert -1e-9 <= first.time_s - over_s < result.step_s


@pytest.mark.parametrize("plant", ["switched", "averaged", "ideal"])
def test_an_inverter_that_is_too_small_is_caught_by_its_rating(plant):
    given = {"simulation.plant": plant, "load.deviation_pu": 0.7, **step(0.02, 0, 33e3)}
    unasked = run(given)
    result = run(given | {"limits.thermal_window_s": 0.04})
    assert (unasked.verdict, unasked.failed) == ("held", ())
    assert (result.verdict, result.failed) == ("violated", ("ratings",))
    assert result.headline.startswith("Violated: the ratings failed; bus 0 passed its RMS current")
    (node,), rms = result.nodes, result.criterion("rms_current")
    assert rms.margin == pytest.approx(1 - node.rms_current_pu)
    assert rms.value > node.active_power_w / node.rating_va > 1.2

    net = feeder()
    net.load.loc[0, "p_mw"] = 0.033
    pp.create_ext_grid(net, 0)
    pp.runpp(net, numba=False)
    assert node.active_power_w == pytest.approx(1e6 * net.res_ext_grid.p_mw[0], rel=5e-3)
    assert node.reactive_power_var == pytest.approx(1e6 * net.res_ext_grid.q_mvar[0], abs=100)
    assert node.load_share_pu == 1


def test_shares_add_up_and_need_a_change():
    given = {"network.inverter_buses": [0, 1], "simulation.plant": "averaged"}
    assert [x.load_share_pu for x in run(given).nodes] == [None, None]
    near, far = run(given | step(0.01, 0, 28e3)).nodes
    assert near.load_share_pu + far.load_share_pu == pytest.approx(1)
    assert near.load_share_pu == pytest.approx((near.active_power_w - 20e3) / 8e3, abs=0.01)


@pytest.mark.parametrize("plant", ["switched", "ideal"])
def test_a_far_load_fails_the_supply_after_its_time(plant):
    """The cable drops a steady 2.5 %."""
    given = {"simulation.plant": plant, "limits.envelope": [[0.05, 0.98], [0.01, 1.1]]}
    result = run(given | {"record.interval_s": 0.12})
    assert result.failed == ("supply",)
    assert result.first_violation == tubegrid.Event(1, 0.05, False, True, "envelope")
    near, far = result.loads
    assert far.longest_s == (0.12, 0) and near.longest_s == (0, 0)
    assert far.envelope_margin_pu == pytest.approx(far.v_min_pu - 0.98, abs=1e-3)
    assert near.envelope_margin_pu > 0.01 and near.envelope_violation_s is None
    assert run(given | {"simulation.stop_s": 0.05}).held


def test_real_hardware_judges_all_and_the_envelope_replaces_the_default_band():
    given = {"simulation.plant": "averaged", "limits.rms_current_pu": 2}
    assert run(given, km=1.3).first_violation.criterion == "band"
    given |= REAL
    result = run(given, km=1.3)
    assert result.held and 0.8 < result.loads[1].v_min_pu < 0.9
    assert {x.part for x in result.criteria if x.judged} == {"tube", "ratings", "supply"}
    assert run(given | {"network.voltage_band_pu": 0.1}, km=1.3).failed == ("supply",)


def test_real_hardware_that_is_too_small_fails_its_rating_unasked():
    result = run(REAL | {"inverter.rating_va": 38e3, "load.deviation_pu": 0.05})
    assert result.failed == ("ratings",)
    assert result.criterion("rms_current").value == pytest.approx(40.5 / 38, rel=0.03)


def test_behind_a_transformer_the_supply_is_that_of_the_users_bus(tmp_path):
    net = pp.create_empty_network()
    pp.create_load(net, pp.create_bus(net, 20), p_mw=0.3, q_mvar=0.1)
    change = {"time_s": 0.02, "bus": 0, "reactive_power_var": 0.15e6}
    given = STEADY | QUIET | {"simulation.plant": "averaged", "load_steps": [change]}
    result = tubegrid.run(net, settings=given, out=tmp_path)
    (node,), (load,), rows = result.nodes, result.loads, result.signals()
    assert node.rated_v < 1e3 and load.rated_v == pytest.approx(20e3 * math.sqrt(2 / 3))
    assert load.v_min_pu * load.rated_v == pytest.approx(rows.bus_0_load_voltage_min_v.min())
    # The capacitor's voltage is the load's, and the drop in a transformer of 0.06 pu.
    load_pu, power_pu = (
        rows.bus_0_load_voltage_v.iloc[-1] / load.rated_v,
        (300e3 + 150e3j) / node.rating_va,
    )
    drop_pu = complex(0.01, math.sqrt(0.06**2 - 0.01**2)) * power_pu.conjugate() / load_pu
    bridge_pu = rows.bus_0_voltage_v.iloc[-1] / (400 * math.sqrt(2 / 3))
    assert bridge_pu == pytest.approx(abs(load_pu + drop_pu), rel=5e-4)
    assert result.plot("load_voltages").axes[0].get_ylabel() == "% of rated"


def test_a_violation_in_an_event_is_flagged():
    event = {"time_s": 0.02, "kind": "load_connection", "bus": 1, "active_power_w": 12e3}
    given = {"events": [event | {"duration_s": 0.05}], "limits.envelope": [[0.02, 0.97]]}
    found = run(given | {"simulation.plant": "averaged"}).criterion("envelope")
    assert 0.04 < found.first_violation.time_s < 0.045
    assert not found.first_violation.within_assumptions
    assert found.first_violation_within_assumptions is None


def test_thd_agrees_with_the_spectrum_of_a_fine_recording(tmp_path):
    given = {"inverter.dead_time_s": 3e-6, "controller.dead_time_compensation": False}
    given |= {"inverter.switching_hz": 10e3, "record.windows_s": [[0.1, 0.12]]}
    result = run(given | {"limits.thd_pu": 1e-4}, tmp_path)
    phases = result.signals("bus_0_voltage_?_v", table="window_1").to_numpy()[1:]
    lines = abs(np.fft.rfft(phases, axis=0))
    expected = max(np.linalg.norm(lines[2:51], axis=0) / lines[1])
    assert result.loads[0].thd_pu == pytest.approx(expected, rel=0.03)
    assert result.criterion("thd").first_violation.time_s == 0.12 and "supply" in result.failed


def test_a_load_step_in_the_last_cycle_is_no_thd():
    result = run({"simulation.plant": "averaged", "limits.thd_pu": 0.08, **step(0.11, 0, 30e3)})
    assert result.nodes[0].thd_pu > 1e-3 > 100 * result.loads[0].thd_pu


def test_a_fast_clock_shows_in_the_frequency(tmp_path):
    given = {"inverter.clock_drift_ppm": 5000, "limits.frequency_band_hz": 0.2}
    result = run(given | {"simulation.plant": "averaged"}, tmp_path)
    assert result.first_violation.criterion == "frequency"
    assert result.nodes[0].frequency_max_hz == pytest.approx(50.25, abs=1e-3)
    assert result.criterion("frequency").margin == pytest.approx(-0.05, abs=1e-3)
    assert np.allclose(result.signals("bus_0_frequency_hz"), 50.25, atol=1e-3)


def test_a_turning_z_gives_the_frequency_and_the_frame_of_the_signals(monkeypatch):
    """The monitor is shown a node whose z runs 0.4 Hz fast, with an error of 2 + 1j V on it."""
    study = prepare(read_case("paper2", {"simulation.plant": "averaged"}))
    system, node, chunks = wire(study), study.nodes[0], []
    monkeypatch.setattr(Case, "real_hardware", True)
    with started(system) as instances:
        table = SignalTable(system, instances, watched_ports(study), probed_ports(study))
        monitor, master = Monitor(study, table), table.master
        table.read_outputs()
        ports = [controller_port(node, x) for x in NOMINAL]
        ports += [inverter_port(node, x) for x in VOLTAGES]
        for steps in range(3001):
            master.steps = steps
            time_s = master.steps * master.step
            axis = np.exp(2j * np.pi * 0.4 * time_s)
            v = (112 + 1j) * axis * np.exp(1j * (2 * np.pi * 50 * time_s + node.angle_rad))
            values = 110 * axis.real, 110 * axis.imag, *(v / PHASE_AXES).real
            for port, x in zip(ports, values, strict=True):
                master.signals[table.signal[port]] = x
            c_master.library().master_observe(master)
        RowBuffer(table, monitor, Signals(study, table.signal), chunks.append).flush()
    row = {name: x[0] for (bus, name), x in chunks[0].columns.items() if bus == node.bus}
    assert row["frequency_hz"] == pytest.approx(50.4)
    found = [row[x] for x in ("voltage_d_v", "voltage_q_v", "error_d_v", "error_q_v")]
    assert found == pytest.approx([112, 1, 2, 1])


def test_every_master_finds_the_same_bits():
    given = ALL_KEYS | {"simulation.stop_s": 0.06, "inverter.switching_hz": 10e3}
    first, *others = (
        run(given | step(0.01, 1, 28e3), master=x) for x in ("native", "threaded", "fmpy")
    )
    assert first.loads[0].thd_pu and math.isfinite(first.nodes[0].active_power_w)
    for other in others:
        for name in ("nodes", "loads", "criteria", "excursions"):
            assert getattr(other, name) == getattr(first, name)


def test_the_files_and_the_terminal_say_which_parts_failed(tmp_path, capsys):
    settings = ["simulation.stop_s=0.1", "limits.rms_current_pu=0.5", "record.zoom_cycles=0"]
    settings += ["limits.envelope=[[0.05, 0.95]]", "limits.frequency_band_hz=1"]
    settings += ["setpoints=[{time_s = 0, voltage_v = 100}]"]
    assert command("run", "paper2", "--out", tmp_path, settings=settings) == 1
    said, found, result = capsys.readouterr().out, summary(tmp_path), tubegrid.load(tmp_path)
    assert found["failed"] == ["ratings", "supply"] and found["nodes"][0]["rated_v"] == 110
    assert "the ratings and the supply failed" in result.headline and result.headline in said
    assert "% of rated voltage" in said and "Supply of the loads" in said
    page = lxml.html.fromstring((tmp_path / "report.html").read_text("utf-8"))
    bad = page.xpath("//section[h2='Verdict']//tr[@class='bad']/td[1]/text()")
    assert bad == ["ratings", "supply"]
    assert len(page.xpath("//section[h2='Supply']//svg")) == 2
    drawn = [line.get_xydata() for line in result.plot("envelope").axes[0].lines]
    for time_s, level in (x for x in result.excursions if x[0] > 1e-4):
        assert any(np.isclose(xy, [time_s, 100 * level]).all(axis=1).any() for xy in drawn)


def test_a_sweep_says_which_part_failed(tmp_path):
    vary = "--vary", "limits.rms_current_pu=0.5,5", "--out", tmp_path
    assert command("sweep", "paper2", *vary, settings=["simulation.stop_s=0.02"]) == 1
    with (tmp_path / "sweep.csv").open() as file:
        low, high = csv.DictReader(file)
    assert (low["failed"], high["failed"]) == ("ratings", "")
    margins = [float(x["margin_rms_current_pu"]) for x in (low, high)]
    assert margins[1] - margins[0] == pytest.approx(4.5)


@pytest.mark.parametrize("points", ["cbema", [], [0.5, 1.1], [[0.5, 1]], [[-1, 1.1]], [[1, 110]]])
def test_a_bad_envelope_is_refused(points):
    with pytest.raises(InputError, match=r"limits\.envelope is .* \[seconds, level in pu\]"):
        tubegrid.run("paper2", settings={"limits.envelope": points})
