"""Tables of signals on disk. Each format is written and read a chunk at a time."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from cosim.results.formats import comtrade, csv, parquet
from cosim.results.formats.base import Header, Writer
from fmu_kit.errors import InputError

__all__ = ["WRITERS", "Header", "TableFile", "Writer"]

WRITERS: dict[str, type[Writer]] = {
    "csv": csv.CsvWriter,
    "parquet": parquet.ParquetWriter,
    "comtrade": comtrade.ComtradeWriter,
}
_READERS = {
    ".csv": (csv.names, csv.read),
    ".parquet": (parquet.names, parquet.read),
    ".cfg": (comtrade.names, comtrade.read),
}
_CHUNK_VALUES = 2_000_000


class TableFile:
    """A table to read, from the most exact of the files that hold it."""

    def __init__(self, folder: Path, files: Sequence[str]) -> None:
        paths = [folder / x for ending in _READERS for x in files if x.endswith(ending)]
        self._path = next((path for path in paths if path.is_file()), paths[0])
        names, self._read = _READERS[self._path.suffix]
        try:
            self.names = names(self._path)
        except (OSError, ValueError, IndexError) as error:
            raise self._damaged(error) from None

    def chunks(self, names: Sequence[str]) -> Iterator[pd.DataFrame]:
        """These columns, indexed by `time_s`."""
        try:
            rows = max(1, _CHUNK_VALUES // (len(self.names) + 1))
            for chunk in self._read(self._path, list(names), rows):
                yield chunk.set_index("time_s")[list(names)].astype(float)
        except (OSError, ValueError, KeyError) as error:
            raise self._damaged(error) from None

    def _damaged(self, error: Exception) -> InputError:
        reason = error.strerror if isinstance(error, OSError) and error.strerror else error
        return InputError(f"{self._path}: cannot read it: {reason}. Run the case again.")
