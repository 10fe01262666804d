"""Classes of inverter that can be bought. docs/hardware.md has their sources."""

from dataclasses import dataclass


@dataclass(frozen=True)
class HardwareClass:
    """Per unit is on the inverter's rating, at the grid frequency."""

    module_va: float
    """The largest one. Beyond it, equal modules act as one."""
    switching_hz: float
    inductance_pu: float
    capacitance_pu: float
    """With the damping branch."""
    dead_time_s: float
    bridge_v: float = 400.0
    """Line to line, RMS."""
    dc_voltage_v: float = 800.0
    fits_the_bus: bool = True
    """Whether it is also built for any other low voltage, with its DC voltage in proportion."""
    current_limit_pu: float = 1.3


CLASSES = {
    "small": HardwareClass(100e3, 10e3, 0.06, 0.05, 2e-6),
    "medium": HardwareClass(750e3, 5e3, 0.10, 0.05, 3e-6),
    "large": HardwareClass(3e6, 2.5e3, 0.08, 0.05, 4e-6, 690.0, 1300.0, fits_the_bus=False),
    "sic": HardwareClass(50e3, 50e3, 0.015, 0.03, 0.3e-6),
}


def usual_class(rating_va: float) -> str:
    return next((x for x in ("small", "medium") if rating_va <= CLASSES[x].module_va), "large")
