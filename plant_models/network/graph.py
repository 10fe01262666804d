"""The network as a weighted graph."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components


def laplacian(
    size: int, ends: Sequence[Sequence[int]], weights: Sequence[float]
) -> "csr_array[np.float64]":
    """The nodal matrix of links with these conductances, each between a pair of `ends`."""
    start, end = np.array(ends, dtype=np.int32).reshape(-1, 2).T
    values = np.outer([1.0, 1.0, -1.0, -1.0], weights).ravel()
    places = np.concatenate([start, end, start, end]), np.concatenate([start, end, end, start])
    return coo_array((values, places), shape=(size, size)).tocsr()


def joined(size: int, ends: Sequence[Sequence[int]]) -> NDArray[np.int32]:
    """A number for each node, which those share that the links join."""
    return np.asarray(connected_components(laplacian(size, ends, [1.0] * len(ends)), False)[1])
