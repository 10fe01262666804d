"""A user's FMU that exits, crashes, hangs, fails or warns."""

import json
import os
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest
from actor_fmu import SETTINGS, Actor
from outside_tools import module

import tubegrid
from cosim.cli import main
from fmu_kit.errors import ToolError

NAMED = r"actor\.fmu \(as controller_2\) failed "


def eventually(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def assert_no_process_is_left(actor):
    pids = [x[1] for bus in (1, 2) for x in actor.calls(bus) if x[0] in ("start", "child")]
    assert pids
    eventually(lambda: all(map(has_ended, pids)))


def assert_partial(actor, simulated_s=1e-4):
    result = tubegrid.load(actor.out)
    assert (result.verdict, result.partial, result.held) == ("aborted", True, False)
    assert result.simulated_s == simulated_s
    assert "actor.fmu" in result.fmu_failure
    assert "held" not in result.headline.lower()
    times = result.signals().index
    assert times.is_unique
    assert times[-1] == pytest.approx(simulated_s)
    assert_no_process_is_left(actor)
    return result


def command(actor, parameters):
    def toml(x):
        pairs = (f"{k} = {toml(v)}" for k, v in x.items()) if isinstance(x, dict) else None
        return "{" + ", ".join(pairs) + "}" if pairs else json.dumps(x)

    case = actor.folder / "case.toml"
    lines = ["format_version = 1", f"own_fmu = [{toml(actor.entry(parameters))}]"]
    lines += ['network.source = "paper2"', "inverter.dc_voltage_v = 400.0"]
    case.write_text("\n".join([*lines, *(f"{k} = {toml(x)}" for k, x in SETTINGS.items())]))
    return ["run", str(case), "--out", str(actor.out)]


@pytest.mark.parametrize(
    ("act", "fmi", "master", "words"),
    [
        ("exit", 2, "native", r"it called exit\(0\)"),
        (
            "crash",
            3,
            "threaded",
            "it crashed with SIGSEGV. Its last message, at 0.0001 s: Thin ice",
        ),
        ("abort", 2, "fmpy", "it crashed with SIGABRT"),
        ("stop", 2, "native", "it asked to end the simulation"),
        ("stop", 3, "native", "it asked to end the simulation"),
        ("mute", 2, "native", "it returned the status Error, and logged no error"),
    ],
)
def test_the_results_so_far_are_kept(act, fmi, master, words, tmp_path):
    actor = Actor(tmp_path, fmi)
    with pytest.raises(ToolError, match=rf"{NAMED}at 0\.0001 s: {words}") as caught:
        actor.run({"act": act}, {"record.interval_s": 3e-5}, master)
    assert assert_partial(actor) == caught.value.result


def test_a_hang_ends_after_the_timeout(tmp_path):
    actor = Actor(tmp_path)
    with pytest.raises(ToolError, match=rf"{NAMED}at 0\.0001 s: it hung for 2 s.*timeout_s"):
        actor.run({"act": "hang"}, timeout_s=2)
    assert len(actor.numbers("child")) == 1
    assert_partial(actor)


def test_a_slow_step_is_waited_for(tmp_path):
    actor = Actor(tmp_path)
    result = actor.run({"act": "slow", "when": 3.9e-4})
    assert result.nodes == Actor(tmp_path / "quick").run().nodes
    assert not result.partial


def test_the_command_gives_status_3_and_a_report(tmp_path, capsys):
    actor = Actor(tmp_path)
    assert main([*command(actor, {"act": "exit", "when": 0}), "--set=record.report=true"]) == 3
    shown = capsys.readouterr()
    assert "actor.fmu (as controller_2) failed at 0 s: it called exit(0)" in shown.err
    assert "Partial run" in shown.out
    assert "held" not in shown.out.lower().partition("result")[2]
    assert "it called exit(0)" in (actor.out / "report.html").read_text("utf-8")
    assert_partial(actor, 0)


def test_without_a_folder_the_error_has_the_result(tmp_path):
    entry = Actor(tmp_path).entry({"act": "crash"})
    with pytest.raises(ToolError, match="SIGSEGV") as caught:
        tubegrid.run("paper2", settings=SETTINGS | {"own_fmu": [entry]})
    assert (caught.value.result.verdict, caught.value.result.simulated_s) == ("aborted", 1e-4)


def test_a_crash_at_the_start_leaves_no_result(tmp_path):
    actor = Actor(tmp_path)
    with pytest.raises(ToolError, match=f"{NAMED}to start: it crashed"):
        actor.run({"act": "crash", "scene": "start"})
    assert not list(actor.out.glob("*"))
    assert_no_process_is_left(actor)


@pytest.mark.parametrize(("scene", "words"), [("end", "to end at"), ("replay", "at .*second run")])
def test_a_crash_after_the_last_step_counts_too(scene, words, tmp_path):
    actor = Actor(tmp_path)
    with pytest.raises(ToolError, match=NAMED + words):
        actor.run({"act": "crash", "scene": scene}, {"record.zoom_cycles": 1})
    assert_partial(actor, 4e-4)


def test_ctrl_c_ends_a_hang(tmp_path):
    actor = Actor(tmp_path)

    def interrupt():
        eventually(lambda: len(actor.numbers("child")))
        os.kill(os.getpid(), signal.SIGINT)

    # A test run in the background inherits an ignored Ctrl-C.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            actor.run({"act": "hang"}, timeout_s=100)
    finally:
        signal.signal(signal.SIGINT, before)
    assert "Ctrl-C" in assert_partial(actor).fmu_failure


def test_a_hanging_fmu_does_not_outlive_a_killed_run(tmp_path):
    actor = Actor(tmp_path)
    arguments = [sys.executable, "-m", "tubegrid", *command(actor, {"act": "hang"})]
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL, env=environment) as run:
        try:
            eventually(lambda: len(actor.numbers("child")))
        finally:
            run.kill()
    assert_no_process_is_left(actor)


@pytest.mark.parametrize("fmi", [2, 3])
@pytest.mark.parametrize(
    ("act", "words", "last_calls"),
    [("error", "Out of range", ["step", "free"]), ("fatal", "Memory is corrupt", ["step", "step"])],
)
def test_only_the_calls_that_a_status_allows_follow_it(fmi, act, words, last_calls, tmp_path):
    actor = Actor(tmp_path, fmi)
    entries = [actor.entry(buses=[1]), actor.entry({"act": act})]
    with pytest.raises(ToolError, match=rf"{NAMED}at 0\.0001 s: {words}"):
        tubegrid.run("paper2", settings=SETTINGS | {"own_fmu": entries}, out=actor.out)
    assert [x[0] for x in actor.calls()[-2:]] == last_calls
    other = [x[0] for x in actor.calls(1)[-2:]]
    assert other == (["terminate", "free"] if act == "error" else ["step", "step"])
    assert_partial(actor)


def test_warnings_are_shown_once_each_and_counted(tmp_path, capsys):
    actor = Actor(tmp_path)
    assert main(command(actor, {"act": "warn"})) in (0, 1)
    *_, odd, even, count = tubegrid.load(actor.out).warnings
    assert odd.endswith("(as controller_2) warned at 0.0001 s: voltage_a is 100 % odd.")
    assert even.endswith("warned at 0.00011 s: Even.")
    assert count.endswith("gave 30 warnings in all, the last at 0.00039 s.")
    assert capsys.readouterr().out.count(odd) == 1
    assert [x[0] for x in actor.calls()[-2:]] == ["terminate", "free"]


PYTHON_CONTROLLER = """
from pythonfmu import Fmi2Causality, Fmi2Slave, Real


class Halfway(Fmi2Slave):
    def __init__(self, **arguments):
        super().__init__(**arguments)
        for name in ("duty_a", "duty_b", "duty_c"):
            setattr(self, name, 0.5)
            self.register_variable(Real(name, causality=Fmi2Causality.output))

    def do_step(self, time, step):
        if time > 2.5e-5:
            raise ValueError("the gain table is empty")
        return True
"""


def test_a_pythonfmu_controller_tells_of_its_exception(tmp_path):
    module("pythonfmu")
    (tmp_path / "halfway.py").write_text(PYTHON_CONTROLLER)
    build = [sys.executable, "-m", "pythonfmu", "build", "-f", "halfway.py"]
    subprocess.run(build, cwd=tmp_path, check=True)
    entry = {"replaces": "controller", "file": str(tmp_path / "Halfway.fmu")}
    with pytest.raises(ToolError, match=r"Halfway\.fmu .* at 3e-05 s: .*the gain table is empty"):
        tubegrid.run("paper2", settings=SETTINGS | {"own_fmu": [entry]})
