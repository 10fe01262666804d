"""The feedback of c/dynamic_tube.c and c/droop.c, for deviations from rest.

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


def cascade_rows(
    gains: tuple[Any, Any, Any, Any],
    droop_ohm: Any,
    droop_share: float,
    admittance_s: complex,
    impedance_ohm: complex,
) -> Rows:
    """`gains` are P and I of the voltage loop, then of the current loop, with I per sample.

    The droop counts on both axes here, though it acts on d alone. Its filter takes `droop_share`
    of a change at each sample.
    """
    voltage_p, voltage_i, current_p, current_i, droop_ohm = _columns(*gains, droop_ohm)
    v, i, _, current, bridge, filtered = np.eye(6, dtype=complex)
    filtered = filtered + droop_share * (i - filtered) + 0 * droop_ohm
    v_error = -droop_ohm * filtered - v
    i_error = admittance_s * v + current + voltage_p * v_error - i
    u = v + impedance_ohm * i + bridge + current_p * i_error
    return np.stack([u, current + voltage_i * v_error, bridge + current_i * i_error, filtered], -2)
