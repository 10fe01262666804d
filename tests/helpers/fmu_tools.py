"""Outside programs for the FMI tests: gcc, its sanitizers and Wine."""

import os
import shutil
import subprocess
from functools import cache
from pathlib import Path
from tempfile import TemporaryFile

from fmu_subjects import SWAP_VARIABLE, scratch
from outside_tools import lacking

from fmu_kit.compiler import FLAGS, KIT, WARNINGS, fmi_headers
from fmu_kit.targets import host

SANITIZE = ["-O0", "-fsanitize=address,undefined,float-cast-overflow"]
SANITIZE += ["-fno-sanitize-recover=all"]


def need(*names: str) -> str:
    """The first of these programs that is installed."""
    found = next(filter(None, map(shutil.which, names)), None)
    if found and host().name == "x86_64-linux":
        return found
    return lacking(f"needs {names[0]} on x86_64 Linux")


def run(command: list, **options) -> bytes:
    """The output of a command that must succeed."""
    # Files, since Wine's background processes would keep a pipe open.
    with TemporaryFile() as out, TemporaryFile() as errors:
        code = subprocess.run(command, stdout=out, stderr=errors, check=False, **options).returncode
        out.seek(0)
        errors.seek(0)
        output = out.read()
        report = (output[-3000:] + errors.read()[:6000]).decode(errors="replace")
    assert code == 0, f"{command[0]} ended with {code}:\n{report}"
    return output


def gcc(output: Path, *arguments) -> Path:
    includes = [f"-I{KIT}", "-isystem", fmi_headers()]
    run([need("gcc"), *FLAGS, *WARNINGS, *includes, *arguments, "-o", output, "-lm", "-ldl"])
    return output


@cache
def wine_environment() -> dict[str, str]:
    """A prefix of its own, without the optional parts that take long to set up."""
    overrides = "mscoree,mshtml,winemenubuilder.exe="
    settings = {"WINEDEBUG": "-all", "WINEDLLOVERRIDES": overrides, "LC_ALL": "C.UTF-8"}
    return os.environ | settings | {"WINEPREFIX": str(scratch() / "wine")}


def swapped(binary: Path, identifier: str) -> Path:
    folder = os.environ.get(SWAP_VARIABLE)
    return Path(folder, f"{identifier}.so") if folder else binary
