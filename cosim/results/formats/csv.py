"""Text, with seven digits a value."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from cosim.results.formats.base import Header, Writer
from cosim.results.simulator import Table


class CsvWriter(Writer):
    endings = (".csv",)

    def __init__(self, stem: Path, header: Header) -> None:
        super().__init__(stem, header)
        self.file.write(",".join(["time_s", *header.names]).encode() + b"\n")
        self._line = b"%.12g" + b",%.7g" * len(header.names) + b"\n"

    def write(self, rows: Table) -> None:
        self.file.write(self._line * len(rows) % tuple(rows.ravel().tolist()))


def names(path: Path) -> list[str]:
    with path.open(encoding="utf-8") as file:
        return file.readline().strip().split(",")[1:]


def read(path: Path, wanted: list[str], rows: int) -> Iterator[pd.DataFrame]:
    # A column of whole numbers would otherwise be read as integers.
    with pd.read_csv(path, usecols=["time_s", *wanted], dtype=float, chunksize=rows) as reader:
        yield from reader
