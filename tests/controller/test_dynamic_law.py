"""The dynamic feedback's model-exchange FMU, against closed forms and the sampled controller."""

import numpy as np
import pytest
from fmu_host import OK, Fmu
from fmu_subjects import DYNAMIC_FEEDBACK, OMEGA, PAPER_NODE
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.linalg import expm

PHASES = np.exp(-2j * np.pi * np.arange(3) / 3)
Z0, C = 110.0, PAPER_NODE["capacitance"]
LOAD_A = 2 / 3 * (600 - 500j) / Z0 + 0.5 - 0.25j
LINE = {"line_current_d": 0.5, "line_current_q": -0.25}
STEP_A, STOP_S = 2 - 1j, 2e-3
TIMES = np.linspace(0, STOP_S, 21)[1:]


def rates(fmu, time, states, voltage):
    """The FMU's derivatives, and its current. Vectors are stationary."""
    assert fmu.call("SetTime", float(time)) == OK
    assert fmu.call("SetContinuousStates", np.array(states)) == OK
    assert fmu.set(fmu.inputs[:3], (voltage * PHASES).real) == OK
    current = [fmu[f"current_reference_{p}"] for p in "abc"] @ PHASES.conj() * 2 / 3
    return fmu.vector("GetDerivatives"), current


def continuous_error(fmi, times=TIMES, **parameters):
    """After a step of the load's current, in a frame at the grid frequency."""
    fmu = Fmu("dynamic_law", fmi).start(**LINE, **parameters)

    def node(time, y):
        v, frame = complex(*y[-2:]), np.exp(1j * OMEGA * time)
        derivatives, current = rates(fmu, time, y[:-2], v * frame)
        dv = (current / frame - LOAD_A - STEP_A) / C - 1j * OMEGA * v
        return [*derivatives, dv.real, dv.imag]

    first = [*fmu.vector("GetContinuousStates"), Z0, 0]
    y = solve_ivp(node, (0, times[-1]), first, "LSODA", times, rtol=1e-8, atol=1e-8).y
    return y[-2] + 1j * y[-1] - Z0


def sampled_error(sample_s):
    """The same on an averaged bridge. The inductor shrinks with the sample time."""
    L = 40 * sample_s
    fmu = Fmu("dynamic", 2).start(
        sample_time=sample_s, inductance=L, resistance=0.0, current_limit=0.0, **LINE
    )
    fmu["dc_voltage"] = dc_v = PAPER_NODE["rated_dc_voltage"]
    matrix = [[0, -1 / L, 0, 1 / L], [1 / C, 0, -1 / C, 0], [0, 0, 1j * OMEGA, 0], [0] * 4]
    advance, errors = expm(sample_s * np.array(matrix)), []
    state = np.array([LOAD_A + 1j * OMEGA * C * Z0, Z0, LOAD_A + STEP_A, 0])
    for k in range(1, round(STOP_S / sample_s) + 1):
        state[3] = 2 / 3 * dc_v * fmu.get(fmu.outputs[:3]) @ PHASES.conj()
        assert fmu.set(fmu.inputs[:6], np.outer(state[[1, 0]], PHASES).real.ravel()) == OK
        assert fmu.step(sample_s) == OK
        state = advance @ state
        errors.append(state[1] * np.exp(-1j * OMEGA * k * sample_s) - Z0)
    return np.reshape(errors, (len(TIMES), -1))[:, -1]


@pytest.mark.parametrize("fmi", [2, 3])
def test_it_is_the_limit_of_the_sampled_controller(fmi):
    error = continuous_error(fmi)
    coarse, fine = (abs(sampled_error(x) - error).max() for x in (2e-6, 5e-7))
    assert fine < 0.01 * abs(error).max()
    assert fine == pytest.approx(coarse / 4, rel=0.15)


def test_its_gain_at_rest_is_k_with_its_angle():
    siemens = PAPER_NODE["gain_k"] * np.exp(-1j * DYNAMIC_FEEDBACK["gain_k_angle"])
    error = continuous_error(2, [0.15], synchronising_gain=0.0)
    assert error[-1] == pytest.approx(-STEP_A / (siemens + 1j * OMEGA * C), rel=1e-3)


@pytest.mark.parametrize("error_v", [0.5 + 1j, -1j, 30j, -30j])
def test_the_frame_turns_with_the_error_up_to_its_limit(error_v):
    fmu, gains = Fmu("dynamic_law", 2).start(), DYNAMIC_FEEDBACK
    states = [*fmu.vector("GetContinuousStates")[:-1], 0.7]
    derivatives, _ = rates(fmu, 0, states, (Z0 + error_v) * np.exp(0.7j))
    turned_pu = (error_v * np.exp(1j * gains["synchronising_angle"])).imag / Z0
    most = 2 * np.pi * gains["frequency_limit"]
    assert_allclose(derivatives[-1], np.clip(gains["synchronising_gain"] * turned_pu, -most, most))
