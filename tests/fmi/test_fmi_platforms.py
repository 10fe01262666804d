"""The Windows binaries under Wine or an emulator, and the C under gcc's sanitizers."""

import ctypes
import os
import struct
import subprocess
import sys
from functools import cache
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pytest
from fmu_host import exported, location_of, unpack
from fmu_replay import REPLAY, WINDOWS, on_linux, replay
from fmu_subjects import (
    C_FOLDER,
    REAL_CODE,
    SUBJECTS,
    SWAP_VARIABLE,
    model_of,
    scratch,
)
from fmu_tools import SANITIZE, gcc, need, run, wine_environment
from memory_image import Image
from numpy.testing import assert_array_equal

from cosim.case import read_case
from cosim.master import c_master
from cosim.master.monitor import Monitor
from cosim.master.signal_table import SignalTable, started
from cosim.study import prepare
from cosim.support.build import library_path
from cosim.system.ports import probed_ports, watched_ports
from cosim.system.wiring import wire
from fmu_controller.build import BUILT
from fmu_controller.laws import BY_IDENTIFIER
from fmu_controller.real_code import write_real_code
from fmu_kit.compiler import compiler_command
from fmu_kit.targets import Target


@pytest.fixture(scope="module")
def wine():
    wine = Path(need("wine64", "/usr/lib/wine/wine64"))
    server = need("wineserver", str(wine.with_name("wineserver")))
    environment = wine_environment()
    Path(environment["WINEPREFIX"]).mkdir()
    # This prefix's own server stays up between the tests.
    run([server, "--persistent=60"], env=environment)
    yield wine
    # It may have gone by itself, if the later tests took long.
    subprocess.run([server, "--kill"], env=environment, check=False)
    run([server, "--wait"], env=environment)


@cache
def windows_program(source, *options):
    program = scratch() / f"{source.stem}.exe"
    run([*compiler_command(WINDOWS), source, *options, "-Wl,--entry=mainCRTStartup", "-o", program])
    return program


@pytest.fixture
def under_wine(wine):
    command = [wine, windows_program(*REPLAY)]
    return lambda *arguments: replay(command, *arguments, env=wine_environment())


@pytest.mark.parametrize("fmi", [2, 3])
@pytest.mark.parametrize("subject", SUBJECTS)
def test_the_windows_fmu_gives_the_bits_of_linux(under_wine, subject, fmi, tmp_path):
    folder = unpack(exported(subject, fmi), tmp_path / "fmu")
    (library,) = folder.glob("binaries/*64*/*.dll")
    resources = (folder / "resources").rename(tmp_path / "Süd 電力 100%")
    native = f"Z:{resources}/".replace("/", "\\")
    location = f"file:///Z:{quote(str(resources))}" if fmi == 2 else native
    assert_array_equal(under_wine(subject, fmi, f"Z:{library}", location), on_linux(subject))


@pytest.mark.parametrize("subject", REAL_CODE)
def test_the_windows_real_code_library_gives_the_bits_of_linux(under_wine, subject, tmp_path):
    write_real_code(REAL_CODE[subject]("controller_1"), tmp_path)
    library = WINDOWS.binary(tmp_path, "controller_1")
    outputs = under_wine(subject, 0, f"Z:{library}")
    assert_array_equal(outputs[1:], on_linux(subject)[:-1])


@pytest.mark.parametrize("threaded", [False, True])
def test_the_windows_master_gives_the_bits_of_linux(wine, threaded):
    """It gets a copy of all that Python prepares, and must leave it as the Linux master does."""
    study, steps = prepare(read_case("paper8")), 2500
    system, linux = wire(study), c_master.library()
    with started(system) as instances:
        table = SignalTable(system, instances, watched_ports(study), probed_ports(study))
        monitor = Monitor(study, table)
        table.read_outputs()
        image = Image(monitor, lambda x: type(x).__module__.startswith("cosim.master"), 1 << 33)
        before, master = image.take(), image.moved(ctypes.addressof(table.master))
        library = f"Z:{library_path(WINDOWS)}".encode()
        job = struct.pack("<1024s5Q", library, image.base, master, image.size, steps, threaded)
        job += before.tobytes()
        for model in system.models:
            paths = WINDOWS.binary(model.built, model.identifier), instances[model.name].folder
            texts = f"Z:{paths[0]}", f"Z:{paths[1]}/resources", model.guid
            job += struct.pack("<1024s1024s64s", *(text.encode() for text in texts))
        headers = Path(c_master.__file__).with_name("c")
        program = windows_program(C_FOLDER / "windows_master.c", f"-I{headers}")
        found = np.frombuffer(run([wine, program], input=job, env=wine_environment()), np.uint64)

        assert linux.master_observe(table.master) == c_master.RUNNING
        assert linux.master_advance(table.master, steps) == c_master.RUNNING
        expected = image.take()
    assert np.count_nonzero(expected != before) > 300
    # The second thread has a scratch array of its own.
    first = (image.moved(ctypes.addressof(table.master.scratch.contents)) - image.base) // 8
    scratch_words = range(first, first + max(unit.inputs.n for unit in table.units.values()))
    assert_array_equal(*(np.delete(x, scratch_words) for x in (found, expected)))


@cache
def on_32_bits():
    """The command that runs a 32-bit Windows library."""
    emulator, program = need("qemu-i386"), scratch() / "replay32"
    compiler = compiler_command(Target("x86-linux", "x86-linux-musl", "", ""))
    options = ["-malign-double", "-mstackrealign", "-static", "-fno-builtin"]
    run([*(x for x in compiler if x != "-lc"), *options, *REPLAY, "-o", program])
    return [emulator, program]


@pytest.mark.parametrize("fmi", [2, 3])
@pytest.mark.parametrize("subject", SUBJECTS)
def test_the_32_bit_fmu_gives_the_bits_of_linux(subject, fmi, tmp_path):
    folder = unpack(exported(subject, fmi), tmp_path)
    (library,) = folder.glob(f"binaries/{'win32' if fmi == 2 else 'x86-windows'}/*.dll")
    outputs = replay(on_32_bits(), subject, fmi, library, location_of(folder, fmi))
    assert_array_equal(outputs, on_linux(subject))


@pytest.mark.parametrize("subject", REAL_CODE)
def test_the_32_bit_real_code_library_gives_the_bits_of_linux(subject, tmp_path):
    write_real_code(REAL_CODE[subject]("controller_1"), tmp_path)
    outputs = replay(on_32_bits(), subject, 0, tmp_path / "x86-windows/controller_1.dll")
    assert_array_equal(outputs[1:], on_linux(subject)[:-1])


@cache
def sanitized():
    """A folder with every binary, and the replay program, built with the sanitizers."""
    folder = scratch() / "sanitized"
    folder.mkdir(exist_ok=True)
    builds = {model.identifier: model.built for model in map(model_of, SUBJECTS)}
    builds |= {BY_IDENTIFIER[model_of(x).identifier].real_code: BUILT for x in REAL_CODE}
    for identifier, built in builds.items():
        unit = built / "sources" / identifier / "all.c"
        gcc(folder / f"{identifier}.so", *SANITIZE, "-shared", "-fPIC", unit)
    gcc(folder / "replay", *SANITIZE, *REPLAY)
    return folder


@pytest.mark.parametrize("fmi", [2, 3])
@pytest.mark.parametrize("subject", SUBJECTS)
def test_a_whole_run_is_clean_and_leaks_nothing(subject, fmi, tmp_path):
    library = sanitized() / f"{model_of(subject).identifier}.so"
    location = location_of(unpack(exported(subject, fmi), tmp_path), fmi)
    outputs = replay([sanitized() / "replay"], subject, fmi, library, location)
    assert_array_equal(outputs, on_linux(subject))


def test_misuse_is_clean_under_the_sanitizers():
    runtime = run([need("gcc"), "-print-file-name=libasan.so"]).decode().strip()
    # Python itself leaks, so leaks are left to the test above.
    settings = {"LD_PRELOAD": runtime, "ASAN_OPTIONS": "detect_leaks=0:malloc_context_size=0"}
    tests = Path(__file__).parents[1]
    files = [tests / "fmi/test_fmi_calls.py", tests / "controller/test_real_code.py"]
    command = [sys.executable, "-m", "pytest", "-qxs", "--noconftest", "-pno:cacheprovider", *files]
    settings |= {SWAP_VARIABLE: str(sanitized()), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    assert b" passed" in run(command, env=os.environ | settings)
