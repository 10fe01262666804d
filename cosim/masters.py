"""The masters. Each takes a number of Jacobi steps, and says whether the run can go on."""

from collections.abc import Callable

from cosim import native
from cosim.pyfmi_slave import PyFmiSlave
from cosim.rig import Rig

Advance = Callable[[Rig, int], bool]


def advance_natively(rig: Rig, steps: int) -> bool:
    return rig.check(native.library().master_advance(rig.master, steps))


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


MASTERS: dict[str, Advance] = {
    "native": advance_natively,
    "fmpy": advance_in_python,
    "pyfmi": advance_with_pyfmi,
}
