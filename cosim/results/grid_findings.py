"""What became of the external grids' breakers. summary.json holds these fields."""

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Reconnection:
    """Each difference is the island's value less the grid's: at closing, or else the last."""

    asked_s: float
    closed_s: float | None
    """None if the run ended, or the next islanding came, with the breaker still open."""
    angle_deg: float
    frequency_hz: float
    voltage_pu: float
    reason: str | None
    """Why it was still open."""

    def sentence(self, grid: str) -> str:
        breaker = f"The breaker of {grid}, asked to close at {self.asked_s:g} s,"
        if self.closed_s is None:
            return f"{breaker} never did: at the last, {self.reason}."
        return (
            f"{breaker} did so at {self.closed_s:.3f} s, across {abs(self.angle_deg):.1f}°, "
            f"{abs(self.frequency_hz):.3f} Hz and {100 * abs(self.voltage_pu):.1f} % of voltage."
        )


@dataclass(frozen=True, kw_only=True)
class GridResult:
    """A connected ext_grid."""

    name: str
    bus: int | str
    short_circuit_va: float
    initial_active_power_w: float
    """Into the network."""
    initial_reactive_power_var: float
    sync_angle_deg: float
    """This and the next two are the limits of its synchronism check."""
    sync_frequency_hz: float
    sync_voltage_pu: float
    closed_at_end: bool
    reconnections: tuple[Reconnection, ...]

    def sentences(self) -> Iterator[str]:
        """Its start, and then one for each reconnection."""
        power = (
            f"{round(self.initial_active_power_w / 1e3, 1) + 0:.1f} kW and "
            f"{round(self.initial_reactive_power_var / 1e3, 1) + 0:.1f} kvar"
        )
        state = "closed" if self.closed_at_end else "open"
        yield f"At the start {self.name} gave {power}. At the end its breaker was {state}."
        yield from (x.sentence(self.name) for x in self.reconnections)
