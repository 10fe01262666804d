"""The switched plant against the exact solution of its linear circuit between PWM edges."""

from itertools import pairwise

import numpy as np
import pytest
from plant_helpers import axes, drive, duty_inputs, rms, sine_duties, space_vector, vector

from plant_models.circuit.fmu import RIPPLE
from plant_models.circuit.parts import Circuit, Part

V_DC, L, R, C, G = 400.0, 1e-3, 0.05, 150e-6, 1 / 30


def two_inverters(f, phases, damping, line):
    inverter = {"V_dc": V_DC, "L": L, "R": R, "C": C, "C_d": damping[0], "R_d": damping[1], "f": f}
    parts = [Part("line", "TubeGrid.Branches.Line", (0, 1), {"R": line[0], "L": line[1]})]
    for k, phase in enumerate(phases):
        parts.append(
            Part(f"i{k}", "TubeGrid.Inverters.Switched", (k,), inverter | {"phase": phase})
        )
        parts.append(Part(f"g{k}", "TubeGrid.Branches.Shunt", (k,), {"C": 0, "G": G}))
    return Circuit({"b0": 0j, "b1": 0j}, tuple(parts))


def exact(f, phases, damping, line, step_s, duties):
    """Both bus voltages at every eighth of a step. States: (i, v, v_d) twice, then the line."""
    C_d, R_d = damping
    g = 1 / R_d if C_d else 0.0
    A, B = np.zeros((7, 7)), np.zeros((7, 2))
    for k, sign in enumerate((1, -1)):
        i, v, d = 3 * k, 3 * k + 1, 3 * k + 2
        A[i, [i, v]], B[i, k] = (-R / L, -1 / L), 1 / L
        A[v, [i, v, d, 6]] = np.array([1, -G - g, g, -sign]) / C
        A[d, [v, d]] = (g / C_d, -g / C_d) if C_d else (0, -1)
        A[6, v] = sign / line[1]
    A[6, 6] = -line[0] / line[1]
    rates, modes = np.linalg.eig(A)
    push, x, voltages = np.linalg.solve(modes, B), np.zeros(7, complex), []
    delays = np.array(phases) / (2 * np.pi * f)
    for step in range(len(duties[0])):
        d = np.array([x[step] for x in duties])
        marks = (step + np.arange(9) / 8) * step_s
        periods = np.floor(marks[0] * f) + np.arange(-1, 3)
        edges = (periods[:, None, None] + np.hstack([d / 2, -d / 2])) / f + delays[:, None]
        times = np.union1d(marks, edges[(edges > marks[0]) & (edges < marks[-1])])
        for start, end in pairwise(times):
            cycle = ((start + end) / 2 - delays) * f
            carrier = 2 * np.abs(cycle - np.round(cycle))
            rest = -push @ (V_DC * space_vector(d > carrier[:, None])) / rates
            x = rest + (x - rest) * np.exp(rates * (end - start))
            if end in marks:
                voltages.append((modes @ x)[[1, 4]])
    return np.array(voltages).reshape(-1, 8, 2)


def compare(f, phases, damping, line, substeps=1.0, steps=300):
    step_s = 0.5 / f / substeps
    duties = [sine_duties(steps, step_s, 0.55), sine_duties(steps, step_s, 0.54, -0.01)]
    inputs = duty_inputs("i0", duties[0]) | duty_inputs("i1", duties[1])
    outputs = [*axes("b0.voltage"), "i0.ripple_bound", *(f"i0.{x}" for x in RIPPLE)]
    found = drive(two_inverters(f, phases, damping, line), step_s, steps, inputs, outputs)
    truth = exact(f, phases, damping, line, step_s, duties)[:, :, 0]
    ripple = np.array([vector(found, f"i0.ripple_{k}") for k in range(1, 8)]).T
    share = np.arange(1, 8) / 8
    chord = np.outer(np.r_[0, truth[:-1, 7]], 1 - share) + np.outer(truth[:, 7], share)
    error = rms(vector(found, "b0.voltage") - truth[:, 7])
    return error, ripple, truth[:, :7] - chord, found["i0.ripple_bound"]


CASES = {
    "50 kHz": (50e3, (0, 0), (0, 1), (1.2, 0.2)),
    "20 kHz": (20e3, (0, 0), (0, 1), (1.2, 0.2)),
    "staggered, 50 kHz": (50e3, (0.7, 2.4), (0, 1), (1.2, 0.2)),
    "staggered, 20 kHz": (20e3, (0.7, 2.4), (0, 1), (1.2, 0.2)),
    "damped": (50e3, (0, 1.0), (C, 2e-5 / C), (0.05, 5e-5)),
    "cable of 8 nH": (50e3, (0, 0), (C, 2e-5 / C), (1e-4, 8e-9)),
}
STATED_MV = {
    "50 kHz": 0.07,
    "20 kHz": 1.7,
    "staggered, 50 kHz": 0.07,
    "staggered, 20 kHz": 1.7,
    "damped": 0.09,
    "cable of 8 nH": 0.15,
}
"""As in docs/plant.md. The README gives the largest at 50 kHz."""


@pytest.mark.parametrize("name", CASES)
def test_voltage_is_as_accurate_as_stated(name):
    error, *_ = compare(*CASES[name])
    print(f"{name}: {1e3 * error:.3f} mV rms")
    assert 1e3 * error < STATED_MV[name]


@pytest.mark.parametrize("name", CASES)
def test_ripple_inside_a_step_is_the_real_one(name):
    _, ripple, truth, bound = compare(*CASES[name])
    print(f"{name}: ripple {1e3 * rms(truth):.2f} mV, off by {1e3 * rms(ripple - truth):.3f} mV")
    assert rms(ripple - truth) < min(0.3e-3, 0.1 * rms(truth))
    assert (np.abs(ripple).max(axis=1) <= bound).all()


def test_error_falls_with_the_third_power_of_the_step():
    coarse, fine = (compare(*CASES["20 kHz"], n, 100 * n)[0] for n in (1, 4))
    assert fine < coarse / 40


def test_a_step_need_not_fit_the_carrier():
    assert compare(*CASES["50 kHz"], substeps=0.83)[0] < 0.15e-3


@pytest.mark.parametrize("f", [1e3, 1e4])
@pytest.mark.parametrize("bank", [0, 5, 30])
def test_a_lossless_filter_never_gains_energy_whatever_the_step(f, bank):
    inverter = {"V_dc": V_DC, "L": 4e-4, "R": 0, "C": C, "C_d": 0, "f": f}
    parts = (
        Part("i", "TubeGrid.Inverters.Switched", (0,), inverter, inputs={"duty": (0.5,) * 3}),
        Part("bank", "TubeGrid.Branches.Shunt", (0,), {"C": bank * C, "G": 0}),
    )
    found = drive(Circuit({"b": 100 + 0j}, parts), 0.5 / f, 2000, {}, axes("b.voltage"))
    assert 10 < np.abs(vector(found, "b.voltage")).max() <= 100
