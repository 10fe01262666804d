"""Compiles C with the zig package, so that no system compiler is involved. Build time only."""

import subprocess
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from fmu_kit.errors import ToolError
from fmu_kit.targets import Target

KIT = Path(__file__).parent / "c"

# Without contraction into fused multiply-adds, every platform computes the same bits.
FLAGS = ["-std=c11", "-O2", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden"]
# The FMI signatures fix parameters that a model has no use for.
WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Wno-unused-parameter", "-Werror"]


def fmi_headers() -> Path:
    """The standard's headers, as FMPy ships them."""
    spec = find_spec("fmpy")
    if spec is None or spec.origin is None:
        raise ToolError("The FMI headers come from FMPy. Run: pip install fmpy")
    return Path(spec.origin).parent / "c-code"


def kit_sources() -> list[Path]:
    """The C files that every FMU links."""
    return sorted(KIT.glob("*.c"))


def compile_library(
    sources: Sequence[Path], includes: Sequence[Path], target: Target, output: Path
) -> None:
    """Builds a shared library."""
    output.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=output.parent) as scratch:
        # One translation unit lets the compiler inline the kit into the model.
        unit = Path(scratch, "all.c")
        unit.write_text("".join(f'#include "{s.resolve().as_posix()}"\n' for s in sources), "utf-8")
        library = Path(scratch, output.name)
        command = [sys.executable, "-m", "ziglang", "cc", "-target", target.triple, "-shared", "-s"]
        command += [*FLAGS, *WARNINGS, *(f"-I{folder}" for folder in (KIT, *includes))]
        command += ["-isystem", str(fmi_headers()), str(unit), "-o", str(library)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            raise ToolError(f"Compiling {output.name} for {target.name} failed:\n{done.stderr}")
        library.replace(output)
