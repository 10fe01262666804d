"""The process that runs the cases, one after the other, for process.py."""

import math
import os
import pickle
import shutil
import signal
import sys
import time
from contextlib import suppress
from dataclasses import fields, replace
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from cosim.case import Case
from cosim.results.result import Result
from cosim.results.simulator import Progress
from cosim.run.simulation import simulate
from cosim.study import prepare
from cosim.support.fast_start import fast_start
from cosim.sweep.attachments import Attachments, relocated
from cosim.sweep.results import Outcome, Scalar
from fmu_kit.errors import InputError, TubegridError
from plant_models.importer.quiet import quiet


def run_case(case: Case, attachments: Attachments, progress: Progress | None = None) -> Outcome:
    """Whatever goes wrong is an outcome too."""
    start_s = time.process_time()
    network, files = attachments.unpack()
    with TemporaryDirectory() as scratch:
        copies = {path: Path(scratch, str(k), path.name) for k, path in enumerate(files)}
        try:
            for path, copy in copies.items():
                copy.parent.mkdir()
                copy.write_bytes(files[path])
            case = relocated(case, copies.__getitem__)
            outcome = _outcome(simulate(prepare(case, network), progress=progress))
        except TubegridError as error:
            outcome = Outcome("refused" if isinstance(error, InputError) else "crashed", str(error))
        except Exception as error:
            outcome = Outcome("crashed", f"Unexpected {type(error).__name__}: {error}.")
    texts = [outcome.message, *outcome.warnings]
    for path, copy in copies.items():
        texts = [text.replace(str(copy), str(path)) for text in texts]
    cpu_s = time.process_time() - start_s
    return replace(outcome, message=texts[0], warnings=tuple(texts[1:]), cpu_s=cpu_s)


def _outcome(result: Result) -> Outcome:
    node, first = result.worst_node, result.first_violation
    used = node.peak_error_v / node.tube_radius_v
    values = {f.name: getattr(node, f.name) for f in fields(node)}
    return Outcome(
        "crashed" if result.verdict == "aborted" else result.verdict,
        result.headline,
        used if math.isfinite(used) else None,
        first.time_s if first else None,
        result.simulated_s,
        {name: _plain(x) for name, x in values.items() if isinstance(x, float | int | str | None)},
        result.warnings,
        failed=" ".join(result.failed),
        margins={
            f"{x.name}_{x.unit.lower()}": _plain(x.margin) for x in result.criteria if x.judged
        },
    )


def _plain(x: Scalar) -> Scalar:
    if isinstance(x, float):
        return float(x) if math.isfinite(x) else None
    return x


@fast_start()
def serve() -> None:
    """Ends with its parent: when the requests end, or nobody takes its signs of life."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Whatever a library prints must not get between the replies.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def send(reply: Outcome | None) -> None:
        try:
            pickle.dump(reply, replies)
            replies.flush()
        except OSError:
            raise SystemExit from None

    try:
        # The power flow needs it, and the first case is not to be charged for it.
        with quiet():
            import_module("pandapower")
        with suppress(EOFError):
            while True:
                case, attachments = pickle.load(sys.stdin.buffer)
                send(None)
                send(run_case(case, attachments, lambda *_: send(None)))
    finally:
        shutil.rmtree(sys.argv[1], ignore_errors=True)


if __name__ == "__main__":
    serve()
