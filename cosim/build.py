"""Builds the native master."""

from pathlib import Path

from fmu_kit.compiler import compile_library
from fmu_kit.targets import host

_HERE = Path(__file__).parent


def library_path() -> Path:
    return host().binary(_HERE / "_built", "tubegrid_master")


def build() -> None:
    """For this machine only: the master is never exported."""
    compile_library([_HERE / "c/observer.c", _HERE / "c/master.c"], [], host(), library_path())
