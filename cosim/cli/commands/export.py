"""`tubegrid export`"""

import argparse
import json
import shlex
from collections.abc import Mapping

from cosim.cli.options import Commands, add_case_arguments, add_overwrite, case_of, folder_of

_UNITS = {"si": "", "kv": ", in kV and kA", "pu": ", in per unit"}
_MOST_SETTINGS = 4


def register(commands: Commands) -> None:
    purpose = "write a case as FMUs, an SSP, IEEE/CIGRE libraries and Modelica"
    parser = commands.add_parser(
        "export",
        help=purpose,
        description=f"W{purpose[1:]}.",
        epilog="Exit status: 0 exported, 1 exported for --host-step but not certified.",
    )
    add_case_arguments(parser)
    parser.add_argument(
        "--fmi", type=int, choices=(2, 3), default=2, help="FMI version (default: 2)"
    )
    parser.add_argument(
        "--host-step",
        type=float,
        metavar="SECONDS",
        help="design and certify for your tool's fixed step, such as 50e-6",
    )
    parser.add_argument(
        "--units",
        choices=tuple(_UNITS),
        default="si",
        help="of the controllers' signals: V and A (default), kV and kA, or per unit",
    )
    add_overwrite(parser)
    parser.set_defaults(execute=execute)


def execute(arguments: argparse.Namespace) -> int:
    case = case_of(arguments)

    from cosim.cli import display
    from cosim.export import controllers, host_step, package
    from cosim.study import prepare

    study, out = prepare(case), folder_of(arguments, case, "-export")
    fit = None if arguments.host_step is None else host_step.fitted(study, arguments.host_step)
    display.show_study(fit.study if fit else study)
    written = package.export(
        fit or study, out, arguments.fmi, units=arguments.units, overwrite=arguments.overwrite
    )
    contents = {
        "*.fmu": f"{len(written.fmus)} co-simulation FMUs, FMI {arguments.fmi}",
        package.SSP: f"those FMUs, wired; step it by {written.step_s:.9g} s",
        f"{package.MODEL}.mo": "the network, for the Modelica library in TubeGrid/",
    }
    for folder, content in (
        (written.co_simulation, "each controller's FMU again"),
        (written.model_exchange, "each tube law in continuous time"),
        (written.real_code, "each controller as an IEEE/CIGRE library"),
    ):
        if folder:
            contents[f"{folder.name}/"] = content + _UNITS[arguments.units]
    if arguments.units == "pu":
        contents[controllers.BASES] = "what 1 stands for at each controller"
    if fit:
        contents[package.CERTIFICATE] = "the design for your step, and its certificate"
    display.say("")
    display.say(f"Exported to {out}", "bold")
    width = max(16, *map(len, contents))
    for name, content in contents.items():
        display.say(f"  {name:{width}} {content}")
    if case.network.external_grid == "connected":
        display.say("No model-exchange FMUs were written: the continuous law cannot follow a grid.")
    if study.case.simulation.plant == "switched" and any(x.flaws.dead_time_s for x in study.nodes):
        display.say(
            "OpenModelica stalls on switching with dead time. For it, add --plant averaged."
        )
    if not fit:
        return 0
    display.say("")
    for note in fit.notes:
        display.say(note)
    if fit.settings:
        display.say(f"To run or design it so, add {_options(fit.settings, package.CERTIFICATE)}")
    display.say(fit.design.headline, "bold green" if fit.design.certified else "bold red")
    if not fit.design.certified:
        display.say("It is not certified without that step either. `tubegrid design` seeks cures.")
    return 0 if fit.design.certified else 1


def _options(settings: Mapping[str, float | str], certificate: str) -> str:
    if len(settings) > _MOST_SETTINGS:
        return f'the carriers\' keys under "settings" in {certificate}.'
    return " ".join(f"--set {shlex.quote(f'{k}={json.dumps(x)}')}" for k, x in settings.items())
