"""The pulse responses of a `FramedLoop`, and their sums."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import qr
from scipy.linalg.lapack import dorgqr

from cosim.linear.framed_loop import FramedLoop
from cosim.linear.microgrid import Complexes, Indices, Reals
from cosim.linear.response import Reach, Unsettled

_HORIZON_S = 1e4
_SETTLED_S = 0.08
"""From then on a response may be summed by its size alone, which overstates it a little."""
_BLOCK = 6
_MOST_BLOCKS = 3000
_COLUMNS = 160
_LARGE = 500
"""Stored states, from which the strides are made cheaper."""
_STATES_PER_STEP = 200
"""A dense stride takes about as long as one sparse step for every so many stored states."""
_ROUNDING = 1e-15
"""Of a period's map, against its size. Its powers have as much again for every period."""


@dataclass(frozen=True)
class Answer:
    """The outputs at one moment, for every column of pulses."""

    time_s: float
    """From the start of the pulses' period."""
    seen: Complexes
    """As from `FramedLoop.seen`."""
    size: Reals
    """The most that an input of size 1 makes of each."""
    step: int | None
    """Of the period; None once the response is so slow that it stands for every step."""
    periods: float
    """For which it stands."""
    turning: bool
    """Whether it may turn far between two answers."""


def stored_states(loop: FramedLoop) -> Indices:
    """Those that the next period depends on: no bus without a capacitor, for one."""
    keep, feed = loop.with_loads.steps[0]
    return np.flatnonzero((abs(keep).sum(axis=0) + abs(feed).sum(axis=0))[: loop.size])


class _Strides:
    """Takes many periods at once, by dense powers of the map in real numbers."""

    def __init__(self, loop: FramedLoop, x: Complexes, periods: int) -> None:
        kept, n = stored_states(loop), loop.size
        self._large, self._periods = len(kept) >= _LARGE, periods
        image = np.zeros((2 * n, len(kept)), dtype=complex)
        image[kept, np.arange(len(kept))] = 1
        image = _later(loop, image, 1)
        # The outputs need the other states too, so they are those of a period later.
        self._output = _real(np.asarray(loop.output @ _by_real_and_imaginary(image, n)))
        self._power = _real(_by_real_and_imaginary(_later(loop, image, periods - 1), n)[kept])
        self._x = _real(_by_real_and_imaginary(x, n)[kept])

    def double(self) -> None:
        self._power, self._periods = self._power @ self._power, 2 * self._periods
        # Numbers too small for their exponent are slow.
        self._power[abs(self._power) < 1e-100] = 0
        if self._large and self._periods >= 16:
            self._drop_dead_modes()

    def _drop_dead_modes(self) -> None:
        """Keeps only the power's range. What a stride leaves outside it is lost in rounding."""
        power, size = self._power, len(self._power)
        mixed = power @ np.random.default_rng(0).standard_normal((size, size))
        (reflectors, scales), triangle = qr(mixed, mode="raw", overwrite_a=True, check_finite=False)
        # By the size of the basis, the mean square of what the later columns have outside it.
        outside = np.cumsum((triangle**2).sum(axis=1)[::-1]) / np.arange(1, size + 1)
        rank = 1 + int(np.sum(outside > (_ROUNDING * self._periods * np.linalg.norm(power)) ** 2))
        if rank < 0.85 * size:
            basis = dorgqr(reflectors[:, :rank], scales[:rank], lwork=64 * size)[0]
            self._power, self._x = basis.T @ power @ basis, basis.T @ self._x
            self._output = self._output @ basis

    def next(self) -> Complexes:
        self._x = self._power @ self._x
        self._x[abs(self._x) < 1e-100] = 0
        real, imaginary = np.split(self._output @ (self._x / 2), 2)
        (a, b), (c, d) = np.split(real, 2, axis=1), np.split(imaginary, 2, axis=1)
        # An input of 1 gives a + jc, and one of j gives b + jd.
        seen = np.empty((2, *a.shape), dtype=complex)
        np.add(a, d, out=seen[0].real)
        np.subtract(c, b, out=seen[0].imag)
        np.subtract(a, d, out=seen[1].real)
        np.add(c, b, out=seen[1].imag)
        return seen


def _real(x: Complexes) -> Reals:
    return np.vstack([x.real, x.imag])


def _later(loop: FramedLoop, x: Complexes, periods: int) -> Complexes:
    """So many columns at a time as the processor's cache may hold."""
    if not periods:
        return x
    later = np.empty_like(x)
    for start in range(0, x.shape[1], _COLUMNS):
        part = np.ascontiguousarray(x[:, start : start + _COLUMNS])
        for _ in range(periods):
            part = loop.with_loads(part)
        later[:, start : start + _COLUMNS] = part
    return later


def _by_real_and_imaginary(x: Complexes, n: int) -> Complexes:
    """The states after an input of 1, beside those after an input of j."""
    direct, cross = x[:n], x[n:].conj()
    return np.hstack([direct + cross, 1j * (direct - cross)])


def answers(
    loop: FramedLoop, pulses: Complexes, at_step: Indices, sizes: Reals
) -> Iterator[Answer]:
    """Each column of `pulses` comes at its step of the first period.

    The stride doubles whenever the outputs, weighted by the inputs' `sizes`, are smooth enough.
    """
    T, x, now, periods, turning = loop.period_s, np.zeros_like(pulses), 0, 1, False
    strides, before, total = None, x, np.zeros(loop.output.shape[0])
    most_sparse = len(stored_states(loop)) / (_STATES_PER_STEP * loop.steps)
    for _ in range(_MOST_BLOCKS):
        last, level = list[Complexes](), np.zeros_like(total)
        for _ in range(_BLOCK):
            if periods > 1:
                if strides:
                    seen = strides.next()
                else:
                    before = _later(loop, x, periods - 1)
                    seen = loop.seen(x := _later(loop, before, 1))
                size = abs(seen).sum(axis=0)
                yield Answer((now + periods) * T, seen, size, None, periods, turning)
            else:
                before = x
                for step in range(loop.steps):
                    x = loop.step(x, step)
                    if not now:
                        x += pulses * (at_step == step)
                    seen, time_s = loop.seen(x), now * T + (step + 1) * loop.grid.step_s
                    size = abs(seen).sum(axis=0)
                    yield Answer(time_s, seen, size, step, 1, False)
            now += periods
            last, level = [*last[-3:], seen], level + size @ sizes / _BLOCK
        total += level * _BLOCK * periods
        floor = total + 1e-9 * total.max()
        if now * T > _HORIZON_S or (level * _HORIZON_S / T <= 1e-4 * floor).all():
            return

        allowed = 0.02 * level + 1e-3 * floor / now
        smooth = (_bend(last, sizes) <= allowed).all()
        # A direct current in the lines turns in this frame, and may last for minutes.
        if not smooth and now * T > _SETTLED_S:
            smooth = (_bend([abs(x) for x in last], sizes) <= allowed).all()
            turning |= bool(smooth)
        if smooth:
            yield Answer(now * T, seen, size, None, periods / 2, turning)
            if 2 * periods > most_sparse:
                strides = strides or _Strides(loop, before, periods)
                strides.double()
            periods *= 2
    raise Unsettled


def _bend(seen: list[NDArray[Any]], sizes: Reals) -> Reals:
    slopes = [b - a for a, b in pairwise(seen)]
    return np.asarray(np.max([abs(b - a).sum(axis=0) @ sizes for a, b in pairwise(slopes)], axis=0))


@dataclass(frozen=True)
class Sums:
    """By the step of the period at which the output is taken, first."""

    gains: Reals
    """Peak to peak, by (step, output, input), for an input of any direction."""
    support: Reals
    """By (step, output, direction), for all loads together, each anywhere in its box."""


def summed(
    loop: FramedLoop, pulses: list[Complexes], sizes: Reals, box_a: Complexes, reached: int
) -> Sums:
    """`pulses` holds every input's, for each step. The first inputs are the loads' demands.

    `box_a` has the current of each load's largest δP, then of its δQ. The support is that of the
    first `reached` outputs.
    """
    at_step, inputs = np.nonzero([x.any(axis=0) for x in pulses])
    columns = np.transpose([pulses[step][:, k] for step, k in zip(at_step, inputs, strict=True)])
    loads = np.flatnonzero(inputs < box_a.shape[1])
    sides_a = box_a[:, inputs[loads]]
    # The last of each is for what stands for every step.
    sums = np.zeros((loop.steps + 1, loop.output.shape[0], len(inputs)))
    reach = [Reach(reached) for _ in sums]
    for x in answers(loop, np.ascontiguousarray(columns), at_step, sizes[inputs]):
        place, size = -1 if x.step is None else x.step, x.periods * x.size
        sums[place] += size
        if x.turning:
            reach[place].add_discs(size[:reached, loads] @ abs(sides_a.sum(axis=0)))
        else:
            direct, cross = x.periods * x.seen[:, :reached, loads]
            reach[place].add_segments(np.hstack([direct * a + cross * a.conj() for a in sides_a]))
    by_input = (sums[:-1] + sums[-1]) @ (inputs[:, None] == np.arange(len(sizes)))
    return Sums(by_input, np.array([x.support() for x in reach[:-1]]) + reach[-1].support())
