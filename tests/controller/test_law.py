"""The model-exchange FMU against the law as the equations state it."""

import fmpy
import numpy as np
import pytest
from fmu_host import OK, Fmu
from fmu_subjects import (
    OMEGA,
    PAPER_NODE,
    controller_model,
    controller_signals,
    recording,
    three_phase,
)
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from fmu_controller.continuous import continuous_model
from fmu_kit.archive import write_fmu
from fmu_kit.variables import TIME

pytestmark = pytest.mark.parametrize("fmi", [2, 3])

C, S, Z0, K = (PAPER_NODE["capacitance"], 600 + 500j, 110.0, PAPER_NODE["gain_k"])
K_D, K_Q, K_ID, K_IQ = (PAPER_NODE[f"gain_{k}"] for k in ("kd", "kq", "kid", "kiq"))
NO_LINE = {"initial_line_current_d": 0.0, "initial_line_current_q": 0.0}
SOLVER = {"method": "LSODA", "rtol": 1e-10, "atol": 1e-10}
PHASES = np.exp(2j * np.pi * np.arange(3) / 3)


def load(v, power):
    return 2 / 3 * np.conj(power) / np.conj(v)


def nominal_law(state, setpoint):
    """The rates of z and sigma, and the nominal injection."""
    z, (sigma_d, sigma_q) = complex(*state[:2]), state[2:4]
    injection = complex(
        load(Z0, S).real - K_D * (z.real - Z0) + 17 * K_D * sigma_d,
        OMEGA * C * z.real + load(z, S).imag - K_Q * z.imag + sigma_q,
    )
    dz = (injection - 1j * OMEGA * C * z - load(z, S)) / C
    return [
        dz.real,
        dz.imag,
        K_ID * (1 - sigma_d**2) * (setpoint - z.real),
        -K_IQ * z.imag,
    ], injection


def node(v, current, time):
    dv = (current - 1j * OMEGA * C * v - load(v, S + (500 + 400j) * np.sin(200 * time))) / C
    return [dv.real, dv.imag]


def test_the_closed_loop_matches_an_independent_integration(fmi):
    start, angle, setpoint = 2.0, 0.4, 103.0
    fmu = Fmu("law", fmi).start(start, frame_angle=angle, **NO_LINE)
    fmu["setpoint"] = setpoint
    currents = [fmu.model.references[f"current_reference_{p}"] for p in "abc"]

    def with_fmu(time, y):
        v, frame = complex(*y[-2:]), np.exp(1j * (angle + OMEGA * time))
        assert fmu.call("SetTime", start + time) == OK
        assert fmu.call("SetContinuousStates", y[:-2].copy()) == OK
        assert fmu.set(fmu.inputs[:3], (v * frame / PHASES).real) == OK
        current = 2 / 3 * (fmu.get(currents) @ PHASES) / frame
        return [*fmu.vector("GetDerivatives"), *node(v, current, time)]

    def by_hand(time, y):
        v = complex(*y[-2:])
        rates, injection = nominal_law(y, setpoint)
        return [*rates, *node(v, injection - K * (v - complex(*y[:2])), time)]

    # Off the d axis, so that the q equations matter too.
    first = fmu.vector("GetContinuousStates") + np.array([0, 1, 0, 0.5, 0, 0])
    times = np.linspace(0, 0.1, 101)
    got = solve_ivp(with_fmu, (0, 0.1), [*first, Z0, 0], t_eval=times, **SOLVER).y
    expected = solve_ivp(by_hand, (0, 0.1), [Z0, 1, 0, 0.5, Z0, 0], t_eval=times, **SOLVER).y
    assert_allclose(got[[0, 1, 2, 3, 6, 7]], expected, rtol=0, atol=2e-9)
    assert 103 < got[0, -1] < 104
    assert fmu["barrier"] > 0


def test_fmpy_integrates_it_up_to_the_limit_of_the_nominal_range(fmi, tmp_path):
    path = write_fmu(continuous_model(controller_model(setpoint=129.0)), tmp_path, fmi=fmi)
    result = fmpy.simulate_fmu(
        str(path), stop_time=1, output_interval=0.01, relative_tolerance=1e-9
    )
    expected = solve_ivp(
        lambda _, y: nominal_law(y, 129)[0], (0, 1), [Z0, 0, 0, 0], t_eval=result["time"], **SOLVER
    )
    assert_allclose(result["nominal_voltage_d"], expected.y[0], rtol=0, atol=1.5e-6)
    assert result["nominal_voltage_d"][-1] == pytest.approx(127.11, abs=0.005)


def test_it_is_the_limit_of_the_sampled_controller(fmi):
    """With a damping branch and a line current, which the equations above leave out."""

    def gap(step):
        shared = {"damping_capacitance": 2e-4, "damping_resistance": 0.1}
        law = Fmu("law", fmi).start(**shared)
        sampled = Fmu("controller", fmi).start(sample_time=step, **shared)
        for time in step * np.arange(round(2e-3 / step)):
            signals = controller_signals(time) | three_phase(
                "voltage", Z0 * np.exp(1j * OMEGA * time)
            )
            for fmu in (law, sampled):
                fmu.set(
                    fmu.inputs, [signals.get(fmu.model.variables[k].name, 0) for k in fmu.inputs]
                )
            wanted = complex(law["current_reference_d"], law["current_reference_q"])
            assert law.step(step) == sampled.step(step) == OK
        return abs(complex(sampled["current_reference_d"], sampled["current_reference_q"]) - wanted)

    coarse, fine = gap(1e-5), gap(2.5e-6)
    assert coarse < 0.02
    assert fine == pytest.approx(coarse / 4, rel=0.1)


@pytest.mark.parametrize("subject", ["law", "dynamic_law"])
def test_the_declared_dependencies_are_the_true_ones(subject, fmi):
    fmu = Fmu(subject, fmi).start()
    variables = fmu.model.variables
    computed = [k for k, v in enumerate(variables) if v.depends_on]
    states = [108, 0.5, 0.2, 0.1, 0.3, 0.4, 0.6, 0.7, 0.5][: len(fmu.model.states)]
    tunable = [k for k, v in enumerate(variables) if v.tunable]
    given, n = [*fmu.inputs, *tunable], len(fmu.inputs) + len(tunable)
    names = [*(variables[k].name for k in given), *fmu.model.states, TIME]
    point = np.array([*recording(subject)[37], *fmu.get(tunable), *states, 1e-3])

    def evaluate(x):
        assert fmu.call("EnterEventMode") == fmu.set(given, x[:n]) == OK
        assert fmu.call("EnterContinuousTimeMode") == fmu.call("SetTime", x[-1]) == OK
        assert fmu.call("SetContinuousStates", x[n:-1]) == OK
        return fmu.get(computed)

    # With the frequency at its limit, and below it.
    points = [point, point * [1e3 if x == "frequency_limit" else 1 for x in names]]
    steps = 0.007 * np.eye(len(point))
    moved = np.any([[evaluate(x + step) != evaluate(x) for step in steps] for x in points], axis=0)
    for k, column in zip(computed, moved.T, strict=True):
        found, declared = set(np.array(names)[column]), set(variables[k].depends_on)
        # The two axes of these share one list.
        shared = variables[k].name.startswith(("current", "der(integral"))
        assert found <= declared if shared else found == declared, variables[k].name


def test_wrong_states_and_modes_are_refused(fmi):
    fmu = Fmu("law", fmi)
    states = fmu.vector("GetContinuousStates")
    assert fmu.refused(fmu.call("SetContinuousStates", states), "before initialization")
    assert fmu.refused(fmu.call("EnterContinuousTimeMode"), "before initialization")
    fmu.start()
    assert fmu.refused(fmu.call("EnterContinuousTimeMode"), "continuous-time mode")
    assert fmu.refused(fmu.call("SetContinuousStates", states[:5]), "6 states, not 5")
    assert fmu.refused(fmu.call("GetDerivatives", np.empty(2)), "6 states, not 2")
    assert fmu.refused(fmu.call("SetContinuousStates", states * np.nan), "nominal_voltage_d")
    assert fmu.refused(fmu.call("SetTime", np.nan), "time")
    assert fmu.call("SetContinuousStates", 0 * states) == OK
    assert fmu.refused(fmu.call("GetDerivatives", states), "der(nominal_voltage_d)")
