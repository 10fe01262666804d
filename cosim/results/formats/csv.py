"""Text, with seven digits a value."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from cosim.results.formats.base import Header, Writer
from cosim.results.formats.digits import cells
from cosim.results.simulator import Table

_CACHED_VALUES = 8_000
"""So many at a time stay in the processor's cache."""


class CsvWriter(Writer):
    endings = (".csv",)

    def __init__(self, stem: Path, header: Header) -> None:
        super().__init__(stem, header)
        self.file.write(",".join(["time_s", *header.names]).encode() + b"\n")

    def write(self, rows: Table) -> None:
        count = max(1, _CACHED_VALUES // rows.shape[1])
        for first in range(0, len(rows), count):
            self.file.write(_lines(rows[first : first + count]))


def _lines(rows: Table) -> bytes:
    times = np.array([b"%.12g" % x for x in rows[:, 0].tolist()])
    parts = times, cells(rows[:, 1:].ravel()), np.full(len(rows), b"\n")
    text = np.hstack([np.frombuffer(x.data, np.uint8).reshape(len(rows), -1) for x in parts])
    return text.tobytes().translate(None, b"\0")


def names(path: Path) -> list[str]:
    with path.open(encoding="utf-8") as file:
        return file.readline().strip().split(",")[1:]


def read(path: Path, wanted: list[str], rows: int) -> Iterator[pd.DataFrame]:
    # A column of whole numbers would otherwise be read as integers.
    with pd.read_csv(path, usecols=["time_s", *wanted], dtype=float, chunksize=rows) as reader:
        yield from reader
