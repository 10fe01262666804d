"""Compiles C with the zig package, so that no system compiler is involved. Build time only."""

import subprocess
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from fmu_kit.errors import ToolError
from fmu_kit.sources import keep_sources
from fmu_kit.targets import TARGETS, Target

KIT = Path(__file__).parent / "c"

# Without contraction into fused multiply-adds, every platform computes the same bits.
FLAGS = ["-std=c11", "-O2", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden"]
# A shared library has the standard's function names, without the sources' prefix.
FLAGS += ["-DFMI2_OVERRIDE_FUNCTION_PREFIX"]
# The FMI signatures fix parameters that a model has no use for.
WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Wno-unused-parameter", "-Werror"]


def _package_folder(name: str, purpose: str) -> Path:
    spec = find_spec(name)
    if spec is None or spec.origin is None:
        raise ToolError(f"{purpose}. Run: pip install {name}")
    return Path(spec.origin).parent


def fmi_headers() -> Path:
    """The standard's headers, as FMPy ships them."""
    return _package_folder("fmpy", "The FMI headers come from FMPy") / "c-code"


def kit_sources() -> list[Path]:
    """The C files that every FMU links."""
    return sorted(KIT.glob("*.c"))


def compiler_command(target: Target) -> list[str]:
    """The compiler with its options and system libraries; sources and output are to be added.

    `-nostdlib` spares building zig's runtime: seconds for each target, and minutes for Windows.
    On Windows it also leaves out the C library, apart from c/runtime/windows.c.
    """
    zig = _package_folder("ziglang", "The C compiler comes from the ziglang package")
    command = [str(zig / "zig"), "cc", "-target", target.triple, "-s", "-nostdlib"]
    # macOS requires frame pointers.
    command += ["-fomit-frame-pointer"] * (target.system != "darwin")
    # SSE2 rounds as the other processors do, and the x87 unit does not.
    command += ["-mcpu=pentium4"] * (target.name == "x86-windows")
    command += [*FLAGS, *WARNINGS, f"-I{KIT}", "-isystem", str(fmi_headers())]
    if target.system == "windows":
        command += ["-isystem", str(zig / "lib/libc/include/any-windows-any")]
        return [*command, str(KIT / "runtime/windows.c"), "-lkernel32"]
    return [*command, "-lc", *(["-Wl,-z,defs"] if target.system == "linux" else [])]


def compile_library(
    sources: Sequence[Path], includes: Sequence[Path], target: Target, output: Path
) -> None:
    """Builds a shared library."""
    output.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=output.parent) as scratch:
        # One translation unit lets the compiler inline the kit into the model.
        unit = "".join(f'#include "{source.resolve().as_posix()}"\n' for source in sources)
        Path(scratch, "unit.c").write_text(unit, "utf-8")
        command = compiler_command(target) + [f"-I{folder.resolve()}" for folder in includes]
        # Relative names keep the scratch folder out of the binary.
        command += ["-shared", "unit.c", "-o", output.name]
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True, check=False)
        if done.returncode:
            raise ToolError(f"Compiling {output.name} for {target.name} failed:\n{done.stderr}")
        Path(scratch, output.name).replace(output)


def build_model(
    identifier: str,
    built: Path,
    files: Sequence[Path],
    targets: Sequence[Target] = TARGETS,
    *,
    with_fmi: bool = True,
) -> None:
    """Builds a model's binaries into `built`, and keeps its sources there for the FMU.

    `files` are all of the model's own: the .c files, which are compiled as one unit in the order
    given, and whatever they include. Without FMI, they bring entry points of their own.
    """
    kit = [*kit_sources(), *KIT.glob("*.h")]
    kit = [file for file in kit if with_fmi or not file.name.startswith("fmi")]
    unit = keep_sources(built, identifier, [*kit, *files])
    for target in targets:
        compile_library([unit], [], target, target.binary(built, identifier))
