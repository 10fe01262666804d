"""`tubegrid export`"""

import argparse

from cosim.cli.options import Commands, add_case_arguments, add_overwrite, case_of, folder_of


def register(commands: Commands) -> None:
    purpose = "write a case as FMUs, an SSP, IEEE/CIGRE libraries and Modelica"
    parser = commands.add_parser("export", help=purpose, description=f"W{purpose[1:]}.")
    add_case_arguments(parser)
    parser.add_argument(
        "--fmi", type=int, choices=(2, 3), default=2, help="FMI version (default: 2)"
    )
    add_overwrite(parser)
    parser.set_defaults(execute=execute)


def execute(arguments: argparse.Namespace) -> int:
    case = case_of(arguments)

    from cosim.cli import display
    from cosim.export import package
    from cosim.study import prepare

    study, out = prepare(case), folder_of(arguments, case, "-export")
    display.show_study(study)
    written = package.export(study, out, arguments.fmi, overwrite=arguments.overwrite)
    contents = {
        "*.fmu": f"{len(written.fmus)} co-simulation FMUs, FMI {arguments.fmi}",
        package.SSP: f"those FMUs, wired; step it by {written.step_s:.9g} s",
        f"{package.MODEL}.mo": "the network, for the Modelica library in TubeGrid/",
    }
    if written.model_exchange:
        contents[f"{package.MODEL_EXCHANGE}/"] = "each tube law in continuous time"
    if written.real_code:
        contents[f"{package.REAL_CODE}/"] = "each controller as an IEEE/CIGRE library"
    display.say("")
    display.say(f"Exported to {out}", "bold")
    for name, content in contents.items():
        display.say(f"  {name:16} {content}")
    return 0
