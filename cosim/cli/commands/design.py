"""`tubegrid design`"""

import argparse

from cosim.cli.options import Commands, add_case_arguments, add_overwrite, case_of, folder_of


def register(commands: Commands) -> None:
    purpose = "size a case, and certify its tubes for every load in the box"
    parser = commands.add_parser(
        "design",
        help=purpose,
        description=purpose.capitalize() + ".",
        epilog="Exit status: 0 certified, 1 not certified.",
    )
    add_case_arguments(parser)
    parser.add_argument(
        "--worst-case",
        action="store_true",
        help="also run the most harmful loads on the switched plant",
    )
    add_overwrite(parser)
    parser.set_defaults(execute=execute)


def execute(arguments: argparse.Namespace) -> int:
    case = case_of(arguments)

    from cosim.cli import design_display, display
    from cosim.run import designing
    from cosim.study import prepare

    study, out = prepare(case), folder_of(arguments, case, "-design")
    display.show_study(study)
    design = designing.design(study, out, overwrite=arguments.overwrite)
    design_display.show_design(design)
    display.say(f"Results: {out}")
    if worst := design.worst_case:
        display.say(
            f"The loads of {out / designing.WORST_CASE_FILE} aim at bus {worst.bus}: "
            f"{worst.linear_error_v:.4g} V at {worst.peak_time_s:.4g} s in the linear loop."
        )
    if arguments.worst_case and not worst:
        display.say("There is no worst case to run without an error bound and a load that moves.")
    elif arguments.worst_case:
        with display.progress_bar("Simulating") as progress:
            design = designing.run_worst_case(
                study, design, progress, overwrite=arguments.overwrite
            )
    if result := design.worst_case_run:
        display.show_result(result)
    return 0 if design.certified and (result is None or result.held) else 1
