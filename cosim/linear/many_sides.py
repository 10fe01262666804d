"""One step of a sampled loop, for hundreds of states at once."""

from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse import block_array, csr_array, diags_array, eye_array, tril, triu

from cosim.linear.microgrid import Complexes, Indices, Sparse

_COLUMNS = 32
"""At a time, so that they stay in the processor's cache."""


class ManySides:
    """x ↦ keep·x + gather·matrix⁻¹·feed·x. SuperLU's own solve takes one column after the other.

    One array holds x, and below it the results of the two triangular solves. Those are sorted
    into groups of rows, each of which is one sparse product of what lies above it.
    """

    def __init__(self, factors: Any, gather: Sparse, keep: Sparse, feed: Sparse) -> None:
        size, stages, pivots = keep.shape[0], feed.shape[0], factors.U.diagonal()
        scale, nothing = csr_array(diags_array(1 / pivots)), csr_array((size, size))
        # The matrix is (L·D)·(D⁻¹·U) = D·(D⁻¹·L·D)·(D⁻¹·U), so both diagonals are 1.
        lower = scale @ tril(factors.L, -1) @ diags_array(pivots)
        blocks: list[list[Any]] = [
            [nothing, None, None, nothing],
            [scale[:, factors.perm_r] @ feed, -lower, None, None],
            [None, eye_array(stages), -scale @ triu(factors.U, 1), None],
            [keep, None, gather[:, np.argsort(factors.perm_c)], None],
        ]
        terms = _shortened(csr_array(block_array(blocks)), size)
        groups = _groups(terms[:-size, :-size], size)
        order = np.concatenate([np.arange(size), *groups])
        self._last, terms = terms[-size:][:, order], terms[order][:, order]
        ends = size + np.cumsum([0, *map(len, groups)])
        self._passes = [terms[a:b, :a] for a, b in pairwise(ends)]

    @property
    def pays(self) -> bool:
        """A long feeder takes many passes, and each costs as much as a thousand entries."""
        return _COLUMNS * self._last.shape[1] >= 1500 * len(self._passes)

    def __call__(self, x: Complexes) -> Complexes:
        after = np.empty(x.shape, dtype=complex)
        parts = -(-x.shape[1] // _COLUMNS)
        width = -(-x.shape[1] // parts)
        work = np.zeros((self._last.shape[1], width), dtype=complex)
        for start in range(0, x.shape[1], width):
            columns, count = slice(start, start + width), min(width, x.shape[1] - start)
            work[: len(x), :count] = x[:, columns]
            for terms in self._passes:
                rows, known = terms.shape
                work[known : known + rows] = terms @ work[:known]
            after[:, columns] = (self._last @ work)[:, :count]
        return after


def _shortened(terms: Sparse, ends: int) -> Sparse:
    """Substitutes each row where that adds hardly any terms, but for so many at either end."""
    while True:
        size, pattern = terms.shape[0], terms.astype(bool).astype(float)
        inputs, uses = pattern.sum(axis=1), pattern.sum(axis=0)
        cheap = inputs * uses <= inputs + uses + 2
        cheap[:ends] = cheap[-ends:] = False
        # Of two that need each other, one waits.
        turn = np.random.default_rng(size).random(size) < 0.7
        gone = cheap & turn & (pattern @ (cheap & turn) == 0)
        if gone.sum() <= size // 200:
            return terms
        rest = terms[~gone]
        terms = csr_array(rest[:, ~gone] + rest[:, gone] @ terms[gone][:, ~gone])


def _groups(terms: Sparse, given: int) -> list[Indices]:
    """Of the rows after the `given` ones. Each group needs only those before it."""
    needs, groups = abs(terms), []
    waiting = np.arange(terms.shape[0]) >= given
    while waiting.any():
        groups.append(np.flatnonzero(waiting & (needs @ waiting == 0)))
        waiting[groups[-1]] = False
    return groups
