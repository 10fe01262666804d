"""Thins a table of any length to what a figure can show, and keeps every peak."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

BINS = 600


@dataclass(frozen=True)
class Thinned:
    """Each table has a row for each bin of time that holds any."""

    low: pd.DataFrame
    high: pd.DataFrame
    farthest: dict[tuple[str, str], pd.DataFrame]
    """For a pair of columns, the point of each bin that is farthest from the origin."""


def thin(
    chunks: Iterable[pd.DataFrame],
    start_s: float,
    stop_s: float,
    pairs: Sequence[tuple[str, str]] = (),
    bins: int = BINS,
) -> Thinned:
    """The chunks are indexed by time. Values that are not finite are left out."""
    width_s = (stop_s - start_s) / bins
    low = high = pd.DataFrame()
    farthest: dict[tuple[str, str], pd.DataFrame] = {}

    def merged(kept: pd.DataFrame | None, new: pd.DataFrame) -> pd.DataFrame:
        return new if kept is None or not len(kept) else pd.concat([kept, new])

    for chunk in chunks:
        time_s = chunk.index.to_numpy()
        inside = (time_s >= start_s - 1e-6 * width_s) & (time_s <= stop_s + 1e-6 * width_s)
        if not inside.any():
            continue
        values = chunk.to_numpy()[inside]
        rows = pd.DataFrame(
            np.column_stack([time_s[inside], np.where(np.isfinite(values), values, np.nan)]),
            np.rint((time_s[inside] - start_s) / width_s),
            ["time_s", *chunk.columns],
        )
        low = merged(low, rows).groupby(level=0).min()
        high = merged(high, rows).groupby(level=0).max()
        for pair in pairs:
            points = merged(farthest.get(pair), rows[list(pair)].dropna())
            points = points.iloc[np.argsort(np.hypot(*points.to_numpy().T))]
            farthest[pair] = points[~points.index.duplicated(keep="last")]
    if len(low):
        low.index = high.index = pd.Index((low.pop("time_s") + high.pop("time_s")) / 2)
    return Thinned(low, high, farthest)
