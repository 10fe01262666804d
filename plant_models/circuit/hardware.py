"""What a study adds to the user's network: inverters, and the dynamics of the loads."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from plant_models.network.elements import Transformer


def level_duty(duty: NDArray[np.float64], levels: int) -> NDArray[np.float64]:
    """The share of a period that a leg spends at the upper of its two present levels."""
    return duty if levels == 2 else 2 * duty - (duty > 0.5)


@dataclass(frozen=True)
class RealBridge:
    """Where a bridge departs from ideal switches on a stiff DC voltage. It can also trip."""

    dead_time_s: float
    device_drop_v: float
    dc_resistance_ohm: float
    dc_capacitance_f: float


@dataclass(frozen=True)
class Inverter:
    """A bridge behind an LC filter. Capacitors are in star."""

    switching_hz: float
    carrier_phase_rad: float
    dc_voltage_v: float
    inductance_h: float
    resistance_ohm: float
    capacitance_f: float
    damping_capacitance_f: float
    damping_resistance_ohm: float
    bridge: RealBridge | None = None
    levels: int = 2

    @property
    def level_v(self) -> float:
        """What a leg switches at one edge."""
        return self.dc_voltage_v / (self.levels - 1)

    @property
    def sample_s(self) -> float:
        """From a peak of the carrier to its valley."""
        return 0.5 / self.switching_hz

    @property
    def sample_offset_s(self) -> float:
        """The first peak or valley."""
        return self.carrier_phase_rad / math.pi % 1 * self.sample_s

    def damping_share(self, frequency_hz: float) -> complex:
        """Voltage of the damping capacitor over that of the bus."""
        lag_s = self.damping_resistance_ohm * self.damping_capacitance_f
        return 1 / complex(1, math.tau * frequency_hz * lag_s)

    def admittance_s(self, frequency_hz: float) -> complex:
        """Of both capacitor branches."""
        damping_f = self.damping_capacitance_f * self.damping_share(frequency_hz)
        return 1j * math.tau * frequency_hz * (self.capacitance_f + damping_f)

    def link_voltage_v(self, voltage_v: complex, current_a: complex) -> float:
        """In steady state; 0 if the DC source cannot give that power."""
        power_w = 1.5 * ((voltage_v + self.resistance_ohm * current_a) * current_a.conjugate()).real
        half_v = self.dc_voltage_v / 2
        room = half_v**2 - power_w * (self.bridge.dc_resistance_ohm if self.bridge else 0)
        return half_v + math.sqrt(room) if room >= 0 else 0.0

    def impedance_ohm(self, frequency_hz: float) -> complex:
        """Of the inductor."""
        return complex(self.resistance_ohm, math.tau * frequency_hz * self.inductance_h)


@dataclass(frozen=True)
class Coupling(Transformer):
    """From a filter's capacitor, on a bus of its own, to the user's bus.

    It is a coupling transformer, the second inductor of an LCL filter, or both in one.
    """

    has_transformer: bool


@dataclass(frozen=True)
class Demand:
    """All loads and generators of one bus. The powers are as in `network.Load`."""

    bus: int
    power_va: complex
    current_va: complex
    impedance_va: complex
    unbalance_va: complex
    gross_va: float
    """The sum of their sizes, whatever their signs."""
    deviation_va: complex
    """How far P and Q may each move from `power_va`, either way: the box."""
    lag_s: float
    filter_s: float
    """Of the voltage that a band-limited load follows."""
    low_voltage_pu: float
    """Below this it is a constant impedance."""
    metered: bool = False
    """Whether the plant gives its current."""
    instant: bool = True
    """Whether it takes its power at every instant, where it has a capacitor to do so."""
