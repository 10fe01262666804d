"""`tubegrid run`"""

import argparse

from cosim.cli.options import Commands, add_case_arguments, case_of, folder_of


def register(commands: Commands) -> None:
    purpose = "simulate a case, and say whether its limits hold"
    parser = commands.add_parser("run", help=purpose, description=purpose.capitalize() + ".")
    add_case_arguments(parser)
    parser.add_argument(
        "--master",
        choices=("native", "fmpy"),
        default="native",
        help="what steps the FMUs (default: native)",
    )
    parser.set_defaults(execute=execute)


def execute(arguments: argparse.Namespace) -> int:
    case = case_of(arguments)

    from cosim.cli import display
    from cosim.simulation import simulate
    from cosim.study import prepare

    study = prepare(case)
    display.show_study(study)
    with display.progress_bar("Simulating") as progress:
        result = simulate(study, folder_of(arguments, case), arguments.master, progress)
    display.show_result(result)
    return 0 if result.held else 1
