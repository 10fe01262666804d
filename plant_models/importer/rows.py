"""Checked access to the cells of a pandapower table. Every bad value is refused here."""

import math
import numbers
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from fmu_kit.errors import InputError
from plant_models.importer.limits import check_rows
from plant_models.importer.summary import label_order
from plant_models.network.elements import Label

Net = Any
"""A pandapowerNet, whose type cannot be named without the cost of importing pandapower."""

# Spreadsheets write truth values in the language of their user.
_TRUE = {"true", "yes", "1", "1.0", "wahr", "vrai", "verdadero", "vero", "waar"}
_FALSE = {"false", "no", "0", "0.0", "falsch", "faux", "falso", "onwaar"}


def plain_label(value: object) -> Label:
    """An index as int or str. 7, 7.0 and "7" are one label, as files blur them."""
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real) and float(value).is_integer():
        return int(float(value))
    text = str(value).strip()
    return int(text) if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text) else text


@dataclass(frozen=True)
class Row:
    """One element. `cells` leaves the empty cells out."""

    source: str
    table: str
    index: Label
    cells: Mapping[str, Any]
    columns: frozenset[str]

    @property
    def label(self) -> str:
        return f"{self.table} {self.index}"

    def refuse(self, reason: str) -> InputError:
        return InputError(f"{self.source}: {self.label}: {reason}")

    def _required(self, column: str) -> Any:
        if column in self.cells:
            return self.cells[column]
        if column in self.columns:
            raise self.refuse(f"{column} is empty. Fill it in.")
        raise InputError(
            f"{self.source}: table {self.table} has no column {column}. Add it, or save the "
            "network with pandapower.to_json."
        )

    def number(self, column: str, default: float | None = None) -> float:
        if default is not None and column not in self.cells:
            return default
        value = self._required(column)
        if isinstance(value, str):
            value = self._with_decimal_point(column, value)
        try:
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        # The bound keeps squares and products of cells finite.
        if not abs(number) < 1e30:
            raise self.refuse(f"{column} is {value!r:.40}. Give a finite number, without a unit.")
        return number

    def _with_decimal_point(self, column: str, text: str) -> str:
        text = text.strip().replace("−", "-")
        # Beside decimal commas, a point is no more certain than a comma.
        commas = any(re.fullmatch(r"\s*-?\d+,\d+\s*", str(cell)) for cell in self.cells.values())
        if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}[{',.' if commas else ','}]\d{{3}}", text):
            raise self.refuse(
                f"{column} is the text {text!r}, whose mark may be for decimals or thousands. "
                "Store it as a number."
            )
        return text.replace(",", ".")

    def positive(self, column: str, default: float | None = None) -> float:
        number = self.number(column, default)
        if number < 1e-30:
            raise self.refuse(f"{column} is {number:g}. Give a positive value.")
        return number

    def non_negative(self, column: str, default: float | None = None) -> float:
        number = self.number(column, default)
        if number < 0:
            raise self.refuse(
                f"{column} is {number:g}, which no passive circuit has. Give zero or more."
            )
        return number

    def flag(self, column: str, default: bool) -> bool:
        word = str(self.cells.get(column, default)).strip().lower()
        if word not in _TRUE and word not in _FALSE:
            raise self.refuse(f"{column} is {word!r:.40}. Give true or false.")
        return word in _TRUE

    def text(self, column: str) -> str:
        # macOS stores an accent apart from its letter.
        return unicodedata.normalize("NFC", str(self.cells.get(column, "")).strip())

    def reference(self, column: str) -> Label:
        """The index of the row of another table that this cell points at."""
        return plain_label(self._required(column))


def read_rows(net: Net, source: str, table: str) -> Iterator[Row]:
    """The rows of a table in the order of their labels, so that the file's order has no effect."""
    frame = net.get(table)
    if not hasattr(frame, "columns") or len(frame) == 0:
        return
    check_rows(source, table, len(frame))
    names = [str(name) for name in frame.columns]
    columns = frozenset(names)
    labels = [plain_label(index) for index in frame.index]
    values, missing = frame.to_numpy(dtype=object), frame.isna().to_numpy()
    previous = None
    for k in sorted(range(len(labels)), key=lambda k: label_order(labels[k])):
        cells = {
            name: value
            for name, value, empty in zip(names, values[k], missing[k].tolist(), strict=True)
            if not empty and not (isinstance(value, str) and not value.strip())
        }
        row = Row(source, table, labels[k], cells, columns)
        if row.index == previous:
            raise row.refuse("two rows have this index. Give each row its own.")
        previous = row.index
        yield row
