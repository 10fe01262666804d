"""`tubegrid export`: its files, and other projects' masters on them."""

import errno
import json
import shutil
import zipfile
from pathlib import Path

import pytest
import ssp_runners
from export_helpers import BUSY, EVERY, PORTS, ROWS, native_voltages
from fmpy import read_model_description
from fmpy.ssp.ssd import read_ssd
from fmpy.validation import validate_fmu
from lxml import etree
from outside_tools import module

from cosim.case import read_case
from cosim.cli import main
from cosim.export import controllers, package, scenario
from cosim.study import prepare
from fmu_kit.errors import InputError, ToolError

TRIP = {"time_s": 0.006, "kind": "line_trip", "line": 0, "duration_s": 0.002}


def study_of(**changes):
    return prepare(read_case("paper2", BUSY | changes))


def contents(folder):
    return {x.relative_to(folder): x.read_bytes() for x in folder.rglob("*") if x.is_file()}


@pytest.fixture(scope="module")
def exports(tmp_path_factory):
    folders = {fmi: tmp_path_factory.mktemp(f"fmi {fmi}") for fmi in (2, 3)}
    for fmi, folder in folders.items():
        package.export(study_of(), folder, fmi)
    return folders


@pytest.fixture(scope="module")
def native(tmp_path_factory):
    return native_voltages(study_of(), tmp_path_factory.mktemp("run"))


@pytest.mark.parametrize("fmi", [2, 3])
def test_fmpy_finds_no_fault_in_any_fmu(exports, fmi):
    fmus = sorted(exports[fmi].rglob("*.fmu"))
    names = {f"controller_{k}{end}" for k in (1, 2) for end in ("", "_law")}
    assert {x.stem for x in fmus} == {"plant", "scenario", *names}
    descriptions = [read_model_description(x) for x in fmus]
    assert {x.fmiVersion for x in descriptions} == {f"{fmi}.0"}
    assert len({x.guid for x in descriptions}) == len(fmus)
    assert [validate_fmu(str(x)) for x in fmus] == [[]] * len(fmus)


@pytest.mark.parametrize("fmi", [2, 3])
def test_the_ssp_passes_its_schema_and_fits_its_fmus(exports, fmi):
    ssp = exports[fmi] / "system.ssp"
    system = read_ssd(ssp, validate=True).system
    kinds = {}
    with zipfile.ZipFile(ssp) as archive:
        for part in system.elements:
            fmu = exports[fmi] / f"{part.name}.fmu"
            assert archive.read(part.source) == fmu.read_bytes()
            declared = {v.name: v.causality for v in read_model_description(fmu).modelVariables}
            assert all(declared[x.name] == x.kind for x in part.connectors)
            kinds |= {(part.name, x.name): x.kind for x in part.connectors}
    assert {kinds[x.startElement, x.startConnector] for x in system.connections} == {"output"}
    ends = sorted((x.endElement, x.endConnector) for x in system.connections)
    assert ends == sorted(port for port, kind in kinds.items() if kind == "input")


def test_the_ssp_passes_the_schema_of_a_second_tool(exports):
    schema = Path(module("pyssp_standard").__file__).parent / "resources"
    with zipfile.ZipFile(exports[2] / "system.ssp") as archive:
        document = etree.fromstring(archive.read("SystemStructure.ssd"))
    etree.XMLSchema(file=schema / "SystemStructureDescription.xsd").assertValid(document)


@pytest.mark.parametrize(
    ("runner", "fmi"), [("fmpy", 2), ("fmpy", 3), ("ecos", 2), ("ecos", 3), ("libcosim", 2)]
)
def test_another_master_reproduces_the_run(exports, native, runner, fmi):
    run = getattr(ssp_runners, f"with_{runner}")
    voltages = run(exports[fmi] / "system.ssp", PORTS, 1e-5, ROWS, EVERY)
    assert abs(voltages - native).max() < 1e-4


@pytest.mark.parametrize(
    ("settings", "laws"),
    [
        ({"controller.nominal_mode": "networked", "inverter.voltage_noise_v": 0.05}, [1, 2]),
        # On a common clock, since signals.csv does not say how far a synchronised frame has turned.
        ({"inverter.hardware": "sic", "controller.synchronising_gain_per_s": 0}, [1, 2]),
        ({"node.2.controller.law": "droop", "events": [TRIP]}, [1]),
    ],
)
def test_other_systems_are_exported_whole(settings, laws, tmp_path):
    study = study_of(**settings)
    package.export(study, tmp_path)
    assert not any(validate_fmu(str(x)) for x in tmp_path.glob("*.fmu"))
    assert {x.stem for x in tmp_path.glob("*/*.fmu")} == {f"controller_{k}_law" for k in laws}
    assert {x.stem for x in tmp_path.glob("real_code/*.csv")} == {f"controller_{k}" for k in laws}
    every = round(EVERY * 1e-5 / study.step_s)
    voltages = ssp_runners.with_libcosim(tmp_path / "system.ssp", PORTS, study.step_s, ROWS, every)
    assert abs(voltages - native_voltages(study, tmp_path)).max() < 1e-4


def test_that_comparison_would_see_a_load_step_that_is_one_step_late(native, tmp_path):
    late = [BUSY["load_steps"][0], BUSY["load_steps"][1] | {"time_s": 0.004_01}]
    assert abs(native_voltages(study_of(load_steps=late), tmp_path) - native).max() > 0.01


def test_the_start_from_zeros_of_simulate_ssp_dies_away(exports, native):
    voltages = ssp_runners.with_simulate_ssp(exports[2] / "system.ssp", PORTS, 1e-5, ROWS, EVERY)
    errors = abs(voltages - native).max(axis=1)
    assert errors.max() > 0.5
    assert errors[20:].max() < 0.03


def test_the_modelica_model_compiles_beside_its_library(exports):
    session = module("rumoca").Session(roots=[str(exports[2] / "TubeGrid")])
    model = session.load(str(exports[2] / "Microgrid.mo"), model="Microgrid")
    variables = json.loads(model.to_json("flat"))["variables"]
    assert {"inverter_1_duty", "inverter_2.filter.i", "line_0.i", "load_2.P"} <= variables.keys()


def test_the_command_gives_the_same_bytes_again(exports, tmp_path, capsys):
    settings = [f"--set={k}={json.dumps(x).replace(':', '=')}" for k, x in BUSY.items()]
    assert main(["export", "paper2", "--out", str(tmp_path), "--fmi", "3", *settings]) == 0
    assert "step it by 1e-05 s" in capsys.readouterr().out
    files = contents(tmp_path)
    assert files == contents(exports[3])
    assert Path("real_code/x86_64-windows/controller_2.dll") in files


def test_an_endless_scenario_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(scenario, "MOST_CHANGES", 100)
    with pytest.raises(InputError, match=r"over 100 changes.*simulation\.stop_s"):
        package.export(study_of(**{"simulation.stop_s": 1e6}), tmp_path / "out")
    assert not any(tmp_path.iterdir())


def test_an_export_replaces_the_last_one_and_nothing_of_the_users(exports, tmp_path, capsys):
    out = Path(shutil.copytree(exports[2], tmp_path / "out"))
    (out / "notes.txt").write_text("mine")
    (out / "Microgrid.mo").write_text("mine")
    before = contents(out)
    steady = ["export", "paper2", "--out", str(out), "--stop=0.1", "--set=load.steps=none"]
    assert main(steady) == 2
    assert "Microgrid.mo" in capsys.readouterr().err
    assert contents(out) == before

    assert main([*steady, "--overwrite"]) == 0
    assert before.keys() - contents(out).keys() == {Path("scenario.fmu")}
    names = {x.name for x in read_ssd(out / "system.ssp").system.elements}
    assert names == {"plant", "controller_1", "controller_2"}


def test_a_failure_half_way_leaves_the_last_export(exports, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "full")

    out = Path(shutil.copytree(exports[2], tmp_path / "out"))
    monkeypatch.setattr(controllers, "write_real_code", full)
    with pytest.raises(ToolError, match="Cannot write"):
        package.export(study_of(), out, 3)
    assert contents(out) == contents(exports[2])
