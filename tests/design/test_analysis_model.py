"""The linear model against the real FMUs, and its sparse methods against dense ones."""

from dataclasses import replace

import numpy as np
import pytest
from analysis_helpers import (
    EVERY_ELEMENT,
    UNDAMPED,
    every_element,
    feeder,
    node_voltages,
    stepped,
    study_of,
)

from cosim.linear.loop import Loop
from cosim.linear.passivity import passive
from cosim.linear.response import load_gains, load_pulses
from cosim.linear.spectrum import instability, modes
from plant_models.network.elements import Shunt


@pytest.mark.parametrize("bus", [0, 3])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"inverter.staggered": True, "controller.observer_gain": 0.4},
        {"inverter.switching_hz": 10e3, "node.1.inverter.switching_hz": 15e3},
    ],
)
def test_step_response_is_that_of_the_fmus(settings, bus, tmp_path):
    study = study_of(every_element(), EVERY_ELEMENT | {"load.lag_s": 0} | settings)
    grid, loop, change_va, periods = study.grid, Loop(study.grid), 600 - 400j, 300
    step = {bus: [(0.0, grid.demands[bus].power_va + change_va)]}
    moved, still = (
        node_voltages(stepped(study, x, periods * loop.period_s), tmp_path) for x in (step, {})
    )
    simulated = (moved - still)[:: round(loop.period_s / study.step_s)][1:]

    current_a = np.conj(change_va / (1.5 * grid.voltage_v[bus])) * (grid.load_buses == bus)
    held = loop.draw @ current_a * np.exp(0.5j * grid.omega * grid.step_s)
    x, predicted = np.zeros(2 * loop.size, complex), []
    for _ in range(periods):
        x = loop.with_loads(x, np.concatenate([held, held.conj()]))
        predicted.append(x[grid.node_buses])
    assert (abs(simulated - predicted).max(axis=0) < 0.005 * abs(simulated).max(axis=0)).all()


@pytest.mark.parametrize(("inductance_h", "grows"), [(2e-6, True), (3e-6, True), (4e-3, False)])
def test_growth_and_decay_are_those_of_the_fmus(inductance_h, grows, tmp_path):
    network = feeder(2, inductance_h, 6e-3 if grows else 0.2)
    study = study_of(network, UNDAMPED | {"load.lag_s": 0, "inverter.dc_voltage_v": 1e5})
    mode = modes(Loop(study.grid))[0]
    assert mode.stable != grows
    pulse = [(0.0, 8e3 + 2e3j + (10 if grows else 4e3)), (1e-5 if grows else 5e-3, 8e3 + 2e3j)]
    moved, still = (
        node_voltages(stepped(study, x, (9 if grows else 5) / abs(mode.rate_per_s)), tmp_path)
        for x in ({0: pulse}, {})
    )
    error = abs(moved - still)[len(moved) // 3 :, 0]
    early, late = (np.sqrt(np.mean(x**2)) for x in np.array_split(error, 2))
    rate_per_s = np.log(late / early) / (len(error) / 2 * study.step_s)
    assert rate_per_s == pytest.approx(mode.rate_per_s, rel=0.05)


def _varied(grid, rng):
    """Stable or not, whatever sizing would make of it."""
    gain, damping, observer = rng.uniform(0.3, 2.5), rng.choice([0, 0.1, 1]), rng.uniform(0, 0.5)
    nodes = [
        replace(
            n,
            gains=replace(n.gains, K=n.gains.K * gain * rng.uniform(0.9, 1.1), observer=observer),
            inverter=replace(n.inverter, damping_capacitance_f=damping * n.inverter.capacitance_f),
        )
        for n in grid.nodes
    ]
    scale = 10 ** rng.uniform(-1, 3)
    lines = [
        replace(x, inductance_h=x.inductance_h * scale * rng.uniform(0.5, 2))
        for x in grid.network.lines
    ]
    return replace(grid, nodes=nodes, network=replace(grid.network, lines=tuple(lines)))


def test_search_and_passivity_agree_with_all_eigenvalues():
    rng, grid, seen = np.random.default_rng(1), study_of(feeder(12, meshed=True)).grid, set()
    for _ in range(30):
        varied = _varied(grid, rng)
        exact, found = (modes(Loop(varied), most_dense)[0] for most_dense in (10**6, 0))
        assert found.stable == exact.stable
        assert found.rate_per_s == pytest.approx(exact.rate_per_s, rel=0.05)
        seen.add((bool(passive(varied).all()), exact.stable))
    assert seen == {(True, True), (False, True), (False, False)}


def test_a_gain_below_the_loads_negative_conductance_is_unstable():
    given = UNDAMPED | {"controller.gain_k_siemens": 0.03, "inverter.damping_capacitance_f": 2e-5}
    grid = study_of(feeder(40), given).grid
    assert not passive(grid).any()
    assert instability(grid).frequency_hz < 200


def test_a_lossless_loop_is_not_unstable():
    network = feeder(40, resistance_ohm=0.0, meshed=True)
    network = replace(network, shunts=(Shunt("reactor", 0, inverse_inductance_per_h=0.1),))
    mode = modes(Loop(study_of(network).grid))[0]
    assert mode.stable
    assert mode.radius == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("most_dense", [0, 1000])
def test_long_steps_sum_to_the_response_taken_sample_by_sample(most_dense):
    study = study_of(feeder(3, 5e-3, 0.2), {"inverter.switching_hz": 10e3})
    grid, loop, box_a = study.grid, Loop(study.grid), np.array([3 + 1j, 2 + 2j, 1 + 0j])
    gains = load_gains(loop, grid.node_buses, box_a, most_dense)

    x, lagged, history = load_pulses(loop), 0, []
    decay = np.exp(-loop.period_s / 1e-3)
    for k in range(6000):
        h = x[grid.node_buses] * np.exp(-1j * grid.omega * loop.period_s * (k + 0.5))
        lagged = decay * lagged + (1 - decay) * h
        history.append((h, lagged))
        x = loop.without_loads(x)
    direct, lagged = np.swapaxes(history, 0, 1)
    along = lagged[..., None] * np.exp(-1j * np.radians(np.arange(0, 180, 3)))
    reach = abs(along.real).sum(axis=0) * box_a.real[:, None]
    reach += abs(along.imag).sum(axis=0) * box_a.imag[:, None]
    assert gains.direct.sum(axis=1) == pytest.approx(abs(direct).sum(axis=(0, 2)), rel=0.01)
    assert gains.reach == pytest.approx(reach.sum(axis=1).max(axis=1), rel=0.01)
