"""`tubegrid export --host-step` and `--units`."""

import csv
import json
import math

import pytest
from emt_host import one_bus, simulate
from fmpy import read_model_description
from fmpy.validation import validate_fmu
from real_code_host import ERROR, Library

import tubegrid
from cosim.case import read_case
from cosim.cli import main
from cosim.export.host_step import fitted
from cosim.study import prepare
from cosim.system.wiring import wire
from fmu_controller.build import REAL_CODE_TARGETS
from fmu_controller.signal_units import in_units, per_unit
from fmu_kit.targets import host

with_library = pytest.mark.skipif(host() not in REAL_CODE_TARGETS, reason="no library for macOS")
SHORT = {"simulation.stop_s": 0.01}
SMALL = SHORT | {"inverter.hardware": "small", "inverter.rating_va": 50e3}


def command(tmp_path, *words):
    return main(["export", "paper2", "--stop", "0.01", "--out", str(tmp_path / "out"), *words])


@with_library
def test_the_library_then_runs_in_that_step_as_certified(tmp_path):
    step_s = 20e-6
    written = tubegrid.export(one_bus(), tmp_path, settings=SMALL, host_step_s=step_s, units="pu")
    assert written.changed_settings == {"inverter.switching_hz": pytest.approx(0.5 / 60e-6)}
    assert written.design.certified and "10 to 8.333 kHz" in written.notes[0]
    assert json.loads((tmp_path / "certificate.json").read_text("utf-8"))["certified"]
    (node,) = written.design.nodes

    with (tmp_path / "per_unit_bases.csv").open(encoding="utf-8") as file:
        (bases,) = csv.DictReader(file)
    assert float(bases["voltage_v"]) == pytest.approx(400 * math.sqrt(2 / 3))
    assert float(bases["current_a"]) == pytest.approx(50e3 / 400 * math.sqrt(2 / 3))
    study = prepare(read_case(one_bus(), SMALL | written.changed_settings))
    model = in_units(wire(study).models[1], per_unit(50e3, float(bases["current_a"])))
    library = Library(tmp_path / "own", host().binary(written.real_code, model.name), model=model)
    assert library.info.period == pytest.approx(60e-6)
    assert [library.info.inputs[k].unit for k in (0, 3)] == [b"pu_V", b"pu_A"]
    for inputs in ("latest", "interpolated"):
        error_pu, said = simulate(library, step_s, inputs, stop_s=0.03, lag_s=1e-3)
        assert not said
        assert 0.2 < error_pu * node.rated_v / node.error_bound_v < 1

    fmus = [*written.co_simulation.iterdir(), *written.model_exchange.iterdir()]
    assert [validate_fmu(str(x)) for x in fmus] == [[], []]
    units = [
        read_model_description(x).modelVariables[0].unit for x in (*fmus, tmp_path / fmus[0].name)
    ]
    assert units == ["pu_V", "pu_V", "V"]


@with_library
@pytest.mark.parametrize("step_s", [7e-6, 4e-6, 0.9e-6])
def test_staggered_carriers_move_onto_the_steps(step_s, tmp_path):
    study = prepare(read_case("paper2", SHORT | {"inverter.staggered": True}))
    model = wire(fitted(study, step_s).study).models[2]
    for time_s in (model.step_s, model.offset_s, model.host_step_s):
        assert time_s / step_s == pytest.approx(round(time_s / step_s), abs=1e-9)
    assert 1e-5 <= model.step_s < 1e-5 + step_s
    assert simulate(Library(tmp_path, model=model), step_s, stop_s=1e-3)[1] == []
    if step_s == 7e-6:
        before = Library(tmp_path / "before", model=wire(study).models[2])
        assert simulate(before, step_s, stop_s=1e-3)[1][-1][0] == ERROR


def test_carriers_that_would_seldom_meet_keep_a_simple_ratio():
    study = prepare(read_case("paper2", SHORT | {"node.1.inverter.switching_hz": 40e3}))
    assert [x.inverter.sample_s for x in fitted(study, 2.5e-6).study.nodes] == [12.5e-6, 10e-6]
    study = prepare(read_case("paper2", SHORT | {"node.1.inverter.switching_hz": 25e3}))
    samples_s = [x.inverter.sample_s for x in fitted(study, 0.9e-6).study.nodes]
    assert samples_s == pytest.approx([21.6e-6, 10.8e-6])


def test_a_step_that_fits_changes_nothing(tmp_path, capsys):
    assert command(tmp_path, "--host-step", "5e-6", "--units", "kv") == 0
    assert "the design stays" in capsys.readouterr().out
    plain = tubegrid.export("paper2", tmp_path / "plain", settings=SHORT)
    assert plain.design is plain.co_simulation is None
    assert plain.ssp.read_bytes() == (tmp_path / "out/system.ssp").read_bytes()
    voltage = read_model_description(
        tmp_path / "out/co_simulation/controller_1.fmu"
    ).modelVariables[0]
    assert (voltage.unit, float(voltage.start)) == ("kV", pytest.approx(0.11))


def test_a_step_that_costs_the_certificate_is_refused_with_its_reason(tmp_path, capsys):
    assert command(tmp_path, "--host-step", "50e-6") == 2
    said = capsys.readouterr().err
    assert all(x in said for x in ("50 to 10 kHz", "exceeds the tube", "divides 10 µs")), said
    assert not (tmp_path / "out").exists()


def test_a_case_that_is_never_certified_is_exported_and_says_so(tmp_path, capsys):
    assert (
        command(
            tmp_path,
            "--host-step",
            "4e-6",
            "--set",
            "controller.tube_radius_v=0.3",
            "--set",
            "controller.gain_k_siemens=4",
        )
        == 1
    )
    assert "not certified without that step either" in capsys.readouterr().out
    assert (tmp_path / "out/controller_1.fmu").exists()


@pytest.mark.parametrize(
    "wrong",
    [*({"host_step_s": x} for x in (0, -1e-5, 50, math.nan, "5e-5", True)), {"units": "kV"}],
)
def test_wrong_arguments_are_refused(wrong, tmp_path):
    with pytest.raises(tubegrid.InputError, match="Give"):
        tubegrid.export("paper2", tmp_path, settings=SHORT, **wrong)
