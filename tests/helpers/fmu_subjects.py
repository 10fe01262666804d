"""The models that the FMI tests run on. To put another through them all, add it to SUBJECTS."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from fmu_controller import fmu
from fmu_controller.build import BUILT
from fmu_controller.continuous import continuous_model
from fmu_controller.droop_tuning import pi_gains
from fmu_controller.laws import DROOP, DYNAMIC_TUBE, PF_DROOP, TUBE
from fmu_controller.variables import DROOP_VARIABLES, VARIABLES
from fmu_kit.compiler import build_model
from fmu_kit.model import Model
from fmu_kit.targets import TARGETS, host
from fmu_kit.variables import Variable, layout_of
from plant_models.circuit.fmu import plant_model
from plant_models.circuit.parts import Circuit, Part

C_FOLDER = Path(__file__).parent / "c"
# Names a folder of binaries, by identifier, that the tests load in place of the shipped ones.
SWAP_VARIABLE = "TUBEGRID_TEST_BINARIES"
OMEGA = 2 * np.pi * 50
SAMPLE_TIME = 1e-5

# Node 1 of the paper, with a line current so that every term of the law is at work.
PAPER_NODE = {
    "dc_voltage": 400.0,
    "setpoint": 110.0,
    "sample_time": SAMPLE_TIME,
    "frequency": 50.0,
    "rated_voltage": 110.0,
    "rated_current": 2 / 3 * 600 / 110,
    "rated_dc_voltage": 400.0,
    "nominal_active_power": 600.0,
    "nominal_reactive_power": 500.0,
    "tube_radius": 2**0.5,
    "nominal_range": 17.0,
    "gain_k": 5.516,
    "gain_kd": 4.348,
    "gain_kq": 4.348,
    "gain_kid": 1.5,
    "gain_kiq": 1.5,
    "observer_gain": 0.5,
    "inductance": 4e-4,
    "resistance": 0.05,
    "capacitance": 2e-4,
    "initial_voltage": 110.0,
    "initial_line_current_d": 0.5,
    "initial_line_current_q": -0.25,
}
# Stable on that node, with every term at work.
DYNAMIC_FEEDBACK = {
    "gain_k_angle": 0.5,
    "error_gain": -25.0,
    "current_gain": 16.0,
    "delay_gain": 0.4,
    "integral_gain": 2e4,
    "synchronising_gain": 300.0,
    "synchronising_angle": -0.3,
    "frequency_limit": 1.0,
    "ramp_time": 1e-3,
    "current_limit": 12.0,
}


@cache
def scratch() -> Path:
    """A folder for what is made once and shared by many tests."""
    folder = Path(tempfile.mkdtemp(prefix="tubegrid-tests-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def controller_model(name: str = "controller_1", **changes: float) -> Model:
    starts = PAPER_NODE | changes
    variables = [replace(v, start=starts.get(v.name, v.start)) for v in VARIABLES]
    layout, step = layout_of(VARIABLES), starts["sample_time"]
    model = Model(name, "A tube controller", TUBE.identifier, BUILT, layout, variables, step)
    return replace(model, offset_s=starts.get("sample_offset", 0.0))


def droop_model() -> Model:
    """With every option of the converter at work."""
    names = {v.name for v in DROOP_VARIABLES}
    starts = {name: x for name, x in PAPER_NODE.items() if name in names}
    starts |= {"lowest_setpoint": 93, "highest_setpoint": 127, "setpoint_rate": 25}
    starts |= {"voltage_noise": 0.05, "current_resolution": 0.01, "noise_seed": 4e9}
    starts |= {"dead_time": 5e-7, "current_limit": 5, "load_feed_forward": 0.5}
    starts |= {"droop": 3e-3, "power_filter": 0.02} | pi_gains(SAMPLE_TIME, 4e-4, 0.05, 2e-4)
    return fmu.controller_model("droop_1", "A droop controller", starts, DROOP)


def pf_droop_model() -> Model:
    starts = {v.name: v.start for v in droop_model().variables if v.name != "droop"}
    starts |= {"frequency_droop": 1e-3, "voltage_droop": 3e-3, "no_load_ratio": 1.02}
    starts |= {"virtual_resistance": 0.2, "virtual_reactance": 0.5}
    return fmu.controller_model("pf_droop_1", "A droop controller", starts, PF_DROOP)


def dynamic_model(name: str = "dynamic_1", **changes: float) -> Model:
    starts = {k: x for k, x in PAPER_NODE.items() if k != "observer_gain"} | DYNAMIC_FEEDBACK
    return fmu.controller_model(name, "A tube controller", starts | changes, DYNAMIC_TUBE)


def three_phase(name: str, vector: np.ndarray) -> dict[str, np.ndarray]:
    return {
        f"{name}_{phase}": (vector * np.exp(-2j * np.pi * k / 3)).real
        for k, phase in enumerate("abc")
    }


def controller_signals(time: np.ndarray) -> dict[str, np.ndarray]:
    """Measurements that wander around the steady state, and a DC link that sags to saturation."""
    frame, wobble = np.exp(1j * OMEGA * time), np.exp(9e3j * time)
    return {
        **three_phase("voltage", (110 + 0.3 * wobble) * frame),
        **three_phase("current", (4.1 + 3.6j - 1.5 * wobble) * frame),
        "dc_voltage": 400 - 250 * np.sin(1e3 * time) ** 2,
        "setpoint": 100 + 0 * time,
        "line_current_d": 1 + 0 * time,
    }


def dynamic_signals(time: np.ndarray) -> dict[str, np.ndarray]:
    """It is also stopped and started again, after a time on a grid."""
    stopped = (time > 1.2e-3) & (time < 1.4e-3)
    return controller_signals(time) | {"enable": 1.0 - stopped, "follow_grid": 1.0 * (time > 9e-4)}


def lag_model() -> Model:
    variables = [
        Variable("stage_1.input", "input", "V", "Input"),
        Variable("stage_1.output", "output", "V", "Output"),
        Variable("stage_1.held[1]", "local", "V", "Input of the last period"),
        Variable(
            "gap", "output", "V", "Input less output", 0, None, None, True, ("stage_1.input",)
        ),
        Variable("time", "parameter", "s", "Time constant", 0.01, minimum=1e-3, tunable=True),
    ]
    targets = [host()] if SWAP_VARIABLE in os.environ else TARGETS
    build_model("lag", scratch() / "lag", [C_FOLDER / "lag.c"], targets)
    return Model("lag", "A lag", "lag", scratch() / "lag", 7, variables, 1e-4, reals=[1e-4])


def small_plant() -> Model:
    """A switched inverter that feeds a load, a fault and a real inverter over a line."""
    load = {"states": {"v_f": 110 + 0j}, "inputs": {"active_power": 600.0}}
    parts = (
        Part("inverter_1", "TubeGrid.Inverters.Switched", (0,), inputs={"duty": (0.5, 0.5, 0.5)}),
        Part("inverter_2", "TubeGrid.Inverters.RealSwitched", (1,), {"phase": 1.0, "R_dc": 0.1}),
        Part("fault", "TubeGrid.Branches.Fault", (1,)),
        Part("line_1", "TubeGrid.Branches.Line", (0, 1)),
        Part("load_2", "TubeGrid.Loads.BandLimited", (1,), **load),
    )
    return plant_model(Circuit({"bus_1": 110 + 0j, "bus_2": 110 + 0j}, parts), SAMPLE_TIME)


def plant_signals(time: np.ndarray) -> dict[str, np.ndarray]:
    swings = three_phase("inverter_1.duty", 0.3 * np.exp(1j * OMEGA * time))
    return {name: 0.5 + swing for name, swing in swings.items()}


@dataclass(frozen=True)
class Subject:
    make_model: Callable[[], Model]
    signals: Callable[[np.ndarray], dict[str, np.ndarray]]
    """Inputs by name, at the given times. Those left out keep their start values."""


SUBJECTS = {
    "controller": Subject(controller_model, controller_signals),
    "droop": Subject(droop_model, controller_signals),
    "pf_droop": Subject(pf_droop_model, controller_signals),
    "law": Subject(lambda: continuous_model(controller_model()), controller_signals),
    "dynamic": Subject(dynamic_model, dynamic_signals),
    "dynamic_law": Subject(lambda: continuous_model(dynamic_model()), controller_signals),
    "plant": Subject(small_plant, plant_signals),
    "lag": Subject(lag_model, lambda time: {"stage_1.input": np.cos(300 * time)}),
}
CO_SIMULATION = [name for name in SUBJECTS if not name.endswith("law")]
REAL_CODE = {"controller": controller_model, "dynamic": dynamic_model}
"""The subjects that have an IEEE/CIGRE library."""


@cache
def model_of(subject: str) -> Model:
    return SUBJECTS[subject].make_model()


def references(model: Model, causality: str) -> list[int]:
    return [k for k, v in enumerate(model.variables) if v.causality == causality]


@cache
def recording(subject: str, rows: int = 200) -> np.ndarray:
    """A row of all inputs for each period."""
    model = model_of(subject)
    signals = SUBJECTS[subject].signals(model.step_s * np.arange(rows))
    inputs = [v for v in model.variables if v.causality == "input"]
    return np.column_stack([signals.get(v.name, np.full(rows, float(v.start))) for v in inputs])
