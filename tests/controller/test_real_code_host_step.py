"""The IEEE/CIGRE library in closed loop, in a host whose step is not the library's."""

import numpy as np
import pytest
from fmu_subjects import OMEGA, PAPER_NODE, SAMPLE_TIME
from real_code_host import ERROR, MESSAGE, OK, Library
from scipy.linalg import expm

from fmu_controller.build import REAL_CODE_TARGETS
from fmu_kit.targets import host

pytestmark = pytest.mark.skipif(host() not in REAL_CODE_TARGETS, reason="no library for macOS")
PHASES = np.exp(-2j * np.pi * np.arange(3) / 3)
SENSOR_STEPS = np.repeat([0.05, 0.01], 3)
CURE = "tubegrid export CASE --host-step SECONDS"


def simulate(library, step_s, inputs="latest", stop_s=0.01, dc_v=400, sensor=lambda x: x):
    """An averaged bridge and its filter, with a load that rises by 30 %.

    As in RTE's wrapper for PSCAD, each step makes all the calls that have come due. With `inputs`
    interpolated or held, a call gets its own time in place of the host's. Returns the largest
    voltage error, and what the library said.
    """
    L, R, C = (PAPER_NODE[name] for name in ("inductance", "resistance", "capacitance"))
    rates = [[-R / L, -1 / L, 0, 1 / L], [1 / C, 0, -1 / C, 0], [0, 0, 1j * OMEGA, 0], [0] * 4]
    advance, load = expm(step_s * np.array(rates)), 2 / 3 * (600 - 500j) / 110 + 0.5 - 0.25j
    state = np.array([load + 1j * OMEGA * C * 110, 110, load, 0])
    library.start().inputs[6:10] = dc_v, 110, 0.5, -0.25
    period, calls, before, error_v, said = library.info.period, 0, None, 0.0, []
    for k in range(round(stop_s / step_s)):
        time, now = k * step_s, np.outer(state[[1, 0]], PHASES).real.ravel()
        while (late := time - calls * period) > -1e-12:
            back = late / step_s * (now - before) if inputs == "interpolated" and k else 0
            library.inputs[:6] = sensor(now - back)
            status = library.call("Outputs", time if inputs == "latest" else calls * period)
            calls += 1
            if status != OK:
                said.append((status, library.error or library.message))
            if status == ERROR:
                return error_v, said
        state[2] *= 1.3 if k == round(1e-3 / step_s) else 1
        state[3] = 2 / 3 * dc_v * library.outputs[:3] @ PHASES.conj()
        before, state = now, advance @ state
        error_v = max(error_v, abs(state[1] - 110 * np.exp(1j * OMEGA * (time + step_s))))
    return error_v, said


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
