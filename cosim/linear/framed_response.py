"""The pulse responses of a `FramedLoop`, and their sums."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosim.linear.framed_loop import FramedLoop
from cosim.linear.microgrid import Complexes, Indices, Reals
from cosim.linear.response import Reach, Unsettled
from cosim.linear.strides import Strides, later, most_sparse

_HORIZON_S = 1e4
_SETTLED_S = 0.08
"""From then on a response may be summed by its size alone, which overstates it a little."""
_BLOCK = 6
_MOST_BLOCKS = 3000
_RUNAWAY = 1e6
"""Times its first sum: a response that has grown so much does not settle."""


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


def answers(
    loop: FramedLoop, pulses: Complexes, at_step: Indices, sizes: Reals
) -> Iterator[Answer]:
    """Each column of `pulses` comes at its step of the first period.

    The stride doubles whenever the outputs, weighted by the inputs' `sizes`, are smooth enough.
    """
    T, x, now, periods, turning = loop.period_s, np.zeros_like(pulses), 0, 1, False
    strides, before, total, most = None, x, np.zeros(loop.output.shape[0]), np.inf
    for _ in range(_MOST_BLOCKS):
        last, level = list[Complexes](), np.zeros_like(total)
        for _ in range(_BLOCK):
            if periods > 1:
                if strides:
                    seen = strides.next()
                else:
                    before = later(loop, x, periods - 1)
                    seen = loop.seen(x := later(loop, before, 1))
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
        if not (level < most).all():
            break
        total += level * _BLOCK * periods
        most = min(most, _RUNAWAY * total.max() or np.inf)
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
            periods *= 2
            if strides:
                strides.double()
            elif periods > most_sparse(loop):
                strides = Strides(loop, before, now - 2, periods)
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


def pulse_columns(pulses: list[Complexes]) -> tuple[Complexes, Indices, Indices]:
    """Each step's pulses side by side, without the empty ones. Then their steps and inputs."""
    at_step, inputs = np.nonzero([x.any(axis=0) for x in pulses])
    columns = np.transpose([pulses[step][:, k] for step, k in zip(at_step, inputs, strict=True)])
    return columns, at_step, inputs


def summed(
    loop: FramedLoop, pulses: list[Complexes], sizes: Reals, box_a: Complexes, reached: int
) -> Sums:
    """`pulses` holds every input's, for each step. The first inputs are the loads' demands.

    `box_a` has the current of each load's largest δP, then of its δQ. The support is that of the
    first `reached` outputs.
    """
    columns, at_step, inputs = pulse_columns(pulses)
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
