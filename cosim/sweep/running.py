"""Runs a sweep."""

import json
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from cosim.sweep.cluster import cluster_workers
from cosim.sweep.journal import Journal, open_journal
from cosim.sweep.local import Submit, local_workers
from cosim.sweep.plan import Plan, Search, Values
from cosim.sweep.results import Outcome, Row, SweepResult
from cosim.sweep.search import Bisection
from cosim.sweep.tables import check_free, write_tables
from cosim.sweep.tasks import Tasks, release
from fmu_kit.errors import InputError

Progress = Callable[[int, int], None]
"""Takes the number of cases done, and of those known so far: a search adds to them."""

_MOST_SUBMITTED = 5_000


def sweep(
    case: Any,
    plan: Plan,
    *,
    settings: Mapping[str, Any] | None = None,
    out: Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout_s: float | None = None,
    restart: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
    note: Callable[[str], None] = lambda _: None,
) -> SweepResult:
    """`case` and `settings` are those of `read_case`. Resumes what `out` holds of this sweep.

    Raises:
        InputError: The plan or each of its cases is refused, or `out` holds another sweep.
        ToolError: The cluster or the disk failed. A case that fails is a row, not an error.
    """
    if not isinstance(plan, Plan):
        raise InputError(f'plan is {plan!r:.60}. Give one such as Plan({{"load.lag_s": [0, 1]}}).')
    plan.check(list(settings or {}))
    _check_workers(workers, scheduler, timeout_s)
    tasks = Tasks(case, settings or {})
    seed = tasks.base.simulation.seed
    points = list(plan.points(seed))
    search = Bisection(plan.search, _is_whole(tasks, plan.search)) if plan.search else None
    firsts = [{search.key: x} for x in search.scan] if search else [{}]
    waiting = [(k, values | first) for k, (_, values) in enumerate(points) for first in firsts]
    _check_some_readable(tasks, [values for _, values in waiting])
    identity = {
        "plan": json.dumps(asdict(plan)),
        "case": json.dumps([tasks.base.name, tasks.base.document], sort_keys=True),
    }
    if out:
        check_free(out, overwrite)
    with open_journal(out, restart) as journal:
        if journal.resume(out or Path(), identity, release(), lambda x: tasks.task(x)[1].digest):
            note(
                "Another version of tubegrid began this sweep. Its cases are kept; "
                "--restart runs them again."
            )
        run = _Run(tasks, points, waiting, search, journal, progress)
        with (
            local_workers(workers, timeout_s)
            if scheduler is None
            else cluster_workers(scheduler, timeout_s, note)
        ) as submit:
            run.finish(submit)
        result = SweepResult(
            case=tasks.base.name,
            settings=tasks.base.document,
            plan=plan,
            seed=seed,
            rows=tuple(row for rows in run.rows for row in rows),
            boundaries=tuple(x for rows in run.rows if search for x in search.boundaries(rows)),
            resumed=run.resumed,
            folder=out,
        )
        if result.counts.keys() == {"refused"}:
            raise InputError(result.rows[0].outcome.message)
        if out:
            write_tables(result, out, overwrite)
    return result


def _check_workers(workers: int | None, scheduler: str | None, timeout_s: float | None) -> None:
    if workers is not None and scheduler is not None:
        raise InputError("A cluster has its own workers. Give --workers or --scheduler, not both.")
    if scheduler is not None and not scheduler.strip():
        raise InputError("--scheduler is empty. Write tcp://HOST:PORT.")
    if workers is not None and workers not in range(1, 1025):
        raise InputError(f"--workers is {workers!r}. Give a number from 1 to 1024.")
    if not isinstance(timeout_s, int | float | None):
        raise InputError(f"timeout_s is {timeout_s!r:.60}. Give a number of seconds.")
    if timeout_s is not None and not 0 < timeout_s <= 1e6:
        raise InputError(f"--timeout is {timeout_s:g}. Give more than 0 and at most 1e6 seconds.")


def _is_whole(tasks: Tasks, search: Search) -> bool:
    """Whether the key takes an end of the range as a whole number only."""

    def takes(value: float) -> bool:
        with suppress(InputError):
            return bool(tasks.case({search.key: value}))
        return False

    return any(takes(round(x)) and not takes(float(round(x))) for x in search.scan)


def _check_some_readable(tasks: Tasks, cases: list[Values]) -> None:
    """A misspelt key or a missing file stops the sweep before it touches its folder."""
    first = None
    for values in cases:
        try:
            tasks.task(values)
        except InputError as error:
            first = first or error
        else:
            return
    raise InputError(str(first))


class _Run:
    """Hands out the cases and collects their rows. A point is a position in `points`."""

    def __init__(
        self,
        tasks: Tasks,
        points: list[tuple[int, Values]],
        waiting: list[tuple[int, Values]],
        search: Bisection | None,
        journal: Journal,
        progress: Progress | None,
    ) -> None:
        self.rows: list[list[Row]] = [[] for _ in points]
        self.resumed = self._done = 0
        self._tasks, self._points, self._search = tasks, points, search
        self._journal, self._progress = journal, progress
        self._waiting, self._known = deque(waiting), len(waiting)
        self._open = [len(waiting) // len(points)] * len(points)

    def finish(self, submit: Submit) -> None:
        running: dict[Future[Outcome], tuple[int, Values, str]] = {}
        finished = SimpleQueue[Future[Outcome]]()
        while self._waiting or running:
            if self._waiting and len(running) < _MOST_SUBMITTED and finished.empty():
                point, values = self._waiting.popleft()
                if earlier := self._journal.earlier(values):
                    self.resumed += 1
                    self._add(point, values, earlier)
                    continue
                try:
                    case, attachments = self._tasks.task(values)
                except InputError as error:
                    self._add(point, values, Outcome("refused", str(error)))
                    continue
                future = submit(case, attachments)
                running[future] = point, values, attachments.digest
                future.add_done_callback(finished.put)
                continue
            try:
                # On Windows, Ctrl-C does not end a wait.
                future = finished.get(timeout=0.5)
            except Empty:
                continue
            point, values, digest = running.pop(future)
            self._journal.add(values, digest, future.result())
            self._add(point, values, future.result())

    def _add(self, point: int, values: Values, outcome: Outcome) -> None:
        (sample, shared), rows, search = self._points[point], self.rows[point], self._search
        rows.append(Row(point + 1, sample, values, outcome))
        self._open[point] -= 1
        if search and not self._open[point]:
            rows.sort(key=lambda row: row.values[search.key])
            more = search.next_values(rows)
            self._waiting += [(point, shared | {search.key: x}) for x in more]
            self._open[point] = len(more)
            self._known += len(more)
        self._done += 1
        if self._progress:
            self._progress(self._done, self._known)
