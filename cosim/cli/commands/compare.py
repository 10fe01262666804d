"""`tubegrid compare`"""

import argparse

from cosim.cli.options import Commands, add_case_arguments, add_overwrite, case_of, folder_of


def register(commands: Commands) -> None:
    purpose = "run the tube law and droop control on the same loads"
    parser = commands.add_parser(
        "compare",
        help=purpose,
        description=f"R{purpose[1:]}. The exit status is that of the tube law's run.",
    )
    add_case_arguments(parser)
    add_overwrite(parser)
    parser.set_defaults(execute=execute)


def execute(arguments: argparse.Namespace) -> int:
    case = case_of(arguments)

    from cosim.cli import display
    from cosim.compare.comparison import compare
    from cosim.compare.result import TITLES, measures, tube_used
    from cosim.report.tables import heading
    from cosim.study import prepare

    study, out = prepare(case), folder_of(arguments, case, "-compare")
    display.show_study(study)
    with display.progress_bar("Simulating") as progress:
        comparison = compare(study, out, progress, overwrite=arguments.overwrite)
    titles = [TITLES[name] for name in comparison.results]
    pairs = comparison.rows()[: display.MOST_ROWS]
    part = f" (worst {len(pairs)} of {len(study.nodes)})" * (len(pairs) < len(study.nodes))
    display.show_table(
        f"Peak error by node, in peak phase volts{part}",
        ("bus", "radius", *(x for title in titles for x in (title, "used %"))),
        (
            [pair[0].bus, pair[0].tube_radius_v]
            + [x for node in pair for x in (node.peak_error_v, f"{100 * tube_used(node):.1f}")]
            for pair in pairs
        ),
    )
    runs = [measures(x) for x in comparison.results.values()]
    display.show_table(
        "Whole run",
        ("", *titles),
        (
            (", ".join(filter(None, heading(key))), *(x.get(key, "–") for x in runs))
            for key in runs[0]
        ),
    )
    display.say("")
    display.say(comparison.headline, "bold green" if comparison.tube.held else "bold red")
    for note in comparison.notes:
        display.say(f"  - {note}")
    display.say(f"Results: {' and '.join(str(x.folder) for x in comparison.results.values())}")
    if case.record.report:
        display.say(f"Report: {out / 'report.html'}")
    return 0 if comparison.tube.held else 1
