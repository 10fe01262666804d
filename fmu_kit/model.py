"""One particular FMU, before it is packed."""

import hashlib
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from fmu_kit.variables import Variable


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

    @cached_property
    def references(self) -> dict[str, int]:
        """Value references by variable name."""
        return {v.name: k for k, v in enumerate(self.variables)}

    @cached_property
    def guid(self) -> str:
        """The same for equal FMUs and only for those: some hosts tell FMUs apart by it alone."""
        starts = [(v.name, float(v.start)) for v in self.variables]
        content = (self.name, self.layout, starts, list(self.reals), list(self.integers))
        return str(uuid.UUID(bytes=hashlib.sha256(repr(content).encode()).digest()[:16]))
