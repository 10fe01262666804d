"""Lets Ctrl-C end a run at a point where its results are whole."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from cosim.results.result import Result
from cosim.results.simulator import Run


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, passed on once the results so far are written."""

    def __init__(self, result: Result) -> None:
        super().__init__(f"The results so far are in {result.folder}.")
        self.result = result


class CtrlC:
    """While `caught`, Ctrl-C only marks the run as interrupted, except in what is `optional`."""

    def __init__(self, run: Run) -> None:
        self._run, self._raises = run, False

    def _handle(self, *_: object) -> None:
        self._run.interrupted = True
        if self._raises:
            self._raises = False
            raise KeyboardInterrupt

    @contextmanager
    def caught(self) -> Iterator[None]:
        """A program with a handler of its own keeps that."""
        in_main = threading.current_thread() is threading.main_thread()
        if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, self._handle)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    @contextmanager
    def optional(self) -> Iterator[None]:
        """Ctrl-C ends this block at once, and the program goes on after it."""
        try:
            self._raises = True
            yield
        except KeyboardInterrupt:
            self._run.interrupted = True
        finally:
            self._raises = False
