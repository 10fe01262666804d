"""The certificate, its cures and its worst case, against the switched plant."""

import json
from dataclasses import dataclass, fields, replace

import pandapower as pp
import pandapower.networks
import pytest
from analysis_helpers import (
    EVERY_ELEMENT,
    UNDAMPED,
    V,
    every_element,
    feeder,
    node_voltages,
    stepped,
    study_of,
)
from run_helpers import command

from cosim import certificate
from cosim.case import read_case
from cosim.case.node_keys import LoadSettings
from cosim.certificate.worst_case import worst_case
from cosim.cli import main
from cosim.linear.coverage import unmodelled_keys
from cosim.run.simulation import simulate
from cosim.study import prepare
from plant_models.network.elements import Bus, Load, Network


def causes(design):
    return {reason.cause for reason in design.reasons}


def worst_run(study, design):
    worst = worst_case(study, design)
    return worst, simulate(stepped(study, worst.steps, worst.stop_s, "switched"))


def single(voltage_v, power_va):
    return Network(50.0, (Bus(0, voltage_v),), loads=(Load("load", 0, power_va),))


@pytest.mark.parametrize(
    ("network", "settings"),
    [
        (feeder(4), {}),
        (feeder(3, 0.02, 0.4), {"inverter.modulation": "sine", "inverter.staggered": True}),
        (every_element(), EVERY_ELEMENT | {"inverter.switching_hz": 10e3}),
    ],
)
def test_automatic_designs_are_certified_with_a_bound_that_is_nearly_met(network, settings):
    study = study_of(network, settings)
    design = certificate.design(study)
    assert design.certified
    worst, result = worst_run(study, design)
    assert result.held
    for node, seen in zip(design.nodes, result.nodes, strict=True):
        assert seen.peak_error_v <= node.error_bound_v
        if node.bus == worst.bus:
            assert node.error_bound_v < 1.5 * seen.peak_error_v
            assert seen.peak_error_v > 0.9 * worst.linear_error_v


@pytest.mark.parametrize("modulation", ["sine", "space_vector"])
def test_the_ripple_alone_is_bounded(modulation):
    network = feeder(2, 1e-3, 0.1)
    settings = {"inverter.switching_hz": 5e3, "inverter.modulation": modulation}
    study = study_of(network, settings | {"load.deviation_pu": 0, "inverter.capacitance_f": 4e-4})
    bound_v = certificate.design(study, cures=False).nodes[0].error_bound_v
    peak_v = simulate(stepped(study, {}, 0.03, "switched")).nodes[0].peak_error_v
    assert peak_v <= bound_v < 3 * peak_v


def test_settled_unbalance_is_bounded(tmp_path):
    network = feeder(2, 1e-3, 0.1)
    loads = (replace(network.loads[0], unbalance_va=3e3 + 1e3j), network.loads[1])
    study = study_of(replace(network, loads=loads), {"load.deviation_pu": 0})
    design = certificate.design(study, cures=False)
    peaks_v = abs(node_voltages(stepped(study, {}, 0.05), tmp_path)[-1000:] - V).max(axis=0)
    for node, peak_v in zip(design.nodes, peaks_v, strict=True):
        assert node.error_parts.disturbances_v == pytest.approx(peak_v, rel=0.1)
        assert peak_v <= node.error_bound_v


@pytest.mark.parametrize(
    ("radius_v", "power_va", "box_va", "beta", "sound"),
    [
        (6.5, 30e3 + 10e3j, 15e3 + 5e3j, 3.135, 5.567),
        (10.0, 600 + 500j, 500 + 400j, 0.1052, 0.1479),
    ],
)
def test_the_papers_gain_fails_at_310_v(radius_v, power_va, box_va, beta, sound):
    settings = {
        "controller.gain_rule": "paper",
        "controller.tube_radius_v": radius_v,
        "controller.nominal_range_v": 14.0,
        "controller.range_margin_v": 1.0,
        "load.active_deviation_w": box_va.real,
        "load.reactive_deviation_var": box_va.imag,
    }
    study = study_of(single(325.0, power_va), settings)
    design = certificate.design(study)
    found = {x.name: x for x in design.nodes[0].conditions}
    assert found["paper_gain"].met
    assert not found["sound_gain"].met
    assert design.nodes[0].gain_k == pytest.approx(beta, rel=1e-3)
    assert found["sound_gain"].least == pytest.approx(sound, rel=1e-3)
    assert causes(design) == {"error_bound"}
    assert any("The paper's β is too small" in warning for warning in design.warnings)
    assert not worst_run(study, design)[1].held
    assert {"gain", "tube"} <= {cure.kind for cure in design.cures}


@pytest.mark.parametrize(
    ("settings", "cause", "kind"),
    [
        (UNDAMPED, "unstable", "gain, capacitor and damping"),
        ({"controller.gain_margin": 1.0}, "error_bound", "gain"),
        ({"inverter.dc_voltage_v": 600.0}, "headroom", "DC voltage"),
    ],
)
def test_cures_are_certified_when_given_as_settings(settings, cause, kind):
    design = certificate.design(study_of(feeder(), settings))
    assert causes(design) == {cause}
    assert any(cure.kind.startswith(kind) for cure in design.cures)
    assert [x.factor for x in design.cures] == sorted(x.factor for x in design.cures)
    for cure in design.cures:
        study = study_of(feeder(), settings | cure.settings)
        cured = certificate.design(study)
        assert cured.certified
        assert cured.tube_used == cure.tube_used
    assert worst_run(study, cured)[1].held


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"load.lag_s": 0}, "headroom"),
        ({"controller.gain_kd_siemens": 1.0}, "condition"),
        ({"controller.gain_kiq_siemens_per_s": 1e9}, "condition"),
        ({"load.lag_s": 0, "inverter.staggered": True}, "not_covered"),
        ({"node.1.inverter.switching_hz": 49e3}, "not_covered"),
        ({"load_steps": [{"time_s": 0.1, "bus": 0, "active_power_w": 1e5}]}, "not_covered"),
    ],
)
def test_what_withholds_the_certificate(settings, cause):
    design = certificate.design(study_of(feeder(), settings), cures=False)
    assert not design.certified
    assert cause in causes(design)


def test_a_key_that_the_analysis_does_not_know_is_named():
    @dataclass(frozen=True)
    class Later(LoadSettings):
        flicker_pu: float = 0.0

    case = read_case("paper2")
    known = {f.name: getattr(case.every_node.load, f.name) for f in fields(LoadSettings)}
    for value, keys in ((0.0, []), (0.1, ["load.flicker_pu"])):
        node = replace(case.every_node, load=Later(**known, flicker_pu=value))
        assert unmodelled_keys(replace(case, nodes={"1": node}), ()) == keys


def test_a_network_without_loads_has_only_ripple():
    settings = {"network.inverter_buses": [0, 1], "network.impossible_data": "warn"}
    study = study_of(replace(feeder(2), loads=()), settings)
    design = certificate.design(study)
    assert design.certified
    assert design.nodes[0].error_bound_v == design.nodes[0].error_parts.ripple_v > 0
    assert worst_case(study, design) is None


def test_the_command_on_paper8(tmp_path, capsys):
    assert main(["design", "paper8", "--out", str(tmp_path), "--worst-case"]) == 1
    assert "--set controller.gain_k_siemens=" in capsys.readouterr().out
    design = json.loads((tmp_path / "design.json").read_text("utf-8"))
    assert (design["format_version"], design["certified"]) == (1, False)
    assert 0.999 < design["spectral_radius"] < 1
    run = json.loads((tmp_path / "worst_case" / "summary.json").read_text("utf-8"))
    for node, seen in zip(design["nodes"], run["nodes"], strict=True):
        assert [node[x] for x in ("bus", "gain_k", "tube_radius_v")] == [
            seen[x] for x in ("bus", "gain_k", "tube_radius_v")
        ]
        assert seen["peak_error_v"] < node["error_bound_v"]
    # Random steps reach 1.19 V. Only loads that beat with the lines get further.
    assert max(node["peak_error_v"] for node in run["nodes"]) > 1.3


def test_the_worst_case_file_keeps_the_design_from_another_folder(tmp_path, monkeypatch):
    pp.to_json(pp.networks.simple_four_bus_system(), str(tmp_path / "my net.json"))
    monkeypatch.chdir(tmp_path)
    setting = "node.2.load.lag_s=0.002"
    assert main(["design", "my net.json", "--out", "a/b", "--set", setting]) == 0
    again = prepare(read_case(tmp_path / "a/b/worst_case.toml"))
    assert again.nodes == prepare(read_case("my net.json", {"node.2.load.lag_s": 0.002})).nodes
    assert again.load_steps.keys() == again.placement.demands.keys()


def test_staggered_carriers_keep_their_bound_from_the_first_step(tmp_path):
    settings = ["load.active_deviation_w=5", "load.reactive_deviation_var=5", "setpoints=[]"]
    settings += ["controller.gain_k_siemens=5.5", "controller.tube_radius_v=0.07"]
    settings += ["inverter.staggered=true", "record.windows_s=[[0.5, 0.52]]", "record.report=false"]
    assert command("design", "paper8", "--worst-case", "--out", tmp_path, settings=settings) == 0
    assert (tmp_path / "worst_case" / "summary.json").exists()
    assert command("design", "paper2", "--out", tmp_path, "--controller", "droop") == 1
    assert not (tmp_path / "worst_case" / "summary.json").exists()
    assert json.loads((tmp_path / "design.json").read_text())["nodes"][0]["error_bound_v"] is None
