"""Earlier results and the user's files survive full disks, kills and Ctrl-C."""

import errno
import json
import os
import signal
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import pandas as pd
import pytest
from outside_tools import module

import tubegrid
from cosim.cli import display, main
from cosim.support import manifest
from cosim.support.publishing import publishing, recover
from tubegrid import InputError, ToolError

QUICK = {"simulation.stop_s": 0.02, "record.zoom_cycles": 0, "record.report": False}
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def publish(folder, files, **options):
    with publishing(folder, files, **options) as draft:
        for name, text in files.items():
            (draft / name).parent.mkdir(exist_ok=True)
            (draft / name).write_text(text)


def content(folder):
    files = (x for x in folder.rglob("*") if x.is_file() and x.name != manifest.NAME)
    return {x.relative_to(folder).as_posix(): x.read_text("utf-8") for x in files}


def test_own_files_are_replaced_and_stale_ones_removed(tmp_path):
    (tmp_path / "notes").write_text("mine")
    publish(tmp_path, {"a": "1", "old": "1", "edited": "1", "sub/b": "1"}, group="run")
    publish(tmp_path, {"other": "1"}, group="design")
    (tmp_path / "edited").write_text("2")
    publish(tmp_path, {"a": "2"}, group="run")
    assert content(tmp_path) == {"a": "2", "edited": "2", "notes": "mine", "other": "1"}


@pytest.mark.parametrize("was_ours", [False, True])
def test_the_users_file_goes_only_when_asked(tmp_path, was_ours):
    if was_ours:
        publish(tmp_path, {"a": "ours"})
    (tmp_path / "a").write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        publish(tmp_path, {"a": "new", "b": "new"})
    assert content(tmp_path) == {"a": "mine"}
    publish(tmp_path, {"a": "new"}, overwrite=True)
    assert content(tmp_path) == {"a": "new"}


def test_a_file_that_appears_meanwhile_costs_neither_side_anything(tmp_path):
    with pytest.raises(InputError, match="new files are in"), publishing(tmp_path, ["a"]) as draft:
        (draft / "a").write_text("new")
        (tmp_path / "a").write_text("mine")
    assert sorted(content(tmp_path).values()) == ["mine", "new"]
    assert content(tmp_path)["a"] == "mine"


def test_a_manifest_claims_nothing_outside_its_folder(tmp_path):
    (mine := tmp_path / "mine").write_text("mine")
    (out := tmp_path / "out").mkdir()
    manifest.write(out, dict.fromkeys(("../mine", str(mine)), manifest.entry(mine, "run")))
    publish(out, {"a": "1"}, group="run")
    assert mine.exists()


def test_a_live_writers_draft_is_left_alone(tmp_path):
    with publishing(tmp_path) as draft:
        (draft / "slow").write_text("1")
        publish(tmp_path, {"quick": "1"})
    assert content(tmp_path) == {"quick": "1", "slow": "1"}


def test_a_move_that_was_cut_short_is_finished(tmp_path, monkeypatch):
    publish(tmp_path, {"a": "1", "b": "1"})
    move = Path.replace

    def cut(path, target):
        if path.name == "b":
            raise SystemExit
        return move(path, target)

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Path, "replace", cut)
        publish(tmp_path, {"a": "2", "b": "2"})
    assert (tmp_path / "b").read_text() == "1"
    recover(tmp_path)
    assert content(tmp_path) == {"a": "2", "b": "2"}
    publish(tmp_path, {"a": "3", "b": "3"})


@posix
def test_a_killed_writer_leaves_the_old_files_and_its_draft_is_cleared(tmp_path):
    publish(tmp_path, {"a": "1"})
    script = (
        "import os, pathlib, sys; from cosim.support.publishing import publishing\n"
        "with publishing(pathlib.Path(sys.argv[1])) as draft:\n"
        "    (draft / 'a').write_text('2'); os.kill(os.getpid(), 9)"
    )
    done = subprocess.run([sys.executable, "-c", script, tmp_path], cwd=Path(__file__).parents[2])
    assert done.returncode == -9
    assert (tmp_path / "a").read_text() == "1"
    publish(tmp_path, {"b": "1"})
    assert content(tmp_path) == {"a": "1", "b": "1"}


@posix
@pytest.mark.parametrize("kind", ["csv", "comtrade", "parquet"])
def test_a_full_disk_leaves_the_earlier_run(tmp_path, kind, monkeypatch):
    import resource

    # The limit would also cut short the cached bytecode of a module that is imported late.
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    if kind == "parquet":
        module("pyarrow")
    tubegrid.run("paper2", settings=QUICK, out=tmp_path)
    before, limits = content(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    more = {"record.formats": kind, "record.interval_s": 1e-5, "simulation.stop_s": 0.05}

    def fill(*_):
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, limits[1]))

    try:
        with pytest.raises(ToolError, match=os.strerror(errno.EFBIG)):
            tubegrid.run("paper2", settings=QUICK | more, out=tmp_path, progress=fill)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert content(tmp_path) == before


def test_run_repeats_in_its_folder_but_spares_a_foreign_file(tmp_path, capsys):
    command = ["run", "paper2", "--out", str(tmp_path)]
    command += [f"--set={key}={json.dumps(x)}" for key, x in QUICK.items()]
    assert main(command) == main(command) == 0
    (tmp_path / "signals.csv").write_text("mine")
    assert main(command) == 2
    assert "signals.csv" in capsys.readouterr().err
    assert (tmp_path / "signals.csv").read_text() == "mine"
    assert main([*command, "--overwrite"]) == 0


@pytest.mark.parametrize("master", ["native", "fmpy"])
def test_ctrl_c_leaves_partial_results(tmp_path, monkeypatch, capsys, master):
    seen = []

    def press(done_s, _):
        seen.append(done_s)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(display, "progress_bar", lambda _: nullcontext(press))
    assert main(["run", "paper2", "--out", str(tmp_path), "--master", master]) == 130
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["partial"], summary["verdict"]) == (True, "held")
    assert seen[0] <= summary["simulated_s"] <= seen[0] + 1.001e-3
    time_s = pd.read_csv(tmp_path / "signals.csv")["time_s"]
    assert time_s.iloc[-1] == summary["simulated_s"] and time_s.is_unique
    assert "Partial run" in capsys.readouterr().out
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
