"""Text, with seven digits a value."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import orjson
import pandas as pd

from cosim.results.formats.base import Header, Writer
from cosim.results.simulator import Table

_POWERS = np.array([*(float(10**k) for k in range(309)), np.inf])


class CsvWriter(Writer):
    endings = (".csv",)

    def __init__(self, stem: Path, header: Header) -> None:
        super().__init__(stem, header)
        self.file.write(",".join(["time_s", *header.names]).encode() + b"\n")
        self._line = b"%.12g" + b",%.7g" * len(header.names) + b"\n"

    def write(self, rows: Table) -> None:
        rounded = _rounded(rows)
        if np.isfinite(rounded).all() and len(rows):
            # orjson prints numbers several times as fast as Python, but has no NaN or infinity.
            text = orjson.dumps(rounded, option=orjson.OPT_SERIALIZE_NUMPY)
            self.file.write(text[2:-2].replace(b"],[", b"\n") + b"\n")
        else:
            self.file.write(self._line * len(rows) % tuple(rows.ravel().tolist()))


def _rounded(rows: Table) -> Table:
    """Twelve digits of the time and seven of the rest, so that the shortest text has no more."""
    digits = np.r_[12, np.full(rows.shape[1] - 1, 7)]
    with np.errstate(all="ignore"):
        exponents = np.floor(np.log10(np.where(rows == 0, 1, abs(rows))))
        places = digits - 1 - exponents.astype(np.intp)
        # Positive powers of ten are exact, and negative ones are not.
        up, down = (_POWERS.take(x, mode="clip") for x in (places, -places))
        return np.ascontiguousarray(np.rint(rows * up / down) * down / up)


def names(path: Path) -> list[str]:
    with path.open(encoding="utf-8") as file:
        return file.readline().strip().split(",")[1:]


def read(path: Path, wanted: list[str], rows: int) -> Iterator[pd.DataFrame]:
    with pd.read_csv(path, usecols=["time_s", *wanted], chunksize=rows) as reader:
        yield from reader
