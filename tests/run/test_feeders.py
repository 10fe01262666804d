"""Real feeders on the switched plant, against pandapower on the user's own elements."""

import copy
import math

import numpy as np
import pandapower as pp
import pytest
from analysis_helpers import IDEALISED
from network_helpers import builtin, random_net, village
from run_helpers import command, current, signals, summary, voltage

import tubegrid
from cosim.case import read_case
from cosim.study import prepare


def test_cigre_lv_from_a_bare_file(tmp_path, capsys):
    net = builtin("create_cigre_network_lv")
    pp.to_json(net, str(tmp_path / "cigre_lv.json"))
    assert command("run", tmp_path / "cigre_lv.json", "--out", tmp_path / "out") == 0
    nodes = summary(tmp_path / "out")["nodes"]
    assert [node["bus"] for node in nodes] == sorted(net.load.bus)
    assert all(0.1 < node["peak_error_v"] / node["tube_radius_v"] < 1 for node in nodes)
    assert "An inverter at each of the 15 buses" in capsys.readouterr().out


@pytest.mark.parametrize(
    "name",
    [
        "create_cigre_network_mv",
        "case33bw",
        "create_kerber_landnetz_freileitung_1",
        "create_dickert_lv_network('short', 'cable', 'multiple')",
        "ieee_european_lv_asymmetric",
    ],
)
def test_holds_with_no_options(name):
    network, short = tubegrid.read_network(f"pandapower:{name}"), {"simulation.stop_s": 0.2}
    real = tubegrid.run(network, settings=short)
    assert real.held
    assert all(x.peak_error_v > 0.005 * x.rated_v for x in real.nodes)

    idealised = tubegrid.run(network, settings=IDEALISED | short)
    assert idealised.held
    assert idealised.worst_node.peak_error_v > 0.1 * idealised.worst_node.tube_radius_v


def pandapower_flow(net, study):
    """The user's net with a stiff source in place of each inverter."""
    net = copy.deepcopy(net)
    pp.runpp(net, numba=False)
    net.ext_grid["in_service"] = False
    sources = [
        pp.create_ext_grid(
            net,
            node.label,
            vm_pu=node.tube.rated_v * math.sqrt(1.5) / 1e3 / net.bus.vn_kv[node.label],
            va_degree=math.degrees(node.angle_rad),
        )
        for node in study.nodes
    ]
    pp.runpp(net, numba=False, init="results", tolerance_mva=1e-9)
    return net, 1e6 * (net.res_ext_grid.p_mw + 1j * net.res_ext_grid.q_mvar)[sources].to_numpy()


@pytest.mark.parametrize(
    ("name", "buses", "shares"),
    [
        ("create_cigre_network_lv", None, None),
        ("create_cigre_network_lv", [2, 22, 24], None),
        ("create_cigre_network_lv", [2, 22, 24], [3, 1, 3]),
        ("create_cigre_network_mv", [1, 12], None),
        ("case33bw", [0, 17, 32], [4, 1, 1]),
    ],
)
def test_steady_state_is_pandapowers(tmp_path, name, buses, shares):
    net = builtin(name)
    settings = {"load.steps": "none", "simulation.stop_s": 0.2, "record.interval_s": 1e-4}
    settings |= IDEALISED | {"record.report": False, "record.zoom_cycles": 0}
    settings |= {"network.inverter_buses": buses} if buses else {}
    if shares:
        settings |= {
            f"node.{b}.inverter.power_share": x for b, x in zip(buses, shares, strict=True)
        }
    tubegrid.run(net, settings=settings, out=tmp_path)
    study, table = prepare(read_case(net, settings)), signals(tmp_path)
    solved, supply_va = pandapower_flow(net, study)
    frames = {
        study.network.buses[k].label: study.network.buses[k].angle_rad for k in study.monitored
    }
    for bus, angle in (frames | {node.label: node.angle_rad for node in study.nodes}).items():
        truth = solved.res_bus.vm_pu[bus] * net.bus.vn_kv[bus] * 1e3 / math.sqrt(1.5)
        ratio = (
            voltage(table, bus)
            / truth
            * np.exp(1j * (angle - np.radians(solved.res_bus.va_degree[bus])))
        )
        assert np.abs(np.abs(ratio) - 1).max() < 1e-3
        assert np.degrees(np.abs(np.angle(ratio))).max() < 0.1
    for node, truth in zip(study.nodes, supply_va, strict=True):
        v = voltage(table, node.label)
        power_va = 1.5 * v * np.conj(current(table, node.label) - node.admittance_s * v)
        assert abs(power_va[-400:].mean() - truth) < 5e-3 * node.nameplate.rating_va
    if shares:
        assert supply_va.real / supply_va.real.sum() == pytest.approx(
            np.array(shares) / sum(shares), abs=1e-4
        )


def test_a_load_without_an_inverter_is_watched(tmp_path, capsys):
    settings = ["network.inverter_buses=[0]", "network.voltage_band_pu=0.05"]
    settings += ["inverter.hardware=idealised", "record.report=false"]
    assert (
        command("run", "pandapower:case33bw", "--stop", 0.01, "--out", tmp_path, settings=settings)
        == 1
    )
    found = summary(tmp_path)
    assert found["nodes"][0]["violation_s"] is None
    assert not found["first_violation"]["has_inverter"]
    lowest = min(found["monitored_buses"], key=lambda bus: bus["v_min_v"])
    # The published minimum of this feeder.
    assert lowest["bus"] == 17
    assert lowest["v_min_v"] / (12660 * math.sqrt(2 / 3)) == pytest.approx(0.9131, abs=5e-4)
    assert "outside the tube's promise" in capsys.readouterr().out


def outcome(net, hardware):
    """After the same relative step at every bus. Each node has a gain of its own to go by."""
    study = prepare(read_case(net, hardware))
    steps = [
        {"time_s": 1e-3, "bus": node.label, "active_power_w": 1.4 * node.tube.power_va.real}
        for node in study.nodes
    ]
    settings = {"simulation.stop_s": 0.01, "load.steps": "none", "load_steps": steps}
    result = tubegrid.run(net, settings=hardware | settings)
    assert result.worst_node.peak_error_v > 0.01 * result.worst_node.tube_radius_v
    return np.array(sorted((n.gain_k, n.peak_error_v, n.v_min_v, n.v_max_v) for n in result.nodes))


# A sensor's error is drawn by the label of its bus.
EXACT_SENSORS = {f"inverter.{x}_gain_error_pu": 0 for x in ("voltage", "current")}


@pytest.mark.parametrize(
    ("seed", "hardware"), [(0, IDEALISED), (1, IDEALISED), (2, IDEALISED), (2, EXACT_SENSORS)]
)
def test_labels_row_order_and_split_lines_change_nothing(seed, hardware):
    net, rng = random_net(seed), np.random.default_rng(seed)
    net.line["c_nf_per_km"] = 0.0  # two pi sections are not one
    original = outcome(net, hardware)

    other = copy.deepcopy(net)
    labels = dict(zip(net.bus.index, map(int, 100 + rng.permutation(len(net.bus))), strict=True))
    pp.toolbox.reindex_buses(other, labels)
    for table in ("bus", "line", "load"):
        other[table] = other[table].sample(frac=1, random_state=seed)
    assert outcome(other, hardware) == pytest.approx(original, rel=1e-7)

    first = net.line.index[0]
    middle = pp.create_bus(net, net.bus.vn_kv[net.line.from_bus[first]])
    net.line.loc[first, "length_km"] /= 2
    second = net.line.index.max() + 1
    net.line = net.line.loc[[*net.line.index, first]].set_axis([*net.line.index, second])
    net.line.loc[first, "to_bus"] = net.line.loc[second, "from_bus"] = middle
    assert outcome(net, hardware) == pytest.approx(original, rel=1e-7)


def test_a_net_in_memory_is_left_unchanged():
    net = village()
    before = pp.to_json(net)
    assert tubegrid.run(net, settings={"simulation.stop_s": 1e-3, "network.frequency_hz": 60}).held
    assert pp.to_json(net) == before
