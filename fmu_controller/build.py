"""Builds the controller's binaries."""

from pathlib import Path

from fmu_controller.variables import VARIABLES
from fmu_kit.compiler import build_model
from fmu_kit.targets import TARGETS, Target
from fmu_kit.variables import c_header

IDENTIFIER = "tubegrid_controller"
BUILT = Path(__file__).parent / "_built"
SOURCES = Path(__file__).parent / "c"


def _generate(name: str, text: str) -> Path:
    BUILT.mkdir(exist_ok=True)
    (BUILT / name).write_bytes(text.encode())
    return BUILT / name


def build(*targets: Target) -> None:
    """Writes the C names of the variables, and compiles for `targets`, or else for all."""
    targets = targets or TARGETS
    headers = sorted(SOURCES.glob("*.h"))
    names = _generate("variables.h", c_header(VARIABLES))
    build_model(IDENTIFIER, BUILT, [*headers, names, SOURCES / "controller.c"], targets)
