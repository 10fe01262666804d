"""COMTRADE (IEEE C37.111): 16-bit samples by the 1999 revision, or floats by that of 2013."""

import math
import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cosim.results.formats.base import Header, Writer
from cosim.results.simulator import Table

_EPOCH, _STAMP = datetime(2000, 1, 1), "%d/%m/%Y,%H:%M:%S.%f"
"""The date that stands for the start of the simulation."""
_FULL_SCALE, _MISSING = 32767, -32768
_UNITS = {"v": "V", "a": "A", "w": "W", "var": "var", "v2": "V2", "hz": "Hz", "s": "s"}
_CHUNK_VALUES = 1_000_000


def _layout(count: int, floats: bool) -> np.dtype[Any]:
    return np.dtype([("n", "<u4"), ("ticks", "<u4"), ("x", "<f4" if floats else "<i2", (count,))])


class ComtradeWriter(Writer):
    """It streams floats. Integers take their place at the end, when the ranges are known."""

    endings = (".dat", ".cfg")

    def __init__(self, stem: Path, header: Header) -> None:
        super().__init__(stem, header)
        self._stem, count = stem, len(header.names)
        self._tick_s = header.tick_s * max(1, math.ceil(header.longest_s / header.tick_s / 2**31))
        self._low, self._high = np.full(count, np.inf), np.full(count, -np.inf)
        self._rows, self._start_s, self._last_s = 0, 0.0, 0.0
        self._gaps_s = math.inf, 0.0

    def write(self, rows: Table) -> None:
        time_s = rows[:, 0]
        if not self._rows:
            self._start_s = float(time_s[0])
        gaps = np.diff(time_s, prepend=[self._last_s] if self._rows else [])
        self._gaps_s = gaps.min(initial=self._gaps_s[0]), gaps.max(initial=self._gaps_s[1])
        records = np.empty(len(rows), _layout(len(self._low), floats=True))
        records["n"] = self._rows + 1 + np.arange(len(rows))
        records["ticks"] = np.rint((time_s - self._start_s) / self._tick_s)
        with np.errstate(over="ignore"):
            records["x"] = rows[:, 1:]
        x, finite = records["x"], np.isfinite(records["x"])
        self._low = np.minimum(self._low, x.min(axis=0, where=finite, initial=np.inf))
        self._high = np.maximum(self._high, x.max(axis=0, where=finite, initial=-np.inf))
        self.file.write(records.tobytes())
        self._rows, self._last_s = self._rows + len(rows), float(time_s[-1])

    def finish(self) -> None:
        low, high = (np.where(np.isfinite(x), x, 0) for x in (self._low, self._high))
        scale, offset = np.ones_like(low), np.zeros_like(low)
        if self.header.comtrade_revision == 1999:
            scale = np.where(high > low, (high - low) / (2 * _FULL_SCALE), 1e-6)
            offset = (high + low) / 2
            self._quantise(scale, offset)
            low, high = np.full_like(low, -_FULL_SCALE), np.full_like(low, _FULL_SCALE)
        super().finish()
        lines = self._configuration(np.column_stack([scale, offset, low, high]))
        self._stem.with_suffix(".cfg").write_bytes("".join(x + "\r\n" for x in lines).encode())

    def _quantise(self, scale: Table, offset: Table) -> None:
        """In place: the shorter records never overtake those still to be read."""
        wide, narrow = (_layout(len(scale), floats) for floats in (True, False))
        size = max(1, _CHUNK_VALUES // len(scale))
        for first in range(0, self._rows, size):
            self.file.seek(first * wide.itemsize)
            old = np.frombuffer(self.file.read(size * wide.itemsize), wide)
            new = np.empty(len(old), narrow)
            new["n"], new["ticks"] = old["n"], old["ticks"]
            new["x"] = np.where(
                np.isfinite(old["x"]), np.rint((old["x"] - offset) / scale), _MISSING
            )
            self.file.seek(first * narrow.itemsize)
            self.file.write(new.tobytes())
        self.file.truncate()

    def _configuration(self, channels: Table) -> Iterator[str]:
        header, count = self.header, len(channels)
        # The format has no quoting, and the older revision only ASCII.
        station = re.sub(r"[^\w.]+", "_", header.case, flags=re.ASCII)[:64]
        yield f"{station},tubegrid,{header.comtrade_revision}"
        yield f"{count},{count}A,0D"
        for k, name in enumerate(header.names):
            a, b, low, high = channels[k].tolist()
            *_, phase, unit = name.split("_")
            phase = phase.upper() if phase in ("a", "b", "c") else ""
            yield (
                f"{k + 1},{name},{phase},,{_UNITS.get(unit, 'NONE')},{a!r},{b!r},0,"
                f"{low:.6g},{high:.6g},1,1,P"
            )
        yield f"{header.frequency_hz:g}"
        # Without one rate, as when the run ends between two rows, the time stamps count.
        even = abs(self._gaps_s[1] - self._gaps_s[0]) < header.tick_s / 2
        yield "1" if even else "0"
        rate_hz = (self._rows - 1) / (self._last_s - self._start_s) if even else 0
        yield f"{rate_hz:.12g},{self._rows}"
        yield from [(_EPOCH + timedelta(seconds=self._start_s)).strftime(_STAMP)] * 2
        yield "BINARY" if header.comtrade_revision == 1999 else "FLOAT32"
        yield f"{self._tick_s * 1e6:.12g}"
        if header.comtrade_revision == 2013:
            yield from ("0,0", "0,0")


def _channels(path: Path) -> tuple[list[list[str]], list[str]]:
    """The fields of each channel, and the lines after them."""
    lines = path.read_text("ascii").splitlines()
    count = int(lines[1].split(",")[0])
    return [line.split(",") for line in lines[2 : 2 + count]], lines[2 + count :]


def names(path: Path) -> list[str]:
    return [fields[1] for fields in _channels(path)[0]]


def read(path: Path, wanted: list[str], rows: int) -> Iterator[pd.DataFrame]:
    """Only what the writer above wrote."""
    channels, (_, _, _, start, _, kind, tick_us, *_) = _channels(path)
    start_s = (datetime.strptime(start, _STAMP) - _EPOCH).total_seconds()
    scale, offset = np.array([fields[5:7] for fields in channels], float).T
    layout = _layout(len(channels), kind == "FLOAT32")
    with path.with_suffix(".dat").open("rb") as file:
        while content := file.read(rows * layout.itemsize):
            records = np.frombuffer(content, layout)
            x = records["x"] * scale + offset
            if kind == "BINARY":
                x[records["x"] == _MISSING] = np.nan
            table = pd.DataFrame(x, columns=[fields[1] for fields in channels])[wanted]
            yield table.assign(time_s=start_s + records["ticks"] * float(tick_us) / 1e6)
