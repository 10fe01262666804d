"""A sweep's worker process that goes wrong on purpose, as the case's seed says."""

import os
import signal
import sys
import time
from pathlib import Path

from cosim.sweep import worker

ALWAYS_DIES, RAISES, HANGS, DIES_ONCE, KILLS_ITS_PARENT_ONCE = range(9001, 9006)
MARKS = "SWEEP_TEST_MARKS"
"""Names the folder in which a fault notes that it has happened."""


def first_time(seed):
    mark = Path(os.environ[MARKS], str(seed))
    if mark.exists():
        return False
    mark.write_text(str(os.getppid()))
    return True


def faulty(prepare):
    def run(case, network):
        seed = case.simulation.seed
        print("A library may print.", flush=True)
        if seed == ALWAYS_DIES or (seed == DIES_ONCE and first_time(seed)):
            os.kill(os.getpid(), signal.SIGKILL)
        if seed == KILLS_ITS_PARENT_ONCE and first_time(seed):
            os.kill(os.getppid(), signal.SIGKILL)
        if seed == RAISES:
            raise ZeroDivisionError("on purpose")
        if seed == HANGS:
            time.sleep(600)
        return prepare(case, network)

    return run


def refuse_the_users_files(event, arguments):
    """Stands for a machine that does not share the user's disk."""
    if event == "open" and "users-disk" in str(arguments[0]):
        raise FileNotFoundError(arguments[0])


if __name__ == "__main__":
    sys.addaudithook(refuse_the_users_files)
    worker.prepare = faulty(worker.prepare)
    # A process that is to die need not import pandapower first.
    worker.import_module = lambda _: None
    worker.serve()
