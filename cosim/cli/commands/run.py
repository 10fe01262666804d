"""`tubegrid run`"""

import argparse

from cosim.cli.options import Commands, add_case_arguments, add_overwrite, case_of, folder_of


def register(commands: Commands) -> None:
    purpose = "simulate a case, and say whether its limits hold"
    parser = commands.add_parser("run", help=purpose, description=purpose.capitalize() + ".")
    add_case_arguments(parser)
    parser.add_argument(
        "--master",
        metavar="NAME",
        default="native",
        help="what steps the FMUs: native (default), threaded (two cores, for large networks), "
        "or the slower fmpy or pyfmi",
    )
    add_overwrite(parser)
    parser.set_defaults(execute=execute)


def execute(arguments: argparse.Namespace) -> int:
    case = case_of(arguments)

    from cosim.checks.assumptions import warnings
    from cosim.cli import display
    from cosim.results.result import Result
    from cosim.run.interruption import Interrupted
    from cosim.run.simulation import RunFailed, check_master, simulate
    from cosim.study import prepare

    check_master(arguments.master)
    study, out = prepare(case), folder_of(arguments, case)
    display.show_study(study)

    def show(result: Result) -> None:
        for warning in result.warnings[len(warnings(study)) :]:
            display.say(f"Warning: {warning}", "yellow")
        display.show_result(result)

    try:
        with display.progress_bar("Simulating") as progress:
            result = simulate(study, out, arguments.master, progress, overwrite=arguments.overwrite)
    except (Interrupted, RunFailed) as early:
        show(early.result)
        raise
    show(result)
    return 0 if result.held else 1
