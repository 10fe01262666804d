"""Turns a table's text into numbers, without guessing whether 1,250 is 1.25 or 1250."""

import functools
import math
import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from plant_models.importer.spare import is_blank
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


class Numbers:
    """Reads the columns at `places`, which settle each other's decimal mark."""

    def __init__(self, table: Table, places: Sequence[int]) -> None:
        self._table, self._places = table, places

    def column(
        self, place: int, cells: Sequence[str], rows: Sequence[int], *, gaps: bool = False
    ) -> NDArray[np.float64]:
        """`rows` says where the cells are. With `gaps`, a cell without a value gives NaN."""
        values = {}
        for cell in dict.fromkeys(cells):
            choices = self._choices(place, cell)
            if gaps and _is_gap(cell):
                values[cell] = math.nan
            elif len(choices) == 1 and math.isfinite(value := min(choices)):
                values[cell] = value
            else:
                name = self._table.headings.names[place]
                timing = place in self._table.headings.time
                raise self._table.refuse(
                    rows[cells.index(cell)], name, _problem(cell, choices, timing)
                )
        return np.array([values[cell] for cell in cells], dtype=float)

    def _choices(self, place: int, cell: str) -> set[float]:
        readings = _readings(cell)
        if given := self._table.options.decimal_mark:
            return {readings[given]} if given in readings else set()
        choices = set(readings.values())
        if len(choices) < 2:
            return choices
        shown, grouped = self._evidence
        # Commas between the columns leave the point as the decimal mark.
        usual = {"."} if self._table.headings.separator == "," else set()
        marks = shown[place] or set().union(*shown.values()) or usual
        # One decimal point does not prove that a comma groups thousands: 1,250.5 or 1,250,000 does.
        if len(marks) == 1 and ((mark := min(marks)) in cell or mark in grouped[place]):
            return {readings[mark]}
        return choices

    @functools.cached_property
    def _evidence(self) -> tuple[dict[int, set[str]], dict[int, set[str]]]:
        """By column of the whole file: the decimal marks shown, and those shown with thousands."""
        shown: dict[int, set[str]] = {place: set() for place in self._places}
        grouped: dict[int, set[str]] = {place: set() for place in self._places}
        for _, cells in self._table.rows():
            for place in self._places:
                cell = cells[place]
                # Another cell with just the mark that is known adds nothing.
                if len(shown[place]) == 1:
                    mark, other = ".," if "." in shown[place] else ",."
                    if other not in cell and cell.count(mark) < 2:
                        continue
                if len(readings := _readings(cell.strip())) == 1:
                    shown[place].update(readings)
                    if set(cell) & set(".,") - set(readings):
                        grouped[place].update(readings)
        return shown, grouped


def any_number(cells: Iterable[str]) -> bool:
    return any(_readings(cell.strip()) for cell in cells)


@functools.lru_cache(1 << 14)
def _readings(cell: str) -> Readings:
    text, readings = cell.translate(_SPELLING), {}
    for mark, pattern in _NUMBER.items():
        if match := pattern.fullmatch(text):
            plain = text.replace(match["group"], "") if match["group"] else text
            readings[mark] = float(plain.replace(mark, "."))
    return readings


def _is_gap(cell: str) -> bool:
    return is_blank("", cell) or cell.lower() in ("?", "#n/a")


def _problem(cell: str, choices: set[float], timing: bool) -> str:
    hold = "" if timing else ' To read on, set profile.gaps to "hold" or "zero".'
    if not cell:
        return f"the cell is empty. Fill it in, or remove the row.{hold}"
    if len(choices) > 1:
        fraction, whole = sorted(choices, key=abs)
        return (
            f"{cell} may mean {fraction:g} or {whole:g}. Write {cell}0 for the first, or "
            f"{whole:g} for the second, or set profile.decimal_mark."
        )
    cure = "Correct it, or remove its row or column." + hold * _is_gap(cell)
    return f"{cell!r:.40} is not a finite number. {cure}"
