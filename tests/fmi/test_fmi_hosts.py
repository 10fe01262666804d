"""What other tools count on: a default run, quiet logs, true dependencies and static linking."""

import ctypes as c
import re
import zipfile
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmu_host import ERROR, OK, WARNING, Fmu, exported, unpack
from fmu_subjects import PAPER_NODE, SAMPLE_TIME, SUBJECTS, model_of, recording
from fmu_tools import need, run
from numpy.testing import assert_array_equal

from fmu_controller.fmu import controller_model
from fmu_kit.archive import write_fmu
from fmu_kit.compiler import WARNINGS, fmi_headers

pytestmark = pytest.mark.parametrize("fmi", [2, 3])


def simulate(model, folder, fmi, capfd, **options):
    """FMPy's result, and the warnings that it printed."""
    path = write_fmu(model, folder, fmi=fmi)
    result = fmpy.simulate_fmu(str(path), debug_logging=fmi == 3, **options)
    assert all(np.isfinite(result[name]).all() for name in result.dtype.names)
    return result, re.findall(r"\[WARNING\].*", capfd.readouterr().out)


@pytest.mark.parametrize("subject", ["controller", "dynamic", "droop", "plant"])
def test_a_run_with_the_hosts_defaults_ends(subject, fmi, tmp_path, capfd):
    result, warnings = simulate(model_of(subject), tmp_path, fmi, capfd)
    assert result["time"][-1] == pytest.approx(0.1)
    assert len(warnings) == (subject != "plant")


@pytest.mark.parametrize("subject", ["controller", "dynamic", "dynamic_law", "plant"])
def test_so_does_one_in_pyfmi(subject, fmi, tmp_path, monkeypatch):
    pyfmi = pytest.importorskip("pyfmi")
    if fmi == 3 and not model_of(subject).states:
        pytest.skip("PyFMI has no co-simulation for FMI 3")
    monkeypatch.chdir(tmp_path)
    assert pyfmi.load_fmu(str(exported(subject, fmi))).simulate()["time"][-1] == pytest.approx(0.1)


@pytest.mark.parametrize(("offset", "steps"), [(0, 1), (0.25, 4), (2 / 3, 3), (0.1234, 10)])
def test_the_declared_step_suits_a_staggered_carrier(offset, steps, fmi, tmp_path, capfd):
    model = controller_model("node", "", PAPER_NODE | {"sample_offset": offset * SAMPLE_TIME})
    _, warnings = simulate(model, tmp_path, fmi, capfd, stop_time=50 * SAMPLE_TIME)
    assert not warnings
    experiment = fmpy.read_model_description(tmp_path / "node.fmu").defaultExperiment
    assert float(experiment.stepSize) == SAMPLE_TIME / steps


def set_logging(fmu, on, *categories):
    names = (c.c_char_p * len(categories))(*categories) if categories else None
    assert fmu.call("SetDebugLogging", on, c.c_size_t(len(categories)), names) == OK


def logged(fmu):
    """Whether a warning and an error each come with a message."""
    assert fmu.call("Reset") == OK
    fmu.start().messages.clear()
    assert fmu.step(2 * SAMPLE_TIME) == (WARNING if fmu.fmi == 3 else OK)
    warnings = len(fmu.messages)
    assert fmu.step(-1.0) == ERROR
    return warnings, len(fmu.messages) - warnings


def test_the_host_chooses_what_is_logged(fmi):
    fmu = Fmu("controller", fmi, logging=False)
    # FMI 2 promises a message with these statuses. FMI 3 forbids one while logging is off.
    assert logged(fmu) == ((1, 1) if fmi == 2 else (0, 0))
    set_logging(fmu, False)
    assert logged(fmu) == (0, 0)
    set_logging(fmu, True, b"logStatusError")
    assert logged(fmu) == (0, 1)
    set_logging(fmu, True)
    assert logged(fmu) == (1, 1)
    set_logging(fmu, False, b"logStatusError")
    assert logged(fmu) == (1, 0)
    failed = Fmu("controller", fmi, token="other", logging=False)
    assert (failed.handle, len(failed.messages)) == (None, fmi == 2)


def test_the_law_declares_what_changes_with_time(fmi):
    fmu = Fmu("law", fmi).start()
    fmu.play(recording("law")[:20])
    description = fmpy.read_model_description(exported("law", fmi))
    unknowns = description.outputs + description.derivatives
    numbers = [unknown.variable.valueReference for unknown in unknowns]
    before = fmu.get(numbers)
    assert fmu.call("SetTime", 3e-3) == OK
    changed = fmu.get(numbers) != before
    assert changed.sum() == 6
    if fmi == 2:
        # Without a variable for the time, FMI 2 has everything depend on it.
        assert all(v.causality != "independent" for v in description.modelVariables)
    else:
        listed = [any(v.causality == "independent" for v in u.dependencies) for u in unknowns]
        assert_array_equal(listed, changed)


@pytest.mark.parametrize("subject", SUBJECTS)
def test_the_licence_is_where_the_standard_wants_it(subject, fmi):
    with zipfile.ZipFile(exported(subject, fmi)) as archive:
        text = archive.read("documentation/licenses/license.txt").decode()
    assert text.endswith((Path(__file__).parents[2] / "LICENSE").read_text("utf-8"))


class Prefixed:
    def __init__(self, library, prefix):
        self._library, self._prefix = library, prefix

    def __getattr__(self, name):
        return getattr(self._library, self._prefix + name)


def standard_headers(fmi, folder):
    """FMPy has taken the prefix out of its copy for FMI 2."""
    prefixing = (
        "#define PASTE_NOW(a, b) a##b\n#define PASTE(a, b) PASTE_NOW(a, b)\n"
        "#define fmi2FullName(name) PASTE(FMI2_FUNCTION_PREFIX, name)"
    )
    for header in fmi_headers().glob(f"fmi{fmi}*.h"):
        text = header.read_text().replace("#define fmi2FullName(name) name", prefixing)
        (folder / header.name).write_text(text)


def test_the_sources_of_several_fmus_link_into_one_program(fmi, tmp_path):
    standard_headers(fmi, tmp_path)
    subjects = ["controller", "law", "plant"]
    options = ["-std=c11", "-c", "-fPIC", "-DTUBEGRID_NO_AVX2", "-isystem", tmp_path, *WARNINGS]
    for subject in subjects:
        unit = unpack(exported(subject, fmi), tmp_path / subject) / "sources/all.c"
        prefix = f"{model_of(subject).identifier}_"
        given = [f"-DFMI3_FUNCTION_PREFIX={prefix}"] * (fmi == 3)
        run([need("gcc"), *options, *given, unit, "-o", f"{subject}.o"], cwd=tmp_path)
        listing = run([need("nm"), "-g", "--defined-only", tmp_path / f"{subject}.o"])
        names = listing.decode().split()[2::3]
        assert len(names) > 40
        assert all(name.startswith(prefix) for name in names)
    objects = [f"{subject}.o" for subject in subjects]
    run([need("gcc"), "-shared", *objects, "-o", "all.so", "-lm"], cwd=tmp_path)
    together = c.CDLL(str(tmp_path / "all.so"))
    for subject in subjects:
        library, rows = Prefixed(together, f"{model_of(subject).identifier}_"), recording(subject)
        linked = Fmu(subject, fmi, library=library).start()
        assert_array_equal(linked.play(rows), Fmu(subject, fmi).start().play(rows))
