"""The masters. Each takes a number of Jacobi steps, and says whether the run can go on.

Users' FMUs may be slow, so with them a master may return early. Their hosts step them, whichever
the master is.
"""

import ctypes
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from threading import Thread
from typing import NamedTuple

from cosim.master import c_master
from cosim.master.pyfmi_instance import PyFmiInstance
from cosim.master.signal_table import SignalTable


class Master(NamedTuple):
    advance: Callable[[SignalTable, int], bool]
    in_c: bool = False
    stepping: Callable[[SignalTable], AbstractContextManager[object]] = nullcontext
    """Lasts as long as the loop."""


def advance_natively(table: SignalTable, steps: int) -> bool:
    advance = c_master.library().master_advance
    if (outcome := advance(table.master, steps)) == c_master.WAITING:
        table.step_hosts()
        outcome = advance(table.master, 1)
    return table.check(outcome)


@contextmanager
def second_thread(table: SignalTable) -> Iterator[None]:
    """Meanwhile, `advance_natively` leaves every unit but the plant to that thread."""
    if table.master.n_hosted:  # They need the other cores more.
        yield
        return
    library, helper = c_master.library(), c_master.Helper()
    scratch = (ctypes.c_double * max(unit.inputs.n for unit in table.units.values()))()
    arguments = ctypes.byref(table.master), helper, scratch
    thread = Thread(target=library.master_help, args=arguments, daemon=True)
    try:
        thread.start()
        table.master.helper = ctypes.addressof(helper)
        yield
    finally:
        library.master_dismiss(helper)
        table.master.helper = None
        if thread.is_alive():
            thread.join()


def advance_in_python(table: SignalTable, steps: int) -> bool:
    """Through the library that holds the instances: FMPy, unless they were exchanged."""
    master = table.master
    for _ in range(steps):
        if master.n_hosted:
            table.step_hosts()
        time_s, signals = master.steps * master.step, master.signals[: master.n_signals]
        for name, unit in table.units.items():
            ports = unit.inputs
            values = [signals[k] for k in ports.signals[: ports.n]]
            if not table.instances[name].step(
                ports.references[: ports.n], values, time_s, master.step
            ):
                raise table.failure(name)
        table.read_outputs()
        master.steps += 1
        if not table.check(c_master.library().master_observe(master)):
            return False
        if master.n_hosted and table.is_interrupted():
            break
    return True


def advance_with_pyfmi(table: SignalTable, steps: int) -> bool:
    if table.master.steps == 0:
        for name, first in table.built_in().items():
            table.exchange(name, instance := PyFmiInstance(first))
            instance.start()
    return advance_in_python(table, steps)


MASTERS = {
    "native": Master(advance_natively, in_c=True),
    "threaded": Master(advance_natively, in_c=True, stepping=second_thread),
    "fmpy": Master(advance_in_python),
    "pyfmi": Master(advance_with_pyfmi),
}
