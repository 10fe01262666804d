"""`tubegrid check`"""

import argparse

from cosim.cli.options import Commands, add_case_arguments, add_overwrite, case_of, folder_of


def register(commands: Commands) -> None:
    purpose = "run acceptance tests: load steps, clocks, black start, a trip, faults, islanding"
    parser = commands.add_parser(
        "check",
        help=purpose,
        description=f"R{purpose[1:]}.",
        epilog="Exit status: 0 if every test that was run passed, 1 if one failed or none could "
        "be run, 3 if a run broke off.",
    )
    add_case_arguments(parser, with_stop=False)
    parser.add_argument(
        "--test",
        action="append",
        default=[],
        metavar="NAME",
        help="only these, with commas between: load_steps, clocks, black_start, inverter_loss, "
        "fault, islanding",
    )
    parser.add_argument(
        "--workers", type=int, metavar="N", help="tests at once (default: one for each core)"
    )
    add_overwrite(parser)
    parser.set_defaults(execute=execute)


def execute(arguments: argparse.Namespace) -> int:
    case = case_of(arguments)

    from cosim.acceptance import running, table
    from cosim.acceptance.planning import plan_tests
    from cosim.cli import display

    running.check_workers(arguments.workers)
    plan = plan_tests(case, [x.strip() for names in arguments.test for x in names.split(",")])
    island, out = plan.island, folder_of(arguments, case, "-check")
    display.say(
        f"{case.name}: {len(island.network.buses)} buses, {len(island.nodes)} inverters, "
        f"{case.simulation.plant} plant",
        "bold",
    )
    for note in (*(f"{x.name}: {x.scenario.text}" for x in plan.tests), *plan.notes):
        display.say(f"  - {note}")
    with display.progress_bar("Testing") as progress:
        found = running.check(plan, out, arguments.workers, progress, overwrite=arguments.overwrite)
    for warning in found.warnings:
        display.say(f"Warning: {warning}", "yellow")
    title = "Each criterion at its worst bus; percent is of the rated value"
    display.show_table(title, table.HEADER, table.rows(found), left=1)
    display.say("")
    for test in found.tests:
        if test.reason:
            display.say(f"{test.name}: {test.reason}", "yellow" if test.passed is None else "red")
    display.say(found.headline, "bold green" if found.passed else "bold red")
    display.say(f"Results: {out / 'check.json'}")
    if case.record.report:
        display.say(f"Report: {out / 'report.html'}")
    return 3 if any(x.status == "aborted" for x in found.tests) else 0 if found.passed else 1
