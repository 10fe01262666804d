"""Which cases a sweep runs."""

import itertools
import json
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from cosim.sweep.draws import Draw, between, is_number, plain
from fmu_kit.errors import InputError

MOST_CASES = 1_000_000

Values = dict[str, Any]
"""By case key."""


def spaced(key: str, low: Any, high: Any, count: Any, logarithmic: bool) -> tuple[float, ...]:
    """With both ends. Whole numbers stay whole, for the keys that take no others."""
    if not (is_number(low) and is_number(high) and low < high) or (logarithmic and low <= 0):
        order = "0 < LOW < HIGH" if logarithmic else "LOW < HIGH"
        raise InputError(f"sweep of {key}: a range needs two numbers, with {order}.")
    if type(count) is not int or not 2 <= count <= MOST_CASES:
        raise InputError(f"sweep of {key}: a range needs a COUNT from 2 to {MOST_CASES}.")
    inner = [between(low, high, k / (count - 1), logarithmic) for k in range(1, count - 1)]
    whole = type(low) is type(high) is int
    return (low, *(int(x) if whole and x.is_integer() else x for x in inner), high)


@dataclass(frozen=True)
class Search:
    """Tries `count` values, then halves each interval in which the limits hold at one end only.

    Args:
        key: A key of the case file, such as `"inverter.switching_hz"`.
        low: The least value, in the key's unit.
        high: The largest.
        count: How many values are tried first, with both ends.
        logarithmic: Space them by equal ratios.
        tolerance: The width of the last interval, over the size of its values.
    """

    key: str
    low: float
    high: float
    count: int = 5
    logarithmic: bool = False
    tolerance: float = 0.01

    def __post_init__(self) -> None:
        vars(self).update({name: plain(x) for name, x in vars(self).items()})

    @property
    def scan(self) -> tuple[float, ...]:
        return spaced(self.key, self.low, self.high, self.count, self.logarithmic)


@dataclass(frozen=True)
class Plan:
    """Each point of the grid takes the same samples, and each of those one run or one search.

    Args:
        grid: For each key of the case file, its values in the key's unit. All combinations run.
        draws: For each key, the distribution of its random values.
        samples: How many times they are drawn.
        search: A key along which to find where the limits stop holding.
    """

    grid: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    draws: Mapping[str, Draw] = field(default_factory=dict)
    samples: int = 1
    search: Search | None = None

    def __post_init__(self) -> None:
        grid, search = plain(self.grid), self.search
        vars(self).update(grid=grid, samples=plain(self.samples))
        if not _by_key(grid, list | tuple):
            raise InputError('Plan: give grid a list for each key, as in {"load.lag_s": [0, 1]}.')
        if not _by_key(self.draws, Draw):
            raise InputError('Plan: give draws a Draw for each key, as Draw("uniform", (0, 1)).')
        if type(self.samples) is not int:
            raise InputError(f"Plan: samples is {self.samples!r:.60}. Give a whole number.")
        if search is not None and not (isinstance(search, Search) and isinstance(search.key, str)):
            raise InputError('Plan: give search a Search, such as Search("load.lag_s", 0, 1).')

    @property
    def keys(self) -> list[str]:
        return [*self.grid, *self.draws, *([self.search.key] if self.search else [])]

    def points(self, seed: int) -> Iterator[tuple[int, Values]]:
        """Each with the number of its sample, and without the key that is searched."""
        for values in itertools.product(*self.grid.values()):
            for sample in range(1, self.samples + 1):
                drawn = {key: x.value(seed, key, sample) for key, x in self.draws.items()}
                yield sample, dict(zip(self.grid, values, strict=True)) | drawn

    def check(self, fixed: Sequence[str]) -> None:
        """`fixed` are the keys that are set for the whole sweep."""
        if not self.keys:
            raise InputError("The sweep varies nothing. Give --vary, --draw or --boundary.")
        # The given seed is that of the draws, also if each case gets another for its loads.
        check_once([*self.keys, *(x for x in fixed if x != "simulation.seed" or not self.draws)])
        for key, values in self.grid.items():
            if not values or len({_strict_json(key, x) for x in values}) < len(values):
                raise InputError(f"sweep of {key}: give at least one value, and each only once.")
        for key, draw in self.draws.items():
            draw.check(key)
            _strict_json(key, draw.parameters)
        if self.samples < 1 or (self.samples > 1 and not self.draws):
            raise InputError(
                "--samples needs a positive number and something to draw, "
                "such as --draw 'simulation.seed=integers(0,999999)'."
            )
        if self.search and not (is_number(share := self.search.tolerance) and 1e-9 <= share <= 0.5):
            raise InputError("--tolerance is a share of the value. Give one from 1e-9 to 0.5.")
        size = math.prod(map(len, self.grid.values())) * self.samples
        size *= len(self.search.scan) if self.search else 1
        if size > MOST_CASES:
            raise InputError(f"The sweep has {size} cases. Split it into {MOST_CASES} or fewer.")


def _by_key(table: object, kind: Any) -> bool:
    return isinstance(table, Mapping) and all(
        isinstance(key, str) and isinstance(x, kind) for key, x in table.items()
    )


def check_once(keys: Sequence[str]) -> None:
    for key, count in Counter(key.replace('"', "") for key in keys).items():
        if count > 1:
            raise InputError(f"sweep of {key}: this key is set or varied twice. Keep one of them.")


def _strict_json(key: str, value: Any) -> str:
    try:
        return json.dumps(value, allow_nan=False)
    except (TypeError, ValueError):
        raise InputError(
            f"sweep of {key}: {value!r:.60} fits no key. Give finite numbers, texts or lists."
        ) from None
