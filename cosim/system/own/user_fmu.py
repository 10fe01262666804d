"""A user's FMU as a unit of a system, and the ports that it takes over."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from cosim.system.own.fmu_file import FmuFile
from cosim.system.own.periods import Period
from cosim.system.own.units import Scale
from cosim.system.ports import NOMINAL, Port, System
from fmu_kit.model import Model


@dataclass(frozen=True, kw_only=True)
class UserFmu(Model):
    """Its variables are those of the replaced unit that the FMU has, under tubegrid's names."""

    file: FmuFile
    replaces: str
    """A replaced controller stays in the system, where it drives nothing but gives z."""
    names: Mapping[str, str]
    """The FMU's name for each variable."""
    scales: Mapping[str, Scale]
    """For each variable."""
    parameters: Mapping[str, float | str]
    """Values to set before the start, by the FMU's names and in its units."""
    period: Period
    timeout_s: float

    @property
    def path(self) -> Path:
        return self.file.path

    @property
    def starts(self) -> dict[str, float | str]:
        """The parameters, and the inputs' first values, by the FMU's names and in its units."""
        given = ((v, self.scales[v.name]) for v in self.variables if v.is_given)
        inputs = {self.names[v.name]: (v.start - x.offset) / x.factor for v, x in given}
        return {**inputs, **self.parameters}


class Routes:
    """Where the ports of tubegrid's own models are in a system that may hold others."""

    def __init__(self, system: System) -> None:
        self._models = {model.name: model for model in system.models}
        self._stand_ins = {x.replaces: x for x in system.models if isinstance(x, UserFmu)}

    def source(self, port: Port) -> Port | None:
        """What to read for a port. None if nothing measures it."""
        model, stand_in = self._models[port.unit], self._stand_ins.get(port.unit)
        if port.variable not in model.references:
            return None
        if stand_in is None or model.variables[model.references[port.variable]].is_given:
            return port
        if port.variable in stand_in.references:
            return Port(stand_in.name, port.variable)
        return port if port.variable in NOMINAL else None

    def targets(self, port: Port) -> list[Port]:
        """The inputs that take a port's value."""
        models = (self._models[port.unit], self._stand_ins.get(port.unit))
        units = {x.name: None for x in models if x and port.variable in x.references}
        return [Port(unit, port.variable) for unit in units]
