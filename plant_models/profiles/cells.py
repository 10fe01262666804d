"""Finds the table in a CSV file as people save it, and splits it into cells of text."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from fmu_kit.errors import InputError
from plant_models.importer.formats.text import decode

TIME = "time_s"
MAX_PROFILE_BYTES = 20_000_000

_TIME_HEADING = re.compile(r"time[\s_/-]+s|time[\s_]*(\(s\)|\[s\])")
# Without the space, #N/A and #REF! would pass for comments.
_COMMENT = re.compile(r"\s*#(\s|$)")
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b"))


@dataclass(frozen=True)
class Table:
    source: str
    separator: str
    rows: list[int]
    """Where each row of values is in the file, counted from 1."""
    columns: dict[str, list[str]]

    def refuse(self, position: int, column: str, reason: str) -> InputError:
        return InputError(f"{self.source}: row {self.rows[position]}, column {column}: {reason}")


def read_table(path: Path) -> Table:
    source = str(path)
    lines = _read_lines(path)
    top, separator = _find_headings(lines, source)
    headings = _headings(lines[top], separator)
    _check_headings(headings, f"{source}: row {top + 1}")
    for row, cells in _rows(lines[:top], 0, separator, source):
        if sum(bool(re.fullmatch(r"[-+]?[\d.,]+", cell)) for cell in cells) >= len(headings):
            raise InputError(
                f"{source}: row {row} has values above the headings. Move the headings to the top."
            )
    rows = dict(_rows(lines, top + 1, separator, source))
    if not rows:
        raise InputError(f"{source}: no values follow the headings in row {top + 1}. Add some.")

    # pandas and R number the rows in a first column without a heading.
    counter = [cells[0] for cells in rows.values()]
    numbered = any(counter == [str(k + first) for k in range(len(rows))] for first in (0, 1))
    for row, cells in rows.items():
        for k, cell in enumerate(cells):
            if cell and k not in headings and not (k == 0 and numbered):
                cure = "Give the column a heading, or clear it."
                if separator in ", ":
                    cure += f" If a number holds {separator!r}, separate the columns by semicolons."
                raise InputError(
                    f"{source}: row {row}, column {k + 1}: {cell!r:.40} has no heading. {cure}"
                )
    columns = {
        name: [cells[k] if k < len(cells) else "" for cells in rows.values()]
        for k, name in headings.items()
    }
    return Table(source, separator, list(rows), columns)


def _read_lines(path: Path) -> list[str]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_PROFILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path and its rights.") from None
    if data.startswith(_WORKBOOK_MARKS):
        raise InputError(f"{path}: this is a workbook or an archive. Save the sheet as CSV.")
    if len(data) > MAX_PROFILE_BYTES:
        raise InputError(
            f"{path}: it is over the limit of {MAX_PROFILE_BYTES / 1e6:g} MB. "
            "Keep only the time span and the columns that you simulate."
        )
    # DOS programs end a file with Ctrl-Z.
    text = decode(data).translate(_INVISIBLE).rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{path}: it is not text, or it is damaged. Save it as CSV in UTF-8.")
    if not text.strip():
        raise InputError(f"{path}: the file is empty. Give it headings, {TIME} first, and values.")
    return re.split(r"\r\n|\r|\n", text)


def _find_headings(lines: list[str], source: str) -> tuple[int, str]:
    """The position of the line that names the time column, and the separator on that line."""
    declared = re.match(r'\s*"?sep=(.)', lines[0], re.IGNORECASE)
    # Any title has spaces, so they are tried last.
    for separators in (",;\t|" + (declared[1] if declared else ""), " "):
        found = None
        for k, line in enumerate(lines):
            widths = {
                separator: len(headings)
                for separator in (separators if "time" in line.lower() else "")
                if TIME in (headings := _headings(line, separator)).values()
            }
            if widths:
                found = k, max(widths, key=widths.__getitem__)
            elif found and re.search(r"\w", line) and not _COMMENT.match(line):
                break
        if found:
            return found
    row, line = next((k, line) for k, line in enumerate(lines, 1) if line.strip())
    raise InputError(
        f"{source}: no column is headed {TIME}; row {row} is {line.strip()!r:.60}. "
        f"Head the column of times {TIME}, and give them in seconds."
    )


def _headings(line: str, separator: str) -> dict[int, str]:
    """The names on a line, by column position."""
    try:
        # NumPy writes its headings as a comment.
        cells = _split(re.sub(r"^\s*#\s*(?=[\w\"])", "", line), separator)
    except csv.Error:
        return {}
    names = {k: unicodedata.normalize("NFC", cell).lower() for k, cell in enumerate(cells) if cell}
    return {k: TIME if _TIME_HEADING.fullmatch(name) else name for k, name in names.items()}


def _check_headings(headings: dict[int, str], where: str) -> None:
    first: dict[str, int] = {}
    for k, name in headings.items():
        if first.setdefault(name, k) != k:
            raise InputError(
                f"{where}: columns {first[name] + 1} and {k + 1} are both headed {name}. Keep one."
            )
    if len(headings) == 1:
        raise InputError(f"{where}: {TIME} is the only heading. Add a column of values.")


def _rows(
    lines: list[str], start: int, separator: str, source: str
) -> Iterator[tuple[int, list[str]]]:
    """The number and the cells of each row that has content."""
    for row, line in enumerate(lines[start:], start + 1):
        if _COMMENT.match(line):
            continue
        try:
            cells = _split(line, separator)
        except csv.Error as error:
            raise InputError(f"{source}: row {row}: {error}. Save the file again as CSV.") from None
        if any(cells):
            yield row, cells


def _split(line: str, separator: str) -> list[str]:
    """Each line is split alone, so that a stray quote cannot swallow the next ones."""
    if separator == " ":
        line = line.strip()
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]
