"""What an element's balanced equivalent leaves out. Only a study on four wires reads it.

The neutral has no node: it is one conductor with the earth, and its impedance is in the lines'.
"""

from dataclasses import dataclass

PHASES = "abc"
ByPhase = tuple[float, float, float]
Matrix = tuple[ByPhase, ByPhase, ByPhase]
NO_TURNS: ByPhase = (0.0, 0.0, 0.0)
MEAN: ByPhase = (1 / 3, 1 / 3, 1 / 3)
"""The turns that take the zero-sequence voltage, and carry the whole neutral current."""


@dataclass(frozen=True)
class Winding:
    """One current i, for which `L·di/dt + R·i = from_turns·v_from − to_turns·v_to`.

    The phases of the first bus give `from_turns·i`, and those of the second get `to_turns·i`.
    """

    from_turns: ByPhase
    to_turns: ByPhase
    resistance_ohm: float
    inductance_h: float


@dataclass(frozen=True)
class ZeroSequence:
    """Of a line with three equal phases, named as its positive sequence is."""

    resistance_ohm: float
    inductance_h: float
    capacitance_f: float = 0.0
    conductance_s: float = 0.0


@dataclass(frozen=True)
class VectorGroup:
    """How a transformer answers zero sequence. Impedances are referred to its second side."""

    sides: tuple[str, str]
    """Each is D, Y or Z, and ends in N if its star point is earthed."""
    leakage_ohm: complex | None = None
    magnetising_ohm: complex | None = None
    first_share: float = 0.5
    """Of the leakage."""
    neutral_ohm: complex = 0j
    """From the first earthed star point to earth, on its own side."""


@dataclass(frozen=True)
class PhaseShunt:
    """Nodal matrices, and the inductive paths with their turns in `from_turns`."""

    conductance_s: Matrix = (NO_TURNS,) * 3
    capacitance_f: Matrix = (NO_TURNS,) * 3
    windings: tuple[Winding, ...] = ()


@dataclass(frozen=True)
class Leg:
    """The part of a load on one phase, or between two. Its powers are as in `Load`."""

    phases: str
    """a, b or c to the neutral; or ab, bc or ca."""
    power_va: complex
    current_va: complex = 0j
    impedance_va: complex = 0j

    @property
    def rated_va(self) -> complex:
        return self.power_va + self.current_va + self.impedance_va

    @property
    def turns(self) -> ByPhase:
        """Its voltage is their product with the phase voltages."""
        signs = dict(zip(self.phases, (1.0, -1.0), strict=False))
        return signs.get("a", 0.0), signs.get("b", 0.0), signs.get("c", 0.0)

    def scaled(self, factor: float) -> "Leg":
        parts = self.power_va, self.current_va, self.impedance_va
        return Leg(self.phases, *(factor * x for x in parts))


@dataclass(frozen=True)
class Supply:
    """The source that islanding removed: a balanced voltage behind sequence impedances."""

    bus: int | str
    """Its label."""
    voltage_v: complex
    positive_ohm: complex
    zero_ohm: complex
