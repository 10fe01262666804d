"""Checked access to the cells of a pandapower table. Every bad value is refused here."""

import math
import numbers
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from fmu_kit.errors import InputError
from plant_models.importer.limits import check_rows
from plant_models.importer.spare import is_blank, is_spare
from plant_models.importer.summary import Summary, label_order
from plant_models.network.elements import Label

Net = Any
"""A pandapowerNet, whose type cannot be named without the cost of importing pandapower."""

ROUNDING = 0.01
"""A resistance or reactance may be negative by this part of its impedance, and count as zero."""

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
    summary: Summary = field(default_factory=Summary)
    """Takes the notes on cells that were tidied."""

    @property
    def label(self) -> str:
        return f"{self.table} {self.index}"

    def refuse(self, reason: str) -> InputError:
        return InputError(f"{self.source}: {self.label}: {reason}")

    def note_empty(self, column: str, taken: str) -> None:
        if column in self.columns and column not in self.cells:
            self.summary.add(f"Took {column} as {taken}, since the cell is empty", self.label)

    def note_rounding(self, column: str, taken: str) -> None:
        self.summary.add(f"Took {column} as {taken}, from which it differs by rounding", self.label)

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

    def optional(self, column: str, default: float) -> float:
        """As `number`, with a note if the cell is empty."""
        self.note_empty(column, f"{default:g}")
        return self.number(column, default)

    def hint(self, column: str, default: float) -> float:
        """A value that only the checks use, so that an unreadable one is no reason to refuse."""
        try:
            return self.number(column, default)
        except InputError:
            return default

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

    def non_negative(
        self, column: str, default: float | None = None, *, rounding: float = 0.0
    ) -> float:
        """A value down to `-rounding` counts as zero."""
        number = self.number(column, default)
        if -max(rounding, 1e-9) <= number < 0:
            self.note_rounding(column, "0")
            return 0.0
        if number < 0:
            raise self.refuse(
                f"{column} is {number:g}, which no passive circuit has. Give zero or more."
            )
        return number

    def impedance(self, real: str, imaginary: str) -> complex:
        """From two columns, of which neither is negative by more than rounding."""
        rounding = ROUNDING * math.hypot(self.number(real), self.number(imaginary))
        return complex(*(self.non_negative(x, rounding=rounding) for x in (real, imaginary)))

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


def read_rows(net: Net, source: str, table: str, summary: Summary | None = None) -> Iterator[Row]:
    """The rows of a table in the order of their labels, so that the file's order has no effect."""
    summary = summary or Summary()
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
            if not empty and not (isinstance(value, str) and is_blank(name, value))
        }
        row = Row(source, table, labels[k], cells, columns, summary)
        if is_spare(table, row.index, cells):
            summary.add("Left out, as a row that describes no element", row.label)
            continue
        if row.index == previous:
            raise row.refuse("two rows have this index. Give each row its own.")
        previous = row.index
        yield row
