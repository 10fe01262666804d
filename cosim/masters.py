"""The masters. Each takes a number of Jacobi steps, and says whether the run can go on."""

from collections.abc import Callable

from cosim import native
from cosim.rig import Rig

Advance = Callable[[Rig, int], bool]


def advance_natively(rig: Rig, steps: int) -> bool:
    return rig.check(native.library().master_advance(rig.master, steps))


def advance_with_fmpy(rig: Rig, steps: int) -> bool:
    master = rig.master
    for _ in range(steps):
        time_s, signals = master.steps * master.step, master.signals[: master.n_signals]
        for name, unit in rig.units.items():
            slave, ports = rig.slaves[name], unit.inputs
            values = [signals[k] for k in ports.signals[: ports.n]]
            with slave.calling(f"at {time_s:.9g} s"):
                slave.fmu.setReal(ports.references[: ports.n], values)
                slave.fmu.doStep(time_s, master.step)
        rig.read_outputs()
        master.steps += 1
        if not rig.check(native.library().master_observe(master)):
            return False
    return True


MASTERS: dict[str, Advance] = {"native": advance_natively, "fmpy": advance_with_fmpy}
