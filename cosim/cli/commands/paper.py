"""`tubegrid paper`"""

import argparse
from pathlib import Path

from cosim.cli.options import Commands, add_overwrite, settings_of


def register(commands: Commands) -> None:
    purpose = "reproduce the paper's results, as figures and a report"
    parser = commands.add_parser(
        "paper",
        help=purpose,
        description=f"R{purpose[1:]}. The exit status is 1 if a promise of the tube law fails.",
    )
    add = parser.add_argument
    add("--out", type=Path, metavar="DIR", help="output folder (default: results/paper-MODEL)")
    add("--plant", metavar="MODEL", help="switched (default), averaged or ideal")
    add("--stop", type=float, metavar="SECONDS", help="cut every run short")
    add("--seed", type=int, metavar="N", help="seed of the random load steps")
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a key for every run, such as controller.nominal_mode=networked",
    )
    add("--format", choices=("png", "svg", "pdf"), default="png", help="of figures (default: png)")
    add_overwrite(parser)
    parser.set_defaults(execute=execute)


def execute(arguments: argparse.Namespace) -> int:
    from cosim.cli import display
    from cosim.compare.paper.claims import headline
    from cosim.compare.paper.runs import paper_studies, reproduce

    studies = paper_studies(settings_of(arguments))
    plant, baseline = (studies[name].case.simulation.plant for name in ("paper8", "droop"))
    out = arguments.out or Path("results", f"paper-{plant}")
    display.say(f"paper2 and paper8 on the {plant} plant; droop on the {baseline} plant", "bold")
    with display.progress_bar("Simulating") as progress:
        found = reproduce(studies, out, arguments.format, progress, overwrite=arguments.overwrite)
    display.say("")
    for claim in found:
        colour = (
            "" if claim.holds else "red" if claim.is_promise and claim.holds is False else "yellow"
        )
        display.say(f"  {claim.answer:3}  {claim.text}: {claim.measured}", colour)
    broken = any(claim.is_promise and claim.holds is False for claim in found)
    display.say("")
    display.say(headline(found, studies["paper8"]), "bold red" if broken else "bold")
    display.say(f"Figures and runs: {out}")
    display.say(f"Report: {out / 'report.html'}")
    return int(broken)
