"""The paper's cases through the command. Expected values are from closed forms and phasor sums."""

import numpy as np
import pytest
from run_helpers import command, signals, summary

import tubegrid


@pytest.fixture(scope="module")
def paper8(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper8")
    assert command("run", "paper8", "--out", folder, settings=["record.report=false"]) == 0
    return summary(folder), signals(folder)


def test_paper8_holds_every_tube(paper8):
    found, table = paper8
    assert (found["verdict"], found["simulated_s"]) == ("held", 6)
    assert [node["bus"] for node in found["nodes"]] == list(range(1, 9))
    for node in found["nodes"]:
        sampled = table[f"bus_{node['bus']}_error_v"].max()
        assert 0.5 < sampled < node["peak_error_v"] < node["tube_radius_v"] == pytest.approx(2**0.5)
        assert 110 - 18 - 2**0.5 < node["v_min_v"] < table[f"bus_{node['bus']}_voltage_v"].min()
        assert table[f"bus_{node['bus']}_voltage_v"].max() < node["v_max_v"] < 110 + 18 + 2**0.5


def test_paper8_reference_values(paper8):
    nodes = paper8[0]["nodes"]
    assert nodes[0]["gain_k"] == pytest.approx(5.516, abs=5e-4)
    assert nodes[0]["rated_current_a"] == pytest.approx([3.6364, 3.8812], abs=1e-4)
    assert nodes[0]["initial_current_a"] == pytest.approx([4.1919, 3.2662], abs=1e-4)
    assert nodes[6]["initial_current_a"] == pytest.approx([3.3666, 4.2940], abs=1e-4)
    final = [node["final_nominal_v"] for node in nodes]
    assert final == pytest.approx([92.85, 95, 121, 125, 105, 115, 127.11, 99], abs=0.01)


def test_paper8_gives_the_figures_of_the_manual(paper8):
    nodes = paper8[0]["nodes"]
    assert max(node["peak_error_v"] for node in nodes) == pytest.approx(0.865, abs=1e-3)
    assert min(node["v_min_v"] for node in nodes) == pytest.approx(92.17, abs=0.01)
    assert max(node["v_max_v"] for node in nodes) == pytest.approx(127.60, abs=0.01)


@pytest.mark.parametrize(
    ("settings", "stated_v"),
    [
        ({"load.lag_s": 0}, 1.181),
        ({"inverter.switching_hz": 20e3}, 0.914),
        ({"controller.law": "droop"}, 1.473),
        ({"controller.law": "droop", "controller.droop_deviation_v": 0}, 0.609),
    ],
)
def test_variants_of_paper8_give_the_peaks_of_the_manual(settings, stated_v):
    peak_v = tubegrid.run("paper8", settings=settings).worst_node.peak_error_v
    assert peak_v == pytest.approx(stated_v, abs=1e-3)


def test_every_load_reaches_the_corners_of_its_box_and_no_further(paper8):
    for bus in range(1, 9):
        p, q = paper8[1][f"bus_{bus}_load_w"] - 600, paper8[1][f"bus_{bus}_load_var"] - 500
        assert max(p.abs().max() - 500, q.abs().max() - 400) < 1e-3
        corners = (p.abs() > 499.9) & (q.abs() > 399.9)
        assert len(set(zip(np.sign(p[corners]), np.sign(q[corners]), strict=True))) == 4


def test_paper2_visits_the_corners_of_the_nominal_set(tmp_path):
    assert command("run", "paper2", "--out", tmp_path) == 0
    nominal = signals(tmp_path)[["bus_1_nominal_v", "bus_2_nominal_v"]]
    expected = [[110, 110], [127, 127], [127, 93], [93, 93], [93, 127]]
    assert nominal.loc[[0.5, 1.5, 2.5, 3.5, 4.5]].to_numpy() == pytest.approx(
        np.array(expected), abs=0.5
    )


def test_a_slow_inverter_is_reported(tmp_path, capsys):
    settings = ["inverter.switching_hz=10e3", "load.lag_s=0"]
    assert command("run", "paper8", "--out", tmp_path, settings=settings) == 1
    found = summary(tmp_path)
    first = found["first_violation"]
    assert found["verdict"] == "violated"
    assert f"bus {first['bus']} left its tube at {first['time_s']:.6g} s" in capsys.readouterr().out
    peaks = signals(tmp_path).filter(like="peak_error_v").max(axis=1)
    assert 0 <= peaks.index[peaks > 2**0.5][0] - first["time_s"] <= 1e-3


@pytest.mark.parametrize(
    "extra", [{}, {"simulation.plant": "averaged"}, {"inverter.staggered": True}]
)
def test_a_run_starts_in_steady_state(extra):
    result = tubegrid.run(
        "paper8", settings={"simulation.stop_s": 0.05, "load.steps": "none"} | extra
    )
    assert result.worst_node.peak_error_v < 0.05


def test_the_peak_includes_the_ripple_between_samples():
    """The same run with a plant step 8 times shorter has those points as samples."""
    settings = {"simulation.stop_s": 0.02, "load.steps": "none", "inverter.switching_hz": 25e3}
    settings |= {"controller.gain_k_siemens": 2}
    coarse, fine = (
        tubegrid.run("paper2", settings=settings | {"simulation.substeps": n}).nodes for n in (1, 8)
    )
    for a, b in zip(coarse, fine, strict=True):
        assert b.v_max_v - b.v_min_v > 0.04
        assert (a.peak_error_v, a.v_min_v, a.v_max_v) == pytest.approx(
            (b.peak_error_v, b.v_min_v, b.v_max_v), abs=1.5e-3
        )


@pytest.mark.parametrize("unreachable", [60.0, 160.0])
def test_no_wind_up_after_a_minute_out_of_reach(unreachable):
    setpoints = [{"time_s": 0.1, "voltage_v": unreachable}, {"time_s": 60.1, "voltage_v": 112}]
    settings = {"setpoints": setpoints, "simulation.stop_s": 61.1, "inverter.switching_hz": 25e3}
    result = tubegrid.run(
        "paper2", settings=settings | {"load.steps": "none", "controller.gain_k_siemens": 3}
    )
    assert result.held
    assert [node.final_nominal_v for node in result.nodes] == pytest.approx([112, 112], abs=0.01)


# The native master calls a controller only twice in a sample. These samples have 4 and 8 steps,
# and the run starts inside one.
MIXED = ["simulation.substeps=4", "node.2.inverter={switching_hz=25e3, carrier_phase_deg=45}"]


@pytest.mark.parametrize(("carriers", "stop_s"), [([], 0.02), (MIXED, 0.005)])
def test_both_masters_give_the_same_trajectories(carriers, stop_s, tmp_path):
    settings = ["load.step_interval_s=0.002", "record.interval_s=1e-5", "record.report=false"]
    settings += carriers
    settings += ["setpoints=[{time_s=0.004, voltage_v=115}]"]
    for master in ("native", "fmpy"):
        arguments = "paper2", "--stop", stop_s, "--master", master, "--out", tmp_path / master
        assert command("run", *arguments, settings=settings) == 0
    native, fmpy = signals(tmp_path / "native"), signals(tmp_path / "fmpy")
    assert len(native) == round(stop_s / 1e-5) + 1
    assert native["bus_1_error_v"].max() > 0.3
    assert native.equals(fmpy)
    assert summary(tmp_path / "native")["nodes"] == summary(tmp_path / "fmpy")["nodes"]


def test_the_seed_decides_the_loads():
    def peaks(seed):
        result = tubegrid.run(
            "paper2", settings={"simulation.stop_s": 0.3, "simulation.seed": seed}
        )
        return [(node.peak_error_v, node.peak_time_s) for node in result.nodes]

    assert peaks(1) == peaks(1) != peaks(2)


def test_a_diverging_run_stops_and_keeps_its_results(tmp_path, capsys):
    settings = ["inverter.switching_hz=2e3", "inverter.dc_voltage_v=2000"]
    assert command("run", "paper8", "--out", tmp_path, settings=settings) == 1
    found = summary(tmp_path)
    stop = found["divergence"]
    assert found["verdict"] == "diverged"
    assert 0 < stop["time_s"] == pytest.approx(found["simulated_s"]) and stop["time_s"] < 6
    assert f"Diverged at bus {stop['bus']} at {stop['time_s']:.6g} s" in capsys.readouterr().out
    last = signals(tmp_path).iloc[-1]
    assert last.name == pytest.approx(stop["time_s"])
    assert last[f"bus_{stop['bus']}_error_v"] > 220
