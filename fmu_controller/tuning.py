"""The gains of one node. Voltages are peak phase values; powers are three-phase."""

import math
from dataclasses import dataclass

SETTLING_RATE_PER_S = 25.0
"""The default of k_Id·z_m: z nears a new setpoint at this rate."""


@dataclass(frozen=True)
class Tube:
    """What a node promises, and for which loads."""

    rated_v: float
    """z°"""
    radius_v: float
    """r"""
    nominal_range_v: float
    """z_m"""
    range_margin_v: float
    """δ"""
    power_va: complex
    """The nominal load."""
    deviation_va: complex
    """The largest δP and δQ."""

    @property
    def gamma_v(self) -> float:
        """z stays this close to rated."""
        return self.nominal_range_v + self.range_margin_v

    @property
    def lowest_nominal_v(self) -> float:
        return self.rated_v - self.gamma_v

    @property
    def limits_v(self) -> tuple[float, float]:
        """The promised range of the voltage's magnitude."""
        width_v = self.gamma_v + self.radius_v
        return self.rated_v - width_v, self.rated_v + width_v


@dataclass(frozen=True)
class Gains:
    """In SI units, by the paper's symbols."""

    K: float
    K_d: float
    K_q: float
    k_Id: float
    k_Iq: float
    observer: float


def sound_bound(tube: Tube) -> float:
    """β*: from this K on, an ideal current source keeps the node in its tube."""
    z, r = tube.lowest_nominal_v, tube.radius_v
    return 2 / 3 * (abs(tube.deviation_va) / r + abs(tube.power_va) / z) / (z - r)


def paper_bound(tube: Tube) -> float | None:
    """The paper's β, where its formula has a value. It mixes units, and can be too small."""
    z, e = tube.lowest_nominal_v, tube.radius_v**2
    P, Q, deviation = abs(tube.power_va.real), abs(tube.power_va.imag), tube.deviation_va
    load = (1 + z) / z * P + 2 * Q + 2 * (e + z) / e * deviation.real + z / e * deviation.imag
    room = (e - z) ** 2 - e
    return 2 / 3 * load / room if room > 0 and load > 0 else None


def nominal_gain(tube: Tube, capacitance_f: float, rate_per_s: float) -> float:
    """K_d: enough to keep z within δ of its range, and far faster than the integrator."""
    by_load = 2 / 3 * abs(tube.power_va.real) / (tube.range_margin_v * tube.lowest_nominal_v)
    return max(by_load, 40 * capacitance_f * rate_per_s)


def local_rated_current(tube: Tube, admittance_s: complex) -> complex:
    """I° without the current into the network."""
    return admittance_s * tube.rated_v + tube.power_va.conjugate() / (1.5 * tube.rated_v)


def reach(tube: Tube, K_d: float, admittance_s: complex) -> tuple[float, float] | None:
    """Where z rests with the integrator at each limit. None if the load pulls it down for good."""
    slope, load = K_d + admittance_s.real, tube.power_va.real / 1.5
    centre = local_rated_current(tube, admittance_s).real + K_d * tube.rated_v
    halves = [(centre + sign * tube.nominal_range_v * K_d) / (2 * slope) for sign in (-1, 1)]
    if halves[0] ** 2 < load / slope:
        return None
    low, high = (half + math.sqrt(half**2 - load / slope) for half in halves)
    return low, high
