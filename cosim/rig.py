"""Running FMUs with their signals numbered, as every master and the observer see them."""

import ctypes
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from cosim import native
from cosim.slave import Slave
from cosim.system import Port, System
from fmu_kit.archive import write_fmu


@contextmanager
def started(system: System) -> Iterator[dict[str, Slave]]:
    """Packs each model as an .fmu file, and runs what is in that file."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="tubegrid-")))
        slaves, libraries = {}, dict[bytes, str]()
        for model in system.models:
            slave = Slave(write_fmu(model, folder), folder / model.name, libraries)
            stack.callback(slave.close)
            slave.start()
            slaves[model.name] = slave
        yield slaves


class Rig:
    """A signal is a position in a row: first what is read at every step, then the probes."""

    def __init__(
        self,
        system: System,
        slaves: Mapping[str, Slave],
        watched: Iterable[Port],
        probes: Iterable[Port],
    ) -> None:
        self.slaves = slaves
        self.signal: dict[Port, int] = {}
        outputs = self._number([*(source for source, _ in system.links), *watched])
        size = len(self.signal)
        probed = self._number(probes)
        inputs: dict[str, dict[Port, int]] = defaultdict(dict)
        for source, target in system.links:
            inputs[target.unit][target] = self.signal[source]

        self.units = {
            name: native.Unit(
                *slave.addresses(), *(self._ports(x[name]) for x in (inputs, outputs, probed))
            )
            for name, slave in slaves.items()
        }
        array = (native.Unit * len(slaves))(*self.units.values())
        self.units = dict(zip(slaves, array, strict=True))
        buffers = [(ctypes.c_double * max(size, len(system.links)))() for _ in range(3)]
        self.master = native.Master(array, len(array), None, 0, *buffers, size, system.step_s)

    def _number(self, ports: Iterable[Port]) -> dict[str, dict[Port, int]]:
        """Gives the new ports of each unit adjacent signals."""
        groups: dict[str, dict[Port, int]] = defaultdict(dict)
        for port in sorted(dict.fromkeys(ports), key=lambda port: port.unit):
            if port not in self.signal:
                groups[port.unit][port] = self.signal[port] = len(self.signal)
        return groups

    def _ports(self, signals: Mapping[Port, int]) -> native.Ports:
        array = ctypes.c_uint32 * len(signals)
        return native.Ports(
            array(*self.references(signals)), array(*signals.values()), len(signals)
        )

    def references(self, ports: Iterable[Port]) -> list[int]:
        return [self.slaves[port.unit].references[port.variable] for port in ports]

    def set(self, port: Port, value: float) -> None:
        self.slaves[port.unit].set(self.references([port]), [value])

    def read_outputs(self) -> None:
        """Fills the signals from the FMUs."""
        for name, unit in self.units.items():
            self.store(
                unit.outputs, self.slaves[name].get(unit.outputs.references[: unit.outputs.n])
            )

    def store(self, ports: native.Ports, values: Sequence[float]) -> None:
        signals = self.master.signals
        for signal, value in zip(ports.signals[: ports.n], values, strict=True):
            signals[signal] = value

    def check(self, outcome: int) -> bool:
        """Whether the run goes on. Raises for an FMU that has failed."""
        if outcome == native.UNIT_FAILED:
            slave = list(self.slaves.values())[self.master.culprit]
            raise slave.failure(f"at {self.master.steps * self.master.step:.9g} s")
        return outcome == native.RUNNING
