"""One particular FMU, before it is packed."""

import hashlib
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from fmu_kit.errors import InputError, ToolError
from fmu_kit.units import ScaledUnit
from fmu_kit.variables import Variable

# A model meets any sample in time with this many steps in a period: MOST_LATE of c/instance.h.
MOST_STEPS = 10


@dataclass(frozen=True)
class Model:
    """A shared binary, with the variables and data that make it this FMU."""

    name: str
    description: str
    identifier: str
    """The binary's file name, without its ending."""
    built: Path
    """The folder that holds the binaries."""
    layout: int
    variables: Sequence[Variable]
    step_s: float
    reals: Sequence[float] = ()
    integers: Sequence[int] = ()
    notes: Sequence[str] = ()
    """Paragraphs of plain text for the documentation page."""
    offset_s: float = 0.0
    """From the start to the beginning of a period of `step_s`."""
    scaled_units: Mapping[str, ScaledUnit] = field(default_factory=dict)
    """Its variables' units that are not SI units, by name."""

    @property
    def host_step_s(self) -> float:
        """The longest step that ends on every sample, or one that is short enough not to matter."""
        for steps in range(1, MOST_STEPS):
            position = steps * self.offset_s / self.step_s if self.offset_s else 0
            if abs(position - round(position)) < 1e-6:
                return self.step_s / steps
        return self.step_s / MOST_STEPS

    @cached_property
    def references(self) -> dict[str, int]:
        """Value references by variable name."""
        return {v.name: k for k, v in enumerate(self.variables)}

    @cached_property
    def states(self) -> list[str]:
        """What the host integrates. An FMU with states is for model exchange."""
        names = [v.derivative_of for v in self.variables if v.derivative_of]
        if names != sorted(names, key=self.references.__getitem__):
            raise ToolError(f"{self.name}: the derivatives are not in the order of their states.")
        return names

    @cached_property
    def guid(self) -> str:
        """The same for equal FMUs and only for those: some hosts tell FMUs apart by it alone."""
        starts = [(v.name, float(v.start)) for v in self.variables]
        # Plain numbers, since NumPy's print differently from one version to the next.
        data = (float(self.step_s), list(map(float, self.reals)), list(map(int, self.integers)))
        content = (self.name, self.identifier, self.layout, starts, data)
        return str(uuid.UUID(bytes=hashlib.sha256(repr(content).encode()).digest()[:16]))

    def check_starts(self) -> None:
        """Refuses a start value that the FMU itself would refuse from a host."""
        for v in self.variables:
            low, high = v.bounds
            if v.is_given and not low <= v.start <= high:
                raise InputError(
                    f"{self.name}: {v.name} starts at {v.start:g}, outside {low:g} to {high:g}."
                )
