"""What is recorded, in which formats, and how it loads back."""

import json
import shutil
import sys
import tracemalloc
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
from outside_tools import module

import tubegrid
from cosim.case import read_case
from cosim.results.formats import WRITERS, Header, TableFile
from cosim.results.simulator import Chunk, Findings, Simulator
from cosim.run import simulation
from cosim.study import prepare
from tubegrid import InputError, ToolError

BARE = {"record.report": False, "record.zoom_cycles": 0, "simulation.stop_s": 0.01}


def run(folder, settings, **options):
    return tubegrid.run("paper2", settings=BARE | settings, out=folder, **options)


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """Long enough for several checkpoints, with load steps on both sides of each."""
    settings = {
        "simulation.stop_s": 1.5,
        "load.step_interval_s": 0.01,
        "load.lag_s": 1e-4,
        "record.zoom_cycles": 1,
        "record.windows_s": [[1.4, 1.43], [0.0, 0.001], [1.499, 7]],
    }
    return run(tmp_path_factory.mktemp("recorded"), settings)


def test_the_zoom_holds_the_peak_that_the_run_found(recorded):
    worst, zoom = recorded.worst_node, recorded.signals(table="zoom")
    error = np.hypot(*(zoom[f"bus_{worst.bus}_error_{axis}_v"] for axis in "dq"))
    assert error.max() == pytest.approx(worst.peak_error_v, rel=1e-5)
    assert error.idxmax() == pytest.approx(worst.peak_time_s, abs=1e-9)
    assert np.diff(zoom.index) == pytest.approx(recorded.step_s / 8)
    assert zoom.index[-1] - zoom.index[0] == pytest.approx(0.02)


@pytest.mark.parametrize(("number", "span"), [(1, (1.4, 1.43)), (2, (0, 0.001)), (3, (1.499, 1.5))])
def test_a_window_repeats_the_recorded_rows(recorded, number, span):
    window = recorded.signals(table=f"window_{number}")
    assert (window.index[0], window.index[-1]) == span
    rows = recorded.signals("bus_*_error_?_v").loc[span[0] : span[1]]
    assert window.loc[rows.index, rows.columns].to_numpy() == pytest.approx(rows, abs=1e-6)


@pytest.mark.parametrize("phase_deg", [0, 90])
def test_the_ripple_is_that_of_a_plant_with_finer_steps(tmp_path, phase_deg):
    settings = {"record.windows_s": [[0.004, 0.008]], "inverter.carrier_phase_deg": phase_deg}
    coarse = run(tmp_path / "coarse", settings)
    window = coarse.signals("bus_1_*", table="window_1")
    finer = {"simulation.substeps": 8 * round(1e-5 / coarse.step_s)}
    fine = run(tmp_path / "fine", settings | finer).signals("bus_1_*", table="window_1")[::8]
    # The voltage's ripple is judged in the error, since seven digits of 110 V do not resolve it.
    for column in ("bus_1_current_a_a", "bus_1_current_c_a", "bus_1_error_d_v", "bus_1_error_q_v"):
        ours, theirs = (
            x - np.interp(x.index, x.index[::8], x.iloc[::8])
            for x in (window[column], fine[column])
        )
        assert np.std(ours.to_numpy() - theirs.to_numpy()) < 0.01 * np.std(theirs)


def test_dead_time_moves_the_edges_as_in_a_plant_with_finer_steps(tmp_path):
    settings = {"record.windows_s": [[0.001, 0.01]], "inverter.dead_time_s": 0.5e-6}
    window, fine = (
        run(tmp_path / str(k), settings | {"simulation.substeps": k}).signals(table="window_1")[::k]
        for k in (1, 8)
    )
    ours, theirs = (
        (x - np.interp(x.index, x.index[::8], x.iloc[::8])).to_numpy()
        for x in (window["bus_1_current_a_a"], fine["bus_1_current_a_a"])
    )
    assert np.std(ours - theirs) < 0.05 * np.std(theirs)


def test_a_tripped_inverter_shows_no_ripple(tmp_path):
    trip = [{"time_s": 0.005, "kind": "inverter_trip", "bus": 1}]
    result = run(tmp_path, {"record.windows_s": [[0.004, 0.006]], "events": trip})
    current = result.signals(table="window_1")["bus_1_current_a_a"]
    assert np.ptp(current.loc[0.0049:0.005]) > 0.2
    assert abs(current.loc[0.00505:]).max() < 1e-4


def test_a_slow_master_and_the_averaged_plant_have_windows_too(tmp_path):
    settings = {"record.windows_s": [[0.008, 0.01]], "simulation.plant": "averaged"}
    native, slow = (
        run(tmp_path / x, settings, master=x).signals(table="window_1") for x in ("native", "fmpy")
    )
    assert len(native) == 201
    pd.testing.assert_frame_equal(native, slow)


def test_the_user_picks_signals_buses_and_rate(tmp_path):
    settings = {"record.signals": ["voltage_?_v", "load_w"], "record.buses": 2}
    table = run(tmp_path, settings | {"record.interval_s": 5e-5}).signals()
    assert list(table) == ["bus_2_voltage_d_v", "bus_2_voltage_q_v", "bus_2_load_w"]
    assert table.index.to_numpy() == pytest.approx(np.arange(201) * 5e-5)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("signals", "volts", "Choose from voltage_v"),
        ("buses", [9], "names bus 9"),
        ("formats", ["xlsx"], "comtrade"),
        ("windows_s", [0.1, 0.2], r"\[start, stop\]"),
        ("windows_s", [[0.2, 0.1]], r"\[start, stop\]"),
        ("windows_s", [[5, 6]], "simulate longer"),
    ],
)
def test_bad_wishes_are_refused_and_leave_nothing(tmp_path, key, value, words):
    with pytest.raises(InputError, match=words):
        run(tmp_path, {f"record.{key}": value})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("revision", "stop_s"), [(1999, 0.01), (1999, 0.01025), (2013, 0.01)])
def test_the_comtrade_package_reads_our_files(tmp_path, revision, stop_s):
    comtrade = module("comtrade")
    settings = {
        "record.formats": ["csv", "comtrade"],
        "record.comtrade_revision": revision,
        "record.windows_s": [[0.002, 0.004]],
        "simulation.stop_s": stop_s,
        "load.step_interval_s": 0.002,
    }
    result = run(tmp_path, settings)
    for name in ("signals", "window_1"):
        exact = result.signals(table=name)
        record = comtrade.load(str(tmp_path / f"{name}.cfg"), use_double_precision=True)
        assert (record.rev_year, record.frequency) == (str(revision), 50)
        assert record.analog_channel_ids == list(exact)
        assert record.cfg.analog_channels[0].uu == "V"
        assert record.start_timestamp.microsecond == round(1e6 * exact.index[0])
        assert np.array(record.time) == pytest.approx(exact.index - exact.index[0], abs=1e-12)
        half_step = np.ptp(exact.to_numpy(), axis=0) / 65534 / 2 * (revision == 1999)
        allowed = half_step + 6e-7 * abs(exact.to_numpy())  # The CSV has seven digits.
        ours = pd.concat(TableFile(tmp_path, [f"{name}.cfg"]).chunks(list(exact)))
        for values in (np.array(record.analog).T, ours.to_numpy()):
            assert (abs(values - exact.to_numpy()) <= allowed).all()
        assert ours.index.to_numpy() == pytest.approx(exact.index, abs=1e-12)


@pytest.mark.parametrize("kind", WRITERS)
def test_a_format_takes_many_chunks_and_values_that_are_not_finite(tmp_path, monkeypatch, kind):
    if kind == "parquet":
        module("pyarrow")
    monkeypatch.setattr("cosim.results.formats.comtrade._CHUNK_VALUES", 50)
    monkeypatch.setattr("cosim.results.formats.parquet._GROUP_VALUES", 50)
    rows = np.column_stack([np.arange(500) / 1e3, np.sin(np.arange(500)), np.full(500, 3.0)])
    rows[-1, 1] = np.nan
    writer = WRITERS[kind](tmp_path / "t", Header(["x_v", "y_a"], "a,b\n", 50, 1e-3, 1, 1999))
    for chunk in np.array_split(rows, 13):
        writer.write(chunk)
    writer.finish()
    table = TableFile(tmp_path, [x.name for x in tmp_path.iterdir()])
    back = pd.concat(table.chunks(table.names)).reset_index().to_numpy()
    assert back == pytest.approx(rows, abs=1 / 65534, nan_ok=True)


def test_pandas_reads_the_parquet_file(tmp_path):
    module("pyarrow")
    run(tmp_path, {"record.formats": ["parquet", "csv"]})
    binary, text = (
        pd.read_parquet(tmp_path / "signals.parquet"),
        pd.read_csv(tmp_path / "signals.csv"),
    )
    pd.testing.assert_frame_equal(binary, text, check_dtype=False, rtol=6e-7, atol=0)


def test_parquet_without_its_extra_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(ToolError, match=r"tubegrid\[parquet\]"):
        run(tmp_path, {"record.formats": "parquet"})


def test_memory_does_not_grow_with_the_run(tmp_path):
    def peak_bytes(stop_s):
        settings = {"record.formats": "comtrade", "record.comtrade_revision": 2013}
        settings |= {"record.interval_s": 1e-5, "simulation.stop_s": stop_s}
        study = prepare(read_case("paper2", BARE | settings))
        tracemalloc.start()
        try:
            simulation.simulate(study, tmp_path)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(0.4) < 1.1 * peak_bytes(0.13)


def test_a_result_loads_back_whatever_keys_were_added(recorded, tmp_path):
    assert tubegrid.load(recorded.folder) == recorded
    summary = json.loads((recorded.folder / "summary.json").read_text())
    summary["new"] = summary["nodes"][0]["new_v"] = 1
    del summary["nodes"][0]["final_nominal_v"], summary["partial"]
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    loaded = tubegrid.load(tmp_path)
    assert loaded.held and loaded.nodes[0].final_nominal_v is None
    assert loaded.node_table().loc[2, "peak_error_v"] == recorded.nodes[1].peak_error_v


@pytest.mark.parametrize(
    "text", [None, "{", "[]", '{"format_version": 1}', '{"format_version": 9}']
)
def test_loading_refuses_what_is_no_run(tmp_path, text):
    if text:
        (tmp_path / "summary.json").write_text(text)
    with pytest.raises(InputError, match=r"summary\.json"):
        tubegrid.load(tmp_path)


def test_a_result_gives_no_rows_but_its_own(recorded, tmp_path):
    with pytest.raises(InputError, match="out=FOLDER"):
        run(None, {}).signals()
    shutil.copytree(recorded.folder, tmp_path, dirs_exist_ok=True)
    earlier = tubegrid.load(tmp_path)
    with pytest.raises(InputError, match="no column"):
        earlier.signals("volts")
    run(tmp_path, {})
    assert not list(tmp_path.glob("window_*"))
    with pytest.raises(InputError, match="another run"):
        earlier.signals()


def test_another_source_gets_the_same_files_and_report(recorded, tmp_path, monkeypatch):
    class Ramp(Simulator):
        def run(self, run):
            for time_s in np.split(np.linspace(0, 1.5, 30), 3):
                run.record(Chunk(time_s, {(0, "peak_error_v"): time_s / 2}))
            return Findings(**{key: getattr(recorded, key) for key in Findings.__annotations__})

    monkeypatch.setattr(simulation, "simulator_of", lambda *_: nullcontext(Ramp()))
    result = tubegrid.run("paper2", out=tmp_path)
    assert result.signals()["bus_1_peak_error_v"].iloc[-1] == 0.75
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "Barrier value" in report and "has no zoom" in report
    with pytest.raises(InputError, match="no waveforms"):
        run(tmp_path, {"record.windows_s": [[0, 1]]})
