"""Starts a host, and sees to it that the host and its children end."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

_PROGRAM = "cosim.master.hosting.program"


class HostProcess:
    """It stands apart from the terminal's Ctrl-C, and ends by itself if this process is killed."""

    def __init__(self, job_file: Path) -> None:
        with ExitStack() as ours, ExitStack() as theirs:
            options: dict[str, Any]
            if sys.platform == "win32":
                from cosim.master.hosting import windows

                self.listen, self.ring = windows.new_event(), windows.new_event()
                ends = self.listen, self.ring, windows.this_process()
                for handle in ends:
                    ours.callback(windows.close, handle)
                options = {"startupinfo": windows.inheriting(*ends)}
                options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
            else:
                self.listen, ring = _pipe(ours, theirs)
                listen, self.ring = _pipe(theirs, ours)
                ends = ring, listen, _pipe(theirs, ours)[0]
                options = {"pass_fds": ends, "start_new_session": True}
            # An FMU in Python finds the modules that this process would.
            path = os.pathsep.join(str(Path(x).absolute()) for x in sys.path)
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-u", "-m", _PROGRAM, str(job_file), *map(str, ends)],
                stdin=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": path},
                **options,
            )
            self._ends = ours.pop_all()

    def ending(self) -> str | None:
        """How it has ended, if it has."""
        try:
            status = self._child.wait(0.001)
        except subprocess.TimeoutExpired:
            return None
        if status >= 0xC0000000:
            return f"it crashed with the exception {status:#X}".replace("0X", "0x")
        if status >= 0:
            return f"it called exit({status})"
        name = next((x.name for x in signal.Signals if x == -status), f"signal {-status}")
        return f"it {'was ended by' if name in ('SIGKILL', 'SIGTERM') else 'crashed with'} {name}"

    def close(self) -> None:
        with self._ends:
            if sys.platform != "win32":
                # macOS refuses for a group that has only ended members.
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(self._child.pid, signal.SIGKILL)
            self._child.kill()
            self._child.wait()


def _pipe(reader: ExitStack, writer: ExitStack) -> tuple[int, int]:
    read_end, write_end = os.pipe()
    reader.callback(os.close, read_end)
    writer.callback(os.close, write_end)
    return read_end, write_end


def cores() -> int:
    """That this process may use."""
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
