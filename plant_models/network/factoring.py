"""Sparse LU factors that have been tried on a probe."""

from typing import Any

import numpy as np
from scipy.sparse.linalg import splu

from fmu_kit.errors import ToolError

_STRATEGIES: tuple[dict[str, Any], ...] = (
    {},
    {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0.01, "options": {"SymmetricMode": True}},
    {"permc_spec": "MMD_ATA", "diag_pivot_thresh": 0.1},
)
_MOST_RESIDUAL = 1e-9


def factor(matrix: Any, *, sparsest: bool = False) -> Any:
    """As `splu`. Along a long feeder, its default pivots can let rounding grow past the result.

    `sparsest` first tries the pivots that fill in least.
    """
    matrix = matrix.tocsc()
    wanted = matrix @ np.random.default_rng(0).uniform(0.5, 1.5, matrix.shape[0])
    scale = abs(matrix).sum(axis=1).max()
    for strategy in _STRATEGIES[1:2] * sparsest + _STRATEGIES:
        factors = splu(matrix, **strategy)
        if abs(matrix @ factors.solve(wanted) - wanted).max() <= _MOST_RESIDUAL * scale:
            return factors
    raise ToolError("The network's equations could not be solved accurately. Try a smaller feeder.")
