"""A small evolution strategy, for costs that have kinks and are cheap in batches.

It is written out, and draws from `random`, so that no library's update can change a design.
"""

import random
from collections.abc import Callable
from functools import cache
from statistics import NormalDist

import numpy as np

from cosim.linear.microgrid import Reals

_TRIALS, _KEPT, _ROUNDS = 20, 8, 60
_LEARNING = 0.35
"""The share of the search's shape that each round replaces."""


@cache
def _draws(size: int) -> Reals:
    draw, normal = random.Random(0).random, NormalDist().inv_cdf
    half = np.reshape(
        [normal(draw()) for _ in range(_ROUNDS * _TRIALS // 2 * size)], (_ROUNDS, -1, size)
    )
    return np.concatenate([half, -half], axis=1)


def minimise(cost: Callable[[Reals], Reals], start: Reals, spread: Reals) -> Reals:
    """`cost` takes a row for each trial. The result has four decimals."""
    weights = np.log(_KEPT + 0.5) - np.log(np.arange(1, _KEPT + 1))
    weights /= weights.sum()
    centre, shape, best, least = start, np.eye(len(start)), start, np.inf
    for draws in _draws(len(start)):
        steps = draws @ np.linalg.cholesky(shape).T
        trials = np.round(centre + spread * steps, 4)
        costs = cost(trials)
        kept = np.argsort(costs, kind="stable")[:_KEPT]
        if costs[kept[0]] < least:
            best, least = trials[kept[0]], costs[kept[0]]
        centre = weights @ trials[kept]
        shape = (1 - _LEARNING) * shape + _LEARNING * 1.2 * (steps[kept].T * weights) @ steps[kept]
    return best
