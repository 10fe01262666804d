"""The loop's pulse responses, from the first sample to its slowest mode, and their sums."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from cosim.linear.loop import Loop, Operator
from cosim.linear.microgrid import Complexes, Indices, Reals

HORIZON_S = 1e6
_BLOCK = 8
_MOST_BLOCKS = 5000
_MOST_DENSE = 250
_BINS = 360
DIRECTIONS = np.arange(_BINS) * np.pi / _BINS


class Unsettled(Exception):
    """The response rings for too long to be summed."""


@dataclass(frozen=True)
class Block:
    """Equally spaced samples of (time, output, input), in the stationary frame."""

    time_s: Reals
    periods: int
    """From one sample to the next."""
    direct: Complexes
    lagged: Complexes
    """With each input behind its lag."""
    weight: Reals
    """The periods that each sample stands for."""


def _jump(loop: Loop, periods: int) -> Operator:
    """The map's power, to second order in what is slow. What is fast has died out by then."""
    if periods == 1:
        return loop.without_loads
    gamma = 1 - math.sqrt((1 + 1 / periods) / 2)
    gap, second = 1 / (gamma * periods), 1 / gamma - 1
    solve = loop.without_loads.resolvent(1 + gap)

    def jump(x: Complexes) -> Complexes:
        once = solve(x)
        return np.asarray((1 - second) * gap * once + second * gap**2 * solve(once))

    return jump


def responses(
    loop: Loop,
    start: Complexes,
    outputs: Indices,
    lag_s: Reals,
    sizes: Reals,
    most_dense: int = _MOST_DENSE,
) -> Iterator[Block]:
    """`start` has, by input, the state that a pulse of one period leaves behind.

    The spacing doubles whenever the outputs, weighted by the inputs' `sizes`, are smooth enough.
    """
    T, lag_s = loop.period_s, np.maximum(lag_s, 1e-9)

    @cache
    def power(periods: int) -> Complexes:
        return (
            loop.without_loads.dense()
            if periods == 1
            else power(periods // 2) @ power(periods // 2)
        )

    x, now, periods, jump = start, 0, 1, None
    h = f = np.zeros((len(outputs), start.shape[1]), dtype=complex)
    total = np.zeros((2, len(outputs)))
    for _ in range(_MOST_BLOCKS):
        jump = jump or (power(periods).dot if loop.size <= most_dense else _jump(loop, periods))
        # The lag, exact for an input that is linear between the samples.
        z = (1j * loop.grid.omega - 1 / lag_s) * periods * T
        mean, share = np.expm1(z) / z, periods * T / lag_s
        decay, late = np.exp(z), share * (mean - 1) / z
        early = share * mean - late
        both = np.empty((2, _BLOCK, *h.shape), dtype=complex)
        for k in range(_BLOCK):
            x = jump(x) if now or k else x
            both[0, k] = x[outputs]
            both[1, k] = decay * f + early * h + late * both[0, k]
            h, f = both[:, k]
        time_s = (now + periods * np.arange(1.0, _BLOCK + 1)) * T
        now += _BLOCK * periods

        level = (abs(both) @ sizes).mean(axis=1)
        bend = (abs(np.diff(both[:, -4:], 2, axis=1)) @ sizes).max(axis=1)
        total += level * _BLOCK * periods
        floor = total + 1e-9 * total.max()
        smooth = (bend <= 0.01 * level + 1e-4 * floor / now).all()
        weight = np.full(_BLOCK, float(periods))
        weight[-1] *= 1.5 if smooth else 1
        yield Block(time_s, periods, both[0], both[1], weight)
        if now * T > HORIZON_S or (level * HORIZON_S / T <= 1e-4 * floor).all():
            return
        if smooth:
            periods, jump = 2 * periods, None
    raise Unsettled


def to_dq(loop: Loop, time_s: Reals) -> Complexes:
    """The turn of the frame since the middle of the pulse."""
    return np.asarray(np.exp(-1j * loop.grid.omega * (time_s - loop.period_s / 2)))


class Reach:
    """By output, the set that inputs in boxes can drive it to: a sum of segments, by direction."""

    def __init__(self, outputs: int) -> None:
        self._lengths, self._round = np.zeros((outputs, _BINS)), np.zeros(outputs)

    def add(self, gains: Complexes, box: Complexes) -> None:
        """`gains` is by (time, output, input), for the box's real axis."""
        bins, size = self._bins(gains), abs(gains)
        for side, quarter in ((box.real, 0), (box.imag, _BINS // 2)):
            self._lengths += np.roll(self._binned(bins, size * side), quarter, axis=1)

    def add_segments(self, ends: Complexes) -> None:
        """By (output, any): each reaches from minus its end to its end."""
        self._lengths += self._binned(self._bins(ends), np.hypot(ends.real, ends.imag))

    def add_discs(self, radius: Reals) -> None:
        self._round += radius

    def _bins(self, gains: Complexes) -> Indices:
        bins = np.rint(np.angle(gains) * (_BINS / np.pi)).astype(np.intp) % _BINS
        return np.asarray(bins + _BINS * np.arange(len(self._round))[:, None])

    def _binned(self, bins: Indices, sizes: Reals) -> Reals:
        lengths = np.bincount(bins.ravel(), sizes.ravel(), self._lengths.size)
        return lengths.reshape(self._lengths.shape).astype(float)

    def add_turning(self, sums: Reals, box: Complexes) -> None:
        """For gains that turn through every direction while their size hardly changes."""
        self._round += 2 / np.pi * sums @ (box.real + box.imag)

    def support(self) -> Reals:
        """How far it reaches along each of `DIRECTIONS`, rounded up for the width of a bin."""
        spectrum = np.fft.rfft(self._lengths) * np.fft.rfft(abs(np.cos(DIRECTIONS)))
        rounding = self._lengths.sum(axis=1) * np.pi / (2 * _BINS)
        return np.asarray(np.fft.irfft(spectrum, _BINS) + (rounding + self._round)[:, None])

    def farthest(self) -> tuple[Reals, Reals]:
        """The distance, and its direction."""
        support = self.support()
        return support.max(axis=1), DIRECTIONS[support.argmax(axis=1)]


@dataclass(frozen=True)
class LoadGains:
    """Peak-to-peak gains by (output, load), for a current of any direction."""

    direct: Reals
    lagged: Reals
    rate: Reals
    """From ahead of the lag to the output's rate of change, per second."""
    reach: Reals
    """By output, for all loads together, each anywhere in its box."""
    direction: Reals


def load_pulses(loop: Loop) -> Complexes:
    """By load, the state after a period of one ampere."""
    start = np.zeros((loop.size, loop.draw.shape[1]), dtype=complex)
    return loop.without_loads(start, loop.draw.toarray())


def load_gains(
    loop: Loop, outputs: Indices, box_a: Complexes, most_dense: int = _MOST_DENSE
) -> LoadGains:
    """`box_a` is each load's largest change of current, along its voltage and across it."""
    grid = loop.grid
    v, lag_s = grid.voltage_v[grid.load_buses], loop.plant.lag_s
    sizes = abs(box_a) + 0.03 * grid.of_loads("gross_va") / abs(v)
    direct, lagged, rate = np.zeros((3, len(outputs), len(v)))
    reach = Reach(len(outputs))
    for block in responses(loop, load_pulses(loop), outputs, lag_s, sizes, most_dense):
        sums = np.tensordot(block.weight, abs(block.lagged), 1)
        lagged += sums
        direct += np.tensordot(block.weight, abs(block.direct), 1)
        rate += np.tensordot(block.weight, abs(block.direct - block.lagged), 1) / lag_s
        if block.periods > 1 and block.periods * loop.period_s * grid.omega > 0.5:
            reach.add_turning(sums, box_a)
        else:
            turn = (block.weight * to_dq(loop, block.time_s))[:, None, None] * (v / abs(v))
            reach.add(block.lagged * turn, box_a)
    return LoadGains(direct, lagged, rate, *reach.farthest())
