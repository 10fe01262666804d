"""The masters. Each takes a number of Jacobi steps, and says whether the run can go on."""

import ctypes
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from threading import Thread
from typing import NamedTuple

from cosim import native
from cosim.pyfmi_slave import PyFmiSlave
from cosim.rig import Rig


class Master(NamedTuple):
    advance: Callable[[Rig, int], bool]
    in_c: bool = False
    stepping: Callable[[Rig], AbstractContextManager[object]] = nullcontext
    """Lasts as long as the loop."""


def advance_natively(rig: Rig, steps: int) -> bool:
    return rig.check(native.library().master_advance(rig.master, steps))


@contextmanager
def second_thread(rig: Rig) -> Iterator[None]:
    """Meanwhile, `advance_natively` leaves every unit but the plant to that thread."""
    library, helper = native.library(), native.Helper()
    scratch = (ctypes.c_double * max(unit.inputs.n for unit in rig.units.values()))()
    arguments = ctypes.byref(rig.master), helper, scratch
    thread = Thread(target=library.master_help, args=arguments, daemon=True)
    try:
        thread.start()
        rig.master.helper = ctypes.addressof(helper)
        yield
    finally:
        library.master_dismiss(helper)
        rig.master.helper = None
        if thread.is_alive():
            thread.join()


def advance_in_python(rig: Rig, steps: int) -> bool:
    """Through the library that holds the slaves: FMPy, unless they were exchanged."""
    master = rig.master
    for _ in range(steps):
        time_s, signals = master.steps * master.step, master.signals[: master.n_signals]
        for name, unit in rig.units.items():
            ports = unit.inputs
            values = [signals[k] for k in ports.signals[: ports.n]]
            if not rig.slaves[name].step(ports.references[: ports.n], values, time_s, master.step):
                raise rig.failure(name)
        rig.read_outputs()
        master.steps += 1
        if not rig.check(native.library().master_observe(master)):
            return False
    return True


def advance_with_pyfmi(rig: Rig, steps: int) -> bool:
    if rig.master.steps == 0:
        for name, first in rig.slaves.items():
            rig.exchange(name, slave := PyFmiSlave(first))
            slave.start()
    return advance_in_python(rig, steps)


MASTERS = {
    "native": Master(advance_natively, in_c=True),
    "threaded": Master(advance_natively, in_c=True, stepping=second_thread),
    "fmpy": Master(advance_in_python),
    "pyfmi": Master(advance_with_pyfmi),
}
