"""UCTE-DEF files.

pandapower's converter raises small reactances, drops the charging of equivalent lines and the
ratio of some transformers, and ignores the tap tables, so it is not used. Buses and elements keep
the numbers that it gives them.
"""

import cmath
import math
from dataclasses import dataclass
from pathlib import Path
from string import ascii_uppercase, digits

from fmu_kit.errors import InputError
from plant_models.importer.formats.net_builder import Element, NetBuilder, Winding
from plant_models.importer.formats.text import decode
from plant_models.importer.limits import check_rows
from plant_models.importer.rows import Net

_DIGIT_KV = (750, 380, 220, 150, 120, 110, 70, 27, 330, 500)
_LETTER_KV = (26, 25, 24, 23, 22, 21, 20, 19, 18, 17, 15.7, 15, 13.7, 13, 12, 11, 9.8)
_KV = dict(zip(digits + ascii_uppercase, (*_DIGIT_KV, *_LETTER_KV, *range(9, 0, -1)), strict=True))
"""By the seventh character of a node's code. The letters are as in pandapower's converter."""
_LOWEST_LEVEL = "7"
"""It stands for any generator's voltage."""
_PV, _SLACK = 2, 3
_IN_SERVICE, _COUPLERS, _EQUIVALENTS = (0, 1, 2), (2, 7), (1, 9)
_STATES = (0, 1, 2, 7, 8, 9)
_BLOCKS = ("N", "L", "T", "R", "TT")
_WITHOUT_CIRCUIT = ("C", "E", "DD")


@dataclass(frozen=True)
class _Record:
    """One line. Columns are counted from 1, both ends included, as the format counts them."""

    source: str
    line: int
    content: str

    def refuse(self, reason: str) -> InputError:
        return InputError(f"{self.source}, line {self.line}: {reason}")

    def text(self, first: int, last: int) -> str:
        return self.content[first - 1 : last].strip()

    def number(self, first: int, last: int, default: float | None = 0.0) -> float:
        text = self.text(first, last)
        try:
            value = float(text or str(default))
        except ValueError:
            value = math.nan
        # A digit beside the field means that the columns have slipped.
        if not abs(value) < 1e30 or (text and self.text(last + 1, last + 1).isdigit()):
            raise self.refuse(
                f"columns {first} to {last} hold {text!r}. Give a number within those columns."
            )
        return value

    @property
    def branch(self) -> str:
        """Both nodes and the order code."""
        return self.text(1, 19)

    @property
    def status(self) -> float:
        if (status := self.number(21, 21)) not in _STATES:
            raise self.refuse(f"the status is {status:g}. Give 0, 1, 2, 7, 8 or 9.")
        return status


def read_ucte(path: Path, source: str) -> Net:
    builder = NetBuilder(source)
    blocks = _blocks(decode(path.read_bytes()), builder)
    if not blocks["N"]:
        raise InputError(f"{source}: it has no nodes under ##N. Give a UCTE-DEF file.")
    check_rows(source, "bus", len(blocks["N"]))
    check_rows(source, "lines", sum(map(len, blocks.values())))
    grid = _Grid(builder, blocks)
    for node in blocks["N"]:
        grid.add_node(node)
    for line in sorted(blocks["L"], key=lambda line: line.status in _EQUIVALENTS):
        grid.add_line(line)
    for transformer in sorted(blocks["T"], key=grid.is_plain_impedance):
        grid.add_transformer(transformer)
    known = {transformer.branch for transformer in blocks["T"]}
    for record in (*blocks["R"], *blocks["TT"]):
        if record.branch not in known:
            raise record.refuse(f"##T has no transformer {record.branch}. Correct its codes.")
    notes = ["Numbered the nodes from 0, in the file's order; their codes are the names."]
    return builder.net(notes, frequency_hz=50.0)


def _blocks(text: str, builder: NetBuilder) -> dict[str, list[_Record]]:
    blocks: dict[str, list[_Record]] = {name: [] for name in _BLOCKS}
    block = "C"
    for number, line in enumerate(text.splitlines(), 1):
        if line.startswith("##Z"):
            block = "N"
        elif line.startswith("##"):
            names = (x for x in ("TT", *_BLOCKS, *_WITHOUT_CIRCUIT) if line.startswith(x, 2))
            if not (block := next(names, "")):
                builder.summary.add("Ignored, as not a block of UCTE-DEF", line[:12].strip())
        elif line.strip(" \t\x1a") and block in blocks:
            blocks[block].append(_Record(builder.source, number, line))
    return blocks


class _Grid:
    def __init__(self, builder: NetBuilder, blocks: dict[str, list[_Record]]) -> None:
        self._builder = builder
        self._buses: dict[str, int] = {}
        self._regulations = {record.branch: record for record in blocks["R"]}
        self._tap_tables: dict[str, dict[float, _Record]] = {}
        for record in blocks["TT"]:
            self._tap_tables.setdefault(record.branch, {})[record.number(23, 25)] = record
        self._winding_kv = {x.text(1, 8): x.number(23, 27) for x in blocks["T"]}
        self._winding_kv |= {x.text(10, 17): x.number(29, 33) for x in blocks["T"]}

    def add_node(self, node: _Record) -> None:
        builder, code, level = self._builder, node.text(1, 8), node.text(7, 7)
        if code in self._buses:
            raise node.refuse(f"node {code} is given twice. Give each node its own code.")
        if level not in _KV:
            raise node.refuse(f"{level!r} in column 7 is no voltage level. Give 0 to 9.")
        bus = self._buses[code] = len(self._buses)
        kv: float = _KV[level]
        if level == _LOWEST_LEVEL and 0 < self._winding_kv.get(code, kv) < 0.85 * kv:
            kv = self._winding_kv[code]
            builder.summary.add("Rated as its transformer's winding, not at 27 kV", f"bus {bus}")
        builder.add_bus(bus, kv, code)

        def add(table: str, **cells: object) -> None:
            builder.add(table, builder.count(table), name=code, bus=bus, **cells)

        if load := complex(node.number(34, 40), node.number(42, 48)):
            add("load", p_mw=load.real, q_mvar=load.imag)
        # The file counts generation as negative.
        generation = -complex(node.number(50, 56), node.number(58, 64))
        kind, vm_pu = node.number(25, 25), node.number(27, 32) / kv or 1.0
        if kind == _SLACK:
            add("ext_grid", vm_pu=vm_pu)
        elif kind == _PV:
            add("gen", p_mw=generation.real, vm_pu=vm_pu)
        elif generation:
            add("sgen", p_mw=generation.real, q_mvar=generation.imag)

    def add_line(self, line: _Record) -> None:
        ends = self._ends(line)
        series_ohm = complex(line.number(23, 28), line.number(30, 35))
        shunt_s = 1e-6j * line.number(37, 44)
        if line.status in _COUPLERS or not (series_ohm or shunt_s):
            self._builder.add_switch(self._element("switch", line, line.text(53, 64)), *ends)
        else:
            element, limit_ka = self._element("line", line, line.text(53, 64)), line.number(46, 51)
            self._builder.add_line(
                element, ends, series_ohm, shunt_s, max_i_ka=limit_ka / 1000 or None
            )

    def is_plain_impedance(self, transformer: _Record) -> bool:
        """pandapower's converter numbers no such transformer, so these come last."""
        return (
            transformer.text(7, 7) == transformer.text(16, 16)
            and transformer.branch not in self._regulations
            and not (transformer.number(55, 62) or transformer.number(64, 69))
        )

    def add_transformer(self, transformer: _Record) -> None:
        """The impedances are those seen from winding 1, and the taps are on winding 2."""
        start, end = self._ends(transformer)
        first_kv, second_kv = transformer.number(23, 27, None), transformer.number(29, 33, None)
        if min(first_kv, second_kv) <= 0:
            raise transformer.refuse("a winding has no voltage. Fill in columns 23 to 33.")
        series_ohm = complex(transformer.number(41, 46), transformer.number(48, 53))
        factor: complex = 1
        if regulation := self._regulations.get(transformer.branch):
            factor, row = self._regulate(regulation)
            series_ohm = complex(row.number(27, 32), row.number(34, 39)) if row else series_ohm
        rating_mva = max(0.0, transformer.number(35, 39))
        self._builder.add_transformer(
            self._element("trafo", transformer, transformer.text(78, 89)),
            [
                Winding(start, first_kv, series_ohm / first_kv**2, rating_mva),
                Winding(end, second_kv * factor, 0, rating_mva),
            ],
            1e-6 * complex(transformer.number(64, 69), transformer.number(55, 62)) * first_kv**2,
        )

    def _regulate(self, regulation: _Record) -> tuple[complex, _Record | None]:
        """The factor on winding 2, and the row of ##TT for the present tap."""
        ratio_tap, angle_tap = regulation.number(30, 32), regulation.number(55, 57)
        ratio: complex = 1 + ratio_tap * regulation.number(21, 25) / 100
        boost = cmath.rect(
            angle_tap * regulation.number(40, 44) / 100, math.radians(regulation.number(46, 50))
        )
        if regulation.text(65, 68) == "SYMM":
            angle = cmath.rect(1, 2 * cmath.phase(1 + boost.real + 0.5j * boost.imag))
        else:
            angle = 1 + boost
        note, shifts = self._builder.summary.add, bool(regulation.number(40, 44))
        if regulation.number(34, 38) or regulation.number(59, 63):
            note("Held at its tap, without its control", regulation.branch)
        table = self._tap_tables.get(regulation.branch, {})
        if row := table.get(angle_tap if shifts else ratio_tap):
            note("Took its impedance and voltage from ##TT", regulation.branch)
            turn = math.copysign(math.radians(row.number(47, 51)), cmath.phase(angle))
            tabled = cmath.rect(1 + row.number(41, 45) / 100, turn)
            ratio, angle = (ratio, tabled) if shifts else (tabled, angle)
        elif table:
            note("Ignored its rows of ##TT, as none is for its present tap", regulation.branch)
        if min(ratio.real, angle.real) <= 0:
            raise regulation.refuse("its tap is past any possible voltage. Correct the tap data.")
        return ratio * angle, row

    def _ends(self, branch: _Record) -> tuple[int, int]:
        codes = branch.text(1, 8), branch.text(10, 17)
        for code in codes:
            if code not in self._buses:
                raise branch.refuse(f"##N has no node {code}. Add it, or correct the code.")
        return self._buses[codes[0]], self._buses[codes[1]]

    def _element(self, table: str, branch: _Record, name: str) -> Element:
        index, in_service = self._builder.count(table), branch.status in _IN_SERVICE
        return Element(index, name or branch.branch, branch.branch, in_service)
