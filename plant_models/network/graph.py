"""The network as a weighted graph."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array, csr_array


def laplacian(
    size: int, ends: Sequence[Sequence[int]], weights: Sequence[float]
) -> "csr_array[np.float64]":
    """The nodal matrix of links with these conductances, each between a pair of `ends`."""
    start, end = np.array(ends, dtype=np.int32).reshape(-1, 2).T
    values = np.outer([1.0, 1.0, -1.0, -1.0], weights).ravel()
    places = np.concatenate([start, end, start, end]), np.concatenate([start, end, end, start])
    return coo_array((values, places), shape=(size, size)).tocsr()
