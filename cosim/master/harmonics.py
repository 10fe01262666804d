"""The harmonic distortion of a voltage over a few cycles."""

import math

import numpy as np

from cosim.results.simulator import Table
from cosim.study.limits import highest_order
from plant_models.network.phasors import PHASE_AXES, Phasors


def thd_pu(
    v: Phasors, turns: float, samples: int | None, least_v: float, zero: Table | None = None
) -> float | None:
    """Of the worst phase, and the median of the cycles, so that one transient does not count.

    Args:
        v: The space vector, with a row for each cycle of the rated frequency.
        turns: Cycles of that frequency from one point to the next.
        samples: How many equally spaced samples each point is the mean of; None for a true mean.
        least_v: A phase whose fundamental is smaller has no THD.
        zero: What all phases have in common, shaped like `v`.
    """
    cycles, size = v.shape
    orders = np.arange(2, highest_order(size) + 1)
    if not len(orders) or not np.isfinite(v).all():
        return None
    gain = np.sinc(orders / size) / (np.sinc(orders / size / samples) if samples else 1)
    angles = math.tau * turns * np.arange(v.size).reshape(cycles, size)
    phasors = (v * np.exp(-1j * angles)).sum(axis=1)
    rates = math.tau * turns + np.angle(phasors[1:] * phasors[:-1].conj()) / size
    # A cycle's frequency follows from either neighbour. One that a transient has moved fits worse.
    rates = np.array([np.r_[rates[0], rates], np.r_[rates, rates[-1]]])
    phases = (v[:, None] / PHASE_AXES[:, None]).real + (0 if zero is None else zero[:, None])
    amplitude, rest = _without_fundamental(phases, rates)
    lines = 2 / size * abs(np.fft.rfft(rest)[..., orders]) / gain
    shares = np.sqrt((lines**2).sum(axis=-1)) / np.where(amplitude > least_v, amplitude, math.inf)
    live = (amplitude > least_v).any(axis=(0, 2))
    return float(np.median(shares.max(axis=-1).min(axis=0)[live])) if live.any() else None


def _without_fundamental(phases: Table, rates: Table) -> tuple[Table, Table]:
    """Fits it by least squares, for each choice of radians per point, each cycle and each phase."""
    angles = rates[..., None] * np.arange(phases.shape[-1])
    basis = np.stack([np.cos(angles), np.sin(angles)], axis=-2)
    across = basis.swapaxes(-1, -2)
    weights = phases @ across @ np.linalg.inv(basis @ across)
    return np.linalg.norm(weights, axis=-1), phases - weights @ basis
