"""Real worker processes, and a real Dask cluster on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

import pytest
import sweep_faults as faults
from outside_tools import module
from sweep_helpers import read_table, run_in_process, write_case

from cosim.cli import main
from cosim.sweep import Plan, cluster, process, sweep
from fmu_kit.errors import InputError, ToolError

pytestmark = pytest.mark.skipif(os.name != "posix", reason="The faults are POSIX signals.")

TESTS = Path(__file__).parents[1]
SEED = "simulation.seed"


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.setenv(faults.MARKS, str(tmp_path))
    monkeypatch.setattr(process, "WORKER", faults.__name__)
    return write_case(tmp_path)


@pytest.fixture
def distributed():
    return module("distributed")


def test_a_failing_case_costs_only_its_own_row(case, tmp_path, monkeypatch):
    seeds = [faults.ALWAYS_DIES, faults.RAISES, faults.DIES_ONCE, 1]
    words = ["sweep", str(case), "--vary", f"{SEED}={','.join(map(str, seeds))}"]
    assert main([*words, "--out", str(tmp_path / "a"), "--workers", "2"]) == 3
    rows = read_table(tmp_path / "a")
    assert [x["verdict"] for x in rows] == ["crashed", "crashed", "held", "held"]
    assert "SIGKILL" in rows[0]["message"] and (tmp_path / str(faults.DIES_ONCE)).exists()
    assert "on purpose" in rows[1]["message"]

    ran = run_in_process(monkeypatch)
    assert main([*words, "--out", str(tmp_path / "a")]) == 0
    assert [x.simulation.seed for x in ran] == [faults.ALWAYS_DIES, faults.RAISES]
    assert main([*words, "--out", str(tmp_path / "b")]) == 0
    assert read_table(tmp_path / "a") == read_table(tmp_path / "b")


def test_a_case_that_hangs_is_given_up(case):
    (row,) = sweep(case, Plan({SEED: [faults.HANGS]}), timeout_s=0.1).rows
    assert row.outcome.verdict == "crashed" and "--timeout" in row.outcome.message


def test_an_interruption_ends_the_running_case(case, tmp_path, monkeypatch):
    started, start = [], process._Process
    monkeypatch.setattr(process, "_Process", lambda: started.append(start()) or started[-1])

    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(case, Plan({SEED: [faults.HANGS, faults.RAISES]}), workers=2, progress=interrupt)
    assert [x.child.returncode for x in started] == [-signal.SIGKILL] * 2


@contextmanager
def dask_cluster(folder, count):
    """Gives the address, the scheduler and the workers. No nanny starts a killed one again."""
    folder.mkdir()
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(map(str, (TESTS.parent, TESTS / "helpers")))
    }
    environment["DASK_TEMPORARY_DIRECTORY"] = str(folder)
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    shared += ["--scheduler-file", "scheduler.json"]
    started = []

    def start(role, *words):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *shared, *words]
        started.append(subprocess.Popen(command, cwd=folder, env=environment))

    try:
        start("scheduler", "--port", "0")
        preload = f"from cosim.sweep import process; process.WORKER = {faults.__name__!r}"
        for _ in range(count):
            start("worker", "--no-nanny", "--nthreads", "1", "--preload", preload)
        address = None
        while address is None:
            assert started[0].poll() is None
            try:
                address = json.loads((folder / "scheduler.json").read_text())["address"]
            except (OSError, ValueError):
                time.sleep(0.1)
        yield address, started[0], started[1:]
    finally:
        for child in started:
            child.kill()
            child.wait()


def test_dask_gives_the_local_table_though_a_worker_is_killed(
    case, tmp_path, monkeypatch, distributed
):
    grid = f"{SEED}=1,{faults.KILLS_ITS_PARENT_ONCE},2", "inverter.switching_hz=100,500,50e3"
    words = ["sweep", str(case), "--vary", grid[0], "--vary", grid[1]]
    with dask_cluster(tmp_path / "cluster", 2) as (address, scheduler, workers):
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        assert main([*words, "--out", str(tmp_path / "dask"), "--scheduler", address]) == 2
        assert {x.poll() for x in workers} == {None, -signal.SIGKILL}

        (row,) = sweep(case, Plan({SEED: [faults.ALWAYS_DIES]}), scheduler=address).rows
        assert row.outcome.verdict == "crashed"
        assert {x.poll() for x in workers} == {None, -signal.SIGKILL}
        with monkeypatch.context() as patch, pytest.raises(ToolError, match="another version"):
            patch.setattr(cluster, "release", lambda: "other")
            sweep(case, Plan({SEED: [1]}), scheduler=address)

        plan = Plan({"inverter.switching_hz": [50e3, 100]})
        with (
            import_module("dask").config.set({"distributed.comm.timeouts.connect": "2s"}),
            pytest.raises(ToolError, match=r"cluster at .* failed"),
        ):
            sweep(case, plan, scheduler=address, progress=lambda *_: scheduler.kill())

    # The local sweep has the real worker, without faults.
    monkeypatch.undo()
    assert main([*words, "--out", str(tmp_path / "local"), "--workers", "1"]) == 2
    assert (tmp_path / "dask/sweep.csv").read_bytes() == (tmp_path / "local/sweep.csv").read_bytes()
    verdicts = [x["verdict"] for x in read_table(tmp_path / "dask")]
    assert verdicts == ["refused", "diverged", "held"] * 3


def test_a_scheduler_that_does_not_answer(case, distributed):
    patience = import_module("dask").config.set({"distributed.comm.timeouts.connect": "0.2s"})
    with socket.socket() as deaf, patience, pytest.raises(ToolError, match="No Dask scheduler"):
        deaf.bind(("127.0.0.1", 0))
        sweep(case, Plan({SEED: [1]}), scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:port", "tcp://127.0.0.1:99999", "odd://:1"])
def test_a_malformed_address(case, distributed, address):
    with pytest.raises(InputError, match="tcp://HOST:PORT"):
        sweep(case, Plan({SEED: [1]}), scheduler=address)


def test_without_dask_the_extra_is_named(case, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ToolError, match=r"tubegrid\[dask\]"):
        sweep(case, Plan({SEED: [1]}), scheduler="tcp://127.0.0.1:0")
