"""`tubegrid report`"""

import argparse
from pathlib import Path

from cosim.cli.options import Commands, add_overwrite


def register(commands: Commands) -> None:
    purpose = "write report.html from the files of a run"
    parser = commands.add_parser("report", help=purpose, description=purpose.capitalize() + ".")
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="the output folder of a run")
    add_overwrite(parser)
    parser.set_defaults(execute=execute)


def execute(arguments: argparse.Namespace) -> int:
    from cosim.cli.display import say
    from cosim.report.run import run_report
    from cosim.support.publishing import publishing

    text = run_report(arguments.folder)
    with publishing(arguments.folder, ["report.html"], overwrite=arguments.overwrite) as draft:
        (draft / "report.html").write_text(text, "utf-8")
    say(f"Wrote {arguments.folder / 'report.html'}")
    return 0
