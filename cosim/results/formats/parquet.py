"""Apache Parquet, with 32-bit values and 64-bit times."""

import importlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cosim.results.formats.base import Header, Writer
from cosim.results.simulator import Table
from fmu_kit.errors import ToolError

_GROUP_VALUES = 2_000_000
"""Each row group adds to the footer, which stays in memory, so they must not be small."""


def _arrow(module: str = "pyarrow.parquet") -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise ToolError("Parquet files need pyarrow: pip install 'tubegrid[parquet]'.") from None


class ParquetWriter(Writer):
    endings = (".parquet",)

    def __init__(self, stem: Path, header: Header) -> None:
        super().__init__(stem, header)
        arrow = _arrow("pyarrow")
        fields = [("time_s", arrow.float64()), *((x, arrow.float32()) for x in header.names)]
        self._schema = arrow.schema(fields)
        self._writer = _arrow().ParquetWriter(
            self.file,
            self._schema,
            compression="zstd",
            use_dictionary=False,
            use_byte_stream_split=True,
            write_statistics=["time_s"],
        )
        self._waiting: list[Table] = []

    @staticmethod
    def check() -> None:
        _arrow()

    def write(self, rows: Table) -> None:
        if sum(x.size for x in self._waiting) > _GROUP_VALUES:
            self._flush()
        self._waiting.append(rows)

    def _flush(self) -> None:
        columns, self._waiting = np.concatenate(self._waiting).T, []
        with np.errstate(over="ignore"):
            arrays = [columns[0].copy(), *np.ascontiguousarray(columns[1:], np.float32)]
        self._writer.write_table(_arrow("pyarrow").table(arrays, schema=self._schema))

    def finish(self) -> None:
        self._flush()
        self._writer.close()
        super().finish()

    def abandon(self) -> None:
        with suppress(OSError):
            self._writer.close()
        self._writer.is_open = False  # Else it tries again when it is collected.
        super().abandon()


def names(path: Path) -> list[str]:
    return list(_arrow().read_schema(path).names[1:])


def read(path: Path, wanted: list[str], rows: int) -> Iterator[pd.DataFrame]:
    with _arrow().ParquetFile(path) as file:
        for batch in file.iter_batches(rows, columns=["time_s", *wanted]):
            yield batch.to_pandas()
