"""Any branch of resistances and coupled inductances, as windings that do not affect each other."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from plant_models.network.by_phase import MEAN, NO_TURNS, ByPhase, VectorGroup, Winding
from plant_models.network.elements import Line, Transformer
from plant_models.network.phasors import PHASE_AXES, Phasors, series_impedance, voltage_gain

_NEGLIGIBLE = 1e-6
"""Of the largest mode's admittance: rounding, or a guard against a floating winding."""
_NO_MAGNETISING = 1e4
_THREE_LIMBS = 10
"""The core's zero-sequence impedance over the leakage, where it is the only path."""


def by_phase(values: ArrayLike) -> ByPhase:
    a, b, c = np.asarray(values, dtype=float).tolist()
    return a, b, c


def winding(first: ArrayLike, second: ArrayLike, impedance_ohm: complex, omega: float) -> Winding:
    z = complex(impedance_ohm)
    return Winding(by_phase(first), by_phase(second), max(z.real, 0), max(z.imag, 0) / omega)


def balanced_windings(gain: complex, impedance_ohm: complex, omega: float) -> list[Winding]:
    """Those of alpha and beta, which carry no zero sequence."""
    second = math.sqrt(2 / 3) * PHASE_AXES
    first = gain * second
    return [winding(part(first), part(second), impedance_ohm, omega) for part in (np.real, np.imag)]


def modes_of(admittance_s: Phasors, rated_v: Sequence[float], omega: float) -> list[Winding] | None:
    """Of a nodal matrix over the phases of two buses. None unless it is passive and inductive."""
    scale = np.repeat(np.array(rated_v) / rated_v[1], 3)
    matrix = admittance_s * np.outer(scale, scale)
    sizes, directions = np.linalg.eigh(matrix.real - matrix.imag)
    least = _NEGLIGIBLE * abs(matrix).max()
    if (
        abs(matrix - matrix.T).max() > least
        or min(np.linalg.eigvalsh(x).min() for x in (matrix.real, -matrix.imag)) < -least
    ):
        return None
    roots, directions = np.sqrt(sizes[sizes > least]), directions[:, sizes > least]
    # In this basis conductance and susceptance sum to 1, so one rotation makes both diagonal.
    shares, rotation = np.linalg.eigh((directions / roots).T @ matrix.real @ (directions / roots))
    found = []
    for share, turns in zip(shares, ((directions * roots) @ rotation).T, strict=True):
        largest = abs(turns).max()
        turns = np.where(abs(turns) > 1e-12 * largest, turns / largest, 0) / scale
        impedance_ohm = 1 / (complex(share, share - 1) * largest**2)
        found.append(winding(turns[:3], -turns[3:], impedance_ohm, omega))
    return found


def nodal_s(windings: Iterable[Winding], omega: float) -> Phasors:
    """Over the phases of both buses."""
    total = np.zeros((6, 6), dtype=complex)
    for x in windings:
        turns = np.r_[x.from_turns, np.negative(x.to_turns)]
        total += np.outer(turns, turns) / complex(x.resistance_ohm, omega * x.inductance_h)
    return total


_LINE_TURNS = [x.to_turns for x in balanced_windings(1, 1, 1)]


def windings_of(branch: Line | Transformer, frequency_hz: float) -> Sequence[Winding]:
    """A branch that has no zero-sequence data passes none."""
    if branch.windings:
        return branch.windings
    if isinstance(branch, Line):
        found = [Winding(x, x, branch.resistance_ohm, branch.inductance_h) for x in _LINE_TURNS]
        if zero := branch.zero:
            found.append(Winding(MEAN, MEAN, zero.resistance_ohm / 3, zero.inductance_h / 3))
        return found
    omega, leakage_ohm = math.tau * frequency_hz, series_impedance(branch, frequency_hz)
    found = balanced_windings(voltage_gain(branch), leakage_ohm, omega)
    return found + (
        _zero_windings(branch, branch.group, leakage_ohm, omega) if branch.group else []
    )


def _zero_windings(
    branch: Transformer, group: VectorGroup, positive_ohm: complex, omega: float
) -> list[Winding]:
    """From the T circuit. A delta shorts its end of it, and an unearthed star leaves it open."""
    sides, z = group.sides, group.leakage_ohm or positive_ohm
    earthed = [k for k in range(2) if sides[k].endswith("N")]
    if not earthed:
        return []
    # Windings that are reversed turn zero sequence over too.
    reversed_ = len(earthed) == 2 and math.cos(3 * branch.shift_rad) < -0.5
    gains = (-1 if reversed_ else 1) / branch.ratio, 1.0
    legs = [group.first_share * z, (1 - group.first_share) * z]
    neutral = [3 * group.neutral_ohm * gains[k] ** 2 * (k == earthed[0]) for k in range(2)]
    if sides == ("YN", "YN"):
        core = group.magnetising_ohm
        if core is None:
            return [winding(np.multiply(MEAN, gains[0]), MEAN, (z + sum(neutral)) / 3, omega)]
        tee = np.linalg.inv(np.diag(np.add(legs, neutral)) + core) * np.outer(gains, gains)
        return modes_of(np.kron(tee, np.full((3, 3), 1 / 3)), (branch.ratio, 1), omega) or []
    found = []
    for k in earthed:
        if sides[k] == "ZN":
            own = z * (group.first_share if k == 0 else 1)
        elif sides[1 - k] == "D":
            core = group.magnetising_ohm or _NO_MAGNETISING * z
            own = legs[k] + legs[1 - k] * core / (legs[1 - k] + core)
        else:
            own = legs[k] + (group.magnetising_ohm or _THREE_LIMBS * z)
        ends = (MEAN, NO_TURNS) if k == 0 else (NO_TURNS, MEAN)
        found.append(winding(*ends, (own + neutral[k]) / (3 * gains[k] ** 2), omega))
    return found
