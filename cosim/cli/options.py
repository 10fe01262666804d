"""The arguments that every command on a case shares."""

import argparse
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from cosim.case import Case

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"

_SHORTCUTS = {
    "stop": "simulation.stop_s",
    "seed": "simulation.seed",
    "plant": "simulation.plant",
    "controller": "controller.law",
}


def add_case_arguments(parser: argparse.ArgumentParser, *, with_stop: bool = True) -> None:
    add = parser.add_argument
    add(
        "case",
        metavar="CASE",
        help="paper8, paper2, a .toml case file, a network file, or pandapower:FUNCTION",
    )
    add("--out", type=Path, metavar="DIR", help="output folder (default: under results/)")
    if with_stop:
        add("--stop", type=float, metavar="SECONDS", help="time to simulate")
    add("--seed", type=int, metavar="N", help="seed of the random load steps")
    add("--plant", metavar="MODEL", help="switched (default), averaged or ideal")
    add("--controller", metavar="LAW", help="tube (default), droop or pf_droop")
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="any key of a case file, such as inverter.switching_hz=20e3",
    )


def add_overwrite(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--overwrite", action="store_true", help="also replace files that tubegrid did not write"
    )


def settings_of(arguments: argparse.Namespace) -> dict[str, Any]:
    from cosim.case.document import parse_setting

    given = {key: getattr(arguments, flag, None) for flag, key in _SHORTCUTS.items()}
    return dict(map(parse_setting, arguments.set)) | {
        k: x for k, x in given.items() if x is not None
    }


def case_of(arguments: argparse.Namespace) -> "Case":
    from cosim.case import read_case

    return read_case(arguments.case, settings_of(arguments))


def file_name(case: "Case") -> str:
    return re.sub(r"[^\w.-]+", "_", case.name).strip("._")[:100] or "case"


def folder_of(arguments: argparse.Namespace, case: "Case", ending: str = "") -> Path:
    return arguments.out or Path("results", file_name(case) + ending)
