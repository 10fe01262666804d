"""Builds the controller's binary."""

from pathlib import Path

from fmu_controller.variables import VARIABLES
from fmu_kit.compiler import compile_library, kit_sources
from fmu_kit.targets import Target
from fmu_kit.variables import c_header

IDENTIFIER = "tubegrid_controller"
BUILT = Path(__file__).parent / "_built"
SOURCES = Path(__file__).parent / "c"


def build(target: Target) -> None:
    """Writes the C names of the variables, and compiles."""
    BUILT.mkdir(exist_ok=True)
    (BUILT / "variables.h").write_text(c_header(VARIABLES), "utf-8")
    sources = [*kit_sources(), SOURCES / "controller.c"]
    compile_library(sources, [BUILT], target, target.binary(BUILT, IDENTIFIER))
