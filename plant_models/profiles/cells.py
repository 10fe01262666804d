"""The table in a CSV file as people save it, streamed as cells of text."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from fmu_kit.errors import InputError
from plant_models.importer.spare import TOTAL
from plant_models.importer.summary import listing
from plant_models.profiles.headings import find_headings, heading_name
from plant_models.profiles.lines import COMMENT, TextFile, split
from plant_models.profiles.options import Options

_HEAD_LINES = 2000
# A lone A is amperes only in square brackets or after "current": "Voltage (A)" is a phase.
_UNIT = re.compile(
    r"(?<![^\W_])[km]?(?:w|var?)h?(?![^\W_])|%|(?<=\[)k?a(?=])|(?<=current \()k?a(?=\))"
)


class Table:
    """Rows are counted from 1, as in an editor, and columns from 0."""

    def __init__(self, path: Path, options: Options) -> None:
        self.source, self.options, self.file = str(path), options, TextFile(path)
        head = list(islice(self.file.lines(), _HEAD_LINES))
        self.headings = found = find_headings(head, self.source, options.time_column)
        self.notes: dict[str, None] = {}
        """What was assumed or left out, a sentence each, without repeats."""
        self._width = len(split(head[found.row - 1], found.separator))
        self._only = {
            self.position(heading_name(name)): {x.strip().lower() for x in values}
            for name, values in (options.only_rows or {}).items()
        }
        self.time_name = " and ".join(found.names[k] for k in found.time)
        self.sample = [cells for _, cells in islice(self.rows(), 200)]
        """The first rows."""
        if not self.sample:
            problem = (
                "no row matches profile.only_rows. Check its values"
                if self._only
                else f"no values follow the headings in row {found.row}. Add some"
            )
            raise InputError(f"{self.source}: {problem}.")

    def note(self, text: str) -> None:
        self.notes[f"{self.source}: {text}"] = None

    def refuse(self, row: int, column: str, reason: str) -> InputError:
        return InputError(f"{self.source}: row {row}, column {column}: {reason}")

    def position(self, name: str) -> int:
        """Of the column with this heading, or of the one that "column 3" counts to."""
        names = self.headings.names
        places = [k for k in names if names[k] == name]
        places = places or [k for k in names if f"column {k + 1}" == name]
        if not places:
            raise InputError(
                f"{self.source}: no column is headed {name}. It has {listing(names.values())}."
            )
        if len(places) > 1:
            raise InputError(
                f"{self.source}: row {self.headings.row}: columns {places[0] + 1} and "
                f"{places[1] + 1} are both headed {name}. Keep one, or map "
                f'"column {places[1] + 1}" in profile.columns.'
            )
        return places[0]

    def rows(self, first: int = 0, last: int | None = None) -> Iterator[tuple[int, list[str]]]:
        """The number and the cells of each row of values, filled up to the last heading."""
        first, time = max(first, self.headings.first_values), self.headings.time[0]
        separator, width = self.headings.separator, max(self.headings.names) + 1
        for row, line in enumerate(islice(self.file.lines(), first - 1, last), first):
            if COMMENT.match(line):
                continue
            try:
                cells = split(line, separator)
            except csv.Error as error:
                raise InputError(
                    f"{self.source}: row {row}: {error}. Save the file again as CSV."
                ) from None
            cells += [""] * (width - len(cells))
            if not cells[time].strip() and not "".join(cells).strip():
                continue
            if TOTAL.fullmatch(cells[time].strip()):
                self.note(f"left out row {row}, which holds a total.")
            elif all(cells[k].strip().lower() in values for k, values in self._only.items()):
                yield row, cells

    def time_text(self, cells: Sequence[str]) -> str:
        return " ".join([cells[k].strip() for k in self.headings.time]).strip()

    def time_at(self, row: int) -> str:
        """For a message. It costs a pass through the file."""
        return self.time_text(next(self.rows(row, row))[1])

    def columns(self, places: Sequence[int], rows: Sequence[int]) -> list[list[str]]:
        """The cells of these columns in these rows, both in the order given."""
        names = self.headings.names
        # pandas and R number the rows in a first column without a heading.
        counter = [cells[0].strip() for cells in self.sample]
        numbered = any(counter == [str(k + start) for k in range(len(counter))] for start in (0, 1))
        unnamed = [k for k in range(numbered, max(names)) if k not in names]
        # An unquoted decimal comma can push a value into a column that is not read.
        fixed = self.headings.separator == "," and len({*places, *self.headings.time}) < len(names)
        widest, after = max(self._width, len(self.sample[0])), max(names) + 1
        columns = [[""] * len(rows) for _ in places]
        wanted = {row: position for position, row in enumerate(rows)}
        for row, cells in self.rows(min(rows), max(rows)):
            if row not in wanted:
                continue
            for k in (*unnamed, *range(after, len(cells))):
                if cells[k].strip() or (fixed and k >= widest):
                    raise self._without_heading(row, k, cells[k].strip())
            for column, k in zip(columns, places, strict=True):
                column[wanted[row]] = cells[k].strip()
        return columns

    def _without_heading(self, row: int, place: int, cell: str) -> InputError:
        separator, cure = self.headings.separator, "Give the column a heading, or clear it."
        if separator in ", ":
            cure += f" If a cell holds {separator!r}, separate the columns by semicolons."
        return self.refuse(row, str(place + 1), f"{cell!r:.40} has no heading. {cure}")

    def unit_of(self, name: str) -> str | None:
        """The unit of power, energy, current or percent that the file itself gives a column."""
        below = self.headings.units.get(self.position(name), "")
        found: list[str] = _UNIT.findall(f"{name} [{below}]")
        return found[-1] if found else None
