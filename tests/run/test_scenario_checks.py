"""Cases in which a verdict or a scenario could mislead."""

import pandapower as pp
import pytest
from analysis_helpers import IDEALISED
from run_helpers import signals

import tubegrid
from cosim.case import read_case
from cosim.checks.assumptions import assumptions, warnings
from cosim.study import prepare

QUICK = {"load.steps": "none", "simulation.stop_s": 0.03}
TABLE_ONLY = {"record.report": False, "record.zoom_cycles": 0}


def chain(loads_kw, km=0.1):
    net = pp.create_empty_network()
    buses = pp.create_buses(net, len(loads_kw), 0.4)
    pp.create_lines(net, buses[:-1], buses[1:], km, "NAYY 4x50 SE")
    for bus, kw in zip(buses, loads_kw, strict=True):
        if kw:
            pp.create_load(net, bus, kw / 1e3, kw / 4e3)
    return net


def told(case, settings):
    study = prepare(read_case(case, settings))
    return " ".join([*assumptions(study), *warnings(study)])


@pytest.mark.parametrize(
    "setting",
    [
        IDEALISED | {"node.0.inverter.inductance_h": 2e-5},
        IDEALISED | {"node.1.inverter.carrier_phase_deg": 180},
        IDEALISED,
        {"node.1.inverter.carrier_phase_deg": 180},
        {},
    ],
)
def test_ripple_that_comes_over_a_cable_is_in_the_peak(setting):
    settings = QUICK | {"inverter.switching_hz": 20e3} | setting
    net = chain([20, 2], km=0.008)
    found, fine = (
        tubegrid.run(net, settings=settings | {"simulation.substeps": n}) for n in (1, 64)
    )
    assert found.verdict == fine.verdict
    for a, b in zip(found.nodes, fine.nodes, strict=True):
        assert a.peak_error_v == pytest.approx(b.peak_error_v, abs=0.01 * b.tube_radius_v)


def test_an_unbalanced_load_starts_without_a_spike(tmp_path):
    net = chain([20, 0, 20])
    pp.create_asymmetric_load(net, 2, p_a_mw=0.02)
    settings = QUICK | TABLE_ONLY | {"network.inverter_buses": [0], "simulation.stop_s": 0.08}
    (bus,) = tubegrid.run(net, settings=settings, out=tmp_path).monitored_buses
    steady = signals(tmp_path)["bus_2_voltage_min_v"].loc[0.06:]
    assert steady.max() - steady.min() > 3
    assert bus.v_min_v == pytest.approx(steady.min(), abs=0.1)


def test_a_load_that_an_event_connects_is_watched():
    event = {"time_s": 0.005, "kind": "load_connection", "bus": 2, "active_power_w": 45e3}
    net, settings = chain([200, 0, 0], 0.5), QUICK | {"events": [event]}
    result = tubegrid.run(net, settings=IDEALISED | settings)
    assert (result.first_violation.bus, result.first_violation.has_inverter) == (2, False)

    # The envelope of real hardware bears a short sag.
    result = tubegrid.run(net, settings=settings | {"simulation.stop_s": 0.1})
    assert (result.first_violation.bus, result.first_violation.has_inverter) == (2, False)
    assert result.first_violation.criterion == "envelope"


@pytest.mark.parametrize(
    "columns",
    [
        {"load_3_kw": 10},
        {"load_2_kw": 20, "load_3_kw": 10},
        {"generation_2_kvar": 4},
        {"load_2_kvar": 5},
        {"load_0_kw": -10},
    ],
)
def test_a_profile_that_restates_the_network_changes_nothing(tmp_path, columns):
    net = chain([-10, 0, 20])
    pp.create_load(net, pp.create_bus(net, 0.4), 0.01)
    pp.create_switch(net, 2, 3, "b")
    pp.create_sgen(net, 2, 0, 0.004)
    file = tmp_path / "same.csv"
    file.write_text(f"time_s,{','.join(columns)}\n0,{','.join(map(str, columns.values()))}\n")
    study = prepare(read_case(net, {"profile.file": str(file)}))
    ((bus, [(_, power_va)]),) = study.load_steps.items()
    assert power_va == pytest.approx(study.placement.demands[bus].power_va)


def test_an_inverter_without_load_gets_a_neighbours_size():
    study = prepare(read_case(chain([20, 0, 8]), {"network.inverter_buses": [0, 1, 2]}))
    assert study.nodes[1].nameplate.rating_va == study.nodes[2].nameplate.rating_va


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"setpoints": [{"time_s": 0.1, "voltage_pu": {"0": 1.05}}]}, "times its rating"),
        ({"inverter.current_limit_a": 5}, "below the steady current at buses 0, 2"),
        ({"events": [{"time_s": 5, "kind": "line_trip", "line": 0}]}, "before events[1]"),
        (
            {"load_steps": [{"time_s": 900, "bus": 2, "active_power_w": 1}]},
            "last load step of bus 2",
        ),
        ({"network.inverter_buses": [0], "load.lag_s": 0}, "no capacitor"),
        ({"controller.nominal_mode": "networked", "controller.gain_kd_siemens": 1}, "too stiff"),
        ({"controller.droop_deviation_v": 1}, "has no effect"),
        ({"load.steps": "none", "node.2.load.steps": "random"}, "1 of 2 loads step"),
        ({"simulation.stop_s": 0.04}, "before the first random step"),
    ],
)
def test_what_would_surprise_is_said(settings, words):
    net = chain([20, 0, 20])
    assert words in told(net, settings)
    assert words not in told(net, {})


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"setpoints": [{"time_s": 1, "voltage_v": v} for v in (100, 101)]}, "both set bus 1"),
        (
            {"events": [{"time_s": 0, "duration_s": 1e-6, "kind": "line_trip", "line": 0}]},
            "shorter",
        ),
        ({"profile.file": "a\0b"}, "profile.file"),
    ],
)
def test_what_cannot_be_done_is_refused(settings, words):
    with pytest.raises(tubegrid.InputError, match=words):
        prepare(read_case("paper2", settings))


def test_a_built_in_case_finds_files_in_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.csv").write_text("time_s,load_1_w\n0,700\n")
    study = prepare(read_case("paper2", {"profile.file": "p.csv"}))
    assert study.load_steps == {0: [(0, pytest.approx(700 + 500j))]}


def test_an_empty_cell_that_gets_a_default_is_named():
    net = chain([20, 0, 20])
    net.load.loc[1, "scaling"] = None
    assert "Took scaling as 1, since the cell is empty: load 1" in told(net, {})


def test_a_long_uniform_feeder_needs_no_finer_step():
    """Its nodes are alike, so no ripple crosses a cable. Its matrix is hard on pivoting."""
    assert prepare(read_case("pandapower:kb_extrem_vorstadtnetz_1", IDEALISED)).step_s == 1e-5
