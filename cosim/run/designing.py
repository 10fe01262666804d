"""One design, from a study to its folder, and the run of its worst case."""

import tomllib
from dataclasses import replace
from pathlib import Path

from cosim import certificate
from cosim.case.reading import checked_case
from cosim.certificate.result import Design, HarmfulLoads, design_json
from cosim.certificate.worst_case import worst_case, worst_case_text
from cosim.report.design import design_report
from cosim.results.simulator import Progress
from cosim.results.study_json import describe
from cosim.run.simulation import simulate
from cosim.study import Study, prepare
from cosim.support.publishing import publishing

WORST_CASE_FILE = "worst_case.toml"
_DESIGN, _REPORT, _WORST_RUN = "design.json", "report.html", "worst_case"


def design(study: Study, out: Path | None = None, *, overwrite: bool = False) -> Design:
    """Writes the certificate, its report and its worst case into `out`, if that is given."""
    if out is None:
        return _with_worst_case(study)
    names = [_DESIGN, WORST_CASE_FILE, _REPORT]
    with publishing(out, names, group="design", overwrite=overwrite) as draft:
        found = _with_worst_case(study)
        (draft / _DESIGN).write_text(design_json(found), "utf-8")
        (draft / _REPORT).write_text(design_report(found, describe(study)), "utf-8")
        if found.worst_case:
            (draft / WORST_CASE_FILE).write_text(found.worst_case.case_text, "utf-8")
    if (out / _WORST_RUN).is_dir():
        # Publishing nothing removes the run of an earlier design.
        with publishing(out / _WORST_RUN, group="run"):
            pass
    return replace(found, folder=out)


def _with_worst_case(study: Study) -> Design:
    found = certificate.design(study)
    if not (worst := worst_case(study, found)):
        return found
    text = worst_case_text(study, worst)
    loads = HarmfulLoads(worst.bus, worst.peak_time_s, worst.linear_error_v, text)
    return replace(found, worst_case=loads)


def run_worst_case(
    study: Study, found: Design, progress: Progress | None = None, *, overwrite: bool = False
) -> Design:
    """Adds the switched plant's answer to the design's worst case, if it has one."""
    if found.worst_case is None:
        return found
    folder = found.folder or Path()
    document, where = tomllib.loads(found.worst_case.case_text), str(folder / WORST_CASE_FILE)
    case = checked_case(document, _WORST_RUN, where, folder, study.case.net)
    out = None if found.folder is None else found.folder / _WORST_RUN
    result = simulate(prepare(case, study.network), out, progress=progress, overwrite=overwrite)
    return replace(found, worst_case_run=result)
