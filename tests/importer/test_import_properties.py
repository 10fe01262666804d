"""Changes of a random network's description that must not change its solution."""

import random

import pandapower as pp
import pytest
from network_helpers import random_net, solved

from plant_models.importer import to_network

pytestmark = pytest.mark.parametrize("seed", range(4))


def test_relabelling_buses(seed):
    net = random_net(seed)
    voltages, power_va = solved(net)
    numbers = random.Random(seed).sample(range(1000), len(net.bus))
    new = {old: f"N{n}" if n % 2 else n for old, n in zip(net.bus.index, numbers, strict=True)}
    net.bus = net.bus.rename(index=new)
    for table in ("line", "trafo", "load", "sgen", "ext_grid", "switch"):
        for column in net[table].columns[net[table].columns.str.endswith("bus")]:
            net[table][column] = net[table][column].map(new)
    net.switch["element"] = [
        new[switch.element] if switch.et == "b" else switch.element
        for switch in net.switch.itertuples()
    ]
    new_voltages, new_va = solved(net)
    assert new_voltages == pytest.approx({new[bus]: v for bus, v in voltages.items()}, abs=1e-9)
    assert new_va == pytest.approx(power_va, rel=1e-8)


def test_reordering_rows(seed):
    net = random_net(seed)
    before = to_network(net, "net")
    for table in ("bus", "line", "load", "switch"):
        net[table] = net[table].sample(frac=1, random_state=seed)
    assert to_network(net, "net") == before


def test_splitting_a_line(seed):
    net, draw = random_net(seed), random.Random(seed)
    index = draw.choice([i for i in net.line.index if i not in set(net.switch.element)])
    # Two pi sections equal one only without capacitance.
    net.line.loc[index, "c_nf_per_km"] = 0.0
    voltages, power_va = solved(net)
    middle, part, second = pp.create_bus(net, 0.4), draw.random(), net.line.index.max() + 1
    net.line.loc[second] = net.line.loc[index]
    net.line.loc[index, "to_bus"] = net.line.loc[second, "from_bus"] = middle
    net.line.loc[[index, second], "length_km"] *= [part, 1 - part]
    new_voltages, new_va = solved(net)
    del new_voltages[middle]
    assert new_voltages == pytest.approx(voltages, abs=1e-9)
    assert new_va == pytest.approx(power_va, rel=1e-8)
