"""The functions of `tubegrid`, as a script uses them."""

import ast
import inspect
import json
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import fmpy
import numpy as np
import pandapower as pp
import pytest

import tubegrid
from cosim.cli import main
from tubegrid import Draw, InputError, Plan, Search

ROOT = Path(__file__).parents[1]
SHORT = {"simulation.stop_s": 0.02, "load.step_interval_s": 0.005, "record.report": False}
FLAGS = [f"--set={key}={json.dumps(x)}" for key, x in SHORT.items()]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def net():
    net = pp.create_empty_network()
    buses = pp.create_buses(net, 2, 0.4)
    pp.create_line(net, *buses, 0.3, "NAYY 4x50 SE")
    pp.create_loads(net, buses, p_mw=0.01, q_mvar=0.003)
    return net


@pytest.fixture(scope="module")
def network(net):
    return tubegrid.read_network(net)


def files(folder):
    return sorted(x.relative_to(folder) for x in Path(folder).rglob("*"))


def test_design_writes_what_the_command_does():
    assert main(["design", "paper2", "--out", "command"]) == 0
    design = tubegrid.design("paper2", out="script")
    assert isinstance(design, tubegrid.Design) and isinstance(design.nodes[0], tubegrid.NodeDesign)
    assert design.certified and design.worst_case_run is None
    assert files(design.folder) == files("command")
    for name in ("design.json", "worst_case.toml"):
        assert (design.folder / name).read_bytes() == Path("command", name).read_bytes()
    written = json.loads(Path("command/design.json").read_bytes())
    assert [x["error_bound_v"] for x in written["nodes"]] == [x.error_bound_v for x in design.nodes]


# The bound of real hardware also covers dead time and sensors, which no load can aim.
@pytest.mark.parametrize(("hardware", "least"), [("idealised", 0.7), ("usual", 0.4)])
def test_the_worst_case_of_a_network_in_memory_runs_without_files(network, hardware, least):
    design = tubegrid.design(network, settings={"inverter.hardware": hardware}, worst_case=True)
    node = design.worst_case_run.worst_node
    assert node.bus == design.worst_case.bus
    assert least < node.peak_error_v / design.worst_node.error_bound_v <= 1
    assert design.folder is None and not files(".")


def test_export_names_its_files(network):
    written = tubegrid.export(network, "out", settings=SHORT, fmi=3)
    assert sorted(written.fmus.values()) == sorted(Path("out").glob("*.fmu"))
    plant = fmpy.read_model_description(written.fmus["plant"])
    assert plant.fmiVersion.startswith("3.")
    assert float(plant.defaultExperiment.stepSize) == written.step_s
    assert written.ssp.is_file() and written.modelica.is_file()
    assert len(files(written.model_exchange)) == 2 and files(written.real_code)
    droop = tubegrid.export(network, "droop", settings=SHORT | {"controller.law": "droop"})
    assert droop.model_exchange is droop.real_code is None


def test_compare_finds_what_the_command_does():
    seen = []
    found = tubegrid.compare("paper2", settings=SHORT, progress=lambda *x: seen.append(x))
    assert not files(".") and seen[-1] == pytest.approx((0.04, 0.04))
    main(["compare", "paper2", "--out", "command", *FLAGS])
    assert found.tube.nodes == tubegrid.load("command/tube").nodes
    assert found.droop.nodes == tubegrid.load("command/droop").nodes != found.tube.nodes


def test_a_sweep_takes_numpy_values_and_resumes(network):
    plan = Plan(
        grid={"load.lag_s": np.linspace(0, 1e-3, 2), "simulation.substeps": range(1, 2)},
        draws={"load.deviation_pu": Draw("uniform", np.array([0.2, 0.4]))},
    )
    found = tubegrid.sweep(network, plan, settings=SHORT, out="out", workers=1)
    assert isinstance(found, tubegrid.SweepResult) and len(found.rows) == 2
    for row in found.rows:
        alone = tubegrid.run(network, settings=SHORT | row.values)
        assert row.outcome.worst["peak_error_v"] == alone.worst_node.peak_error_v
    again = tubegrid.sweep(network, plan, settings=SHORT, out="out", workers=1)
    assert again == found and again.resumed == 2


def test_a_network_runs_as_its_net_does(net, network):
    assert network.buses[0].rated_v == pytest.approx(400 * (2 / 3) ** 0.5)
    assert tubegrid.run(network, settings=SHORT).nodes == tubegrid.run(net, settings=SHORT).nodes


def test_the_two_functions_of_the_first_manual_give_the_same_network():
    from plant_models.importer import read_net, to_network

    source, chosen = "pandapower:create_cigre_network_lv", {"feeder": "Bus R4"}
    old = to_network(read_net(source, frequency_hz=60), source, voltage_level_kv=0.4, **chosen)
    assert old == tubegrid.read_network(source, frequency_hz=60, voltage_level_kv=0.4, **chosen)
    assert (old.frequency_hz, len(old.buses)) == (60, 18)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda x: tubegrid.run(x, settings={"network.feeder": 0}), "feeder to read_network"),
        (lambda x: tubegrid.design(x, settings=["load.lag_s=0"]), "Give a dict"),
        (lambda x: tubegrid.export(x, None), "Give a path"),
        (lambda x: tubegrid.export(x, "out", fmi=1), "Give 2 or 3"),
        (lambda x: tubegrid.sweep(x, {"load.lag_s": [0]}), "such as Plan"),
        (lambda x: tubegrid.sweep(x, Plan({"load.lag_s": [0]}), workers=1.5), "1 to 1024"),
        (lambda x: tubegrid.sweep(x, Plan({"load.lag_s": [0]}), timeout_s="1"), "of seconds"),
        (lambda x: tubegrid.sweep(x, Plan(draws={"k": Draw("uniform", 1)})), "LOW,HIGH"),
        (lambda x: tubegrid.sweep(x, Plan(search=Search("k", 2, 1))), "LOW < HIGH"),
        (lambda _: Plan({"simulation.plant": "ideal"}), "a list for each key"),
        (lambda _: Plan(draws={"load.lag_s": (0, 1)}), "a Draw for each key"),
        (lambda _: Plan(samples=2.5), "whole number"),
        (lambda _: Plan(search="load.lag_s"), "a Search"),
        (lambda _: tubegrid.read_network("absent.json"), "absent.json: no such file"),
        (lambda _: tubegrid.read_network("paper2", frequency_hz=0), "frequency_hz is 0"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_written(network, call, words):
    with pytest.raises(InputError, match=words):
        call(network)
    assert not files(".")


def test_each_public_name_is_there_and_each_argument_documented():
    for name in tubegrid.__all__:
        found = getattr(tubegrid, name)
        if inspect.isfunction(found) or found in (Plan, Draw, Search):
            documented = re.findall(r"^    ([a-z_]+): ", inspect.getdoc(found), re.MULTILINE)
            assert documented == list(inspect.signature(found).parameters), name
    assert set(tubegrid.__all__) <= set(dir(tubegrid)) and not hasattr(tubegrid, "desing")


def test_the_version_is_the_same_everywhere():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert tubegrid.__version__ == project["version"]
    assert f"\nversion: {project['version']}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_the_import_and_the_help_load_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "tubegrid", "--help"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    loaded = set(re.findall(r"\| +(\w+)$", done.stderr, re.MULTILINE))
    assert "tubegrid" in loaded
    assert not loaded & {"numpy", "scipy", "pandas", "pandapower", "matplotlib", "fmpy", "rich"}


def python_blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def test_docs_and_examples_use_only_the_public_names():
    pages = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/**/*.md")]
    sources = [(page, block) for page in pages for block in python_blocks(page)]
    sources += [(x, x.read_text("utf-8")) for x in ROOT.glob("examples/**/*.py")]
    used = set()
    for path, text in sources:
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import):
                used |= {(path.name, x.name) for x in node.names}
            elif isinstance(node, ast.ImportFrom):
                used |= {(path.name, f"{node.module}.{x.name}") for x in node.names}
            elif isinstance(node, ast.Attribute) and ast.unparse(node.value) == "tubegrid":
                used.add((path.name, ast.unparse(node)))
    ours = ("tubegrid", "cosim", "fmu_controller", "fmu_kit", "plant_models")
    public = {"tubegrid", *(f"tubegrid.{name}" for name in tubegrid.__all__)}
    assert ("python.md", "tubegrid.sweep") in used
    assert not [x for x in used if x[1].partition(".")[0] in ours and x[1] not in public]


def test_the_manual_page_runs(capsys):
    exec("\n".join(python_blocks(ROOT / "docs/python.md")), {})
    assert "Certified" in capsys.readouterr().out
