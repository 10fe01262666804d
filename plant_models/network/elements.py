"""An islanded network in SI units: balanced elements, each with what four wires add to it.

Voltages and currents are amplitude-invariant space vectors, so a magnitude is a peak phase value.
Powers are three-phase, consumption positive. Elements point at buses by position in
`Network.buses`; their `label` is for people, as in "line 7".
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from plant_models.network.by_phase import (
    PHASES,
    Leg,
    PhaseShunt,
    Supply,
    VectorGroup,
    Winding,
    ZeroSequence,
)

Label = int | str


@dataclass(frozen=True)
class Bus:
    """An electrical node. Buses that closed switches join are one node."""

    label: Label
    """The user's own bus index."""
    rated_v: float
    angle_rad: float = 0.0
    """No-load angle of this bus's zone, from the phase shifts of the transformers."""
    name: str = ""
    aliases: tuple[Label, ...] = ()
    """The user's other buses that were fused into this one."""
    internal: bool = False
    """Made by the import (the star point of a transformer, an open line end), not by the user."""
    phases: str = field(default=PHASES, kw_only=True, repr=False, compare=False)


@dataclass(frozen=True)
class Line:
    """A pi section. The shunt values are totals, half at each end."""

    label: str
    from_bus: int
    to_bus: int
    resistance_ohm: float
    inductance_h: float
    capacitance_f: float = 0.0
    conductance_s: float = 0.0
    zero: ZeroSequence | None = field(default=None, kw_only=True, repr=False, compare=False)
    windings: tuple[Winding, ...] = field(default=(), kw_only=True, repr=False, compare=False)
    """If its phases differ. They then stand for the whole series branch."""


@dataclass(frozen=True)
class Transformer:
    """An ideal transformer, then a series impedance on the `to_bus` side.

    At no load `v_to = v_from * exp(-j * shift_rad) / ratio`. Magnetising branches are `Shunt`s.
    """

    label: str
    from_bus: int
    to_bus: int
    ratio: float
    shift_rad: float
    resistance_ohm: float
    inductance_h: float
    group: VectorGroup | None = field(default=None, kw_only=True, repr=False, compare=False)
    windings: tuple[Winding, ...] = field(default=(), kw_only=True, repr=False, compare=False)
    """As for a `Line`."""


@dataclass(frozen=True)
class Shunt:
    """A conductance, a capacitor and an inductor in parallel, in star. None is negative."""

    label: str
    bus: int
    conductance_s: float = 0.0
    capacitance_f: float = 0.0
    inverse_inductance_per_h: float = 0.0
    by_phase: PhaseShunt | None = field(default=None, kw_only=True, repr=False, compare=False)
    """Without it, the star point is not earthed."""


@dataclass(frozen=True)
class Load:
    """One load or generator. Generation is negative.

    With `u = |v| / rated_v` it takes `power_va + current_va * u + impedance_va * u**2`.
    """

    label: str
    bus: int
    power_va: complex
    current_va: complex = 0j
    impedance_va: complex = 0j
    unbalance_va: complex = 0j
    """Draws the negative-sequence current `(2/3) * unbalance_va / v` in the stationary frame."""
    name: str = ""
    generator: bool = False
    """From a table of generators, whatever its sign."""
    origin: Label | None = None
    """The user's bus, which may have been fused into another."""
    profile: str = field(default="", repr=False)
    """The name of the time series that it follows, from its table's `profile` column."""
    kind: str = field(default="", repr=False)
    """From its table's `type` column."""
    legs: tuple[Leg, ...] = field(default=(), kw_only=True, repr=False, compare=False)
    """Without them it draws no neutral current."""

    @property
    def rated_va(self) -> complex:
        """Power at rated voltage."""
        return self.power_va + self.current_va + self.impedance_va


@dataclass(frozen=True)
class ExternalGrid:
    """An ext_grid as in its table: None where a cell is empty, and NaN where it is no number."""

    label: str
    bus: int
    voltage_pu: float
    angle_rad: float
    short_circuit_va: float | None
    rx_ratio: float | None


@dataclass(frozen=True)
class Doubt:
    """Something in the user's data that is unlikely, or that no real network has."""

    text: str
    """Names the element and the likely slip."""
    elements: tuple[str, ...] = ()
    """The labels of those that it is about."""
    impossible: bool = False


@dataclass(frozen=True)
class Network:
    """Everything that the plant needs to know of the user's network, without its inverters."""

    frequency_hz: float
    buses: tuple[Bus, ...]
    lines: tuple[Line, ...] = ()
    transformers: tuple[Transformer, ...] = ()
    shunts: tuple[Shunt, ...] = ()
    loads: tuple[Load, ...] = ()
    source: str = "network"
    """Where it came from, for messages."""
    notes: tuple[str, ...] = ()
    """What the import kept, fused, dropped and assumed, a sentence each."""
    doubts: tuple[Doubt, ...] = field(default=(), repr=False)
    ratings_va: Mapping[str, float] = field(default_factory=dict, repr=False, hash=False)
    """Of the branches that have one, by label."""
    external_grids: tuple[ExternalGrid, ...] = field(default=(), repr=False)
    """They play no part unless a case connects them."""
    supplies: tuple[Supply, ...] = field(default=(), kw_only=True, repr=False, compare=False)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the import found unlikely or impossible."""
        return tuple(doubt.text for doubt in self.doubts)
