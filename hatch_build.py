"""Compiles the Modelica library and the C when the package is built.

After a change to a .mo or C file in a checkout, run this file to rebuild in place. With `--host`
it builds for this machine alone, which is enough for everything but export.
"""

import os
import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

sys.path.insert(0, str(Path(__file__).parent))

WHEEL_TAG_VARIABLE = "TUBEGRID_WHEEL_TAG"
"""With it, build_wheels.py has the binaries packed as they are, for that platform."""


def build_all(host_only: bool = False) -> None:
    """Fills each package's `_built` folder."""
    from cosim.support import build as master
    from fmu_controller import build as controller
    from fmu_kit.targets import TARGETS, host
    from plant_models.compiler import build as plant

    targets = [host()] if host_only else TARGETS
    controller.build(*targets)
    plant.build(targets)
    master.build(targets)


def check_built() -> None:
    """Refuses a build that was for this machine alone."""
    from cosim.support import build as master
    from fmu_controller import build as controller
    from fmu_kit.targets import HOSTS, TARGETS, read_built
    from plant_models.circuit import catalogue

    for target in HOSTS:
        read_built(master.library_path(target))
    for built in (master.BUILT, controller.BUILT, catalogue.BUILT):
        for sources in (built / "sources").iterdir():
            is_real_code = not (sources / "fmi2.c").exists()
            for target in controller.REAL_CODE_TARGETS if is_real_code else TARGETS:
                read_built(target.binary(built, sources.name))


class NativeBuild(BuildHookInterface):  # type: ignore[type-arg]
    """Hatchling's hook."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        tag = os.environ.get(WHEEL_TAG_VARIABLE)
        if not tag:
            build_all()
        # The binaries need no particular Python, only this platform.
        build_data.update(pure_python=False, tag=f"py3-none-{tag or _platform_tag()}")


def _platform_tag() -> str:
    import sysconfig

    return sysconfig.get_platform().replace("-", "_").replace(".", "_")


if __name__ == "__main__":
    build_all(host_only="--host" in sys.argv)
