"""The platforms that binaries are built for."""

import platform
import sys
from dataclasses import dataclass
from pathlib import Path

from fmu_kit.errors import ToolError


@dataclass(frozen=True)
class Target:
    """A processor and an operating system."""

    name: str
    """As FMI 3 spells it."""
    triple: str
    """As the C compiler spells it, with the oldest system version that is supported."""
    suffix: str
    fmi2_folder: str
    """Where FMI 2 hosts on this platform look. It does not tell the processors apart."""

    @property
    def system(self) -> str:
        """linux, windows or darwin."""
        return self.name.partition("-")[2]

    def binary(self, built: Path, identifier: str) -> Path:
        """Where the build puts a library."""
        return built / self.name / f"{identifier}{self.suffix}"


TARGETS = (
    Target("x86_64-linux", "x86_64-linux-gnu.2.17", ".so", "linux64"),
    Target("aarch64-linux", "aarch64-linux-gnu.2.17", ".so", "linux64"),
    Target("x86_64-windows", "x86_64-windows-gnu", ".dll", "win64"),
    # For EMT tools that build 32-bit programs. tubegrid itself does not run there.
    Target("x86-windows", "x86-windows-gnu", ".dll", "win32"),
    Target("x86_64-darwin", "x86_64-macos.11.0", ".dylib", "darwin64"),
    Target("aarch64-darwin", "aarch64-macos.11.0", ".dylib", "darwin64"),
)
HOSTS = tuple(target for target in TARGETS if target.name != "x86-windows")
"""Where tubegrid runs."""


def host() -> Target:
    """The platform that this process runs on."""
    machine = platform.machine().lower()
    processor = {"amd64": "x86_64", "arm64": "aarch64"}.get(machine, machine)
    name = f"{processor}-{'windows' if sys.platform == 'win32' else sys.platform}"
    for target in HOSTS:
        if target.name == name:
            return target
    raise ToolError(f"tubegrid does not run on {name}, only on {', '.join(t.name for t in HOSTS)}.")


def read_built(path: Path) -> bytes:
    """A file that the package build makes."""
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise ToolError(
            f"{path} has not been built. Install tubegrid again with pip, or in a checkout run: "
            "python hatch_build.py"
        ) from None
