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

    def sentences(self, closed: bool) -> Iterator[str]:
        """One for each reconnection that `closed`, or for each that did not."""
        for x in self.reconnections:
            breaker = f"The breaker of {self.name}, asked to close at {x.asked_s:g} s,"
            if x.closed_s is None and not closed:
                yield f"{breaker} never did: at the last, {x.reason}."
            elif x.closed_s is not None and closed:
                yield (
                    f"{breaker} did so at {x.closed_s:.3f} s, across {abs(x.angle_deg):.1f}°, "
                    f"{abs(x.frequency_hz):.3f} Hz and {100 * abs(x.voltage_pu):.1f} % of voltage."
                )
