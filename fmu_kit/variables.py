"""FMU variables, declared once. The XML, the resource file and the C names derive from them."""

import re
import sys
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Literal

Causality = Literal["parameter", "input", "output", "local"]
TIME = "<time>"
"""Stands for the host's time in `Variable.depends_on`."""


@dataclass(frozen=True, slots=True)
class Variable:
    """A real variable. Its value reference is its position in the model's list."""

    name: str
    causality: Causality
    unit: str
    description: str
    start: float = 0.0
    minimum: float | None = None
    maximum: float | None = None
    on_demand: bool = False
    """Computed when the host asks for it, not at every step."""
    depends_on: tuple[str, ...] = ()
    """The inputs, states, tunable parameters and `TIME` whose change shows here without a step."""
    derivative_of: str | None = None
    """Makes the named variable a state, and the FMU one for model exchange."""
    tunable: bool = False
    """A parameter that the host may change during a run. See `retune` in c/model.h."""

    def starting_at(self, start: float, prefix: str = "", label: str = "") -> "Variable":
        """A copy, perhaps as that of a named part. Faster than `dataclasses.replace`."""
        description = f"{label}: {self.description}" if label else self.description
        return Variable(
            prefix + self.name, self.causality, self.unit, description, float(start), *_REST(self)
        )

    @property
    def is_given(self) -> bool:
        """Whether the host sets it."""
        return self.causality in ("parameter", "input")

    @property
    def variability(self) -> str:
        """As FMI names it."""
        if self.causality != "parameter":
            return "continuous"
        return "tunable" if self.tunable else "fixed"

    @property
    def bounds(self) -> tuple[float, float]:
        """Always finite, so that one comparison refuses infinity and NaN too."""
        low, high, largest = self.minimum, self.maximum, sys.float_info.max
        return -largest if low is None else low, largest if high is None else high


_REST = attrgetter(*(field.name for field in fields(Variable)[5:]))
"""The fields after `start`."""


def phases(
    name: str,
    causality: Causality,
    unit: str,
    description: str,
    minimum: float | None = None,
    maximum: float | None = None,
) -> list[Variable]:
    """One variable for each of the three phases."""
    return [
        Variable(f"{name}_{p}", causality, unit, f"{description}, phase {p}", 0.0, minimum, maximum)
        for p in "abc"
    ]


def axes(name: str, causality: Causality, unit: str, description: str) -> list[Variable]:
    """The d and q parts of a space vector."""
    return [Variable(f"{name}_{a}", causality, unit, f"{description}, {a} axis") for a in "dq"]


def layout_of(variables: Sequence[Variable]) -> int:
    """A number that changes whenever the C indices do."""
    return zlib.crc32(" ".join(v.name for v in variables).encode())


def c_name(name: str) -> str:
    """The letters and digits of `name`, joined by underscores: der(x) gives der_x."""
    return re.sub(r"\W+", "_", name, flags=re.ASCII).strip("_")


def c_header(variables: Sequence[Variable]) -> str:
    """The value references as a C enum."""
    names = "".join(f"    {c_name(v.name).upper()},\n" for v in variables)
    return f"enum {{\n{names}    N_VARIABLES\n}};\n#define LAYOUT {layout_of(variables)}u\n"
