"""Time series from a CSV file: a `time_s` column, and named columns of numbers."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from plant_models.profiles.cells import TIME, Table, read_table
from plant_models.profiles.numbers import parse_numbers


@dataclass(frozen=True)
class Profile:
    """At least one row and one column. Every value is finite."""

    source: str
    """The file, for messages."""
    time_s: NDArray[np.float64]
    """Not negative, and strictly increasing."""
    columns: dict[str, NDArray[np.float64]]
    """The other columns in the file's order, by their stripped, lower-case headings."""


def read_profile(path: Path) -> Profile:
    """Read a CSV file in any usual encoding, separator and decimal mark."""
    table = read_table(path)
    columns = parse_numbers(table)
    time_s = columns.pop(TIME)
    _check_times(table, time_s)
    return Profile(table.source, time_s, columns)


def _check_times(table: Table, time_s: NDArray[np.float64]) -> None:
    cells = table.columns[TIME]
    if time_s[0] < 0:
        raise table.refuse(0, TIME, f"{cells[0]} is negative. Count the time from 0.")
    stalls = np.flatnonzero(time_s[1:] <= time_s[:-1])
    if stalls.size:
        before = int(stalls[0])
        raise table.refuse(
            before + 1,
            TIME,
            f"{cells[before + 1]} is not later than {cells[before]} in row {table.rows[before]}. "
            "Sort the rows by time, and give each time once.",
        )
