"""The pulse responses of a `FramedLoop`, and their sums."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosim.linear.framed_loop import FramedLoop
from cosim.linear.microgrid import Complexes, Indices, Reals
from cosim.linear.response import Reach, Unsettled

_HORIZON_S = 1e4
_SETTLED_S = 0.08
"""From then on a response may be summed by its size alone, which overstates it a little."""
_BLOCK = 6
_MOST_BLOCKS = 3000


@dataclass(frozen=True)
class Answer:
    """The outputs at one moment, for every column of pulses."""

    time_s: float
    """From the start of the pulses' period."""
    seen: Complexes
    """As from `FramedLoop.seen`."""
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

    def __init__(self, loop: FramedLoop, x: Complexes) -> None:
        kept, n = stored_states(loop), loop.size
        units = np.zeros((2 * n, len(kept)), dtype=complex)
        units[kept, np.arange(len(kept))] = 1
        image = _by_real_and_imaginary(loop.with_loads(units), n)
        self._power = np.vstack([image[kept].real, image[kept].imag])
        # The outputs need the other states too, so they are those of a period later.
        output = np.asarray(loop.output @ image)
        self._output = np.vstack([output.real, output.imag])
        start = _by_real_and_imaginary(x, n)[kept]
        self._x = np.vstack([start.real, start.imag])

    def double(self) -> None:
        self._power = self._power @ self._power
        # Numbers too small for their exponent are slow.
        self._power[abs(self._power) < 1e-100] = 0

    def next(self) -> Complexes:
        self._x = self._power @ self._x
        self._x[abs(self._x) < 1e-100] = 0
        real, imaginary = np.split(self._output @ self._x, 2)
        by_one, by_j = np.split(real + 1j * imaginary, 2, axis=1)
        return np.array([(by_one - 1j * by_j) / 2, (by_one + 1j * by_j) / 2])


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
    for _ in range(_MOST_BLOCKS):
        last, level = list[Complexes](), np.zeros_like(total)
        for _ in range(_BLOCK):
            if strides:
                seen = strides.next()
                yield Answer((now + periods) * T, seen, None, periods, turning)
            else:
                before = x
                for step in range(loop.steps):
                    x = loop.step(x, step) + (0 if now else pulses * (at_step == step))
                    seen = loop.seen(x)
                    yield Answer(now * T + (step + 1) * loop.grid.step_s, seen, step, 1, False)
            now += periods
            last, level = [*last[-3:], seen], level + abs(seen).sum(axis=0) @ sizes / _BLOCK
        total += level * _BLOCK * periods
        floor = total + 1e-9 * total.max()
        if now * T > _HORIZON_S or (level * _HORIZON_S / T <= 1e-4 * floor).all():
            return

        allowed = 0.02 * level + 1e-3 * floor / now
        smooth = (_bend(np.array(last), sizes) <= allowed).all()
        # A direct current in the lines turns in this frame, and may last for minutes.
        if not smooth and now * T > _SETTLED_S:
            smooth = (_bend(abs(np.array(last)), sizes) <= allowed).all()
            turning |= bool(smooth)
        if smooth:
            yield Answer(now * T, seen, None, periods / 2, turning)
            strides, periods = strides or _Strides(loop, before), 2 * periods
            strides.double()
    raise Unsettled


def _bend(seen: NDArray[Any], sizes: Reals) -> Reals:
    return np.asarray((abs(np.diff(seen, 2, axis=0)).sum(axis=1) @ sizes).max(axis=0))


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
        place, size = -1 if x.step is None else x.step, x.periods * abs(x.seen).sum(axis=0)
        sums[place] += size
        if x.turning:
            reach[place].add_discs(size[:reached, loads] @ abs(sides_a.sum(axis=0)))
        else:
            direct, cross = x.periods * x.seen[:, :reached, loads]
            reach[place].add_segments(np.hstack([direct * a + cross * a.conj() for a in sides_a]))
    by_input = (sums[:-1] + sums[-1]) @ (inputs[:, None] == np.arange(len(sizes)))
    return Sums(by_input, np.array([x.support() for x in reach[:-1]]) + reach[-1].support())
