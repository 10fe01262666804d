"""Bisection. Its next values follow from the rows so far alone, so any order gives the same."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from cosim.sweep.draws import between, rounded
from cosim.sweep.plan import Search
from cosim.sweep.results import Boundary, Row


class Bisection:
    """`whole` is for a key that takes only whole numbers. Rows are those of one point."""

    def __init__(self, search: Search, whole: bool) -> None:
        self.key, self._search, self._whole = search.key, search, whole
        self.scan = sorted({round(x) if whole else x for x in search.scan})

    def next_values(self, rows: Sequence[Row]) -> list[float]:
        """None are left when the search is over."""
        tried = {row.values[self.key] for row in rows}
        middles = (self._middle(*pair) for pair in self._brackets(rows))
        return [x for x in middles if x is not None and x not in tried]

    def boundaries(self, rows: Sequence[Row]) -> Iterator[Boundary]:
        for pair in self._brackets(rows):
            good, bad = pair if pair[0].outcome.held else reversed(pair)
            others = {key: x for key, x in good.values.items() if key != self.key}
            ends, done = (good.values[self.key], bad.values[self.key]), self._middle(*pair) is None
            yield Boundary(good.point, others, *ends, bad.outcome.verdict, done)

    def _brackets(self, rows: Sequence[Row]) -> list[tuple[Row, Row]]:
        # A crash says nothing of the tube.
        known = [row for row in rows if row.outcome.verdict != "crashed"]
        known.sort(key=lambda row: row.values[self.key])
        return [(a, b) for a, b in pairwise(known) if a.outcome.held != b.outcome.held]

    def _middle(self, lower: Row, upper: Row) -> float | None:
        search, low, high = self._search, lower.values[self.key], upper.values[self.key]
        # No share of its own value would end the search for a boundary at zero.
        least = 0 if search.logarithmic else search.tolerance * (search.high - search.low)
        if high - low <= search.tolerance * max(abs(low), abs(high), least):
            return None
        middle = between(low, high, 0.5, search.logarithmic)
        digits = 3 - math.floor(math.log10(search.tolerance))
        middle = round(middle) if self._whole else rounded(middle, digits)
        return middle if low < middle < high else None
