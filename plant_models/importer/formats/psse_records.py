"""The sections of a PSS/E RAW file, for the data that pypowsybl changes or passes over."""

import math
import re
from dataclasses import dataclass

from fmu_kit.errors import InputError

_LATER = (
    *("transformer", "area", "two-terminal DC line", "VSC DC line", "impedance correction"),
    *("multi-terminal DC line", "multi-section line", "zone", "transfer", "owner"),
    *("FACTS device", "switched shunt", "GNE device", "induction machine", "substation"),
)
_FIRST = ("bus", "load", "fixed shunt", "generator", "branch")
_SECTIONS = {
    32: (*_FIRST, *_LATER),
    33: (*_FIRST, *_LATER),
    35: ("system", *_FIRST, "switching device", *_LATER),
}
_FIELD = re.compile(r"""\s*(?:'([^']*)'|"([^"]*)"|([^,\s/]+)|(?=,))\s*,?""")
_TITLE_LINES = 2


@dataclass(frozen=True)
class Record:
    """One line."""

    source: str
    line: int
    fields: tuple[str, ...]

    def refuse(self, reason: str) -> InputError:
        return InputError(f"{self.source}, line {self.line}: {reason}")

    def text(self, position: int) -> str:
        return self.fields[position] if position < len(self.fields) else ""

    def number(self, position: int, default: float = 0.0) -> float:
        try:
            value = float(self.text(position) or default)
        except ValueError:
            value = math.nan
        if not abs(value) < 1e30:
            raise self.refuse(
                f"field {position + 1} is {self.text(position)!r:.40}. Give a number."
            )
        return value

    def pair(self, position: int) -> complex:
        return complex(self.number(position), self.number(position + 1))


def read_sections(text: str, source: str) -> tuple[Record, dict[str, list[Record]]]:
    """The file's first line, and the lines of each section."""
    records = [
        Record(source, number, _fields(line))
        for number, line in enumerate(text.splitlines(), 1)
        if not line.startswith("@!")
    ]
    version = records[0].text(2).partition(".")[0] if records else ""
    if not version.isdecimal() or int(version) not in _SECTIONS:
        stated = f"it is of version {version}" if version.isdecimal() else "it states no version"
        raise InputError(f"{source}: {stated}. Save it as PSS/E RAW of version 32, 33 or 35.")
    sections: dict[str, list[Record]] = {name: [] for name in _SECTIONS[35]}
    names = iter(_SECTIONS[int(version)])
    name = next(names)
    for record in records[1 + _TITLE_LINES :]:
        if record.fields == ("Q",) or not name:
            break
        if record.fields == ("0",):
            name = next(names, "")
        elif record.fields:
            sections[name].append(record)
    else:
        # The last three sections are often left out.
        if name not in ("", *_LATER[-3:]):
            raise InputError(f"{source}: it ends within its {name} data, with no Q. Save it again.")
    return records[0], sections


def _fields(line: str) -> tuple[str, ...]:
    """Commas or blanks part them, and a slash starts a comment."""
    fields, position = [], 0
    while found := _FIELD.match(line, position):
        fields.append("".join(filter(None, found.groups())).strip())
        position = found.end()
    return tuple(fields)
