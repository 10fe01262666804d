"""Builds the wheels of every platform into dist/, on any one of them."""

import os
from argparse import ArgumentParser
from contextlib import chdir
from pathlib import Path

from hatchling.build import build_wheel

from fmu_kit.errors import ToolError
from fmu_kit.targets import HOSTS
from hatch_build import WHEEL_TAG_VARIABLE, build_all, check_built

ROOT = Path(__file__).resolve().parent

# The oldest systems are those of the compiler's targets.
TAGS = {
    "x86_64-linux": "manylinux_2_17_x86_64",
    "aarch64-linux": "manylinux_2_17_aarch64",
    "x86_64-windows": "win_amd64",
    "x86_64-darwin": "macosx_11_0_x86_64",
    "aarch64-darwin": "macosx_11_0_arm64",
}


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "dist", help="in place of dist/")
    parser.add_argument("--no-compile", action="store_true", help="pack the last build")
    arguments = parser.parse_args()
    out = arguments.out.resolve()
    try:
        if not arguments.no_compile:
            build_all()
        check_built()
    except ToolError as error:
        parser.exit(1, f"{error}\n")
    with chdir(ROOT):
        for target in HOSTS:
            os.environ[WHEEL_TAG_VARIABLE] = TAGS[target.name]
            print(out / build_wheel(str(out)))


if __name__ == "__main__":
    main()
