"""Running FMUs with their signals numbered, as every master and the monitor see them."""

import ctypes
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from cosim.master import c_master
from cosim.master.binaries import Binaries
from cosim.master.hosting.hosts import Hosts
from cosim.master.hosting.instance import HostedInstance
from cosim.master.instance import Instance
from cosim.results.simulator import FmuFailure
from cosim.system.own.user_fmu import Routes
from cosim.system.ports import Port, System
from fmu_kit.errors import ToolError


class Instances(dict[str, Instance | HostedInstance]):
    """By the names of their units, in the system's order."""

    hosts: Hosts


@contextmanager
def started(system: System) -> Iterator[Instances]:
    """An instance of each model. Only a user's FMU goes through an .fmu file and its XML."""
    with ExitStack() as stack:
        scratch = TemporaryDirectory(prefix="tubegrid-", ignore_cleanup_errors=True)
        folder = Path(stack.enter_context(scratch))
        instances, binaries = Instances(), stack.enter_context(closing(Binaries()))
        hosts = instances.hosts = stack.enter_context(closing(Hosts(system, folder)))
        hosts.start()
        for model in system.models:
            if model.name in hosts.by_name:
                instances[model.name] = hosts.by_name[model.name]
                continue
            instances[model.name] = Instance(model, folder / model.name, binaries)
            # By name, since a master may put another instance there.
            stack.callback(lambda name: instances[name].close(), model.name)
            instances[model.name].start()
        yield instances


class SignalTable:
    """A signal is a position in a row: first what is read at every step, then the probes.

    A user's model may lack a port. It then has no signal if it is watched, and is NaN as a probe.
    """

    def __init__(
        self,
        system: System,
        instances: Instances,
        watched: Iterable[Port],
        probes: Iterable[Port],
    ) -> None:
        self.instances, self.hosts = instances, instances.hosts
        self.is_interrupted: Callable[[], bool] = lambda: False
        self._system, self._routes = system, Routes(system)
        self.signal: dict[Port, int] = {}
        self._targets: dict[Port, list[tuple[str, list[int]]]] = {}
        self._shared: dict[tuple[int, ...], ctypes.Array[ctypes.c_uint32]] = {}
        """Equal lists of references are one array, which then stays in the cache."""
        watches, rows = ({x: self._routes.source(x) for x in ports} for ports in (watched, probes))
        outputs = self._number([*(source for source, _ in system.links), *watches.values()])
        unmeasured = [port for port, source in rows.items() if source is None]
        self._number(unmeasured)
        size = len(self.signal)
        probed = self._number(rows.values())
        self.signal |= {x: self.signal[source] for x, source in (watches | rows).items() if source}
        inputs: dict[str, dict[Port, int]] = defaultdict(dict)
        for source, target in system.links:
            inputs[target.unit][target] = self.signal[source]

        self.units = {
            name: c_master.Unit(
                *instance.addresses(),
                *(self._ports(x[name]) for x in (inputs, outputs, probed)),
                *self._period(instance),
            )
            for name, instance in instances.items()
        }
        array = (c_master.Unit * len(instances))(*self.units.values())
        self.units = dict(zip(instances, array, strict=True))
        buffers = [(ctypes.c_double * max(size, len(system.links)))() for _ in range(3)]
        for port in unmeasured:
            buffers[0][self.signal[port]] = buffers[1][self.signal[port]] = math.nan
        self.master = c_master.Master(array, len(array), None, None, *buffers, size, system.step_s)
        hosted = [k for k, name in enumerate(instances) if name in self.hosts.by_name]
        self.master.hosted = (ctypes.c_size_t * len(hosted))(*hosted)
        self.master.n_hosted = len(hosted)

    def built_in(self) -> dict[str, Instance]:
        return {name: x for name, x in self.instances.items() if isinstance(x, Instance)}

    def _period(self, instance: Instance | HostedInstance) -> tuple[int, int]:
        """In steps: its length, and how much of it has gone at the start.

        With users' FMUs every unit takes every step, so that a bad value is refused as it arises.
        """
        if isinstance(instance, HostedInstance) or self.hosts.by_name:
            return 1, 0
        steps = [x / self._system.step_s for x in (instance.model.step_s, instance.model.offset_s)]
        if any(abs(x - round(x)) > 1e-6 for x in steps):
            return 1, 0
        period, offset = map(round, steps)
        return period, -offset % period

    def _number(self, ports: Iterable[Port | None]) -> dict[str, dict[Port, int]]:
        """Gives the new ports of each unit adjacent signals."""
        groups: dict[str, dict[Port, int]] = defaultdict(dict)
        for port in sorted(dict.fromkeys(filter(None, ports)), key=lambda port: port.unit):
            if port not in self.signal:
                groups[port.unit][port] = self.signal[port] = len(self.signal)
        return groups

    def _ports(self, signals: Mapping[Port, int]) -> c_master.Ports:
        array = ctypes.c_uint32 * len(signals)
        adjacent = {k - x for k, x in enumerate(signals.values())}
        references = tuple(self.references(signals))
        return c_master.Ports(
            self._shared.setdefault(references, array(*references)),
            array(*signals.values()),
            len(signals),
            len(adjacent) == 1,
            next(iter(signals.values()), 0),
        )

    def references(self, ports: Iterable[Port]) -> list[int]:
        return [self.instances[port.unit].references[port.variable] for port in ports]

    def set(self, port: Port, value: float) -> None:
        if port not in self._targets:
            targets = self._routes.targets(port)
            self._targets[port] = [(x.unit, self.references([x])) for x in targets]
        for unit, references in self._targets[port]:
            self.instances[unit].set(references, [value])

    def exchange(self, name: str, instance: Instance) -> None:
        """Puts an instance in the place of a unit's own."""
        unit = self.units[name]
        self.instances[name] = instance
        unit.instance, unit.set, unit.step, unit.get = instance.addresses()

    def save(self) -> dict[str, bytes] | None:
        """The FMUs' states. A user's FMU need not have one, so it can only go back to the start."""
        if self.master.steps and self.master.n_hosted:
            return None
        return {name: instance.save() for name, instance in self.built_in().items()}

    def restore(self, states: Mapping[str, bytes]) -> None:
        self.hosts.start()
        for name, instance in self.built_in().items():
            self.exchange(name, instance.restored(states[name]))

    def read_outputs(self) -> None:
        """Fills the signals from the FMUs."""
        for name, unit in self.units.items():
            self.store(
                unit.outputs, self.instances[name].get(unit.outputs.references[: unit.outputs.n])
            )

    def store(self, ports: c_master.Ports, values: Sequence[float]) -> None:
        """Into both rows, since a unit in the middle of its period writes neither."""
        signals, fresh = self.master.signals, self.master.fresh
        for signal, value in zip(ports.signals[: ports.n], values, strict=True):
            signals[signal] = fresh[signal] = value

    @property
    def when(self) -> str:
        return f"at {self.master.steps * self.master.step:.9g} s"

    def step_hosts(self) -> None:
        """Has the users' FMUs work out the coming step. Raises if one fails, ends or hangs."""
        while (outcome := c_master.library().master_step_hosts(self.master)) == c_master.WAITING:
            awaited = self.hosts.by_name[list(self.instances)[self.master.culprit]]
            awaited.check_alive(self.when, awaited.unit.timeout_s, self.is_interrupted())
        self.check(outcome)

    def check(self, outcome: int) -> bool:
        """Whether the run goes on. Raises for an FMU that has failed."""
        if outcome == c_master.UNIT_FAILED:
            raise self.failure(list(self.instances)[self.master.culprit])
        return outcome == c_master.RUNNING

    def failure(self, name: str) -> ToolError:
        """Of a unit in this step. If a user's FMU gave it an impossible input, that is named."""
        error = self.instances[name].failure(self.when)
        model = next(x for x in self._system.models if x.name == name)
        for source, target in self._system.links:
            if target.unit == name and (giver := self.hosts.by_name.get(source.unit)):
                low, high = model.variables[model.references[target.variable]].bounds
                value = self.master.signals[self.signal[source]]
                if not low <= value <= high:
                    factor, offset = giver.unit.scales[source.variable]
                    gave = f"{giver.unit.names[source.variable]} = {(value - offset) / factor:.9g}"
                    return FmuFailure(f"The FMU {giver.title} gave {gave}. {error}")
        return error
