"""Runs cases on an existing Dask cluster."""

import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

from cosim.case import Case
from cosim.sweep.attachments import Attachments
from cosim.sweep.local import Submit
from cosim.sweep.process import Processes
from cosim.sweep.results import Outcome
from cosim.sweep.tasks import release
from fmu_kit.errors import InputError, ToolError

_PROCESSES = Processes()
"""Those of the Dask worker that has imported this module."""


def _run(case: Case, attachments: Attachments, timeout_s: float | None, wanted: str) -> Outcome:
    if release() != wanted:
        raise ToolError("A Dask worker has another version of tubegrid. Install this one on all.")
    return _PROCESSES.run(case, attachments, timeout_s)


def _tidy() -> None:
    _PROCESSES.close_idle()


@contextmanager
def cluster_workers(
    address: str, timeout_s: float | None, note: Callable[[str], None]
) -> Iterator[Submit]:
    """Leaves the cluster running."""
    try:
        dask = import_module("distributed")
    except ImportError:
        raise ToolError("--scheduler needs Dask. Run: pip install 'tubegrid[dask]'") from None
    _check_address(address)
    try:
        client = dask.Client(address, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(f"--scheduler {address}: {error}. Check Dask's configuration.") from None
    except OSError:
        raise ToolError(f"No Dask scheduler answers at {address}. Check that it runs.") from None
    sent: dict[Attachments, Any] = {}

    def submit(case: Case, attachments: Attachments) -> Future[Outcome]:
        future = Future[Outcome]()

        def finish(remote: Any) -> None:
            try:
                future.set_result(remote.result())
            except dask.KilledWorker:
                future.set_result(Outcome("crashed", "Each Dask worker that took it died."))
            except ToolError as error:
                future.set_exception(error)
            except BaseException as error:  # Dask's cancellations are no Exception.
                future.set_exception(_failure(address, error))

        try:
            # Unlike scattered data, a task's result is made again when its worker dies.
            if attachments not in sent:
                parts = attachments.packed, attachments.digest
                sent[attachments] = client.submit(Attachments, *parts, pure=False)
            arguments = case, sent[attachments], timeout_s, release()
            remote = client.submit(_run, *arguments, key=f"tubegrid-{uuid.uuid4().hex}")
        except Exception as error:
            raise _failure(address, error) from None
        remote.add_done_callback(finish)
        return future

    with client:
        if not client.nthreads():
            note(f"The cluster at {address} has no workers yet. Waiting for one.")
        try:
            yield submit
        finally:
            with suppress(Exception):
                if client.status == "running":
                    client.cancel(list(sent.values()))
                    client.run(_tidy, on_error="ignore", callback_timeout=10)


def _check_address(address: str) -> None:
    """A client that fails on its address hangs for a minute when it is collected."""
    with suppress(ValueError):
        host, port = import_module("distributed.comm").get_address_host_port(address)
        if host and 0 < port < 2**16:
            return
    raise InputError(f"--scheduler {address}: this is no address. Write tcp://HOST:PORT.")


def _failure(address: str, error: BaseException) -> ToolError:
    detail = " ".join(f"{type(error).__name__}: {error}".split())
    return ToolError(
        f"The Dask cluster at {address} failed ({detail:.200}). "
        "Check that it runs, with tubegrid installed on the scheduler and every worker."
    )
