"""What commit 28cfef5 stored still opens, and its cases still give the same results.

That commit made every file beside this one. They stay as they are, for good.
"""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

import pandas as pd
import pytest
from fmpy import read_model_description
from numpy.testing import assert_allclose

import tubegrid
from cosim.cli import main

HERE = Path(__file__).parent
RUNS = sorted(x.name for x in (HERE / "runs").iterdir())
NOT_RESULTS = {"format_version", "loop_cpu_s", "assumptions", "warnings", "scope", "text"}
"""Timing, and sentences whose wording may improve."""


@pytest.fixture(autouse=True)
def in_the_cases_folder(monkeypatch):
    monkeypatch.chdir(HERE / "cases")


def read(path):
    return json.loads(path.read_text("utf-8"))


def assert_keeps(new, old, path="", skipped=NOT_RESULTS):
    """`new` may have more keys than `old`."""
    if isinstance(old, dict):
        for key in old.keys() - skipped:
            assert_keeps(new[key], old[key], f"{path}.{key}", skipped)
    elif isinstance(old, list):
        assert len(new) == len(old), path
        for k, pair in enumerate(zip(new, old, strict=True)):
            assert_keeps(*pair, f"{path}[{k}]", skipped)
    else:
        assert new == (pytest.approx(old, 1e-5, 1e-8) if type(old) is float else old), path


def fmu_variables(folder):
    """By the kind of FMU: each variable's causality and unit."""
    kinds = {}
    for fmi, case in ((2, "flaws"), (3, "given")):
        out = folder / case
        assert main(["export", f"{case}.toml", "--fmi", str(fmi), "--out", str(out)]) == 0
        for path in sorted(out.rglob("*.fmu")):
            model = read_model_description(path)
            kind = (model.coSimulation or model.modelExchange).modelIdentifier
            kinds.setdefault(
                f"{kind}, FMI {fmi}",
                {v.name: f"{v.causality} {v.unit}" for v in model.modelVariables},
            )
    return kinds


@pytest.mark.parametrize("name", RUNS)
def test_a_stored_run_opens_whole(name, tmp_path):
    folder = shutil.copytree(HERE / "runs" / name, tmp_path / name)
    result = tubegrid.load(folder)
    assert_keeps(asdict(result), read(folder / "summary.json"), skipped={"format_version"})
    stored = pd.read_csv(folder / "signals.csv", index_col="time_s").astype(float)
    pd.testing.assert_frame_equal(result.signals(), stored)
    assert main(["report", str(folder)]) == 0
    assert "<svg" in (folder / "report.html").read_text("utf-8")


@pytest.mark.parametrize("name", RUNS)
def test_a_stored_case_gives_the_same_run(name, tmp_path):
    stored = HERE / "runs" / name
    settings = {"simulation.stop_s": 0.3, "record.interval_s": 0.02}
    settings |= {"record.zoom_cycles": 0, "record.report": False}
    if name == "paper8":
        new = tubegrid.run(name, settings=settings, out=tmp_path).signals()
    else:
        new = tubegrid.run(f"{name}.toml", out=tmp_path).signals()
    assert_keeps(read(tmp_path / "summary.json"), read(stored / "summary.json"))
    assert_keeps(read(tmp_path / "study.json")["nodes"], read(stored / "study.json")["nodes"])
    old = pd.read_csv(stored / "signals.csv", index_col="time_s")
    # The files have seven digits.
    assert_allclose(new[old.columns], old, rtol=2e-6, atol=1e-6)


@pytest.mark.parametrize("name", ["automatic", "given"])
def test_a_stored_case_gives_the_same_design(name, tmp_path):
    old = read(HERE / "designs" / f"{name}.json")
    assert main(["design", f"{name}.toml", "--out", str(tmp_path)]) == (not old["certified"])
    new = read(tmp_path / "design.json")
    # Modes of equal radius have no order.
    assert_keeps(new["modes"][0]["radius"], old.pop("modes")[0]["radius"])
    assert_keeps(new, old)


def test_a_stored_sweep_resumes(tmp_path, capsys):
    with closing(sqlite3.connect(tmp_path / "sweep.db")) as journal:
        journal.executescript((HERE / "sweep/journal.sql").read_text("utf-8"))
    vary = "inverter.switching_hz=10e3,50e3"
    assert main(["sweep", "given.toml", "--vary", vary, "--out", str(tmp_path)]) == 0
    old = pd.read_csv(HERE / "sweep/sweep.csv")
    said = capsys.readouterr()
    assert "2 of them were done before" in said.out and "Another version" in said.err
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "sweep.csv")[old.columns], old)


def test_the_fmus_keep_their_variables(tmp_path):
    assert_keeps(fmu_variables(tmp_path), read(HERE / "fmu_variables.json"), skipped=set())
