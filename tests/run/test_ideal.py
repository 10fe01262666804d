"""The ideal plant: against closed forms, and as the limit of the plants made of FMUs."""

import math
import random
import signal

import numpy as np
import pandapower as pp
import pytest
from analysis_helpers import IDEALISED
from network_helpers import village
from run_helpers import command, current, signals, summary, voltage
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import tubegrid
from cosim.case import read_case
from cosim.compare.paper.figures import FIGURES
from cosim.ideal.solving import IdealPlant
from cosim.results.simulator import Run
from cosim.study import prepare

IDEAL = {"simulation.plant": "ideal"}
CORNERS = [(1, 1), (-1, -1), (1, -1), (-1, 1), (1, 1)]


def rows(case, settings, folder):
    quiet = {"record.report": False, "record.zoom_cycles": 0}
    result = tubegrid.run(case, settings=settings | quiet, out=folder)
    return result, signals(folder)


def gap(a, b, buses, quantity=voltage):
    assert a.index.to_numpy() == pytest.approx(b.index.to_numpy())
    return max(abs(quantity(a, bus) - quantity(b, bus)).max() for bus in buses)


def lone_node(z, r, power, box, interval_s=0.004, **more):
    """At its lowest nominal voltage `z`, with a load that jumps between the corners of its box."""
    net = pp.create_empty_network()
    pp.create_bus(net, (1.1 * z) * math.sqrt(1.5) / 1e3)
    pp.create_load(net, 0, power.real / 1e6, power.imag / 1e6)
    steps = [
        {"time_s": k * interval_s, "bus": 0}
        | {"active_power_w": power.real + p * box.real}
        | {"reactive_power_var": power.imag + q * box.imag}
        for k, (p, q) in enumerate(CORNERS)
    ]
    settings = {
        "controller.tube_radius_v": r,
        "controller.nominal_range_v": 0.0999 * z,
        "controller.range_margin_v": 0.0001 * z,
        "controller.gain_margin": 1,
        "inverter.damping_capacitance_f": 0,
        "load.active_deviation_w": box.real,
        "load.reactive_deviation_var": box.imag,
        "load.lag_s": 0,
        "load_steps": steps,
        "setpoints": [{"time_s": 0, "voltage_v": z}],
        "simulation.stop_s": len(steps) * interval_s,
    }
    return tubegrid.run(net, settings=IDEAL | settings | more)


def error_equation(z, power, box, K, C=150e-6):
    """The peak of |v − z| over the same corners, from the error's own equation."""

    def rate(_, e, load):
        extra_a = np.conj(load / (z + e) - power / z) / 1.5
        return -((K + 1j * math.tau * 50 * C) * e + extra_a) / C

    path, lag_s = [0j], C / K
    for p, q in CORNERS:
        load = power + complex(p * box.real, q * box.imag)
        span = solve_ivp(rate, (0, 12 * lag_s), path[-1:], args=(load,), max_step=lag_s / 10)
        path += list(span.y[0])
    return max(map(abs, path))


@pytest.mark.parametrize("seed", range(10))
def test_the_sound_gain_keeps_the_tube_from_100_v_to_20_kv(seed):
    draw, z = random.Random(seed).uniform, 100 * 200 ** (seed / 9)
    size, r = z**2 * 10 ** draw(-2.5, -0.5), z * draw(0.005, 0.05)
    power = size * complex(draw(-1, 1), draw(-0.5, 0.5))
    box = size * complex(draw(0.1, 1), draw(0.1, 1))
    result = lone_node(z, r, power, box)
    (node,) = result.nodes
    assert node.gain_k == pytest.approx(2 / 3 * (abs(box) / r + abs(power) / z) / (z - r))
    assert result.held
    assert 0.7 * r < node.peak_error_v < r


@pytest.mark.parametrize(
    ("z", "r", "power", "box", "beta", "peak_v"),
    [
        (92, 2**0.5, 600 + 500j, 500 + 400j, 5.516, 0.855),
        (310, 6.5, 30e3 + 10e3j, 15e3 + 5e3j, 3.135, 12.0),
        (310, 10, 600 + 500j, 500 + 400j, 0.1052, 12.6),
    ],
)
def test_the_papers_gain_fails_at_310_v(z, r, power, box, beta, peak_v):
    more = {"controller.gain_rule": "paper", "inverter.capacitance_f": 150e-6}
    result = lone_node(z, r, power, box, 0.02, **more)
    (node,) = result.nodes
    assert node.gain_k == pytest.approx(beta, rel=1e-3)
    assert node.peak_error_v == pytest.approx(error_equation(z, power, box, beta), rel=1e-3)
    # The tabled peaks come without their capacitor and order of corners, which move them by 1 %.
    assert node.peak_error_v == pytest.approx(peak_v, rel=0.01)
    assert result.verdict == ("held" if z == 92 else "violated")
    assert any("below the sound bound" in x for x in result.warnings) == (z == 310)


def test_a_small_step_follows_its_closed_form(tmp_path):
    """Without a nominal load, C·de/dt = −(K + jωC)·e − δi to first order."""
    net = pp.create_empty_network()
    pp.create_bus(net, 0.4)
    pp.create_load(net, 0, 0.0)
    z, K, C, di = 400 / math.sqrt(1.5), 0.5, 1e-3, 0.005
    step = {"time_s": 0.001, "bus": 0, "active_power_w": 1.5 * z * di}
    settings = {"controller.gain_k_siemens": K, "controller.tube_radius_v": 0.005}
    settings |= {"inverter.capacitance_f": C, "inverter.damping_capacitance_f": 0}
    settings |= {"load.lag_s": 0, "load_steps": [step], "simulation.stop_s": 0.02}
    result, table = rows(net, IDEAL | settings, tmp_path)
    Y = K + 1j * math.tau * 50 * C

    def error(t):
        return -di / Y * (1 - np.exp(-Y / C * np.maximum(t - 0.001, 0)))

    found = table["bus_0_error_d_v"] + 1j * table["bus_0_error_q_v"]
    assert abs(found - error(table.index.to_numpy())).max() < 1e-5
    (node,) = result.nodes
    assert node.peak_error_v == pytest.approx(abs(error(np.linspace(0, 0.02, 9999))).max(), 1e-3)
    left_s = brentq(lambda t: abs(error(t)) - 0.005, 0.001, 0.005)
    assert 0 <= node.violation_s - left_s < 1e-4
    # The load has no box, so its step is beyond what the design assumes.
    assert not result.first_violation.within_assumptions
    assert node.violation_within_assumptions_s is None


def test_switched_tends_to_averaged_and_that_to_ideal(tmp_path):
    settings = {"simulation.stop_s": 0.03, "load.step_interval_s": 0.004}
    settings |= {"setpoints": [{"time_s": 0.005, "voltage_v": [120, 100]}]}
    settings |= {"record.interval_s": 1e-4}
    _, ideal = rows("paper2", settings | IDEAL, tmp_path)
    ripples, delays = [], []
    for hz in (25e3, 100e3, 400e3):
        switched, averaged = (
            rows(
                "paper2", settings | {"inverter.switching_hz": hz, "simulation.plant": x}, tmp_path
            )[1]
            for x in ("switched", "averaged")
        )
        ripples.append(gap(switched, averaged, (1, 2)))
        delays.append(gap(averaged, ideal, (1, 2)))
    assert ideal["bus_1_error_v"].max() > 0.5
    for gaps in (ripples, delays):
        assert gaps[0] > 3 * gaps[1] > 9 * gaps[2] > 0
    assert ripples[2] < 1e-3 and delays[2] < 0.01


def mixed_village():
    """A transformer, junctions, a capacitor, ZIP and unbalanced loads, and a remote one."""
    net = village()
    net.load["const_z_p_percent"], net.load["const_i_q_percent"] = 30.0, 50.0
    pp.create_shunt(net, 30, -0.005)
    pp.create_asymmetric_load(net, 40, p_a_mw=0.004)
    pp.create_load(net, 10, 0.02, 0.005)
    return net


FAST = IDEALISED | {"inverter.switching_hz": 400e3, "inverter.capacitance_f": 2e-3}
VILLAGE = FAST | {
    "network.inverter_buses": [10, 40],
    "node.10.inverter.capacitance_f": 2e-6,
    "node.10.inverter.damping_resistance_ohm": 20.0,
    "node.40.inverter.damping_resistance_ohm": 0.05,
    "setpoints": [{"time_s": 0.004, "voltage_pu": [1.03, 1.02]}],
}
PAPER2 = {"inverter.switching_hz": 400e3, "setpoints": [{"time_s": 0.004, "voltage_v": [120, 100]}]}


@pytest.mark.parametrize(
    ("case", "settings"),
    [
        (mixed_village, VILLAGE),
        (mixed_village, VILLAGE | {"controller.nominal_mode": "networked"}),
        (lambda: "paper2", PAPER2 | {"node.1.controller.nominal_mode": "networked"}),
        (lambda: "paper2", PAPER2 | {"node.2.controller.load_feed_forward": True}),
    ],
    ids=["village", "networked village", "mixed modes", "feed-forward"],
)
def test_it_agrees_with_the_fmus_at_a_fast_carrier(case, settings, tmp_path):
    settings = settings | {"simulation.stop_s": 0.03, "load.step_interval_s": 0.006}
    (ideal, a), (averaged, b) = (
        rows(case(), settings | {"simulation.plant": x}, tmp_path) for x in ("ideal", "averaged")
    )
    assert list(a.columns) == list(b.columns)
    radius_pu = min(x.tube_radius_v / x.limits_v[1] for x in ideal.nodes)
    for x, y in zip(*((*r.nodes, *r.monitored_buses) for r in (ideal, averaged)), strict=True):
        close_v = 0.01 * radius_pu * x.limits_v[1]
        assert np.ptp(a[f"bus_{x.bus}_voltage_v"]) > 50 * close_v
        assert gap(a, b, [x.bus]) < close_v
        assert (x.v_min_v, x.v_max_v) == pytest.approx((y.v_min_v, y.v_max_v), abs=close_v)
        for name in a.filter(regex=f"bus_{x.bus}_.*_v$"):
            assert a[name].to_numpy() == pytest.approx(b[name].to_numpy(), abs=close_v), name
    for x, y in zip(ideal.nodes, averaged.nodes, strict=True):
        assert gap(a, b, [x.bus], current) < 0.02 * x.peak_current_a
        assert x.rms_current_a == pytest.approx(y.rms_current_a, rel=2e-3)
        assert x.initial_current_a == pytest.approx(y.initial_current_a, rel=1e-6)
    for name in a.filter(like="load"):
        assert a[name].to_numpy() == pytest.approx(b[name].to_numpy(), abs=0.01 * np.ptp(b[name]))


def test_limits_unwinding_and_settling_agree_with_the_controller(tmp_path):
    setpoints = [{"time_s": 0.01, "voltage_v": [160, 60]}, {"time_s": 0.6, "voltage_v": 112}]
    settings = {"setpoints": setpoints, "simulation.stop_s": 1.2, "load.steps": "none"}
    (ideal, a), (averaged, b) = (
        rows("paper2", settings | {"simulation.plant": x}, tmp_path) for x in ("ideal", "averaged")
    )
    assert a.loc[0.6, ["bus_1_nominal_v", "bus_2_nominal_v"]].tolist() == pytest.approx(
        [127.11, 92.85], abs=0.01
    )
    assert gap(a, b, (1, 2)) < 0.02
    for x, y in zip(ideal.nodes, averaged.nodes, strict=True):
        assert x.final_nominal_v == pytest.approx(112, abs=0.01)
        assert x.settling_s == pytest.approx(y.settling_s, abs=2e-3) and x.settling_s > 0.1


@pytest.mark.parametrize("lines", ["dynamic", "quasi_static"])
def test_a_line_carries_its_steady_current_at_once_only_if_quasi_static(lines, tmp_path):
    """What is injected beyond the load and the capacitor is the line's current."""
    settings = {"setpoints": [{"time_s": 0.001, "voltage_v": [125, 95]}], "load.steps": "none"}
    settings |= {"simulation.lines": lines, "simulation.stop_s": 0.1, "record.interval_s": 1e-4}
    _, table = rows("paper2", IDEAL | settings, tmp_path)
    v, omega = voltage(table, 1), math.tau * 50
    charging = 200e-6 * (np.gradient(v, table.index) + 1j * omega * v)
    line = current(table, 1) - charging - np.conj((600 + 500j) / (1.5 * v))
    steady = (v - voltage(table, 2)) / complex(0.9, omega * 0.3)
    miss_a = abs(line - steady)[50:-1].max()
    assert miss_a < 2e-4 if lines == "quasi_static" else miss_a > 0.01


def test_the_solvers_tolerance_hardly_moves_the_peaks():
    settings = {"simulation.stop_s": 0.2, "load.lag_s": 0}
    study = prepare(read_case("paper8", IDEAL | settings))
    usual, fine = (
        [x.peak_error_v for x in plant.run(Run(None, lambda *_: None)).nodes]
        for plant in (IdealPlant(study), IdealPlant(study, 1e-5))
    )
    assert usual == pytest.approx(fine, abs=1e-3) and usual != fine


def test_the_command_writes_the_usual_files_and_names_what_it_leaves_out(tmp_path, capsys):
    settings = ["inverter.dead_time_s=1e-6", "node.3.inverter.current_limit_a=5"]
    arguments = "run", "paper8", "--plant", "ideal", "--stop", 0.1005, "--out", tmp_path
    assert command(*arguments, settings=settings) == 0
    said = "The ideal plant leaves out inverter.current_limit_a, inverter.dead_time_s."
    found, table = summary(tmp_path), signals(tmp_path)
    assert said in capsys.readouterr().out and said in found["assumptions"]
    assert said in (tmp_path / "report.html").read_text("utf-8")
    assert table.index.to_numpy() == pytest.approx([*np.arange(101) / 1e3, 0.1005])
    assert found["nodes"][0]["initial_current_a"] == pytest.approx([4.1919, 3.2662], abs=1e-4)
    for node in found["nodes"]:
        assert table[f"bus_{node['bus']}_peak_error_v"].max() == pytest.approx(node["peak_error_v"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run --plant ideal --controller droop", "no droop"),
        ("run --plant ideal --master fmpy", "no FMUs for fmpy"),
        ("run --plant ideal --set events=[{time_s=0,kind='inverter_trip',bus=1}]", "[[events]]"),
        ("run --plant ideal --set record.windows_s=[[0,0.1]]", "no waveforms"),
        ("run --plant ideal --set own_fmu=[{replaces='plant',file='x.fmu'}]", "no FMU"),
        ("export --plant ideal", "no FMU"),
        ("design --plant ideal", "real inverters"),
        ("compare --plant ideal", "no droop"),
        ("run --set simulation.lines=quasi_static", "only the ideal plant"),
        ("export --set simulation.lines=quasi_static", "only the ideal plant"),
    ],
)
def test_what_it_cannot_do_is_refused(arguments, words, tmp_path, capsys):
    assert command(*arguments.split(), "paper2", "--out", tmp_path) == 2
    assert words in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_ctrl_c_leaves_partial_results(tmp_path):
    def progress(done_s, _):
        if done_s > 0.1:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        tubegrid.run("paper2", settings=IDEAL, out=tmp_path, progress=progress)
    found = summary(tmp_path)
    assert found["partial"] and 0.1 < found["simulated_s"] < 0.5
    assert signals(tmp_path).index[-1] == pytest.approx(found["simulated_s"], abs=1e-5)


def test_a_runaway_ends_the_run(tmp_path):
    step = {"time_s": 0.001, "bus": 2, "active_power_w": -1e8}
    result, table = rows(
        "paper2", IDEAL | {"load_steps": [step], "simulation.stop_s": 0.01}, tmp_path
    )
    assert (result.verdict, result.divergence.bus) == ("diverged", 2)
    assert result.simulated_s == pytest.approx(result.divergence.time_s) and not result.partial
    assert table["bus_2_error_v"].iloc[-1] > 1100 > table["bus_2_error_v"].iloc[-2]


def test_an_overload_collapses_to_the_voltage_of_its_impedance():
    step = {"time_s": 0.001, "bus": 2, "active_power_w": 1e5, "reactive_power_var": 0}
    settings = {"load_steps": [step], "load.steps": "none", "simulation.stop_s": 0.4}
    result = tubegrid.run("paper2", settings=IDEAL | settings)
    # A source of K·z and the nominal load's current, into K and the load at half of rated.
    divided_v = (5.516 * 110 + 600 / 165) / (5.516 + 1e5 / (1.5 * 55**2))
    assert result.verdict == "violated"
    assert result.nodes[1].v_min_v == pytest.approx(divided_v, rel=5e-3)


def test_the_papers_figures_and_claims(tmp_path, capsys):
    arguments = "paper", "--plant", "ideal", "--stop", 0.1, "--format", "svg", "--out", tmp_path
    assert command(*arguments) == 0
    out, page = capsys.readouterr().out, (tmp_path / "report.html").read_text("utf-8")
    assert {path.stem for path in tmp_path.glob("*.svg")} == set(FIGURES)
    assert page.count("<svg") == len(FIGURES)
    assert "droop on the averaged plant" in out
    assert "not reached  They reach each setpoint" in out
    peak_v = tubegrid.load(tmp_path / "paper8").worst_node.peak_error_v
    for text in (out, page):
        assert "ideal plant and in the first 0.1 s only, 5 of 6 promises" in text
        assert f"peak error {peak_v:.3f} V of 1.414 V" in text


def test_a_bare_junction_stores_nothing():
    net = pp.create_empty_network()
    buses = pp.create_buses(net, 3, 0.4)
    pp.create_lines_from_parameters(net, buses[:2], buses[1:], 0.1, 0.64, 0.08, 0, 1)
    pp.create_loads(net, [0, 2], 0.02, 0.005)
    step = {"time_s": 0.002, "bus": 0, "active_power_w": 30e3}
    settings = {"simulation.stop_s": 0.02, "load.steps": "none", "load_steps": [step]}
    ideal, averaged = (
        tubegrid.run(net, settings=IDEALISED | settings | {"simulation.plant": x}).nodes
        for x in ("ideal", "averaged")
    )
    for x, y in zip(ideal, averaged, strict=True):
        assert x.peak_error_v == pytest.approx(y.peak_error_v, rel=0.01)
