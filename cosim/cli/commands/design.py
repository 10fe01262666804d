"""`tubegrid design`"""

import argparse

from cosim.cli.options import Commands, add_case_arguments, add_overwrite, case_of, folder_of

_DESIGN, _WORST_CASE, _REPORT = "design.json", "worst_case.toml", "report.html"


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

    from cosim import certificate
    from cosim.case import read_case
    from cosim.certificate.result import design_json
    from cosim.certificate.worst_case import worst_case, worst_case_text
    from cosim.cli import design_display, display
    from cosim.report.design import design_report
    from cosim.results.study_json import describe
    from cosim.run.simulation import simulate
    from cosim.study import prepare
    from cosim.support.publishing import publishing

    study, out = prepare(case), folder_of(arguments, case, "-design")
    display.show_study(study)
    names, overwrite = [_DESIGN, _WORST_CASE, _REPORT], arguments.overwrite
    with publishing(out, names, group="design", overwrite=overwrite) as draft:
        design = certificate.design(study)
        (draft / _DESIGN).write_text(design_json(design), "utf-8")
        (draft / _REPORT).write_text(design_report(design, describe(study)), "utf-8")
        if worst := worst_case(study, design):
            (draft / _WORST_CASE).write_text(worst_case_text(study, worst), "utf-8")
    if (out / "worst_case").is_dir():
        # Publishing nothing removes the run of an earlier design.
        with publishing(out / "worst_case", group="run"):
            pass
    design_display.show_design(design)
    display.say(f"Results: {out}")
    if worst:
        display.say(
            f"The loads of {out / _WORST_CASE} aim at bus {worst.bus}: "
            f"{worst.linear_error_v:.4g} V at {worst.peak_time_s:.4g} s in the linear loop."
        )
    if not arguments.worst_case:
        return 0 if design.certified else 1
    if not worst:
        display.say("There is no worst case to run without an error bound and a load that moves.")
        return 0 if design.certified else 1
    harmful = prepare(read_case(out / _WORST_CASE), study.network)
    with display.progress_bar("Simulating") as progress:
        result = simulate(harmful, out / "worst_case", progress=progress, overwrite=overwrite)
    display.show_result(result)
    return 0 if design.certified and result.held else 1
