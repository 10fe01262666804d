"""All the hosts of a run."""

from collections.abc import Callable, Iterator
from pathlib import Path

from cosim.master.hosting.instance import HostedInstance
from cosim.master.hosting.process import cores
from cosim.system.own.user_fmu import UserFmu
from cosim.system.ports import System


class Hosts:
    def __init__(self, system: System, folder: Path) -> None:
        units = [x for x in system.models if isinstance(x, UserFmu)]
        may_poll = len(units) < cores()
        self.by_name = {x.name: HostedInstance(x, folder / x.name, may_poll) for x in units}

    def __iter__(self) -> Iterator[HostedInstance]:
        return iter(self.by_name.values())

    def start(self) -> None:
        """From time zero, in new processes. A few start side by side."""
        self.close()
        hosts, at_once = list(self), 2 * cores()
        for k in range(len(hosts) + at_once):
            if k >= at_once:
                hosts[k - at_once].start()
            if k < len(hosts):
                hosts[k].launch()

    def finish(self, when: str, is_interrupted: Callable[[], bool]) -> None:
        """After a run in which none failed. Raises for an FMU that crashes or hangs now."""
        for host in self:
            host.finish(when, is_interrupted)

    def close(self) -> None:
        # After a fatal status, the standard allows no call to any instance of that FMU.
        corrupt = {host.unit.path for host in self if host.is_corrupt}
        try:
            for host in self:
                if host.unit.path not in corrupt:
                    host.close()
        finally:
            for host in self:
                host.kill()
