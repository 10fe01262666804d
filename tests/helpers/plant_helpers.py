"""Runs a circuit's plant FMU in open loop, through FMPy."""

from contextlib import contextmanager

import numpy as np

from cosim.master.signal_table import started
from cosim.system.ports import System
from plant_models.circuit.fmu import plant_model

PHASES = np.exp(2j * np.pi / 3 * np.arange(3))


def space_vector(abc):
    return 2 / 3 * np.asarray(abc) @ PHASES


def sine_duties(steps, step_s, index, angle=0.0, frequency_hz=50.0):
    turn = np.exp(1j * (2 * np.pi * frequency_hz * step_s * (np.arange(steps) + 0.5) + angle))
    return 0.5 + 0.5 * index * np.outer(turn, PHASES.conj()).real


@contextmanager
def running(model):
    with started(System((model,), (), model.step_s)) as instances:
        yield instances[model.name]


def drive(circuit, step_s, steps, inputs, outputs, catalogue=None):
    """`inputs` holds a value per step by name. Returns each output after each step."""
    with running(plant_model(circuit, step_s, catalogue)) as plant:
        given, wanted = ([plant.references[name] for name in x] for x in (inputs, outputs))
        rows = []
        for k in range(steps):
            plant.set(given, [x[k] for x in inputs.values()])
            plant.fmu.doStep(k * step_s, step_s)
            rows.append(plant.get(wanted))
    return dict(zip(outputs, np.array(rows).T, strict=True))


def duty_inputs(part, duties):
    return {f"{part}.duty_{phase}": duties[:, k] for k, phase in enumerate("abc")}


def axes(name):
    return [f"{name}_alpha", f"{name}_beta"]


def vector(results, name):
    return results[f"{name}_alpha"] + 1j * results[f"{name}_beta"]


def rms(x):
    return float(np.sqrt(np.mean(np.abs(x) ** 2)))
