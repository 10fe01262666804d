"""Runs a study, and writes what it found."""

import time
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import replace
from pathlib import Path

from cosim.checks.assumptions import assumptions, warnings
from cosim.master.cosimulation import cosimulation
from cosim.master.masters import MASTERS
from cosim.report.run import run_report
from cosim.results.recording import Recording
from cosim.results.result import Result, summary_json
from cosim.results.simulator import FmuFailure, Progress, Run, Simulator
from cosim.results.study_json import write_description
from cosim.run.interruption import CtrlC, Interrupted
from cosim.study import Study
from cosim.support.publishing import publishing
from fmu_kit.errors import InputError, ToolError


class RunFailed(ToolError):
    """A user's FMU ended the run. Raised once the results so far are written."""

    result: Result


def check_master(master: str) -> None:
    if master not in MASTERS:
        raise InputError(f"There is no master {master!r}. Choose from {', '.join(MASTERS)}.")


def simulator_of(study: Study, master: str) -> AbstractContextManager[Simulator]:
    """The simulator for the study's plant."""
    if study.case.simulation.plant != "ideal":
        return cosimulation(study, master)
    if master != "native":
        raise study.case.refuse(f"the ideal plant has no FMUs for {master}. Leave out the master.")
    from cosim.ideal.solving import IdealPlant

    return nullcontext(IdealPlant(study))


def simulate(
    study: Study,
    out: Path | None = None,
    master: str = "native",
    progress: Progress | None = None,
    *,
    overwrite: bool = False,
) -> Result:
    """Writes the result files into `out`, if it is given. Ctrl-C then raises `Interrupted`.

    A user's FMU that fails after its start raises `RunFailed`.
    """
    check_master(master)
    run = Run(None, progress or (lambda *_: None))
    if out is None:
        with simulator_of(study, master) as simulator:
            return _unless_failed(_result(study, master, simulator, run))

    recording, ctrl_c = Recording(study), CtrlC(run)
    names = ["summary.json", "study.json", *recording.files]
    names += ["report.html"] * study.case.record.report
    failure = None
    with ExitStack() as whole, publishing(out, names, group="run", overwrite=overwrite) as draft:
        with simulator_of(study, master) as simulator:
            recording.check(simulator)
            whole.enter_context(ctrl_c.caught())
            with recording.signals(draft) as run.record:
                result = replace(_result(study, master, simulator, run), folder=out)
            if not (run.interrupted or result.fmu_failure):
                try:
                    with ctrl_c.optional():
                        recording.waveforms(draft, simulator, result)
                except FmuFailure as error:
                    again = "That was in its second run, for the zoom and the windows."
                    result = _failed(result, f"{error} {again}")
        (draft / "summary.json").write_text(summary_json(result), "utf-8")
        write_description(study, recording.tables, draft)
        if study.case.record.report:
            failure = _write_report(draft, run, ctrl_c)
    if run.interrupted:
        raise Interrupted(result)
    _unless_failed(result)
    if failure:
        raise ToolError(
            f"The results are in {out}, but the report failed: {failure!r}."
        ) from failure
    return result


def _failed(result: Result, failure: str) -> Result:
    """A violation stands. That nothing was violated so far is no verdict."""
    verdict = "aborted" if result.verdict == "held" else result.verdict
    return replace(result, verdict=verdict, partial=True, fmu_failure=failure)


def _unless_failed(result: Result) -> Result:
    if result.fmu_failure is None:
        return result
    kept = f" The partial results are in {result.folder}." if result.folder else ""
    error = RunFailed(result.fmu_failure + kept)
    error.result = result
    raise error


def _write_report(folder: Path, run: Run, ctrl_c: CtrlC) -> Exception | None:
    """Neither Ctrl-C nor a fault in a figure may cost the run: the page then has no figures."""
    text = failure = None
    if not run.interrupted:
        with ctrl_c.optional():
            try:
                text = run_report(folder)
            except Exception as error:
                failure = error
    try:
        text = text or run_report(folder, with_figures=False)
    except Exception as error:
        return error
    (folder / "report.html").write_text(text, "utf-8")
    return failure


def _result(study: Study, master: str, simulator: Simulator, run: Run) -> Result:
    cpu_s = time.process_time()
    found = simulator.run(run)
    cpu_s = time.process_time() - cpu_s
    unclosed = [x.sentence(y.name) for y in found.grids for x in y.reconnections if x.reason]
    result = Result(
        case=study.case.name,
        verdict="diverged" if found.divergence else "violated" if found.first_violation else "held",
        loop_cpu_s=cpu_s + simulator.hosts_cpu_s,
        step_s=study.step_s,
        master=master,
        assumptions=tuple(assumptions(study)),
        warnings=(*warnings(study), *simulator.warnings, *unclosed),
        settings=study.case.document,
        **vars(found),
    )
    return _failed(result, simulator.failure) if simulator.failure else result
