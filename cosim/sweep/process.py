"""Keeps each case in a process apart, so that it can take nothing else down with it."""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

from cosim.case import Case
from cosim.sweep.attachments import Attachments
from cosim.sweep.results import Outcome

WORKER = "cosim.sweep.worker"
_ATTEMPTS = 2
"""A process may be killed through no fault of its case."""


class _Process:
    """Not from multiprocessing: a Dask worker may not have such children, and a script that
    sweeps would be run again in each."""

    def __init__(self) -> None:
        self.late = False
        self._scratch = Path(tempfile.mkdtemp(prefix="tubegrid-sweep-"))
        threads = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
        environment = os.environ | dict.fromkeys(threads, "1")
        environment["PYTHONPATH"] = os.pathsep.join(str(Path(x).absolute()) for x in sys.path)
        environment["TMPDIR"] = str(self._scratch)
        with (self._scratch / "log").open("wb") as log:
            self.child = subprocess.Popen(
                [sys.executable, "-P", "-m", WORKER, str(self._scratch)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=environment,
            )

    def ask(self, case: Case, attachments: Attachments, timeout_s: float | None) -> Outcome | None:
        """None if the process has died, or was `late`."""
        requests, replies = self.child.stdin, self.child.stdout
        assert requests and replies
        timer = threading.Timer(timeout_s or 0, self._give_up)
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            pickle.dump((case, attachments), requests)
            requests.flush()
            # The first sign of life says that the imports are done.
            reply: Outcome | None = pickle.load(replies)
            if timeout_s:
                timer.start()
            try:
                while reply is None:
                    reply = pickle.load(replies)
            finally:
                timer.cancel()
            return reply
        return None

    def _give_up(self) -> None:
        self.late = True
        self.child.kill()

    def close(self) -> str:
        """Says how it ended."""
        self.child.kill()
        status, last = self.child.wait(), []
        for pipe in filter(None, (self.child.stdin, self.child.stdout)):
            with suppress(OSError):
                pipe.close()
        with suppress(OSError):
            last = (self._scratch / "log").read_text("utf-8", "replace").splitlines()[-1:]
        shutil.rmtree(self._scratch, ignore_errors=True)
        how = f"exit status {status}"
        with suppress(ValueError):
            how = signal.Signals(-status).name
        return ": ".join([how, *last])


class Processes:
    """One for each thread that is in `run`. They stay for the next case, imports done."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Process] = []
        self._busy: set[_Process] = set()
        self._stopped = False

    def run(self, case: Case, attachments: Attachments, timeout_s: float | None) -> Outcome:
        how = "stopped"
        for _ in range(_ATTEMPTS):
            with self._lock:
                if self._stopped:
                    break
                process = self._idle.pop() if self._idle else _Process()
                self._busy.add(process)
            outcome = process.ask(case, attachments, timeout_s)
            # After a fault, the process is not to be trusted with another case.
            sound = outcome is not None and outcome.verdict != "crashed" and not process.late
            with self._lock:
                self._busy.remove(process)
                if sound:
                    self._idle.append(process)
            if not sound:
                how = process.close()
            if outcome:
                return outcome
            if process.late:
                return Outcome("crashed", f"It took over {timeout_s:g} s. Raise --timeout.")
        return Outcome("crashed", f"Its process died {_ATTEMPTS} times ({how}).")

    def close_idle(self) -> None:
        with self._lock:
            idle, self._idle = self._idle, []
        for process in idle:
            process.close()

    def stop(self) -> None:
        """Makes every `run` return at once."""
        with self._lock:
            self._stopped = True
            for process in self._busy:
                process.child.kill()
