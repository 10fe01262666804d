"""Case format 2: inverters of a class that can be bought, as a user meets them."""

import copy
import functools
import math
import re
import tomllib

import lxml.html
import numpy as np
import pandapower as pp
import pytest
from outside_tools import module
from run_helpers import command, summary, voltage
from ssp_runners import with_fmpy

import tubegrid
from cosim.case import read_case
from cosim.checks.assumptions import assumptions, warnings
from cosim.study import prepare
from cosim.system.wiring import wire

PEAK = math.sqrt(2 / 3)
OMEGA = 100 * math.pi
CLARKE = 2 / 3 * np.exp(1j * math.tau / 3 * np.arange(3))
STEADY = {"load.steps": "none", "record.report": False, "record.zoom_cycles": 0}
EXACT = {
    "simulation.plant": "averaged",
    "inverter.dead_time_s": 0,
    **{f"inverter.{x}_gain_error_pu": 0 for x in ("voltage", "current")},
    **{f"inverter.{x}": 0 for x in ("voltage_resolution_v", "current_resolution_a")},
}
"""Without what moves the steady state."""
HARDWARE = "inverter.hardware"
TWO = {"network.inverter_buses": [0, 1]}
LCL = {"inverter.grid_inductance_h": 3e-4, "inverter.grid_resistance_ohm": 0.01}


@functools.cache
def _feeder(kv, loads_mw):
    net = pp.create_empty_network()
    buses = pp.create_buses(net, len(loads_mw), kv)
    cable = (0.2, "NAYY 4x50 SE") if kv < 1 else (2, "NA2XS2Y 1x95 RM/25 12/20 kV")
    for bus, mw in zip(buses, loads_mw, strict=True):
        pp.create_load(net, bus, mw, mw / 3)
        if bus:
            pp.create_line(net, bus - 1, bus, *cable)
    return net


def feeder(kv=0.4, loads_mw=(0.03, 0.015, 0.006)):
    return copy.deepcopy(_feeder(kv, loads_mw))


def mv_feeder():
    return feeder(20, (1.0, 0.5, 0.2))


def alone():
    return feeder(loads_mw=(0.03,))


COUPLED = {"transformer": (mv_feeder, TWO), "LCL": (feeder, TWO | LCL)}


def run(net, stop_s, settings, out=None):
    return tubegrid.run(net, settings=STEADY | {"simulation.stop_s": stop_s} | settings, out=out)


def designed(net, settings=None):
    return prepare(read_case(net, settings))


def case_file(folder, net, text):
    pp.to_json(net, str(folder / "net.json"))
    (folder / "case.toml").write_text(text + '\n[network]\nsource = "net.json"\n')
    return folder / "case.toml"


def test_format_1_keeps_its_rules_and_format_2_gets_real_hardware(tmp_path):
    def nodes(text, settings=None):
        return designed(case_file(tmp_path, feeder(), text), settings).nodes

    old, new = nodes("format_version = 1"), nodes("format_version = 2")
    assert {(x.inverter.switching_hz, x.current_limit_a, x.feedback) for x in old} == {
        (50e3, None, None)
    }
    assert {(x.inverter.switching_hz, x.flaws.dead_time_s) for x in new} == {(10e3, 2e-6)}
    assert all(x.feedback and x.given.load.model == "band_limited" for x in new)
    assert new == designed(feeder()).nodes == nodes("format_version = 1", {HARDWARE: "usual"})
    assert old == nodes("format_version = 2", {HARDWARE: "idealised"})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("format_version = 3", "from a newer tubegrid"),
        ('format_version = 2\n[node.1.inverter]\nhardware = "idealised"', "mixes real and ideal"),
        ('format_version = 1\n[node.1.inverter]\nhardware = "small"', "mixes real and ideal"),
        ('format_version = 2\n[inverter]\nhardware = "huge"', '"medium"'),
        ("format_version = 2\n[inverter]\ngrid_resistance_ohm = 0.1", "needs grid_inductance_h"),
        (
            'format_version = 2\n[inverter]\nhardware = "small"\n[simulation]\nplant = "ideal"',
            "no real hardware",
        ),
    ],
)
def test_what_cannot_be_run_is_refused(tmp_path, capsys, text, words):
    assert command("run", case_file(tmp_path, feeder(), text), "--out", tmp_path / "out") == 2
    message = capsys.readouterr().err
    assert words in message and "case.toml" in message
    assert not (tmp_path / "out").exists()


def to_four_digits(values):
    return {
        key: pytest.approx(x, rel=1e-3) if isinstance(x, float | complex) else x
        for key, x in values.items()
    }


@pytest.mark.parametrize("kv", [0.4, 20])
def test_the_values_that_init_comments_out_are_the_defaults(tmp_path, kv):
    pp.to_json(feeder(kv, (0.075 * kv,)), str(source := tmp_path / "net.json"))
    case = tmp_path / "case.toml"
    assert command("init", source, "--out", case) == 0
    text = case.read_text("utf-8")
    assert tomllib.loads(text) == tomllib.loads(text) | {"format_version": 2, "inverter": {}}
    (bare,) = designed(source).nodes
    assert designed(case).nodes == (bare,)

    sections = text.split("# Any key")[0]
    shown = tomllib.loads(re.sub(r"(?m)^# (\w+ = (?!\.\.\.))", r"\1", sections))
    # These two have no default, only an example.
    del shown["inverter"]["power_share"], shown["controller"]["gain_margin"]
    settings = {
        f"{x}.{k}": v for x in ("inverter", "controller", "load") for k, v in shown[x].items()
    }
    (stated,) = designed(source, settings).nodes
    assert to_four_digits(bare.data_sheet) == stated.data_sheet
    for part in ("tube", "gains", "flaws"):
        assert to_four_digits(vars(getattr(bare, part))) == vars(getattr(stated, part))
    assert stated.given.load.model == bare.given.load.model and stated.law is bare.law
    step = tomllib.loads(
        re.search(r"(?m)^# (active_power_w = .*)", text.split("[[load_steps]]")[1])[1]
    )
    assert step == {"active_power_w": pytest.approx(1.2 * 75e3 * kv)}


@pytest.mark.parametrize(
    ("rating_va", "name", "switching_hz", "inductance_pu", "bridge_v"),
    [
        (100e3, "small", 10e3, 0.06, 400),
        (101e3, "medium", 5e3, 0.10, 400),
        (751e3, "large", 2.5e3, 0.08, 690),
    ],
)
def test_the_rating_picks_the_class(rating_va, name, switching_hz, inductance_pu, bridge_v):
    (node,) = designed(alone(), {"inverter.rating_va": rating_va}).nodes
    x, base_ohm = node.data_sheet, bridge_v**2 / rating_va
    assert (x["class"], x["switching_hz"]) == (name, switching_hz)
    assert x.get("has_transformer", False) == (bridge_v != 400)
    assert OMEGA * x["inductance_h"] / base_ohm == pytest.approx(inductance_pu)
    assert OMEGA * (x["capacitance_f"] + x["damping_capacitance_f"]) * base_ohm == pytest.approx(
        0.05
    )
    assert x["current_limit_a"] == pytest.approx(1.3 * PEAK * rating_va / bridge_v)


def test_a_data_sheet_overrides_the_class_and_nothing_enlarges_a_filter():
    sheet = {"switching_hz": 8e3, "inductance_h": 1e-3, "dead_time_s": 0.0, "dc_voltage_v": 750.0}
    usual, given, unstable = (
        designed(alone(), settings)
        for settings in (
            {},
            {f"inverter.{key}": x for key, x in sheet.items()},
            {"controller.feedback": "static", "controller.tube_radius_v": 1},
        )
    )
    assert given.nodes[0].data_sheet.items() >= sheet.items()
    assert given.nodes[0].inverter.capacitance_f == usual.nodes[0].inverter.capacitance_f
    assert unstable.nodes[0].inverter == usual.nodes[0].inverter
    assert "unstable on this hardware" in " ".join(warnings(unstable))


def pandapowers(net, voltage_pu):
    """Voltages in per unit and the sources' powers, with a source at buses 0 and 1."""
    for bus in (0, 1):
        pp.create_ext_grid(net, bus, vm_pu=voltage_pu)
    pp.runpp(net, numba=False, tolerance_mva=1e-10)
    return net.res_bus.vm_pu.to_numpy(), 1e6 * net.res_ext_grid.p_mw.to_numpy()


def at_the_loads_pu(result):
    last = result.signals().iloc[-20:].mean()
    columns = "bus_0_load_voltage_v", "bus_1_load_voltage_v", "bus_2_voltage_v"
    return [last[x] / load.rated_v for x, load in zip(columns, result.loads, strict=True)]


@pytest.mark.parametrize("kind", COUPLED)
def test_behind_a_coupling_the_steady_state_is_pandapowers(tmp_path, kind):
    make, settings = COUPLED[kind]
    result = run(make(), 0.1, EXACT | settings, tmp_path)
    expected_pu, supply_w = pandapowers(make(), 1.0)
    assert result.held
    assert at_the_loads_pu(result) == pytest.approx(expected_pu, abs=1e-3)
    for node, power_w in zip(result.nodes, supply_w, strict=True):
        # The inverter also pays for its coupling's losses.
        assert node.active_power_w == pytest.approx(power_w, abs=0.01 * node.rating_va)


@pytest.mark.parametrize("kind", COUPLED)
def test_setpoints_are_those_of_the_users_bus(tmp_path, kind):
    make, settings = COUPLED[kind]
    volts = 1.03 * PEAK * 1e3 * make().bus.vn_kv[0]
    in_pu, in_volts = (
        run(
            make(),
            0.4,
            EXACT | settings | {"setpoints": [{"time_s": 0.01, key: x}]},
            tmp_path / key,
        )
        for key, x in (("voltage_pu", 1.03), ("voltage_v", volts))
    )
    assert at_the_loads_pu(in_pu) == pytest.approx(pandapowers(make(), 1.03)[0], abs=2e-3)
    assert at_the_loads_pu(in_volts) == pytest.approx(at_the_loads_pu(in_pu), abs=1e-6)


def test_the_networked_mode_follows_its_setpoints_behind_a_transformer(tmp_path):
    settings = EXACT | TWO | {"controller.nominal_mode": "networked"}
    settings |= {"setpoints": [{"time_s": 0.01, "voltage_pu": 1.03}]}
    too_low = settings | {"controller.gain_kd_siemens": 0.5}
    assert not run(mv_feeder(), 0.1, too_low).held
    (advice,) = warnings(designed(mv_feeder(), too_low))
    gain = 1.1 * float(re.search(r"gain_kd_siemens above ([\d.]+)", advice)[1])
    result = run(mv_feeder(), 0.4, settings | {"controller.gain_kd_siemens": gain}, tmp_path)
    assert result.held and not result.warnings
    assert at_the_loads_pu(result) == pytest.approx(pandapowers(mv_feeder(), 1.03)[0], abs=2e-3)


@pytest.mark.parametrize("kind", COUPLED)
def test_a_fault_is_at_the_users_bus_and_a_tripped_inverter_gives_nothing(tmp_path, kind):
    make, settings = COUPLED[kind]
    rated_v = PEAK * 1e3 * make().bus.vn_kv[0]
    ohm = 1e-3 * rated_v**2 / (1e6 * make().load.p_mw[0])
    fault = {"time_s": 0.01, "kind": "fault", "bus": 0, "resistance_ohm": ohm}
    result = run(make(), 0.06, EXACT | settings | {"events": [fault]}, tmp_path)
    last = result.signals().iloc[-20:].mean()
    assert not result.held
    assert last["bus_0_load_voltage_v"] < 0.01 * rated_v
    assert last["bus_0_voltage_v"] > 0.02 * result.nodes[0].rated_v

    trip = {"time_s": 0.01, "kind": "inverter_trip", "bus": 1}
    spare = {"node.0.inverter.rating_va": 3e6 * make().load.p_mw[0]}
    staying, tripped = run(make(), 0.1, EXACT | settings | spare | {"events": [trip]}).nodes
    assert abs(tripped.active_power_w) < 0.01 * tripped.rating_va
    assert staying.active_power_w == pytest.approx(1e6 * make().load.p_mw.sum(), rel=0.03)


def test_the_command_shows_the_coupling_in_all_that_it_writes(tmp_path, capsys):
    pp.to_json(mv_feeder(), str(source := tmp_path / "mv.json"))
    settings = ["network.inverter_buses=[0, 1]", 'record.formats=["csv", "comtrade"]']
    # Rows that all fell on the carrier's peaks would all catch the same part of the ripple.
    settings += ["record.interval_s=5e-5"]
    assert command("run", source, "--stop", 0.08, "--out", tmp_path / "run", settings=settings) == 0
    shown = capsys.readouterr().out
    assert "A coupling transformer joins a bridge of 690 V to buses 0, 1" in shown
    assert re.search(r"\n +0 +large +690 ", shown) and "Warning" not in shown

    rows = tubegrid.load(tmp_path / "run").signals()
    assert {x.split("_")[1] for x in rows} == {"0", "1", "2"}
    assert rows["bus_0_voltage_v"].mean() == pytest.approx(690 * PEAK, rel=0.05)
    assert rows["bus_0_load_voltage_v"].mean() == pytest.approx(20e3 * PEAK, rel=0.015)
    assert [x["bus"] for x in summary(tmp_path / "run")["loads"]] == [0, 1, 2]

    page = lxml.html.fromstring((tmp_path / "run" / "report.html").read_text("utf-8"))
    design = page.xpath("//section[h2='Design']")[0].text_content()
    assert "large" in design and "coupling inductance" in design and "observer" not in design

    record = module("comtrade").load(str(tmp_path / "run" / "signals.cfg"))
    channel = record.analog[record.analog_channel_ids.index("bus_0_load_voltage_v")]
    assert list(channel) == pytest.approx(list(rows["bus_0_load_voltage_v"]), rel=1e-5)


def test_the_exported_system_repeats_a_run_behind_a_transformer(tmp_path):
    settings = STEADY | TWO | {"load.steps": "random", "load.step_interval_s": 2e-3}
    settings |= {"simulation.stop_s": 0.01, "record.interval_s": 2e-4}
    result = tubegrid.run(mv_feeder(), settings=settings, out=tmp_path / "run")
    tubegrid.export(mv_feeder(), settings=settings, out=tmp_path / "fmus")
    ports = [("plant", f"inverter_0.voltage_{phase}") for phase in "abc"]
    steps = result.step_s, 50, round(2e-4 / result.step_s)
    phases_v = with_fmpy(tmp_path / "fmus" / "system.ssp", ports, *steps)
    recorded_v = result.signals()["bus_0_voltage_v"].to_numpy()[1:]
    assert np.ptp(recorded_v) > 10
    assert abs(phases_v @ CLARKE) == pytest.approx(recorded_v, abs=1e-3)


def test_three_levels_halve_the_ripple():
    two, three = (run(alone(), 0.06, {"inverter.levels": n}) for n in (2, 3))
    assert two.held and three.held
    assert three.nodes[0].ripple_v / two.nodes[0].ripple_v == pytest.approx(0.45, abs=0.1)


def sensor_errors(settings, name):
    (controller,) = (x for x in wire(designed(alone(), settings)).models if "controller" in x.name)
    starts = {x.name: x.start for x in controller.variables}
    return np.array([starts[f"{name}_{p}"] for p in "abc"])


def test_the_voltage_is_off_by_the_mean_gain_error_of_its_sensors(tmp_path):
    """With no load to speak of, the controller makes the voltage that it reads equal to z."""
    settings = EXACT | {"inverter.voltage_gain_error_pu": 0.02, "inverter.rating_va": 100e3}
    errors = sensor_errors(settings, "voltage_gain_error")
    assert max(abs(errors)) <= 0.02 and abs(errors.mean()) > 0.002
    rows = run(alone(), 0.3, settings | {"record.interval_s": 1e-4}, tmp_path).signals()
    mean_pu = abs(voltage(rows, 0)[-200:].mean()) / (400 * PEAK)
    assert mean_pu - 1 == pytest.approx(1 / (1 + errors.mean()) - 1, rel=0.1)


def test_a_voltage_offset_gives_the_opposite_direct_voltage(tmp_path):
    settings = EXACT | {"inverter.voltage_offset_v": 5, "controller.synchronising_gain_per_s": 0}
    offset_v = sensor_errors(settings, "voltage_offset") @ CLARKE
    assert abs(offset_v) > 1
    settings |= {"inverter.rating_va": 100e3, "record.interval_s": 1e-4}
    rows = run(alone(), 0.2, settings, tmp_path).signals().iloc[-200:]
    direct_v = (voltage(rows, 0) * np.exp(1j * OMEGA * rows.index.to_numpy())).mean()
    assert direct_v == pytest.approx(-offset_v, rel=0.1)


@pytest.mark.parametrize(("model", "exponent"), [("instant", 0), ("band_limited", 2)])
def test_a_band_limited_load_is_a_resistor_to_what_is_faster_than_its_filter(model, exponent):
    settings = EXACT | {"load.model": model, "load.filter_s": 10, "inverter.rating_va": 100e3}
    # Its conductance is that of the top of its box, and its filter turns at the rated frequency.
    settings |= {"load.deviation_pu": 0.01, "controller.synchronising_gain_per_s": 0}
    result = run(alone(), 0.4, settings | {"setpoints": [{"time_s": 0.01, "voltage_pu": 1.05}]})
    assert result.held
    assert result.nodes[0].active_power_w == pytest.approx(30e3 * 1.05**exponent, rel=0.01)


def test_an_inverter_too_small_for_its_load_fails_its_rating(tmp_path, capsys):
    text = "format_version = 2\n[inverter]\nrating_va = 29e3\n[load]\nsteps = 'none'"
    case = case_file(tmp_path, alone(), text + "\n[record]\nreport = false\nzoom_cycles = 0")
    # The closed form below has no ripple.
    assert (
        command("run", case, "--stop", 0.1, "--plant", "averaged", "--out", tmp_path / "out") == 1
    )
    assert "1.09 times its rating. Raise inverter.rating_va." in capsys.readouterr().out
    result = tubegrid.load(tmp_path / "out")
    assert [x.name for x in result.criteria if x.first_violation] == ["rms_current"]
    # The capacitor gives 0.05 pu of the reactive power.
    expected_pu = abs(30e3 + 10e3j - 0.05j * 29e3) / 29e3
    assert result.nodes[0].rms_current_pu == pytest.approx(expected_pu, rel=0.01)


def test_an_inverter_that_is_held_at_its_current_limit_fails_its_rating():
    step = {"time_s": 0.02, "bus": 0, "active_power_w": 44e3, "reactive_power_var": 14e3}
    result = run(alone(), 0.03, {"inverter.rating_va": 35e3, "load_steps": [step]})
    peak = next(x for x in result.criteria if x.name == "peak_current")
    assert "ratings" in result.failed and 0.02 < peak.first_violation.time_s < 0.025
    assert peak.value <= peak.limit


def test_the_static_feedback_needs_a_low_gain_and_a_fast_carrier_on_real_hardware():
    static = {"controller.feedback": "static"}
    by_rule = run(alone(), 0.02, static)
    assert not by_rule.held and "unstable on this hardware" in by_rule.warnings[0]
    assert "K follows from the sound bound β*." in by_rule.assumptions
    low = {HARDWARE: "sic", "controller.gain_k_siemens": 0.4, "controller.tube_radius_v": 60}
    result = run(alone(), 0.06, static | low)
    assert result.held and "K is below the sound bound" in result.warnings[0]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"controller.gain_margin": 2}, "gain_margin has no effect"),
        ({"controller.observer_gain": 0.2}, "no load observer"),
        ({"inverter.transformer_impedance_pu": 0.04}, "there is no coupling transformer"),
        ({"inverter.bridge_voltage_v": 415}, "taken as rated for the bus"),
        ({HARDWARE: "idealised", "controller.ramp_s": 1}, "the feedback is static"),
        ({HARDWARE: "idealised", "inverter.bridge_voltage_v": 690}, "a bridge of 690 V to bus 0"),
        (
            {"controller.synchronising_gain_per_s": 0, "controller.sharing_angle_deg": 10},
            "sharing_angle_deg has no effect",
        ),
        (LCL | {"load.lag_s": 0}, "with no capacitor"),
        (LCL, "is an LCL filter"),
        ({"simulation.plant": "ideal"}, "are those of idealised hardware"),
    ],
)
def test_what_would_surprise_is_said(settings, words):
    def told(given):
        study = designed(alone(), given)
        return " ".join([*assumptions(study), *warnings(study)])

    assert words in told(settings)
    assert words not in told({})


def test_the_bound_of_the_static_feedback_is_not_held_against_the_dynamic_one():
    assert not warnings(designed(alone(), {"controller.tube_radius_v": 5}))
