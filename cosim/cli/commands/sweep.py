"""`tubegrid sweep`"""

import argparse
import sys
from typing import TYPE_CHECKING, Any

from cosim.cli.options import (
    Commands,
    add_case_arguments,
    add_overwrite,
    case_of,
    folder_of,
    settings_of,
)

if TYPE_CHECKING:
    from cosim.sweep import SweepResult


def register(commands: Commands) -> None:
    purpose = "run a case over grids or random samples, or find where its limits stop holding"
    parser = commands.add_parser(
        "sweep",
        help=purpose,
        description=purpose.capitalize() + ". The same command resumes an interrupted sweep.",
        epilog="Exit status: 3 if a case crashed, else 2 if one was refused, else 1 if one did not "
        "hold. A search is meant to meet failures: it gives 1 only if it finds nothing that holds.",
    )
    add_case_arguments(parser)
    add = parser.add_argument_group("what to sweep").add_argument
    many: dict[str, Any] = {"action": "append", "default": []}
    add("--vary", **many, metavar="KEY=VALUES", help="a grid's axis: A,B,C or LOW:HIGH:COUNT[:log]")
    add(
        "--draw",
        **many,
        metavar="KEY=DISTRIBUTION",
        help="uniform(LOW,HIGH), loguniform(LOW,HIGH), normal(MEAN,DEVIATION), "
        "integers(LOW,HIGH) or choice(A,B,...); seeded by --seed",
    )
    add("--samples", type=int, metavar="N", help="number of draws")
    add("--boundary", **many, metavar="KEY=RANGE", help="search in LOW:HIGH[:COUNT][:log]")
    add("--tolerance", type=float, metavar="SHARE", help="of the boundary's value (default: 0.01)")
    add = parser.add_argument_group("how to run it").add_argument
    add("--workers", type=int, metavar="N", help="local processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="use this Dask cluster, such as tcp://HOST:8786")
    add("--timeout", type=float, metavar="SECONDS", help="give up a case that takes longer")
    add("--restart", action="store_true", help="discard the sweep that the output folder holds")
    add_overwrite(parser)
    parser.set_defaults(execute=execute)


def execute(arguments: argparse.Namespace) -> int:
    from cosim.cli import sweep_display
    from cosim.cli.sweep_arguments import parse_plan
    from cosim.sweep import sweep

    plan = parse_plan(
        arguments.vary, arguments.draw, arguments.samples, arguments.boundary, arguments.tolerance
    )
    try:
        with sweep_display.progress_display() as progress:
            result = sweep(
                arguments.case,
                plan,
                settings=settings_of(arguments),
                out=folder_of(arguments, case_of(arguments), "-sweep"),
                workers=arguments.workers,
                scheduler=arguments.scheduler,
                timeout_s=arguments.timeout,
                restart=arguments.restart,
                overwrite=arguments.overwrite,
                progress=progress,
                note=lambda text: print(text, file=sys.stderr),
            )
    except KeyboardInterrupt:
        again = "The same command" + " without --restart" * arguments.restart
        print(f"The finished cases are kept. {again} resumes the sweep.", file=sys.stderr)
        raise
    sweep_display.show_sweep(result)
    return _status(result)


def _status(result: "SweepResult") -> int:
    if "crashed" in result.counts:
        return 3
    if "refused" in result.counts and not result.plan.search:
        return 2
    return 0 if result.held else 1
