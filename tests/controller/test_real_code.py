"""The IEEE/CIGRE library against the FMU, and under misuse."""

import csv
import re

import numpy as np
import pytest
from fmu_host import Fmu
from fmu_subjects import REAL_CODE, SAMPLE_TIME, controller_model, recording
from fmu_tools import need, run, swapped
from numpy.testing import assert_allclose, assert_array_equal
from real_code_host import ERROR, OK, Library

from fmu_controller import real_code
from fmu_controller.build import REAL_CODE_TARGETS
from fmu_controller.real_code import write_real_code
from fmu_kit.errors import InputError
from fmu_kit.targets import host, read_built

pytestmark = pytest.mark.skipif(host() not in REAL_CODE_TARGETS, reason="no library for macOS")
every_law = pytest.mark.parametrize("subject", REAL_CODE)


@pytest.fixture(autouse=True)
def template_under_test(monkeypatch):
    monkeypatch.setattr(real_code, "read_built", lambda path: read_built(swapped(path, path.stem)))


@every_law
def test_it_describes_the_node(tmp_path, subject):
    library = Library(
        tmp_path, subject=subject, name="controller_1", sample_time=2.5e-5, gain_k=3.25
    )
    info, variables = library.info, library.model.variables
    assert (list(info.interface), info.mode) == ([1, 1, 0, 0], 1)
    assert (info.name, info.period) == (b"controller_1", 2.5e-5)
    tables = {
        "input": info.inputs[: info.n_inputs],
        "output": info.outputs[: info.n_outputs],
        "parameter": library.table,
    }
    for causality, table in tables.items():
        declared = [(v.name, v.unit, v.description) for v in variables if v.causality == causality]
        assert [
            (x.name.decode(), x.unit.decode(), x.description.decode()) for x in table
        ] == declared
        # PSCAD cuts longer names.
        assert all(x.type == 9 and len(x.name) <= 31 for x in table)
    starts = {v.name: v.start for v in variables if v.causality == "parameter"}
    assert {p.name.decode(): p.default for p in library.table} == starts
    assert all(p.low <= p.default <= p.high for p in library.table)
    with (tmp_path / "controller_1.csv").open(encoding="utf-8") as file:
        assert {row["name"]: float(row["value"]) for row in csv.DictReader(file)} == starts


@pytest.mark.parametrize(("offset", "calls"), [(0, 1), (0.5, 2), (2 / 3, 3), (0.1234, 10)])
@every_law
def test_it_gives_the_bits_of_the_fmu(tmp_path, subject, offset, calls):
    library = Library(tmp_path, subject=subject, sample_offset=offset * SAMPLE_TIME).start()
    assert library.info.period == SAMPLE_TIME / calls
    fmu = Fmu(subject, 2).start(sample_offset=offset * SAMPLE_TIME)
    rows = recording(subject)
    for row, outputs in zip(rows, library.play(rows), strict=True):
        assert_array_equal(outputs, fmu.get(fmu.outputs))
        assert fmu.set(fmu.inputs, row) == fmu.step(library.info.period) == OK
    assert library.call("Iterate") == library.call("Terminate") == OK
    assert library.library.Model_PrintInfo() == OK


def test_parameters_from_the_host_count(tmp_path):
    library, rows = Library(tmp_path), recording("controller")
    library.set("gain_k", 2.0)
    expected = Fmu("controller", 2).start(gain_k=2.0).play(rows)
    assert_array_equal(library.start().play(rows)[1:], expected[:-1])


def test_tunable_parameters_count_during_a_run(tmp_path):
    library, rows = Library(tmp_path).start(), recording("controller")
    fmu = Fmu("controller", 2).start()
    assert {p.name for p in library.table if not p.fixed} >= {b"current_limit", b"tube_radius"}
    assert [not p.fixed for p in library.table] == [
        v.tunable for v in library.model.variables if v.causality == "parameter"
    ]
    library.play(rows[:70])
    fmu.play(rows[:70])
    for name, value in {"current_limit": 2.0, "tube_radius": 3.0}.items():
        library.set(name, value)
        fmu[name] = value
    assert_array_equal(library.play(rows[70:], first=70)[1:], fmu.play(rows[70:], first=70)[:-1])
    library.set("current_limit", -1)
    assert library.call("Outputs", len(rows) * SAMPLE_TIME) == ERROR
    assert "current_limit" in library.error


@every_law
def test_the_exported_sources_give_the_same_library(tmp_path, subject):
    changes = {"sample_offset": SAMPLE_TIME / 2, "gain_k": 3.25, "initial_line_current_q": -1e-7}
    changes |= {"subject": subject, "name": "controller_1"}
    shipped, rows = Library(tmp_path, **changes), recording(subject)
    binary = tmp_path / "own.so"
    run([need("gcc"), "-shared", "-fPIC", tmp_path / "sources/controller_1.c", "-o", binary, "-lm"])
    own = Library(tmp_path / "own", binary, **changes)
    assert (own.info.name, own.info.period) == (b"controller_1", SAMPLE_TIME / 2)
    assert_array_equal(own.parameters, shipped.parameters)
    assert_array_equal(own.start().play(rows), shipped.start().play(rows))
    assert "MIT" in (tmp_path / "license.txt").read_text()


def test_the_states_are_a_whole_snapshot(tmp_path):
    first, second, rows = Library(tmp_path / "a"), Library(tmp_path / "b"), recording("controller")
    first.start().play(rows[:70])
    second.integers, second.doubles = first.integers, first.doubles
    assert second.call("FirstCall") == second.call("CheckParameters", 70 * SAMPLE_TIME) == OK
    assert_array_equal(second.play(rows[70:], first=70), first.play(rows[70:], first=70))


def test_the_frame_turns_while_the_host_holds_the_model(tmp_path):
    library = Library(tmp_path).start()
    duty = library.outputs[:3].copy()
    assert library.call("Initialize", 0.01) == OK
    assert np.ptp(duty) > 0.3
    assert_allclose(library.outputs[:3], 1 - duty, atol=1e-12)
    assert library.call("Outputs", 0.01) == library.call("Outputs", 0.01 + SAMPLE_TIME) == OK


def test_misuse_gives_an_error_with_a_message(tmp_path):
    library = Library(tmp_path)

    def refused(words, *arguments, **options):
        return library.call(*arguments, **options) == ERROR and words in library.error

    assert refused("Model_Initialize first", "Outputs")
    assert refused("EMT", "Initialize", mode=2)
    assert refused("NaN", "Initialize", np.nan)
    for pointer in ("inputs", "outputs", "parameters", "integers", "doubles"):
        library.start()
        assert refused("The host", "Outputs", **{pointer: None})
    for name in ("FirstCall", "CheckParameters", "Initialize", "Outputs", "Iterate", "Terminate"):
        assert getattr(library.library, f"Model_{name}")(None) == ERROR
    library.start()
    assert refused("divides 1e-5 s", "Outputs", 2 * SAMPLE_TIME)
    library.start().inputs[1] = np.nan
    assert refused("voltage_b", "Outputs")
    library.inputs[1] = 0
    assert refused("again after an error", "Outputs")
    library.set("sample_time", SAMPLE_TIME / 2)
    assert refused("passes over a sample", "CheckParameters")
    library.set("capacitance", -1)
    assert refused("capacitance", "CheckParameters")
    assert refused("capacitance", "Initialize")


def test_any_node_name_gives_its_own_identifier(tmp_path):
    names = ["bus 1", "bus-1", "1", "../Süd", "x" * 60, "x" * 61]
    stems = {write_real_code(controller_model(name), tmp_path)[0].stem for name in names}
    assert len(stems) == len(names)
    assert all(re.fullmatch(r"[A-Za-z]\w{0,47}", stem, re.ASCII) for stem in stems)
    with pytest.raises(InputError, match="sample_time"):
        write_real_code(controller_model(sample_time=0.0), tmp_path)
