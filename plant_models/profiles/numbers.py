"""Turns a table's text into numbers, without guessing whether 1,250 is 1.25 or 1250."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from plant_models.profiles.cells import Table

Readings = dict[str, float]
"""A cell's value for each decimal mark with which it is a well-formed number."""

_SPELLING = str.maketrans({"−": "-", "’": "'", **dict.fromkeys("\u00a0\u2009\u202f", " ")})
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)"
        rf"(\d*|[1-9]\d{{0,2}}(?P<group>[{other} '])\d{{3}}((?P=group)\d{{3}})*)"
        rf"([{mark}]\d*)?(?(group)|([eE][-+]?\d+)?)",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


def parse_numbers(table: Table) -> dict[str, NDArray[np.float64]]:
    readings = {name: [_readings(cell) for cell in cells] for name, cells in table.columns.items()}
    shown = {
        name: {mark for cell in column if len(cell) == 1 for mark in cell}
        for name, column in readings.items()
    }
    # Commas between the columns leave the point as the decimal mark.
    file_marks = set().union(*shown.values()) or ({"."} if table.separator == "," else set())
    return {
        name: _column(table, name, column, shown[name] or file_marks)
        for name, column in readings.items()
    }


def _readings(cell: str) -> Readings:
    text, readings = cell.translate(_SPELLING), {}
    for mark, pattern in _NUMBER.items():
        if match := pattern.fullmatch(text):
            plain = text.replace(match["group"], "") if match["group"] else text
            readings[mark] = float(plain.replace(mark, "."))
    return readings


def _column(
    table: Table, name: str, column: list[Readings], marks: set[str]
) -> NDArray[np.float64]:
    """`marks` are the decimal marks that the cells with a single reading show."""
    cells = table.columns[name]
    # One decimal point does not prove that a comma groups thousands: 1,250.5 or 1,250,000 does.
    settled = {
        mark
        for mark in (marks if len(marks) == 1 else ())
        for cell, readings in zip(cells, column, strict=True)
        if set(readings) == {mark} and set(cell) & set(".,") - {mark}
    }
    values = np.empty(len(cells))
    for k, (cell, readings) in enumerate(zip(cells, column, strict=True)):
        choices = set(readings.values())
        if len(choices) > 1 and len(marks) == 1:
            choices = {readings[m] for m in marks if m in cell or m in settled} or choices
        if len(choices) != 1 or not math.isfinite(value := min(choices)):
            raise table.refuse(k, name, _problem(cell, choices))
        values[k] = value
    return values


def _problem(cell: str, choices: set[float]) -> str:
    if not cell:
        return "the cell is empty. Fill it in, or remove the row."
    if len(choices) > 1:
        fraction, whole = sorted(choices, key=abs)
        return (
            f"{cell} may mean {fraction:g} or {whole:g}. Write {cell}0 for the first, or "
            f"{whole:g} for the second."
        )
    return f"{cell!r:.40} is not a finite number. Correct it, or remove its row or column."
