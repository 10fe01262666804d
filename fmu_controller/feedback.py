"""The feedback of c/dynamic_tube.c and c/cascade.h, for deviations from rest.

Each gives rows: the matrix from (v, i, u, memories) to the next (u, memories), in the dq frame.
`u` is the bridge voltage of the period that the sample opens. Gains may be arrays, whose axes
come first. The tests hold these rows to the FMUs.
"""

import cmath
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.complex128]


@dataclass(frozen=True)
class Feedback:
    """The dynamic error feedback, by the names of its parameters in the FMU."""

    gain_k: float
    gain_k_angle: float
    error_gain: float
    current_gain: float
    delay_gain: float
    integral_gain: float

    @property
    def rest_ohm(self) -> complex:
        """At rest the error is minus this, times the current above the nominal one."""
        return cmath.rect(1 / self.gain_k, self.gain_k_angle)

    def rows(self, sample_s: float) -> Rows:
        gains = self.error_gain, self.current_gain, self.delay_gain
        return tube_rows(*gains, self.integral_gain * sample_s, self.rest_ohm)


def _columns(*gains: Any) -> list[NDArray[Any]]:
    return [x[..., None] for x in np.broadcast_arrays(*gains)]


def tube_rows(k_v: Any, k_c: Any, k_u: Any, k_i: Any, rest_ohm: Any) -> Rows:
    """`k_i` is per sample."""
    k_v, k_c, k_u, k_i, rest_ohm = _columns(k_v, k_c, k_u, k_i, rest_ohm)
    v, i, u, integral = np.eye(4, dtype=complex)
    rows = k_v * v - k_c * i - k_u * u + integral, integral - k_i * (v + rest_ohm * i)
    return np.stack(rows, axis=-2)


@dataclass(frozen=True)
class Cascade:
    """All that the droop laws' PI loops depend on, but for their gains."""

    sample_s: float
    capacitance_f: float
    """Without the damping branch."""
    admittance_s: complex
    impedance_ohm: complex
    voltage_feed_forward: float
    virtual_ohm: complex
    droop_ohm: float
    """P-V droop. It counts on both axes here, though it acts on d alone."""
    power_filter_s: float

    def rows(self, *gains: Any) -> Rows:
        """For P and I of the voltage loop, those of the current loop, and its feed-forward."""
        voltage_p, voltage_i, current_p, current_i, feed_forward = _columns(*gains)
        h, Y, charging = self.sample_s, self.admittance_s, self.capacitance_f / self.sample_s
        v, i, _, current, bridge, filtered, before = np.eye(7, dtype=complex)
        filtered = filtered + h / (h + self.power_filter_s) * (i - filtered)
        v_error = -self.droop_ohm * filtered - self.virtual_ohm * (i - Y * v) - v
        half = (i - Y * v) / 2
        output = half - charging * v + before
        i_error = Y * v + feed_forward * output + current + voltage_p * v_error - i
        u = self.voltage_feed_forward * v + self.impedance_ohm * i + bridge + current_p * i_error
        integrals = current + h * voltage_i * v_error, bridge + h * current_i * i_error
        return np.stack(np.broadcast_arrays(u, *integrals, filtered, half + charging * v), -2)
