"""A user's own plant FMU or controller FMU in a run, and the masters that step it."""

import runpy
import shutil
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import ssp_runners
from export_helpers import BUSY, EVERY, PORTS, ROWS, native_voltages
from fmpy.validation import validate_fmu
from fmu_tools import need
from numpy.testing import assert_array_equal
from ssp_runners import EXAMPLES

import tubegrid
from cosim.case import read_case
from cosim.cli import main
from cosim.export.package import export
from cosim.study import prepare
from cosim.system.wiring import wire
from fmu_kit.archive import add_to_zip, write_fmu
from fmu_kit.compiler import fmi_headers
from fmu_kit.errors import InputError, ToolError
from fmu_kit.variables import Variable

NO_REPORT = "--set=record.report=false"
SHORT = BUSY | {"simulation.stop_s": 0.005}


def need_master(master):
    if master == "pyfmi":
        pytest.importorskip("pyfmi")


def run(out, *entries, master="native", **settings):
    return tubegrid.run(
        "paper2", settings=SHORT | settings | {"own_fmu": list(entries)}, out=out, master=master
    )


def table(folder, name="signals"):
    return np.genfromtxt(folder / f"{name}.csv", delimiter=",", names=True)


def assert_same_files(folder, reference):
    for name in ("signals.csv", "zoom.csv"):
        assert (folder / name).read_text() == (reference.folder / name).read_text()


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return run(tmp_path_factory.mktemp("reference"))


@pytest.fixture(scope="module")
def models():
    return {x.name: x for x in wire(prepare(read_case("paper2", SHORT))).models}


def renamed(model, folder, rename=lambda name: name, fmi=2):
    """One of tubegrid's FMUs, passed off as a user's."""
    variables = [replace(v, name=rename(v.name)) for v in model.variables]
    return str(write_fmu(replace(model, name="theirs", variables=variables), folder, fmi=fmi))


def hiding(*words):
    return lambda name: f"hidden.{name}" if any(word in name for word in words) else name


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    need("cc")
    folder = tmp_path_factory.mktemp("example") / "own fmu"
    shutil.copytree(EXAMPLES / "own_fmu", folder)
    runpy.run_path(str(folder / "build.py"))
    return folder


@pytest.fixture
def cascade(example):
    (entry,) = read_case(example / "case.toml").document["own_fmu"]
    return entry | {"file": str(example / "cascade.fmu")}


def test_the_example_follows_its_own_reference(example, tmp_path, capsys):
    assert validate_fmu(str(example / "cascade.fmu")) == []
    assert main(["run", str(example / "case.toml"), "--out", str(tmp_path), NO_REPORT]) == 0
    assert "cascade.fmu controls bus 2" in capsys.readouterr().out
    rows = table(tmp_path)
    lagged_v = 100 + 10 * np.exp(-np.maximum(rows["time_s"] - 0.05, 0) / 0.04)
    assert rows["bus_2_nominal_v"] == pytest.approx(lagged_v, abs=0.002)
    assert rows["bus_2_voltage_v"] == pytest.approx(lagged_v, abs=1)
    # Unlike the tube controller at bus 1, it has integral action.
    assert np.median(rows["bus_2_error_v"]) < 0.01 < 0.3 < np.median(rows["bus_1_error_v"])


@pytest.mark.parametrize("master", ["fmpy", "pyfmi"])
def test_the_other_masters_give_the_native_results(reference, master, tmp_path):
    need_master(master)
    assert run(tmp_path, master=master).nodes == reference.nodes
    assert_same_files(tmp_path, reference)


def test_pyfmi_runs_beside_a_users_fmu(cascade, tmp_path):
    need_master("pyfmi")
    native = run(tmp_path / "native", cascade)
    assert run(tmp_path / "pyfmi", cascade, master="pyfmi").nodes == native.nodes
    assert_same_files(tmp_path / "pyfmi", native)


def test_without_pyfmi_the_message_says_how_to_get_it(monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(sys.modules, "pyfmi.fmi", None)
    assert main(["run", "paper2", "--master", "pyfmi", "--out", str(tmp_path)]) == 3
    assert "conda install -c conda-forge pyfmi" in capsys.readouterr().err
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("fmi", "master"), [(2, "native"), (3, "native"), (3, "threaded"), (3, "fmpy")]
)
def test_a_plant_under_other_names_gives_the_same_run(reference, models, fmi, master, tmp_path):
    rename = hiding("voltage_a", "duty", "active_power")
    names = {v.name for v in models["plant"].variables if rename(v.name) != v.name}
    patterns = {x.replace("_1.", "_{bus}.") for x in names if "_1." in x}
    entry = {"replaces": "plant", "file": renamed(models["plant"], tmp_path, rename, fmi)}
    result = run(tmp_path, entry | {"signals": {x: rename(x) for x in patterns}}, master=master)
    assert result.nodes == reference.nodes
    assert_same_files(tmp_path, reference)
    assert not any("observed" in x for x in result.warnings)


@pytest.mark.parametrize("fmi", [2, 3])
def test_one_controller_for_all_nodes_takes_each_ones_design(reference, models, fmi, tmp_path):
    controller = models["controller_1"]
    parameters = {v.name: v.name for v in controller.variables if v.causality == "parameter"}
    entry = {"replaces": "controller", "file": renamed(controller, tmp_path, fmi=fmi)}
    assert run(tmp_path, entry | {"parameters": parameters}).nodes == reference.nodes
    assert_same_files(tmp_path, reference)
    # Bus 2 has another capacitor, so the FMU's own values do make a difference.
    assert run(None, entry).nodes[1] != reference.nodes[1]


def test_an_fmu_with_its_state_in_a_second_library_runs_at_two_buses(cascade, example, tmp_path):
    state, binary = tmp_path / "libstate.so", tmp_path / "cascade.so"
    (tmp_path / "state.c").write_text("double state[100];\n")
    (tmp_path / "once.c").write_text(
        "#include <stdlib.h>\nextern double state[];\n#define calloc(n, size) (void *)state\n"
        f'#define free(x) (void)x\n#include "{example / "cascade.c"}"\n'
    )
    shared = ["cc", "-O2", "-shared", "-fPIC", f"-I{fmi_headers()}", "-o"]
    subprocess.run([*shared, state, tmp_path / "state.c"], check=True)
    subprocess.run([*shared, binary, tmp_path / "once.c", state, "-lm"], check=True)

    def once(name, content):
        flag = b'<CoSimulation canBeInstantiatedOnlyOncePerProcess="true"'
        return name, content.replace(
            b"<CoSimulation", flag
        ) if "xml" in name else binary.read_bytes()

    both = cascade | {"buses": [1, 2]}
    expected = run(tmp_path / "expected", both)
    assert run(tmp_path, rewritten(both, tmp_path / "once.fmu", once)).nodes == expected.nodes
    assert_same_files(tmp_path, expected)


def test_a_controller_without_a_nominal_voltage_is_held_to_tubegrids(reference, cascade, tmp_path):
    signals = {k: x for k, x in cascade["signals"].items() if "nominal" not in k}
    result = run(tmp_path, cascade | {"signals": signals, "parameters": {"ki": 0, "kp": 0.2}})
    assert_array_equal(
        table(tmp_path)["bus_2_nominal_v"], table(reference.folder)["bus_2_nominal_v"]
    )
    assert result.verdict == "violated"
    assert result.first_violation.bus == 2
    assert any("since it reports none" in x for x in result.warnings)


def test_what_a_plant_does_not_show_is_said(reference, models, tmp_path):
    file = renamed(models["plant"], tmp_path, hiding("ripple_3", "load_2.P"))
    result = run(tmp_path, {"replaces": "plant", "file": file}, **{"record.report": True})
    assert "is not observed" in (tmp_path / "report.html").read_text("utf-8")
    said = " ".join(result.warnings)
    assert "The ripple of inverter_1, inverter_2 is not observed" in said
    assert "nan in the signals: load_2.P." in said
    rows, before = table(tmp_path), table(reference.folder)
    assert np.isnan(rows["bus_2_load_w"]).all()
    for column in ("bus_2_voltage_v", "bus_2_load_var", "bus_1_load_w"):
        assert_array_equal(rows[column], before[column])
    assert np.diff(table(tmp_path, "zoom")["time_s"]) == pytest.approx(1e-5)


@pytest.mark.parametrize(("hidden", "steps"), [("current_ripple_2", 1), ("nothing", 2)])
def test_a_ripple_that_is_not_whole_is_not_used(hidden, steps, tmp_path):
    (plant, *_) = wire(prepare(read_case("paper2", SHORT | {"simulation.substeps": steps}))).models
    entry = {"replaces": "plant", "file": renamed(plant, tmp_path, hiding(hidden))}
    result = run(tmp_path, entry)
    assert any("The ripple of inverter_1, inverter_2 is not observed" in x for x in result.warnings)


def test_a_plants_parameters_take_designed_values(models, tmp_path):
    plant = models["plant"]
    extra = [Variable(f"{x}{bus}", "parameter", "1", "") for x in "Cv" for bus in (1, 2)]
    file = renamed(replace(plant, variables=[*plant.variables, *extra]), tmp_path)
    values = {"C{bus}": "inverter_{bus}.C", "v{bus}": "bus_{bus}.voltage_alpha", "v2": 7}
    entry = {"replaces": "plant", "file": file, "parameters": values}
    unit = wire(prepare(read_case("paper2", {"own_fmu": [entry]}))).models[0]
    assert unit.parameters == pytest.approx({"C1": 200e-6, "C2": 150e-6, "v1": 110, "v2": 7})


def test_a_parameter_must_fit_its_type(cascade, tmp_path):
    def whole(name, content):
        return name, content.replace(b'<Real start="100"', b'<Integer start="100"')

    entry = rewritten(cascade, tmp_path / "odd.fmu", whole)
    for value in (1.5, 2**31):
        with pytest.raises(InputError, match=r"trip of the FMU .* has the type Integer"):
            run(None, entry | {"parameters": {"trip": value}})


def test_open_inputs_are_pointed_out(models, tmp_path):
    file = renamed(models["controller_1"], tmp_path, hiding("line_current_d"))
    said = " ".join(run(None, {"replaces": "controller", "file": file, "buses": [1]}).warnings)
    assert "theirs.fmu: hidden.line_current_d." in said


@pytest.mark.parametrize(
    ("unit", "hidden", "words"),
    [
        ("plant", "inverter_2.voltage_b", "signal inverter_2.voltage_b, which controller_2 needs"),
        ("plant", "inverter_1.duty_c", "signal inverter_1.duty_c, which controller_1 drives"),
        ("plant", "load_2.active", 'which the scenario changes.*load.steps = "none"'),
        ("controller", "duty_a", "signal duty_a, which plant needs"),
        ("controller", "setpoint", "signal setpoint, which the scenario changes"),
        ("controller", "nominal_voltage_q", "gives only nominal_voltage_d"),
    ],
)
def test_a_missing_signal_is_refused(models, unit, hidden, words, tmp_path):
    file = renamed(models.get(unit, models["controller_1"]), tmp_path, hiding(hidden))
    with pytest.raises(InputError, match=rf"theirs\.fmu.*{words}"):
        run(None, {"replaces": unit, "file": file})


def test_a_load_bus_that_cannot_be_watched_is_refused(tmp_path):
    settings = {"network.inverter_buses": [1], "load.steps": "none"}
    settings |= {"network.source": "pandapower:simple_four_bus_system", "simulation.stop_s": 0.001}
    case = settings.pop("network.source")
    study = prepare(read_case(case, settings))
    file = renamed(wire(study).models[0], tmp_path, hiding("bus_3."))
    with pytest.raises(InputError, match=r"bus_3\.voltage_alpha, without which the limits"):
        tubegrid.run(case, settings=settings | {"own_fmu": [{"replaces": "plant", "file": file}]})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"signals": {"duty_a": "d_a"}}, r"cascade\.fmu has no variable d_a\. Did you mean da"),
        ({"signals": {"duty": "da"}}, r"no signal duty for .*cascade\.fmu\. Did you mean duty_"),
        ({"signals": {"duty_a": "va"}}, "causality is input, not output"),
        ({"signals": {"voltage_a": "va", "voltage_b": "va"}}, "va of .* gets two values"),
        ({"signals": {"duty_a": 1}}, "a table of names"),
        ({"parameters": {"kpp": 1}}, "no variable kpp. Did you mean kp"),
        ({"parameters": {"L": "inductanse"}}, "no value inductanse .*Did you mean inductance"),
        ({"parameters": {"da": 1}}, "has no start value"),
        ({"buses": [7]}, "7"),
        ({"replaces": "plant"}, "whole network"),
        ({"file": "nowhere.fmu"}, r"no FMU file .*nowhere\.fmu"),
    ],
)
def test_a_wrong_entry_is_refused(cascade, change, words):
    with pytest.raises(InputError, match=rf"own_fmu\[1\].*{words}"):
        run(None, cascade | change)


def test_two_fmus_for_one_node_are_refused(cascade):
    with pytest.raises(InputError, match=r"own_fmu\[2\]: bus 2 has an FMU"):
        run(None, cascade, cascade)


def rewritten(entry, path, change):
    """`change` maps each file's name and content to the new ones."""
    with zipfile.ZipFile(entry["file"]) as fmu:
        add_to_zip(path, [change(name, fmu.read(name)) for name in fmu.namelist()])
    return entry | {"file": str(path)}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda name, x: (name, x[:300] if "xml" in name else x), "is damaged"),
        (lambda name, x: (name.replace("xml", "txt"), x), "is damaged"),
        (lambda name, x: (name, x if "xml" in name else b"text"), "is damaged, or needs"),
        (lambda name, x: (name, x.replace(b"fmi2DoStep", b"fmi2DoStop")), "damaged.*fmi2DoStep"),
        (lambda name, x: (name.replace("linux64", "win64"), x), "no binary for this .*: win64"),
        (lambda name, x: (name, x.replace(b"<CoSimulation", b"<ModelExchange")), "co-simulation"),
    ],
)
def test_an_unusable_file_is_refused_by_name(cascade, change, words, tmp_path):
    here = Path.cwd()
    with pytest.raises(InputError, match=rf"odd\.fmu.*{words}"):
        run(None, rewritten(cascade, tmp_path / "odd.fmu", change))
    assert Path.cwd() == here


@pytest.mark.parametrize(
    "damage", [lambda x: x[: len(x) // 2], lambda x: x.replace(b"ELF", b"ELG")]
)
def test_a_damaged_archive_is_refused_by_name(cascade, damage, tmp_path):
    (tmp_path / "odd.fmu").write_bytes(damage(Path(cascade["file"]).read_bytes()))
    with pytest.raises(InputError, match=r"odd\.fmu is damaged"):
        run(None, cascade | {"file": str(tmp_path / "odd.fmu")})


@pytest.mark.parametrize("master", ["native", "threaded", "fmpy", "pyfmi"])
def test_a_failed_step_names_the_fmu_the_time_and_the_reason(cascade, master, tmp_path):
    need_master(master)
    words = (
        r"cascade\.fmu \(as controller_2\) failed at 0\.00\d+ s: Overcurrent: 6\.\d A is above 6"
    )
    with pytest.raises(ToolError, match=words):
        run(tmp_path, cascade | {"parameters": {"L": 4e-4, "trip": 6}}, master=master)
    assert tubegrid.load(tmp_path).partial


def test_a_failure_in_fmi_3_is_told_as_well(models, tmp_path):
    file = renamed(models["controller_1"], tmp_path, fmi=3)
    entry = {"replaces": "controller", "file": file}
    with pytest.raises(ToolError, match=r"theirs\.fmu.* failed at 0 s: .*no longer finite"):
        run(None, entry | {"parameters": {"voltage_resolution": 1e-320}})
    with pytest.raises(ToolError, match=r"theirs\.fmu.* failed to start: Cannot set gain_k to -1"):
        run(None, entry | {"parameters": {"gain_k": -1}})


def test_an_impossible_output_is_blamed_on_the_fmu_that_gave_it(cascade):
    with pytest.raises(ToolError, match=r"cascade\.fmu \(as controller_2\) gave vref_d = 110\."):
        run(None, cascade | {"signals": cascade["signals"] | {"duty_b": "vref_d"}})


def test_an_export_wires_the_users_fmu_and_binds_its_values(cascade, tmp_path):
    study = prepare(read_case("paper2", BUSY | {"own_fmu": [cascade]}))
    export(study, tmp_path)
    assert (tmp_path / "own_controller_2.fmu").read_bytes() == Path(cascade["file"]).read_bytes()
    voltages = ssp_runners.with_libcosim(tmp_path / "system.ssp", PORTS, 1e-5, ROWS, EVERY)
    assert abs(voltages - native_voltages(study, tmp_path)).max() < 1e-3


def test_an_export_carries_the_fmus_step_and_scales(cascade, tmp_path):
    scales = {"voltage_*": 2, "current_*": 2, "dc_voltage": 2, "setpoint": 2, "nominal_*": 2}
    parameters = cascade["parameters"] | {"kc": 6, "kp": 1}
    entry = cascade | {"scales": scales, "step_s": 2e-5, "parameters": parameters}
    study = prepare(read_case("paper2", BUSY | {"own_fmu": [entry]}))
    export(study, tmp_path)
    voltages = ssp_runners.with_libcosim(tmp_path / "system.ssp", PORTS, 1e-5, ROWS, EVERY)
    assert abs(voltages - native_voltages(study, tmp_path)).max() < 1e-3
