"""The tube law and the droop baselines, on the same hardware and loads."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from cosim.compare.result import Comparison
from cosim.results.recording import Recording
from cosim.results.result import Result
from cosim.results.simulator import Progress
from cosim.run.simulation import simulate
from cosim.study import Study, redesign
from cosim.support.publishing import publishing
from cosim.system.wiring import wire

DROOP = {"controller.law": "droop", "controller.nominal_mode": "local"}


def compare(
    study: Study, out: Path | None, progress: Progress | None = None, *, overwrite: bool = False
) -> Comparison:
    """Writes a run's folder for each law into `out`, if it is given, and a report beside them."""
    case = study.case
    if case.simulation.plant == "ideal":
        raise case.refuse(
            "the ideal plant has no droop to compare with. Choose the switched or averaged plant."
        )
    if any(node.given.controller.law != "tube" for node in study.nodes):
        raise case.refuse("a comparison runs both laws. Leave out --controller and controller.law.")
    if any(x.replaces == "controller" for x in case.own_fmu):
        raise case.refuse("a comparison is of tubegrid's two laws. Remove your controller's FMU.")
    if study.connection:
        raise case.refuse('a comparison is of an island. Set network.external_grid = "removed".')
    studies = {"tube": study, "droop": redesign(study, DROOP)}
    if case.real_hardware:
        studies["pf_droop"] = redesign(study, DROOP | {"controller.law": "pf_droop"})
    for baseline in list(studies.values())[1:]:
        wire(baseline)  # It may refuse the case, and should before the first run.

    def run_all() -> Comparison:
        runs = run_each(studies, out, progress, overwrite)
        return Comparison(**runs, notes=tuple(_notes(study)), folder=out)

    if out is None:
        return run_all()
    with publishing(out, ["report.html"], group="compare", overwrite=overwrite) as draft:
        comparison = run_all()
        if case.record.report:
            from cosim.compare.report import comparison_report

            (draft / "report.html").write_text(comparison_report(comparison), "utf-8")
    return comparison


def run_each(
    studies: Mapping[str, Study], out: Path | None, progress: Progress | None, overwrite: bool
) -> dict[str, Result]:
    """Each into the folder of its name. If a folder is in the way, none is run."""
    folders = {name: out / name for name in studies} if out else {}
    for name, folder in folders.items():
        study = studies[name]
        names = ["summary.json", "study.json", *Recording(study).files]
        names += ["report.html"] * study.case.record.report
        with publishing(folder, names, overwrite=overwrite):
            pass
    lengths_s = [study.case.simulation.stop_s for study in studies.values()]
    return {
        name: simulate(
            study, folders.get(name), "native", _part(progress, lengths_s, k), overwrite=overwrite
        )
        for k, (name, study) in enumerate(studies.items())
    }


def _part(progress: Progress | None, lengths_s: Sequence[float], k: int) -> Progress | None:
    if progress is None:
        return None
    return lambda done_s, _: progress(sum(lengths_s[:k]) + done_s, sum(lengths_s))


def _notes(study: Study) -> Iterator[str]:
    given = [node.given.controller for node in study.nodes]
    yield (
        f"{'All' if study.case.real_hardware else 'Both'} laws have the same hardware, loads, "
        "setpoints and feed-forward. Each is judged against the same radius, around its own "
        "filtered setpoint."
    )
    if any(x.pi_tuning == "optimised" for x in given):
        yield "The PI gains that are left out come from the same search and cost as the tube law's."
    if study.case.real_hardware:
        yield (
            "P-V droop needs a common clock. P-f droop does not, but its error includes the "
            "voltage that it gives up by design, so compare the loads' voltages too."
        )
    if any(x.droop_deviation_v is None and x.feedback == "static" for x in given):
        yield (
            "The droop is tuned as in the paper: at the largest load it rests one tube radius off "
            "its setpoint, so it has no margin by construction. With "
            "--set controller.droop_deviation_v=0 its PI loops are compared without that."
        )
    yield "Droop gives up voltage in order to share load. This comparison does not value sharing."
    if any(x.nominal_mode == "networked" for x in given):
        yield "Droop has no networked mode, so it runs in the local one."
