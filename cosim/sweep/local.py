"""Runs cases on this machine's cores."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

from cosim.case import Case
from cosim.sweep.attachments import Attachments
from cosim.sweep.process import Processes
from cosim.sweep.results import Outcome

Submit = Callable[[Case, Attachments], Future[Outcome]]


@contextmanager
def local_workers(count: int | None, timeout_s: float | None) -> Iterator[Submit]:
    """By default, one for each core that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    processes, threads = Processes(), ThreadPoolExecutor(count or cores or 1)
    try:
        yield lambda case, attachments: threads.submit(processes.run, case, attachments, timeout_s)
    finally:
        processes.stop()
        threads.shutdown(cancel_futures=True)
        processes.close_idle()
