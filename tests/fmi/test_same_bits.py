"""Neither the lanes, nor AVX2, nor a second thread may change a bit of any result."""

from dataclasses import replace
from functools import cache

import fmu_replay
import numpy as np
import pytest
from fmu_host import exported, location_of, unpack
from fmu_subjects import REAL_CODE, SUBJECTS, scratch
from fmu_tools import need, run
from four_wire_helpers import feeder
from numpy.testing import assert_array_equal
from plant_helpers import running
from run_helpers import command, signals, summary

from cosim.case import read_case
from cosim.master import c_master, cosimulation
from cosim.study import prepare
from cosim.system.circuits import circuit_of
from fmu_controller.real_code import write_real_code
from fmu_kit.compiler import compiler_command
from fmu_kit.targets import TARGETS, host
from plant_models.circuit.fmu import plant_model
from plant_models.circuit.parts import Circuit, Part

STEP_S = 1e-5


def crowded_plant(coupled):
    """Kinds with more parts than lanes, whose carriers have one to three ramps in a step."""
    random, parts = np.random.default_rng(1), []
    for k in range(11):
        kind = "Switched" if k < 6 else "RealSwitched"
        carrier = {"f": (5e4, 2e4, 9e4)[k % 3], "phase": k % 2 * random.uniform(0, 6)}
        parts.append(Part(f"inverter_{k}", f"TubeGrid.Inverters.{kind}", (k,), carrier))
        parts.append(Part(f"load_{k}", "TubeGrid.Loads.ConstantPower", (k // 2,)))
        for end in {(k + 1) % 11, int(random.integers(11))} - {k}:
            parts.append(Part(f"line_{k}_{end}", "TubeGrid.Branches.BreakerLine", (k, end)))
    if coupled:
        parts.append(Part("twin", "TubeGrid.Inverters.Switched", (5,)))
        parts.append(Part("shifter", "TubeGrid.Branches.Transformer", (0, 5), {"shift": 0.1}))
    return plant_model(Circuit({f"bus_{k}": 110 + 0j for k in range(11)}, tuple(parts)), STEP_S)


def four_wire_plant():
    fault = {"kind": "fault", "time_s": 0, "bus": 3, "phases": "ag", "resistance_ohm": 9}
    events = [fault, {"kind": "line_trip", "time_s": 0, "line": 1}]
    return plant_model(circuit_of(prepare(read_case(feeder(), {"events": events}))), STEP_S)


def every_variable(model):
    """Over 60 steps with random inputs, in which breakers open and close."""
    random, rows = np.random.default_rng(2), []
    inputs = {k: v.name for k, v in enumerate(model.variables) if v.causality == "input"}
    scale = np.array([500 if "power" in name else 1 for name in inputs.values()])
    is_mode = np.array([not ("power" in name or "duty" in name) for name in inputs.values()])
    with running(model) as plant:
        for step in range(60):
            values = scale * random.uniform(-0.1, 1.1, len(inputs)).clip(0, 1)
            plant.set(list(inputs), np.where(is_mode, values > 0.1, values))
            plant.fmu.doStep(step * STEP_S, STEP_S)
            rows.append(plant.get(range(len(model.variables))))
    return np.array(rows)


def build(model, folder, *options):
    binary = host().binary(folder, model.identifier)
    binary.parent.mkdir()
    unit = model.built / "sources" / model.identifier / "all.c"
    run([*compiler_command(host()), *options, "-shared", unit, "-o", binary])


@pytest.mark.parametrize("option", ["TUBEGRID_ONE_LANE", "TUBEGRID_NO_AVX2"])
def test_a_plainer_build_of_the_plant_gives_the_same_bits(option, tmp_path):
    models = crowded_plant(coupled=False), crowded_plant(coupled=True), four_wire_plant()
    build(models[0], tmp_path, f"-D{option}")
    for model in models:
        shipped = every_variable(model)
        assert np.isfinite(shipped).all() and np.ptp(shipped[:, 0]) > 1
        assert_array_equal(every_variable(replace(model, built=tmp_path)), shipped)


def test_the_plant_survives_a_compiler_that_reorders_arithmetic(tmp_path):
    model = crowded_plant(coupled=False)
    build(model, tmp_path, "-fassociative-math", "-fno-signed-zeros")
    found = every_variable(replace(model, built=tmp_path))
    assert found == pytest.approx(every_variable(model), abs=1e-6)


def test_no_ripple_passes_its_bound():
    model = crowded_plant(coupled=False)
    rows = every_variable(model)
    shares = []
    for k in range(11):
        at = model.references[f"inverter_{k}.ripple_bound"]
        longest = abs(rows[:, at + 1 : at + 15].copy().view(complex)).max(axis=1)
        assert (longest <= rows[:, at] * (1 + 1e-12)).all()
        shares.append(longest.sum() / rows[:, at].sum())
    # A bound far too wide would pass, and make every run slow.
    assert max(shares) > 0.6


@cache
def replay_program(target):
    program = scratch() / f"replay-{target.name}"
    compiler = [x for x in compiler_command(target) if x != "-nostdlib"]
    run([*compiler, *fmu_replay.REPLAY, "-ldl", "-o", program])
    return program


EMULATED = {
    "without AVX": ("x86_64", "-cpu", "qemu64"),
    "AVX without AVX2": ("x86_64", "-cpu", "SandyBridge"),
    "AVX2 that the system does not save": ("x86_64", "-cpu", "Haswell,-xsave"),
    "aarch64": ("aarch64", "-L", "/usr/aarch64-linux-gnu"),
}


def emulating(processor):
    """Its target, and the command that runs c/replay.c on it."""
    family, *options = EMULATED[processor]
    emulator = need(f"qemu-{family}")
    if family == "aarch64":
        need("/usr/aarch64-linux-gnu/lib/ld-linux-aarch64.so.1")
    target = next(x for x in TARGETS if x.name == f"{family}-linux")
    return target, [emulator, *options, replay_program(target)]


@pytest.mark.parametrize("subject", [name for name in SUBJECTS if name != "lag"])
@pytest.mark.parametrize("processor", EMULATED)
def test_another_processor_gives_the_same_bits(processor, subject, tmp_path):
    (target, words), folder = emulating(processor), unpack(exported(subject, 3), tmp_path)
    (library,) = folder.glob(f"binaries/{target.name}/*.so")
    outputs = fmu_replay.replay(words, subject, 3, library, location_of(folder, 3))
    assert_array_equal(outputs, fmu_replay.on_linux(subject))


@pytest.mark.parametrize("subject", REAL_CODE)
@pytest.mark.parametrize("processor", EMULATED)
def test_so_does_the_real_code_library(processor, subject, tmp_path):
    target, words = emulating(processor)
    write_real_code(REAL_CODE[subject]("controller_1"), tmp_path)
    outputs = fmu_replay.replay(words, subject, 0, target.binary(tmp_path, "controller_1"))
    assert_array_equal(outputs[1:], fmu_replay.on_linux(subject)[:-1])


RUNS = {
    "held": ("pandapower:create_cigre_network_lv", 0, []),
    "networked": ("paper8", 0, ['controller.nominal_mode="networked"']),
    "diverged": ("paper8", 1, ["inverter.switching_hz=2e3", "inverter.dc_voltage_v=2000"]),
}


def files_of_run(name, folder, *options):
    case, status, settings = RUNS[name]
    settings = [*settings, "load.step_interval_s=0.003", "record.report=false"]
    arguments = case, "--stop", 0.025, "--out", folder, *options
    assert command("run", *arguments, settings=settings) == status
    found = summary(folder)
    assert name != "diverged" or found["divergence"]
    del found["loop_cpu_s"], found["master"]
    return found, signals(folder).to_csv(), (folder / "zoom.csv").read_bytes()


@pytest.mark.parametrize("name", RUNS)
def test_a_second_thread_and_the_plain_observer_write_the_same_files(name, tmp_path, monkeypatch):
    usual = files_of_run(name, tmp_path / "usual")
    assert files_of_run(name, tmp_path / "threaded", "--master", "threaded") == usual
    monkeypatch.setattr(c_master.library(), "best_processor", lambda: 0)
    # So that the zoom's checkpoints come from a file, as in a large run.
    monkeypatch.setattr(cosimulation, "_STATE_BYTES_IN_MEMORY", 1)
    assert files_of_run(name, tmp_path / "plain") == usual
