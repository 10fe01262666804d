"""A plant as data: Modelica models, the buses that they join, and the state at the start."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Part:
    """One instance of a Modelica model."""

    name: str
    """An identifier, unique in the circuit."""
    model: str
    buses: tuple[int, ...]
    """One for each plug, by position in `Circuit.buses`."""
    parameters: Mapping[str, float] = field(default_factory=dict)
    states: Mapping[str, float | complex] = field(default_factory=dict)
    """By Modelica name. The state of three phases is a space vector, and on four wires also
    has `NAME_zero`."""
    inputs: Mapping[str, float | tuple[float, ...]] = field(default_factory=dict)
    label: str = ""
    """The user's name for it."""

    def starts(self, left_out: Container[str]) -> dict[str, float]:
        """The states and inputs as single numbers, by their names in the FMU."""
        starts: dict[str, float] = {}
        for name, value in (*self.states.items(), *self.inputs.items()):
            if name in left_out:
                continue
            if isinstance(value, complex):
                starts |= {f"{name}_alpha": value.real, f"{name}_beta": value.imag}
            elif isinstance(value, tuple):
                starts |= {f"{name}_{phase}": x for phase, x in zip("abc", value, strict=True)}
            else:
                starts[name] = value
        return starts


@dataclass(frozen=True)
class Circuit:
    """`buses` gives each bus's identifier and its voltage at the start, as a space vector."""

    buses: Mapping[str, complex]
    parts: tuple[Part, ...]
    description: str = ""
    zero_v: tuple[float, ...] | None = None
    """On four wires: the mean of each bus's phase voltages at the start."""
