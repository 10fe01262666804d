"""Runs the planned tests side by side, judges them, and writes what they found."""

import os
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from cosim.acceptance.planning import PlannedTest, TestPlan
from cosim.acceptance.result import AcceptanceTest, Check, check_json
from cosim.acceptance.scenarios import SCENARIOS
from cosim.acceptance.worker import simulate_apart
from cosim.checks.assumptions import warnings
from cosim.results.recording import Recording
from cosim.results.result import load_result
from cosim.results.simulator import Progress
from cosim.run.simulation import simulate
from cosim.study import Study
from cosim.support.publishing import publishing
from fmu_kit.errors import InputError, ToolError

_CHECK, _REPORT = "check.json", "report.html"


class _CancelledError(Exception):
    pass


def check_workers(workers: object) -> None:
    if workers is not None and (type(workers) is not int or workers < 1):
        raise InputError(f"workers is {workers!r:.60}. Give a whole number of 1 or more.")


def check(
    plan: TestPlan,
    out: Path | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    *,
    overwrite: bool = False,
) -> Check:
    """Writes check.json, a report and a folder for each test's run into `out`, if it is given."""
    if out is None:
        with TemporaryDirectory(prefix="tubegrid-check-") as scratch:
            found = _checked(plan, Path(scratch), workers, progress, overwrite)
        tests = (
            replace(x, result=x.result and replace(x.result, folder=None)) for x in found.tests
        )
        return replace(found, tests=tuple(tests), folder=None)
    names = [_CHECK, *[_REPORT] * plan.case.record.report]
    with publishing(out, names, group="check", overwrite=overwrite) as draft:
        for test in plan.tests:
            if test.study:
                files = ["summary.json", "study.json", *Recording(test.study).files]
                with publishing(out / test.name, files, overwrite=overwrite):
                    pass
        found = _checked(plan, out, workers, progress, overwrite)
        (draft / _CHECK).write_text(check_json(found), "utf-8")
        if plan.case.record.report:
            from cosim.acceptance.report import check_report

            (draft / _REPORT).write_text(check_report(found, plan), "utf-8")
    for name in SCENARIOS.keys() - {x.name for x in plan.tests if x.study}:
        if (out / name).is_dir():
            # Publishing nothing removes the run of an earlier check.
            with publishing(out / name, group="run"):
                pass
    return found


def _checked(
    plan: TestPlan, out: Path, workers: int | None, progress: Progress | None, overwrite: bool
) -> Check:
    studies = {x.name: x.study for x in plan.tests if x.study}
    failures = _run_all(studies, out, workers, progress, overwrite)
    tests = tuple(_judged(x, out, failures.get(x.name)) for x in plan.tests)
    said = dict.fromkeys([*warnings(plan.island), *_of_own_fmus(plan, tests)])
    return Check(plan.case.name, tests, plan.notes, tuple(said), plan.case.document, out)


def _of_own_fmus(plan: TestPlan, tests: tuple[AcceptanceTest, ...]) -> Iterator[str]:
    for planned, test in zip(plan.tests, tests, strict=True):
        if planned.study and test.result:
            yield from test.result.warnings[len(warnings(planned.study)) :]


def _run_all(
    studies: Mapping[str, Study],
    out: Path,
    workers: int | None,
    progress: Progress | None,
    overwrite: bool,
) -> dict[str, str | None]:
    """By test, why its run broke off. The longest run starts first."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    workers = min(workers or cores or 1, len(studies))
    steps = {name: x.case.simulation.stop_s / x.step_s for name, x in studies.items()}
    done = dict.fromkeys(sorted(studies, key=lambda name: -steps[name]), 0.0)
    lock, cancelled = threading.Lock(), threading.Event()

    def tell(name: str, done_s: float, _: float) -> None:
        if cancelled.is_set():
            raise _CancelledError
        with lock:
            done[name] = done_s
            if progress:
                progress(
                    sum(done.values()), sum(x.case.simulation.stop_s for x in studies.values())
                )

    def run(name: str) -> str | None:
        runner: Callable[..., object] = simulate_apart if workers > 1 else simulate
        try:
            runner(studies[name], out / name, progress=partial(tell, name), overwrite=overwrite)
        except ToolError as error:
            return str(error).partition(" The partial results are in")[0]
        return None

    if workers <= 1:
        return {name: run(name) for name in done}
    with ThreadPoolExecutor(workers) as threads:
        try:
            return dict(zip(done, threads.map(run, list(done)), strict=True))
        finally:
            cancelled.set()
            threads.shutdown(cancel_futures=True)


def _judged(test: PlannedTest, out: Path, failure: str | None) -> AcceptanceTest:
    name, text = test.name, test.scenario.text
    if test.left_out:
        return AcceptanceTest(name, test.left_out[0], text, test.left_out[1])
    if failure:
        return AcceptanceTest(name, "aborted", text, failure)
    assert test.study
    result = load_result(out / name)
    if result.divergence:
        return AcceptanceTest(name, "failed", text, result.headline, result=result)
    criteria = tuple(x for judge in test.scenario.judges for x in judge(test.study, result))
    if missed := [f"{x.title} at bus {x.bus}" for x in criteria if x.passed is False]:
        return AcceptanceTest(
            name, "failed", text, f"It missed: {'; '.join(missed)}.", criteria, result
        )
    return AcceptanceTest(name, "passed", text, None, criteria, result)
