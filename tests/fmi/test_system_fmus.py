"""An exported case's plant and scenario, through the checks of test_fmi_calls and _platforms."""

import os
import shutil
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import fmu_replay
import fmu_subjects
import numpy as np
import pytest
import test_fmi_calls as calls
import test_fmi_platforms as platforms
from fmu_host import ERROR, Fmu, exported, location_of, unpack
from fmu_subjects import SUBJECTS, SWAP_VARIABLE, Subject, model_of, plant_signals, scratch
from fmu_tools import SANITIZE, gcc, need, run, wine_environment
from numpy.testing import assert_array_equal

from cosim.export.scenario import with_scenario
from cosim.system.ports import Port, System
from cosim.system.scenario import Change
from fmu_kit.compiler import compiler_command
from fmu_kit.resource import resource_bytes
from plant_models.circuit.fmu import plant_model
from plant_models.circuit.parts import Circuit, Part

STEP_S = 1e-5
LOAD = Port("plant", "load_2.active_power")
CHANGES = [
    Change(0.0, Port("plant", "load_2.reactive_power"), 50.0),
    Change(2.5e-5, LOAD, 1.0),
    Change(3e-5, LOAD, 2.0),
    *(Change(k * 7e-5, LOAD, 100.0 * k) for k in range(1, 40)),
]

versions = pytest.mark.parametrize("fmi", [2, 3])


def every_branch():
    """The kinds of part that the small plant of fmu_subjects lacks."""
    duty = {"inputs": {"duty": (0.5, 0.5, 0.5)}}
    parts = (
        Part("inverter_1", "TubeGrid.Inverters.Averaged", (0,), {"C_d": 1e-4}, **duty),
        Part("load_1", "TubeGrid.Loads.ConstantPower", (0,), inputs={"active_power": 300.0}),
        Part("transformer_0", "TubeGrid.Branches.Transformer", (0, 1), {"shift": 0.5}),
        Part("shunt_2", "TubeGrid.Branches.Shunt", (1,), {"C": 1e-5}),
        Part("reactor_2", "TubeGrid.Branches.Reactor", (1,)),
        Part("load_2", "TubeGrid.Loads.ConstantPower", (1,), inputs={"active_power": 60.0}),
    )
    return plant_model(Circuit({"bus_1": 110 + 0j, "bus_2": 110 + 0j}, parts), STEP_S)


def scenario_model():
    return with_scenario(System((every_branch(),), (), STEP_S), CHANGES, 1.0).models[-1]


OURS = {"grid": Subject(every_branch, plant_signals), "scenario": Subject(scenario_model, dict)}
both = pytest.mark.parametrize("subject", OURS)


def recording(subject):
    return np.empty((200, 0)) if subject == "scenario" else fmu_subjects.recording(subject)


@pytest.fixture(autouse=True)
def _as_subjects(monkeypatch):
    for name, subject in OURS.items():
        monkeypatch.setitem(SUBJECTS, name, subject)
    for module in (calls, fmu_replay):
        monkeypatch.setattr(module, "recording", recording)


@versions
def test_the_scenario_shows_each_value_before_its_step(fmi):
    fmu = Fmu("scenario", fmi).start()
    assert list(fmu.get(fmu.outputs)) == [60, 50]
    # After 3 steps, the later of two changes that fall on that step.
    expected = [60, 60, 2, 2, 2, 2, *(100 * (k // 7) for k in range(7, 201))]
    assert_array_equal(fmu.play(recording("scenario"))[:, 0], expected)
    faster = Fmu("scenario", fmi).start().play(recording("scenario"), steps=3)
    assert_array_equal(faster[:, 0], expected)


@both
@pytest.mark.parametrize(
    "check",
    [
        calls.test_both_versions_give_the_same_moving_outputs,
        calls.test_every_function_exists_and_survives_null_pointers,
        calls.test_rollback_restores_everything,
        calls.test_a_serialized_state_continues_in_another_instance,
        calls.test_reset_forgets_parameters_inputs_and_time,
        calls.test_calls_out_of_order_are_refused,
        calls.test_the_other_interface_is_refused,
        calls.test_bad_references_are_refused,
        calls.test_impossible_steps_are_refused,
    ],
)
@versions
def test_misuse_by_calls(check, subject, fmi):
    check(subject, fmi)


@both
@pytest.mark.parametrize(
    "check",
    [
        calls.test_resources_are_found_in_a_folder_with_an_awkward_name,
        calls.test_a_damaged_or_foreign_state_is_refused,
        calls.test_a_damaged_resource_is_refused,
        calls.test_a_missing_resource_or_wrong_guid_is_refused,
    ],
)
@versions
def test_misuse_by_files(check, subject, fmi, tmp_path):
    check(subject, fmi, tmp_path)


@versions
def test_misuse_by_numbers_that_are_not_finite(fmi):
    calls.test_numbers_that_are_not_finite_are_refused_by_name("grid", fmi, np.nan)


@pytest.mark.parametrize("integers", [[0, 41], [0, 0, 42], [0, 43, 42], [0, 41, 43]])
@versions
def test_misuse_by_tables_that_do_not_fit(fmi, integers, tmp_path):
    model = model_of("scenario")
    assert model.integers == [0, 41, 42]
    damaged = replace(model, integers=integers)
    (tmp_path / "resources").mkdir()
    (tmp_path / "resources/model.bin").write_bytes(resource_bytes(damaged))
    fmu = Fmu("scenario", fmi, location=location_of(tmp_path, fmi), token=damaged.guid)
    assert fmu.handle is None
    assert fmu.refused(ERROR, "damaged")


@cache
def sanitized():
    folder = scratch() / "sanitized system"
    folder.mkdir()
    for model in map(model_of, OURS):
        unit = model.built / "sources" / model.identifier / "all.c"
        gcc(folder / f"{model.identifier}.so", *SANITIZE, "-shared", "-fPIC", unit)
    gcc(folder / "replay", *SANITIZE, *fmu_replay.REPLAY)
    return folder


@both
@versions
def test_a_whole_run_is_clean_under_the_sanitizers(subject, fmi, tmp_path):
    library = sanitized() / f"{model_of(subject).identifier}.so"
    location = location_of(unpack(exported(subject, fmi), tmp_path), fmi)
    outputs = fmu_replay.replay([sanitized() / "replay"], subject, fmi, library, location)
    assert_array_equal(outputs, fmu_replay.on_linux(subject))


def test_wrong_use_is_clean_under_the_sanitizers():
    runtime = run([need("gcc"), "-print-file-name=libasan.so"]).decode().strip()
    settings = {"LD_PRELOAD": runtime, "ASAN_OPTIONS": "detect_leaks=0:malloc_context_size=0"}
    settings |= {SWAP_VARIABLE: str(sanitized()), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    options = ["-qxs", "--noconftest", "-pno:cacheprovider", "-k", "misuse"]
    command = [sys.executable, "-m", "pytest", *options, __file__]
    assert b" passed" in run(command, env=os.environ | settings)


@pytest.fixture(scope="module")
def under_wine(tmp_path_factory):
    wine = Path(need("wine64", "/usr/lib/wine/wine64"))
    server = need("wineserver", str(wine.with_name("wineserver")))
    prefix, program = tmp_path_factory.mktemp("wine"), scratch() / "system_replay.exe"
    environment = wine_environment() | {"WINEPREFIX": str(prefix)}
    compiler = compiler_command(fmu_replay.WINDOWS)
    run([*compiler, *fmu_replay.REPLAY, "-Wl,--entry=mainCRTStartup", "-o", program])
    run([server, "--persistent=60"], env=environment)
    yield lambda *arguments: fmu_replay.replay([wine, program], *arguments, env=environment)
    run([server, "--kill"], env=environment)
    run([server, "--wait"], env=environment)
    shutil.rmtree(prefix)


@both
@versions
def test_the_windows_fmu_gives_the_bits_of_linux(under_wine, subject, fmi, tmp_path):
    platforms.test_the_windows_fmu_gives_the_bits_of_linux(under_wine, subject, fmi, tmp_path)
