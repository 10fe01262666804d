"""Small networks, and pandapower's own solution of them, for the import tests."""

import cmath
import copy
import functools
import gc
import math
import os
import random
import warnings
from pathlib import Path

import numpy as np
import pandapower as pp
import pytest

from plant_models.importer import read_net, to_network
from plant_models.power_flow.equilibrium import solve_equilibrium

# Public network files, which are not part of this repository.
SAMPLES = Path(os.environ.get("TUBEGRID_SAMPLES", Path(__file__).parents[3] / "shared/networks"))
needs_samples = pytest.mark.skipif(not SAMPLES.is_dir(), reason="no sample networks")

# Otherwise each full collection walks through all of pandapower's and pandas' modules.
gc.freeze()


@functools.cache
def _builtin(name):
    return read_net(f"pandapower:{name}")


def builtin(name):
    return copy.deepcopy(_builtin(name))


@functools.cache
def _village():
    net = pp.create_empty_network()
    pp.create_bus(net, 20, index=10, name="Süd")
    pp.create_buses(net, 3, 0.4, index=[20, 30, 40], name=["busbar", "farm", "mill"])
    pp.create_ext_grid(net, 10, vm_pu=1.02)
    pp.create_transformer(net, 10, 20, "0.4 MVA 20/0.4 kV", tap_pos=-1)
    pp.create_line(net, 20, 30, 0.25, "NAYY 4x150 SE", index=5)
    pp.create_line(net, 30, 40, 0.125, "NAYY 4x50 SE", index=7)
    pp.create_load(net, 30, 0.04, 0.01, index=1)
    pp.create_load(net, 40, 0.03, 0.015, index=3)
    pp.create_sgen(net, 40, 0.01)
    return net


def village():
    """20 kV bus 10, a transformer to bus 20, line 5 to bus 30 and line 7 to bus 40."""
    return copy.deepcopy(_village())


def edit(table, index, **cells):
    """A change to a net, to be applied later."""

    def apply(net):
        for column, value in cells.items():
            if column in net[table] and isinstance(value, str):
                net[table][column] = net[table][column].astype(object)
            net[table].loc[index, column] = value

    return apply


def random_net(seed):
    """The village, grown into a meshed grid with switches, generation and ZIP loads."""
    draw, net = random.Random(seed), village()
    for bus in range(41, 41 + draw.randint(4, 9)):
        earlier = draw.sample(list(net.bus.index[1:]), 2)
        pp.create_bus(net, 0.4, index=bus)
        if draw.random() < 0.2:
            pp.create_switch(net, earlier[0], bus, "b")
        else:
            length, parallel = draw.uniform(0.001, 0.1), draw.randint(1, 2)
            pp.create_line(net, earlier[0], bus, length, "NAYY 4x120 SE", parallel=parallel)
        if draw.random() < 0.4:
            tie = pp.create_line(net, earlier[1], bus, draw.uniform(0.05, 0.2), "NAYY 4x50 SE")
            pp.create_switch(net, bus, tie, "l", closed=draw.random() < 0.5)
        power = draw.uniform(-0.005, 0.015)
        pp.create_load(net, bus, power, power / 3, const_i_p_percent=draw.choice([0, 40]))
    return net


def positions(network):
    """The position of each of the user's buses, fused ones too."""
    return {
        label: k
        for k, bus in enumerate(network.buses)
        for label in (bus.label, *bus.aliases)
        if not bus.internal
    }


def rated(network, bus):
    return cmath.rect(network.buses[bus].rated_v, network.buses[bus].angle_rad)


def solved(net):
    """Per-unit voltages by bus label and source powers, with an inverter for each ext_grid."""
    network = to_network(net, "net")
    place = positions(network)
    sources = {
        place[grid.bus]: cmath.rect(
            grid.vm_pu * network.buses[place[grid.bus]].rated_v, math.radians(grid.va_degree)
        )
        for grid in net.ext_grid.itertuples()
    }
    state = solve_equilibrium(network, sources)
    voltages = {label: state.voltage_v[k] / network.buses[k].rated_v for label, k in place.items()}
    power_va = 1.5 * state.voltage_v * state.injection_a.conj()
    return voltages, power_va[[place[bus] for bus in net.ext_grid.bus]]


def error_against_pandapower(net, saved_options=False):
    """Largest differences from `runpp` on the original elements: per unit, and relative power."""
    voltages, power_va = solved(net)
    net = copy.deepcopy(net)
    net.user_pf_options = net.user_pf_options if saved_options else {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pp.runpp(net, numba=False, tolerance_mva=1e-10 * max(1, 1 / net.sn_mva), max_iteration=50)
    expected = (net.res_bus.vm_pu * np.exp(1j * np.radians(net.res_bus.va_degree))).dropna()
    assert set(expected.index) == set(voltages)
    expected_va = 1e6 * (net.res_ext_grid.p_mw + 1j * net.res_ext_grid.q_mvar).to_numpy()
    return (
        max(abs(voltages[bus] - value) for bus, value in expected.items()),
        max(abs(power_va - expected_va)) / max(abs(expected_va)),
    )


def assert_same_solution(net, other, tolerance=1e-9):
    (voltages, power_va), (other_voltages, other_va) = solved(net), solved(other)
    assert other_voltages == pytest.approx(voltages, abs=tolerance)
    assert other_va == pytest.approx(power_va, rel=100 * tolerance)
