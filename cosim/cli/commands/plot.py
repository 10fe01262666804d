"""`tubegrid plot`"""

import argparse
from pathlib import Path

from cosim.cli.options import Commands, add_overwrite


def register(commands: Commands) -> None:
    purpose = "save the figures of a run as PNG, SVG or PDF"
    parser = commands.add_parser("plot", help=purpose, description=f"S{purpose[1:]}.")
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="the output folder of a run")
    add(
        "figures",
        nargs="*",
        metavar="FIGURE",
        help="network, overview, voltages, load_voltages, errors, barrier, currents, loads, "
        "frequency, envelope, zoom or spectrum (default: all that the run has)",
    )
    add("--format", choices=("png", "svg", "pdf"), default="png", help="(default: png)")
    add("--bus", action="append", help="a bus to show; may be repeated (default: the worst)")
    add("--start", type=float, metavar="SECONDS", help="start of the time axis")
    add("--stop", type=float, metavar="SECONDS", help="its end")
    add("--out", type=Path, metavar="DIR", help="output folder (default: figures/ in the run's)")
    add_overwrite(parser)
    parser.set_defaults(execute=execute)


def execute(arguments: argparse.Namespace) -> int:
    from cosim.cli.display import say
    from cosim.report.drawing import save, svg_text
    from cosim.report.figures import NAMES, Figures
    from cosim.report.view import NotRecorded, View
    from cosim.results.result import RunFolder
    from cosim.support.publishing import publishing

    view = View(RunFolder(arguments.folder), arguments.bus, arguments.start, arguments.stop)
    figures, drawn = Figures(view), {}
    whole = [x for x in arguments.figures or () if x in ("network", "envelope", "zoom", "spectrum")]
    if whole and arguments.bus:
        say(f"--bus does not apply to {', '.join(whole)}.", "yellow")
    for name in arguments.figures or filter(figures.is_usual, NAMES):
        try:
            drawn[f"{name}.{arguments.format}"] = figures.draw(name)
        except NotRecorded as lack:
            if arguments.figures:
                raise
            say(f"Skipped {name}. {lack}", "yellow")
    out = arguments.out or arguments.folder / "figures"
    with publishing(out, drawn, overwrite=arguments.overwrite) as draft:
        for name, figure in drawn.items():
            if arguments.format == "svg":
                (draft / name).write_text(svg_text(figure), "utf-8")
            else:
                save(figure, draft / name, arguments.format)
    say(f"Wrote {', '.join(drawn)} in {out}")
    return 0
