"""Builds the native master and the scenario FMU."""

from collections.abc import Sequence
from pathlib import Path

from fmu_kit.compiler import build_model, compile_library
from fmu_kit.targets import HOSTS, TARGETS, Target, host

_PACKAGE = Path(__file__).parents[1]
BUILT = _PACKAGE / "_built"
SCENARIO_IDENTIFIER = "tubegrid_scenario"


def library_path(target: Target | None = None) -> Path:
    return (target or host()).binary(BUILT, "tubegrid_master")


def build(targets: Sequence[Target] = TARGETS) -> None:
    """The master is never exported, but one machine builds the wheels of all platforms."""
    names = ("bell.c", "monitor.c", "meter.c", "master.c", "logger.c", "hosted.c", "host.c")
    sources = [_PACKAGE / "master/c" / name for name in names]
    for target in HOSTS:
        # A build for one target must not leave the others' old masters to be packed.
        if target in targets:
            compile_library(sources, [], target, library_path(target))
        else:
            library_path(target).unlink(missing_ok=True)
    build_model(SCENARIO_IDENTIFIER, BUILT, [_PACKAGE / "export/scenario.c"], targets)
