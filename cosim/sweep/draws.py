"""The distributions of a Monte Carlo sweep."""

import math
import random
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

from fmu_kit.errors import InputError

FORMS = {
    "uniform": "uniform(LOW,HIGH), with LOW < HIGH",
    "loguniform": "loguniform(LOW,HIGH), with 0 < LOW < HIGH",
    "normal": "normal(MEAN,DEVIATION), with DEVIATION > 0",
    "integers": "integers(LOW,HIGH), with whole numbers LOW < HIGH",
    "choice": "choice(A,B,...)",
}


def is_number(x: object) -> bool:
    return isinstance(x, int | float) and not isinstance(x, bool) and abs(x) < 1e300


def plain(x: Any) -> Any:
    """With Python's numbers and lists in place of NumPy's and of ranges, which JSON lacks."""
    if hasattr(x, "tolist"):
        return x.tolist()
    if isinstance(x, Mapping):
        return {key: plain(value) for key, value in x.items()}
    if isinstance(x, tuple):
        return tuple(map(plain, x))
    return list(map(plain, x)) if isinstance(x, list | range) else x


@dataclass(frozen=True)
class Draw:
    """How a key's random values are distributed.

    Args:
        distribution: `"uniform"`, `"loguniform"`, `"integers"`, `"normal"` or `"choice"`.
        parameters: In the key's unit: the two ends for the first three, the mean and the standard
            deviation for `"normal"`, and the values for `"choice"`.
    """

    distribution: str
    parameters: tuple[Any, ...]

    def __post_init__(self) -> None:
        vars(self).update(parameters=plain(self.parameters))

    def check(self, key: str) -> None:
        if self.distribution not in FORMS:
            raise InputError(
                f"sweep of {key}: there is no distribution {self.distribution!r}. "
                f"Choose one of {', '.join(FORMS)}."
            )
        if not self._fits():
            raise InputError(f"sweep of {key}: write {FORMS[self.distribution]}.")

    def _fits(self) -> bool:
        if not isinstance(self.parameters, list | tuple):
            return False
        if self.distribution == "choice":
            return bool(self.parameters)
        if len(self.parameters) != 2 or not all(map(is_number, self.parameters)):
            return False
        a, b = self.parameters
        whole = type(a) is type(b) is int
        fits = {"normal": b > 0, "loguniform": 0 < a < b, "integers": whole and a < b}
        return bool(fits.get(self.distribution, a < b))

    def value(self, seed: int, key: str, sample: int) -> Any:
        """Depends neither on the other keys nor on the number of samples."""
        # Only random() is sure to give the same numbers in every Python.
        share = random.Random(f"sweep {seed} {key} {sample}").random()
        if self.distribution == "choice":
            return self.parameters[int(share * len(self.parameters))]
        a, b = self.parameters
        if self.distribution == "integers":
            return min(b, a + int(share * (b - a + 1)))
        if self.distribution == "normal":
            return rounded(NormalDist(a, b).inv_cdf(max(share, 2**-54)))
        return between(a, b, share, self.distribution == "loguniform")


def between(low: float, high: float, share: float, logarithmic: bool) -> float:
    if logarithmic:
        return rounded(math.exp((1 - share) * math.log(low) + share * math.log(high)))
    return rounded((1 - share) * low + share * high)


def rounded(x: float, digits: int = 12) -> float:
    """Drops the last bits, in which the platforms' logarithms differ."""
    return float(f"{x:.{digits}g}")
