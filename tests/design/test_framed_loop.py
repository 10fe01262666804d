"""The linear loop of real hardware against the FMUs, and its sums against plain ones."""

from dataclasses import replace

import numpy as np
import pytest
from analysis_helpers import (
    EVERY_ELEMENT,
    FLAWLESS,
    every_element,
    feeder,
    real_study,
    recorded,
    stepped,
    with_sensor_errors,
)

from cosim.linear.bound import QUADRATURE
from cosim.linear.framed_loop import FramedLoop
from cosim.linear.framed_response import summed
from cosim.linear.response import DIRECTIONS
from plant_models.network.elements import Shunt

WEAK = feeder(3, 1e-3, 0.2)
LAYOUTS = {
    "finer steps": (WEAK, {"simulation.substeps": 2}),
    "one keeps its clock": (WEAK, {"node.2.controller.synchronising_gain_per_s": 0}),
    "mixed classes": (WEAK, {"node.1.inverter.hardware": "medium"}),
    "transformers": (every_element(), EVERY_ELEMENT),
    "two islands": (replace(WEAK, lines=WEAK.lines[:1]), {}),
    "instant loads": (WEAK, {"load.model": "instant", "inverter.rating_va": 60e3}),
}
GIVEN = FLAWLESS | {"controller.tube_radius_v": 60.0, "simulation.plant": "averaged"}
STOP_S = 0.015


def study_in(layout, more=None):
    network, settings = LAYOUTS[layout]
    return real_study(network, GIVEN | settings | (more or {}))


def predicted(loop, pulses, steps):
    """As `recorded`. `pulses` has what the input leaves behind at each step of a period."""
    x, rows = np.zeros_like(pulses[0]), loop.outputs
    seen = [loop.seen(x).sum(axis=0)]
    for k in range(steps - 1):
        x = loop.step(x, k % loop.steps) + pulses[k % loop.steps]
        seen.append(loop.seen(x).sum(axis=0))
    own = np.exp(-1j * np.array([node.angle_rad for node in loop.grid.nodes]))
    return np.array([np.array(seen)[:, at] * own for at in (rows.error, rows.current)])


def miss(simulated, linear):
    """The larger of the errors' and the currents', over their peak."""
    return (abs(simulated - linear).max(axis=(1, 2)) / abs(simulated).max(axis=(1, 2))).max()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_step_responses_are_those_of_the_fmus(layout, tmp_path, monkeypatch):
    study = study_in(layout)
    grid, loop = study.grid, FramedLoop(study.grid)
    still = recorded(stepped(study, {}, STOP_S), tmp_path)
    count = still.shape[1]

    def change(study, steps):
        return recorded(stepped(study, steps, STOP_S), tmp_path) - still

    change_va = (60 - 40j) * (grid.load_buses != 1)
    pairs = zip(grid.demands.values(), change_va, strict=True)
    simulated = change(study, {x.bus: [(0.0, x.power_va + by)] for x, by in pairs})
    pulse = loop.demand_pulses @ np.conj(change_va / (1.5 * grid.voltage_v[grid.load_buses]))
    linear = predicted(loop, [pulse] * loop.steps, count)
    # The loop holds each lag's value from the end of a step, and so is half a step early.
    # What is left of that is largest in the first steps.
    simulated, linear = simulated[:, 1:], (linear[:, 1:] + linear[:, :-1]) / 2
    assert miss(simulated, linear) < 0.025
    assert miss(simulated[:, count // 4 :], linear[:, count // 4 :]) < 0.01

    if grid.nodes[1].synchronising_gain:
        simulated = change(study_in(layout, {"node.1.inverter.clock_drift_ppm": 100}), {})
        pulse = loop.drift_pulses[:, 1] * 1e-4 * grid.omega
        assert miss(simulated, predicted(loop, [pulse] * loop.steps, count)) < 0.02

    gains = {"voltage": 2e-4, "current": -3e-3}
    errors = {f"{name}_gain_error_{p}": x for name, x in gains.items() for p in "abc"}
    with_sensor_errors(monkeypatch, {1: errors})
    misread = gains["voltage"] * loop.voltage_v[1], gains["current"] * loop.current_a[1]
    pulses = [loop.sensor_pulses(step)[:, [1, 4]] @ misread for step in range(loop.steps)]
    simulated, linear = change(study, {}), predicted(loop, pulses, count)
    # The loop holds an instant load's answer for a step: 4 % at first, and 1 % with 4 substeps.
    assert miss(simulated, linear) < (0.05 if layout == "instant loads" else 0.01)
    assert miss(simulated[:, count // 4 :], linear[:, count // 4 :]) < 0.01


def plain_responses(loop, pulses, periods):
    """By (period, step, output, column) for real inputs, with no stride. Periods come in blocks."""
    n = loop.size

    def in_reals(x):
        return np.vstack([x[:n].real, x[:n].imag])

    x, maps = np.block([[np.eye(n), 1j * np.eye(n)], [np.eye(n), -1j * np.eye(n)]]), []
    for step in range(loop.steps):
        x = loop.step(x, step)
        maps.append(loop.output @ x[:n])
    period, maps = in_reals(x), np.array([maps])
    for _ in range(8):
        maps, period = np.concatenate([maps, maps @ period]), period @ period
    x, first = np.zeros_like(pulses[0]), []
    for step, pulse in enumerate(pulses):
        x = loop.step(x, step) + pulse
        first.append(loop.output @ x[:n])
    yield np.array([first])
    x = in_reals(x)
    for _ in range(periods // len(maps)):
        yield (maps.reshape(-1, 2 * n) @ x).reshape(*maps.shape[:-1], -1)
        x = period @ x


MAGNETISED = replace(
    feeder(2, 1e-3, 0.2), shunts=(Shunt("magnetising", 1, inverse_inductance_per_h=4.0),)
)


@pytest.mark.parametrize(
    ("network", "settings", "lasting_s"),
    [
        (feeder(2, 1e-3, 0.2), {"node.1.inverter.hardware": "medium"}, 0.5),
        (MAGNETISED, {"inverter.hardware": "medium"}, 2.5),
    ],
)
def test_strides_sum_to_the_response_taken_step_by_step(network, settings, lasting_s):
    loop = FramedLoop(real_study(network, GIVEN | settings).grid)
    box_a, n, reached = np.array([[3 + 1j, 2], [0.4 - 1.2j, -2j]]), loop.size, 6
    pulses = [
        np.hstack([loop.demand_pulses, loop.bridge_pulses * loop.loop.due(step)])
        for step in range(loop.steps)
    ]
    sums = summed(loop, pulses, np.ones(4), box_a, reached)

    gains, support, aims = 0, 0, np.exp(-1j * DIRECTIONS[::45])
    for step, pulse in enumerate(pulses):
        # An input of 1, then of j.
        both = np.hstack([pulse * x + np.roll(pulse * x, n, axis=0).conj() for x in (1, 1j)])
        alone = [both * (k == step) for k in range(loop.steps)]
        for x in plain_responses(loop, alone, round(lasting_s / loop.period_s)):
            by_one, by_j = np.split(x, 2, axis=-1)
            gains += (abs(by_one - 1j * by_j) + abs(by_one + 1j * by_j)).sum(axis=0) / 2
            for a in box_a:
                ends = by_one[..., :reached, :2] * a.real + by_j[..., :reached, :2] * a.imag
                support += abs((ends[..., None] * aims).real).sum(axis=(0, 3))
    # The angles only say whether the loop stays linear, and are no part of a bound.
    bounded = np.setdiff1d(np.arange(gains.shape[1]), loop.outputs.angle)
    assert (gains[:, bounded] <= QUADRATURE * sums.gains[:, bounded]).all()
    assert (support <= QUADRATURE * sums.support[..., ::45]).all()
    assert sums.gains == pytest.approx(gains, rel=0.02)
    assert sums.support[..., ::45] == pytest.approx(support, rel=0.1)
