"""The keys of `[record]`."""

from dataclasses import dataclass

from cosim.case.keys import POSITIVE, key


@dataclass(frozen=True)
class RecordSettings:
    interval_s: float = key(1e-3, POSITIVE, "Time between rows, rounded to whole steps")
