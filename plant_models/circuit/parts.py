"""A plant as data: Modelica models, the buses that they join, and the state at the start."""

from collections.abc import Mapping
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
    """By Modelica name. The state of three phases is a space vector."""
    inputs: Mapping[str, float | tuple[float, ...]] = field(default_factory=dict)
    label: str = ""
    """The user's name for it."""


@dataclass(frozen=True)
class Circuit:
    """`buses` gives each bus's identifier and its voltage at the start, as a space vector."""

    buses: Mapping[str, complex]
    parts: tuple[Part, ...]
    description: str = ""
