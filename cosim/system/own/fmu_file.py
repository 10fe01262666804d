"""What a user's FMU file declares, read and checked before any of its code runs."""

import math
import re
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import fmpy

from cosim.system.own.messages import nearest
from fmu_kit.errors import InputError

_ELEMENT = re.compile(r"(.+)\[([1-9][0-9]*(?:,[1-9][0-9]*)*)\]")


class Element(NamedTuple):
    """A scalar, or a part of an FMI 3 array, whose values FMI orders row by row."""

    variable: Any
    position: int = 0


@dataclass(frozen=True)
class FmuFile:
    """An array's elements are named as in Modelica, from 1: `v[1]`, or `gain[2,3]`."""

    path: Path
    description: Any
    """FMPy's."""
    sizes: Mapping[int, int] = field(default_factory=dict)
    """The structural parameters that the case changes, by value reference."""

    @cached_property
    def variables(self) -> dict[str, Any]:
        """FMPy's, by name."""
        return {v.name: v for v in self.description.modelVariables}

    @property
    def fmi(self) -> int:
        return int(self.description.fmiVersion[0])

    @property
    def binary(self) -> str:
        """The path in the FMU of this platform's."""
        folder = fmpy.platform if self.fmi == 2 else fmpy.platform_tuple
        identifier = self.description.coSimulation.modelIdentifier
        return f"binaries/{folder}/{identifier}{fmpy.sharedLibraryExtension}"

    @property
    def declared_step(self) -> tuple[float | None, bool]:
        """In seconds; and whether it is fixed, rather than preferred."""
        interface = self.description.coSimulation
        if internal_s := _seconds(interface.fixedInternalStepSize):
            return internal_s, True
        step_s = _seconds(getattr(self.description.defaultExperiment, "stepSize", None))
        return step_s, not interface.canHandleVariableCommunicationStepSize

    def shape(self, variable: Any) -> list[int]:
        pairs = zip(variable.dimensions, variable.shape or (), strict=False)
        return [self.sizes.get(x.valueReference, size) for x, size in pairs]

    def elements(self, variable: Any) -> list[str]:
        if not variable.dimensions:
            return [variable.name]
        indices = product(*(range(1, size + 1) for size in self.shape(variable)))
        return [f"{variable.name}[{','.join(map(str, x))}]" for x in indices]

    def has(self, name: str) -> bool:
        return name in self.variables or self._in_array(name) is not None

    def element(self, name: str) -> Element:
        if name in self.variables and not self.variables[name].dimensions:
            return Element(self.variables[name])
        if found := self._in_array(name):
            return found
        array = self.variables.get(name) or self.variables.get(name.rpartition("[")[0])
        if array and array.dimensions and (names := self.elements(array)):
            raise InputError(
                f"{name} is no element of an array of the FMU {self.path}. "
                f"Give one from {names[0]} to {names[-1]}."
            )
        raise InputError(
            f"the FMU {self.path} has no variable {name}. {nearest(name, self.variables)}"
        )

    def _in_array(self, name: str) -> Element | None:
        if not (found := _ELEMENT.fullmatch(name)) or found[1] not in self.variables:
            return None
        variable, indices, position = self.variables[found[1]], found[2].split(","), 0
        if len(indices) != len(shape := self.shape(variable)):
            return None
        for index, size in zip(map(int, indices), shape, strict=True):
            if index > size:
                return None
            position = position * size + index - 1
        return Element(variable, position)

    def values(self, variable: Any, given: Mapping[str, Any]) -> list[Any]:
        """Of each element at the start: as `given` by its name, or else as declared."""
        names = self.elements(variable)
        if all(name in given for name in names):
            return [given[name] for name in names]
        try:
            starts = [_parsed(variable.type, x) for x in (variable.start or "0").split()]
        except ValueError:
            starts = []
        starts *= len(names) if len(starts) == 1 else 1
        if len(starts) == len(names):
            return [given.get(name, x) for name, x in zip(names, starts, strict=True)]
        if variable.type.startswith(("Real", "Float")) and variable.causality in _SIGNALS:
            return [given.get(name, 0.0) for name in names]
        raise InputError(
            f"the FMU {self.path} has no start value for each element of {variable.name}. "
            f"Give all {len(names)}."
        )


_SIGNALS = ("input", "output", "local")


def _parsed(kind: str, text: str) -> float:
    if kind == "String":
        raise ValueError("FMPy reads only the first start value.")
    if kind == "Boolean":
        return text in ("true", "1")
    return float(text) if kind.startswith(("Real", "Float")) else int(text)


def _seconds(text: str | None) -> float | None:
    """Some exporters write 0 for a step that they do not know."""
    try:
        return x if 1e-12 <= (x := float(text or 0)) < math.inf else None
    except ValueError:
        return None


def read_fmu(path: Path) -> FmuFile:
    """Refuses one that the masters cannot run on this machine."""
    if not path.is_file():
        raise InputError(f"there is no FMU file {path}. Check the path.")
    try:
        with zipfile.ZipFile(path) as archive:
            if broken := archive.testzip():
                raise zipfile.BadZipFile(f"{broken} has a wrong checksum")
            files = archive.namelist()
        description = fmpy.read_model_description(path, validate=False)
    except Exception as error:  # FMPy raises nothing more specific.
        reason = str(error).strip('"').rstrip(".")
        raise InputError(f"the FMU {path} is damaged: {reason}. Export it again.") from None
    if not description.fmiVersion.startswith(("2", "3")) or description.coSimulation is None:
        raise InputError(
            f"the FMU {path} is not for FMI 2 or FMI 3 co-simulation. Export it as one of those."
        )
    file = FmuFile(path, description)
    if (binary := file.binary) not in files:
        others = {x.split("/")[1] for x in files if x.startswith("binaries/") and x.count("/") > 1}
        raise InputError(
            f"the FMU {path} has no binary for this platform: it lacks {binary}. Its platforms "
            f"are: {', '.join(sorted(others)) or 'none'}. Export or compile it for this one."
        )
    return file
