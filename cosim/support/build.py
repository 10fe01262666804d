"""Builds the native master and the scenario FMU."""

from collections.abc import Sequence
from pathlib import Path

from fmu_kit.compiler import build_model, compile_library
from fmu_kit.targets import TARGETS, Target, host

_PACKAGE = Path(__file__).parents[1]
BUILT = _PACKAGE / "_built"
SCENARIO_IDENTIFIER = "tubegrid_scenario"


def library_path() -> Path:
    return host().binary(BUILT, "tubegrid_master")


def build(targets: Sequence[Target] = TARGETS) -> None:
    """The master is for this machine only: it is never exported."""
    names = ("bell.c", "monitor.c", "meter.c", "master.c", "logger.c", "hosted.c", "host.c")
    sources = [_PACKAGE / "master/c" / name for name in names]
    compile_library(sources, [], host(), library_path())
    build_model(SCENARIO_IDENTIFIER, BUILT, [_PACKAGE / "export/scenario.c"], targets)
