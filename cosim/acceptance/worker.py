"""Runs a test in its own process, since loading an FMU changes the folder of all threads."""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from cosim.results.simulator import Progress
from cosim.run.simulation import simulate
from cosim.study import Study
from fmu_kit.errors import InputError, ToolError, TubegridError

_GRACE_S = 5.0


def simulate_apart(study: Study, out: Path, progress: Progress, overwrite: bool) -> None:
    """As `simulate`. An exception from `progress` ends the process."""
    paths = os.pathsep.join(str(Path(x).absolute()) for x in sys.path)
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    with tempfile.TemporaryFile() as task, tempfile.TemporaryFile() as log:
        pickle.dump((study, out, overwrite), task)
        task.seek(0)
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", "cosim.acceptance.worker"],
            stdin=task,
            stdout=subprocess.PIPE,
            stderr=log,
            env=os.environ | threads | {"PYTHONPATH": paths},
        )
        assert child.stdout
        try:
            with child.stdout as replies, suppress(EOFError, pickle.UnpicklingError):
                while not isinstance(reply := pickle.load(replies), TubegridError):
                    progress(*reply)
                raise reply
        finally:
            # Its next reply finds the pipe closed, and it tidies up.
            with suppress(subprocess.TimeoutExpired):
                child.wait(_GRACE_S)
            child.kill()
        if status := child.wait():
            log.seek(0)
            last = log.read().decode("utf-8", "replace").splitlines()[-1:]
            raise ToolError(": ".join([f"Its process ended with status {status}", *last]) + ".")


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Whatever a library prints must not get between the replies.
    replies = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(2, 1)

    def send(reply: object) -> None:
        try:
            replies.write(pickle.dumps(reply))
        except OSError:
            raise SystemExit from None

    study, out, overwrite = pickle.load(sys.stdin.buffer)
    try:
        simulate(study, out, progress=lambda *x: send(x), overwrite=overwrite)
    except TubegridError as error:
        send((InputError if isinstance(error, InputError) else ToolError)(str(error)))


if __name__ == "__main__":
    _serve()
