"""The IEEE/CIGRE library in closed loop, in a host whose step is not the library's."""

import numpy as np
import pytest
from emt_host import one_bus, simulate
from fmu_subjects import SAMPLE_TIME
from real_code_host import ERROR, MESSAGE, OK, Library

from cosim.case import read_case
from cosim.study import prepare
from cosim.system.wiring import wire
from fmu_controller.build import REAL_CODE_TARGETS
from fmu_kit.targets import host

pytestmark = pytest.mark.skipif(host() not in REAL_CODE_TARGETS, reason="no library for macOS")
SENSOR_STEPS = np.repeat([0.05, 0.01], 3)
CURE = "tubegrid export CASE --host-step SECONDS"


@pytest.mark.parametrize("inputs", ["latest", "interpolated", "held"])
@pytest.mark.parametrize(("step_s", "offset"), [(1e-5, 0), (2.5e-6, 0), (5e-6, 0.5), (1e-6, 0.123)])
def test_a_step_that_suits_gives_no_message(tmp_path, step_s, offset, inputs):
    library = Library(tmp_path, sample_offset=offset * SAMPLE_TIME)
    error_v, said = simulate(library, step_s, inputs, stop_s=2e-3)
    assert (said, error_v < 0.3) == ([], True)


@pytest.mark.parametrize("inputs", ["latest", "interpolated", "held"])
@pytest.mark.parametrize("step_s", [2e-5, 2.5e-5, 5e-5])
def test_a_long_step_is_an_error_with_the_cure(tmp_path, step_s, inputs):
    _, ((status, text),) = simulate(Library(tmp_path), step_s, inputs, stop_s=1e-3)
    assert status == ERROR and text.endswith(CURE)


@pytest.mark.parametrize("inputs", ["latest", "interpolated"])
def test_so_is_a_step_that_misses_a_staggered_carrier(tmp_path, inputs):
    library = Library(tmp_path, sample_offset=SAMPLE_TIME / 2)
    _, ((status, text),) = simulate(library, SAMPLE_TIME, inputs, stop_s=1e-3)
    assert status == ERROR and "divides 5e-6 s" in text


@pytest.mark.parametrize("inputs", ["latest", "interpolated", "held"])
def test_no_step_runs_wrong_in_silence(tmp_path, inputs):
    library = Library(tmp_path)
    right_v, _ = simulate(library, SAMPLE_TIME)
    for step_s in (7e-6, 11e-6, 15e-6, *np.random.default_rng(1).uniform(3e-6, 22e-6, 8)):
        error_v, said = simulate(library, step_s, inputs)
        assert all(text.endswith(CURE) for _, text in said)
        assert [status for status, _ in said].count(MESSAGE) <= 1
        assert said or error_v < 1.25 * right_v, step_s


def test_no_interpolated_step_takes_real_hardware_out_of_its_tube_in_silence(tmp_path):
    study = prepare(read_case(one_bus(), {"inverter.hardware": "small"}))
    library, tube_v = Library(tmp_path, model=wire(study).models[1]), study.nodes[0].tube.radius_v
    left = []
    for calls in (1, 1.2, 1.5, 1.7, 1.8, 1.87, 1.95):
        step_s = calls * library.info.period
        error_v, said = simulate(library, step_s, "interpolated", stop_s=0.06, lag_s=1e-3)
        left.append(error_v > tube_v)
        assert said or not left[-1], calls
        assert calls > 1 or not said
    assert any(left)


@pytest.mark.parametrize(
    "options",
    [
        {"sensor": lambda x: x.astype(np.float32)},
        {"sensor": lambda x: np.round(x / SENSOR_STEPS) * SENSOR_STEPS},
        {"dc_v": 212, "stop_s": 0.05},
    ],
)
def test_coarse_sensors_and_a_low_dc_voltage_are_not_blamed_on_the_step(tmp_path, options):
    assert simulate(Library(tmp_path), SAMPLE_TIME, **options)[1] == []


def test_a_host_that_holds_the_model_is_warned_once(tmp_path):
    library, statuses = Library(tmp_path).start(), []
    for time in 1.2 * SAMPLE_TIME + SAMPLE_TIME * np.arange(4):
        assert library.call("Initialize", time) == OK
        statuses.append(library.call("Outputs", time))
    assert statuses == [MESSAGE, OK, OK, OK]
