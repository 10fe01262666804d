"""Solves with sparse LU factors for hundreds of right sides at once."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array, tril, triu

from cosim.linear.microgrid import Complexes, Indices, Sparse


class ManySides:
    """x ↦ gather·matrix⁻¹·x. SuperLU's own solve takes one column after the other."""

    def __init__(self, factors: Any, gather: Sparse) -> None:
        scale = diags_array(1 / factors.U.diagonal())
        # The matrix is (L·D)·(D⁻¹·U) = D·(D⁻¹·L·D)·(D⁻¹·U), so both diagonals are 1.
        lower = csr_array(scale @ tril(factors.L, -1) @ diags_array(factors.U.diagonal()))
        self._passes = _passes(lower) + _passes(csr_array(scale @ triu(factors.U, 1)))
        self._before = csr_array(csr_array(scale)[:, factors.perm_r])
        self._after = csr_array(gather[:, np.argsort(factors.perm_c)])

    def pays(self, sides: Complexes) -> bool:
        """A long feeder takes many passes, and each costs as much as a thousand entries."""
        return sides.size >= 1500 * len(self._passes)

    def __call__(self, sides: Complexes) -> Complexes:
        x = np.asarray(self._before @ sides)
        for rows, terms in self._passes:
            x[rows] -= terms @ x
        return np.asarray(self._after @ x)


def _passes(triangle: Sparse) -> list[tuple[Indices, Sparse]]:
    """Groups of rows that need only those of earlier groups."""
    needs, passes = abs(triangle), []
    waiting = np.diff(triangle.indptr) > 0
    while waiting.any():
        rows = np.flatnonzero(waiting & (needs @ waiting == 0))
        passes.append((rows, triangle[rows]))
        waiting[rows] = False
    return passes
