"""The .fmu files, as FMPy and a compiler see them."""

import re
import struct
import zipfile
from dataclasses import replace

import fmpy
import numpy as np
import pytest
from fmpy.validation import validate_fmu
from fmu_host import Fmu, exported, unpack
from fmu_subjects import (
    C_FOLDER,
    CO_SIMULATION,
    SUBJECTS,
    controller_model,
    model_of,
    recording,
)
from fmu_tools import need, run
from lxml import html
from numpy.testing import assert_array_equal

from fmu_kit.archive import write_fmu
from fmu_kit.compiler import WARNINGS, build_model, fmi_headers
from fmu_kit.errors import InputError, ToolError
from fmu_kit.sources import keep_sources
from fmu_kit.targets import TARGETS, host

versions = pytest.mark.parametrize("fmi", [2, 3])
every_model = pytest.mark.parametrize("subject", SUBJECTS)


def content(fmu):
    with zipfile.ZipFile(fmu) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@versions
@every_model
def test_fmpy_finds_no_fault(subject, fmi, tmp_path):
    assert validate_fmu(str(exported(subject, fmi))) == []
    assert validate_fmu(str(write_fmu(model_of(subject), tmp_path, fmi=fmi))) == []


@versions
@pytest.mark.parametrize("subject", CO_SIMULATION)
def test_fmpy_runs_it(subject, fmi, tmp_path):
    model, fmu = model_of(subject), Fmu(subject, fmi).start()
    row = recording(subject)[3]
    result = fmpy.simulate_fmu(
        str(write_fmu(model, tmp_path, fmi=fmi)),
        stop_time=20 * model.step_s,
        output_interval=model.step_s,
        start_values={model.variables[k].name: x for k, x in zip(fmu.inputs, row, strict=True)},
    )
    assert_array_equal([list(r)[1:] for r in result[1:]], fmu.play(np.tile(row, (20, 1))))


@versions
@every_model
def test_the_description_tells_what_the_model_declares(subject, fmi):
    model = model_of(subject)
    description = fmpy.read_model_description(exported(subject, fmi))
    for v, read in zip(model.variables, description.modelVariables, strict=False):
        assert (read.name, read.unit, read.description) == (v.name, v.unit, v.description)
        numbers = [None if x is None else float(x) for x in (read.min, read.max, read.start)]
        assert numbers == [v.minimum, v.maximum, v.start if v.is_given else None]
    assert all(unit.baseUnit is not None for unit in description.unitDefinitions)
    parameters = {v.name for v in model.variables if v.causality == "parameter"}
    for unknown in description.initialUnknowns:
        assert {v.name for v in unknown.dependencies} >= parameters
        assert all(v.causality in ("parameter", "input") for v in unknown.dependencies)


@versions
def test_no_controller_output_closes_an_algebraic_loop(fmi):
    description = fmpy.read_model_description(exported("controller", fmi))
    assert description.outputs
    for unknown in description.outputs + description.initialUnknowns:
        assert not [v for v in unknown.dependencies if v.causality == "input"]


@versions
@every_model
def test_each_platform_has_its_binary(subject, fmi):
    binaries = {
        name.split("/")[1]: binary
        for name, binary in content(exported(subject, fmi)).items()
        if name.startswith("binaries/")
    }
    linux, windows, windows_32, mac = (
        ("linux64", "win64", "win32", "darwin64")
        if fmi == 2
        else [t.name for t in TARGETS if "x86" in t.name]
    )
    assert set(binaries) == {linux, windows, windows_32, mac, "aarch64-linux", "aarch64-darwin"}
    assert binaries[linux][18] == 62  # ELF's number for x86_64
    assert binaries["aarch64-linux"][18] == 183
    # The binary names itself, and imports from one library that every Windows has.
    for binary, processor in ((binaries[windows], 0x8664), (binaries[windows_32], 0x14C)):
        assert b"PE\0\0" + struct.pack("<H", processor) in binary[:512]
        libraries = {name.lower() for name in re.findall(rb"[\w-]+(?=\.dll\0)", binary)}
        assert libraries == {b"kernel32", model_of(subject).identifier.lower().encode()}


def test_the_fmi2_mac_binary_holds_both_processors():
    thin = content(exported("controller", 3))
    fat = content(exported("controller", 2))["binaries/darwin64/tubegrid_controller.dylib"]
    assert struct.unpack_from(">2I", fat) == (0xCAFEBABE, 2)
    for k, (processor, number) in enumerate([("x86_64", 0x01000007), ("aarch64", 0x0100000C)]):
        kind, _, offset, size, bits = struct.unpack_from(">5I", fat, 8 + 20 * k)
        assert (kind, offset % 2**bits) == (number, 0)
        expected = thin[f"binaries/{processor}-darwin/tubegrid_controller.dylib"]
        assert fat[offset : offset + size] == expected


@pytest.mark.parametrize(("subject", "fmi"), [*((name, 2) for name in SUBJECTS), ("controller", 3)])
def test_the_sources_compile_alone_to_the_same_results(subject, fmi, tmp_path):
    folder = unpack(exported(subject, fmi), tmp_path)
    for header in fmi_headers().glob(f"fmi{fmi}*.h"):
        (tmp_path / header.name).write_bytes(header.read_bytes())
    (configuration,) = fmpy.read_model_description(folder).buildConfigurations
    sources = configuration.sourceFileSets[0].sourceFiles
    options = ["-std=c11", "-shared", "-fPIC", "-isystem", tmp_path, *WARNINGS]
    run([need("gcc"), *options, *sources, "-o", "own.so", "-lm"], cwd=folder / "sources")
    own, rows = Fmu(subject, fmi, folder / "sources/own.so").start(), recording(subject)
    assert_array_equal(own.play(rows), Fmu(subject, fmi).start().play(rows))


def test_another_build_and_export_give_the_same_bytes(tmp_path):
    build_model("lag", tmp_path, [C_FOLDER / "lag.c"])
    for fmi in (2, 3):
        again = write_fmu(
            replace(model_of("lag"), built=tmp_path), tmp_path, fmi=fmi, portable=True
        )
        assert again.read_bytes() == exported("lag", fmi).read_bytes()


def test_changed_sources_leave_no_old_binary_to_export(tmp_path):
    source = tmp_path / "own.c"
    source.write_text("int a;")
    keep_sources(tmp_path, "lag", [source])
    binary = host().binary(tmp_path, "lag")
    binary.parent.mkdir()
    binary.touch()
    keep_sources(tmp_path, "lag", [source])
    assert binary.exists()
    source.write_text("int b;")
    keep_sources(tmp_path, "lag", [source])
    with pytest.raises(ToolError, match="has not been built"):
        write_fmu(replace(model_of("lag"), built=tmp_path), tmp_path)
    with pytest.raises(ToolError, match=r"two files named own\.c"):
        keep_sources(tmp_path, "lag", [source, source])


def test_distinct_fmus_have_distinct_guids():
    models = [controller_model(), controller_model("other"), controller_model(gain_k=5.0)]
    assert len({model.guid for model in models}) == 3
    assert controller_model(gain_k=np.float64(5)).guid == models[2].guid
    assert re.fullmatch(r"[0-9a-f-]{36}", models[0].guid)


@versions
def test_users_text_stays_text(fmi, tmp_path):
    text = '<script>alert("Süd")</script> & ]]> \x01\ud800'
    model = controller_model("Bus 'A' & B")
    variables = [replace(v, description=text) for v in model.variables]
    model = replace(model, description=text, notes=[text], variables=variables)
    path = write_fmu(model, tmp_path, fmi=fmi, portable=True)
    shown = text[:-2] + "\ufffd\ufffd"
    assert fmpy.read_model_description(path).description == shown
    page = html.fromstring(content(path)["documentation/index.html"])
    assert not page.xpath("//script")
    assert page.xpath("//h1/text()") == [model.name]
    assert page.xpath("//p/text()").count(shown) == 2
    assert sum(cell.startswith(shown) for cell in page.xpath("//td/text()")) == len(variables)


def test_what_cannot_be_exported_is_refused(tmp_path):
    with pytest.raises(InputError, match="2 or 3"):
        write_fmu(controller_model(), tmp_path, fmi=1)
    with pytest.raises(InputError, match="not a file name"):
        write_fmu(controller_model("../up"), tmp_path / "folder")
    for value in (-1.0, np.nan):
        with pytest.raises(InputError, match="controller_1: inductance"):
            write_fmu(controller_model(inductance=value), tmp_path, portable=True)
    assert not list(tmp_path.iterdir())
