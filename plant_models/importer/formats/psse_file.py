"""PSS/E RAW files. pypowsybl converts the branches, in all their units and winding codes.

It merges the parts of a load, rounds switched shunts to a block and skips several kinds of
equipment, so the elements at one bus are taken from the file's own records.
"""

import cmath
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from plant_models.importer.formats.extra import import_extra
from plant_models.importer.formats.net_builder import Element, NetBuilder, Winding
from plant_models.importer.formats.psse_records import Record, read_sections
from plant_models.importer.formats.text import decode
from plant_models.importer.frequency import checked_frequency
from plant_models.importer.limits import check_rows
from plant_models.importer.rows import Net

_PV, _SLACK, _ISOLATED = 2, 3, 4
_NO_MODEL = "has no model here. Take it out of service, or replace it by loads and generators."

Sections = dict[str, list[Record]]


def read_raw(path: Path, source: str, base_kv: float | None = None) -> Net:
    text = decode(path.read_bytes())
    header, sections = read_sections(text, source)
    if header.number(0):
        raise header.refuse("it holds changes to another case. Save the whole case.")
    for name, records in sections.items():
        check_rows(source, name, len(records))
    _refuse_unmodelled(sections)
    case = _Case(NetBuilder(source, base_kv), header, sections)
    case.add_loads()
    case.add_generators()
    case.add_shunts()
    case.add_switching_devices()
    case.check_branch_ends()

    library = import_extra("pypowsybl.network", "PSS/E RAW", source)
    if inside := sections["substation"]:
        # Given these, the library would rename the buses.
        text = "\n".join([*text.splitlines()[: inside[0].line - 1], "0", "Q", ""])
        case.builder.summary.add("Ignored the switches inside substations: each bus is one node.")
    case.add_branches(library.load_from_string("case.raw", text))
    if sections["impedance correction"]:
        case.builder.warnings.append(
            "The file's impedance correction tables were ignored, so a transformer that has one "
            "keeps its nominal impedance at every tap. Enter the impedance of its present tap."
        )
    frequency_hz = checked_frequency(header.text(5), source) if header.number(5) else None
    return case.builder.net(frequency_hz=frequency_hz)


def _refuse_unmodelled(sections: Sections) -> None:
    """Each kind is given with the first lines of its records, and the field of its status."""
    kinds = [
        ("two-terminal DC line", sections["two-terminal DC line"][::3], 1),
        ("VSC DC line", sections["VSC DC line"][::3], 1),
        ("multi-terminal DC line", list(_multi_terminal(sections["multi-terminal DC line"])), 4),
        ("FACTS device", sections["FACTS device"], 3),
        ("induction machine", sections["induction machine"], 2),
    ]
    for kind, records, status in kinds:
        for record in records:
            if record.number(status, 1):
                raise record.refuse(f"{kind} {record.text(0):.40} {_NO_MODEL}")
    for record in sections["GNE device"]:
        raise record.refuse(f"GNE device {record.text(0):.40} has no model here. Remove it.")


def _multi_terminal(records: list[Record]) -> Iterator[Record]:
    position = 0
    while position < len(records):
        yield records[position]
        position += 1 + sum(max(0, int(records[position].number(k))) for k in (1, 2, 3))


class _Case:
    """A bus keeps its number. Any other element is labelled by its buses and its ID, as `4-7-1`."""

    def __init__(self, builder: NetBuilder, header: Record, sections: Sections) -> None:
        self.builder, self._sections = builder, sections
        self._base_mva = header.number(1, 100)
        self._newer = header.number(2) >= 35
        self._kinds: dict[int, float] = {}
        self._library_kv: dict[str, float] = {}
        for record in sections["bus"]:
            bus = int(record.number(0))
            self._kinds[bus] = record.number(3, 1)
            kv = builder.stated_kv(bus, record.number(2), "BASKV")
            builder.add_bus(bus, kv, record.text(1), self._kinds[bus] != _ISOLATED)
            builder.add_solved_voltage(bus, record.number(7, 1), record.number(8))

    def add_loads(self) -> None:
        for record in self._sections["load"]:
            label = self._label(record, 1)
            cells = {"bus": self._bus(record), "in_service": record.number(2, 1) != 0}
            # An inductive load has a negative YQ.
            parts = [
                (label, record.pair(5), ""),
                (f"{label} current", record.pair(7), "i"),
                (f"{label} impedance", record.pair(9).conjugate(), "z"),
            ]
            for index, power, share in parts:
                if power or not share:
                    shares = {f"const_{share}_{axis}_percent": 100 for axis in "pq" if share}
                    self.builder.add(
                        "load", index, p_mw=power.real, q_mvar=power.imag, **cells, **shares
                    )
            if self._newer and record.number(16) and (power := record.pair(14)):
                self.builder.add(
                    "sgen", f"of load {label}", p_mw=power.real, q_mvar=power.imag, **cells
                )

    def add_generators(self) -> None:
        fed = set()
        for record in self._sections["generator"]:
            bus, label, power = self._bus(record), self._label(record, 1), record.pair(2)
            running = record.number(15 if self._newer else 14, 1) != 0
            cells = {"bus": bus, "in_service": running, "vm_pu": record.number(6, 1)}
            if self._kinds[bus] == _SLACK and running and bus not in fed:
                fed.add(bus)
                self.builder.add("ext_grid", label, **cells)
            elif self._kinds[bus] == _PV:
                self.builder.add("gen", label, p_mw=power.real, **cells)
            else:
                self.builder.add("sgen", label, p_mw=power.real, q_mvar=power.imag, **cells)

    def add_shunts(self) -> None:
        def add(record: Record, label: str, status: int, admittance_mva: complex) -> None:
            bus = self._bus(record)
            element = Element(label, "", f"shunt {label}", record.number(status, 1) != 0)
            self.builder.add_shunt(element, bus, admittance_mva / self.builder.kv[bus] ** 2)

        for record in self._sections["fixed shunt"]:
            add(record, self._label(record, 1), 2, record.pair(3))
        for record in self._sections["switched shunt"]:
            label = f"{self._label(record, 1) if self._newer else self._bus(record)} switched"
            status, present = (4, 11) if self._newer else (3, 9)
            add(record, label, status, 1j * record.number(present))
            self.builder.summary.add("Held at its step, without its control", f"shunt {label}")

    def add_switching_devices(self) -> None:
        for record in self._sections["switching device"]:
            start, end, label = self._bus(record), self._bus(record, 1), self._label(record, 2)
            element = Element(f"{label} switch", "", f"switch {label}", record.number(16, 1) == 1)
            reactance_ohm = record.number(3, 1e-4) * self.builder.kv[start] ** 2 / self._base_mva
            self.builder.add_line(element, (start, end), 1j * reactance_ohm)

    def check_branch_ends(self) -> None:
        """pypowsybl skips a branch at a bus that does not exist."""
        for record in self._sections["branch"]:
            self._label(record, 2)
        records, position = self._sections["transformer"], 0
        while position < len(records):
            windings = 3 if records[position].number(2) else 2
            self._label(records[position], windings)
            position += windings + 2

    def add_branches(self, network: Any) -> None:
        self._library_kv = network.get_voltage_levels()["nominal_v"].to_dict()
        for identity, row in network.get_lines(all_attributes=True).iterrows():
            self._add_line(identity, row)
        for identity, row in network.get_2_windings_transformers(all_attributes=True).iterrows():
            (start, first_kv), (end, second_kv) = self._end(row, 1), self._end(row, 2)
            ratio = cmath.rect(second_kv / first_kv / row["rho"], -math.radians(row["alpha"]))
            series = complex(row["r_at_current_tap"], row["x_at_current_tap"]) / second_kv**2
            windings = [
                Winding(start, self.builder.kv[start] * ratio, series),
                Winding(end, self.builder.kv[end]),
            ]
            core = complex(row["g_at_current_tap"], row["b_at_current_tap"]) * second_kv**2
            self._add_transformer(identity, row, windings, core)
        for identity, row in network.get_3_windings_transformers(all_attributes=True).iterrows():
            windings, star_kv = [], row["rated_u0"]
            for k in (1, 2, 3):
                bus, kv = self._end(row, k)
                ratio = cmath.rect(star_kv / kv / row[f"rho{k}"], -math.radians(row[f"alpha{k}"]))
                series = complex(row[f"r{k}_at_current_tap"], row[f"x{k}_at_current_tap"])
                winding_kv, connected = self.builder.kv[bus] * ratio, bool(row[f"connected{k}"])
                windings.append(Winding(bus, winding_kv, series / star_kv**2, 0, connected))
            core = complex(row["g1_at_current_tap"], row["b1_at_current_tap"]) * star_kv**2
            self._add_transformer(identity, row, windings, core)

    def _add_line(self, identity: str, row: Any) -> None:
        (start, first_kv), (end, second_kv) = self._end(row, 1), self._end(row, 2)
        element, kv = self._element(identity, row, [start, end]), self.builder.kv
        # Back to per unit of 1 MVA. The library hides a ratio of base voltages in the shunts.
        series_ohm = complex(row["r"], row["x"])
        series = series_ohm / (first_kv * second_kv)
        first, second = (
            complex(row[f"g{k}"], row[f"b{k}"]) * own**2
            + (own * (own - far) / series_ohm if own != far else 0)
            for k, own, far in ((1, first_kv, second_kv), (2, second_kv, first_kv))
        )
        if first_kv != second_kv:
            first, second = (complex(round(y.real, 6), round(y.imag, 6)) for y in (first, second))
        if math.isclose(kv[start], kv[end]):
            charging = 1j * max(0.0, min(first.imag, second.imag))
            ohm = kv[start] ** 2
            self.builder.add_line(element, (start, end), series * ohm, 2 * charging / ohm)
            first, second = first - charging, second - charging
        else:
            windings = [Winding(start, kv[start], series), Winding(end, kv[end])]
            self.builder.add_transformer(element, windings)
        for bus, admittance in ((start, first), (end, second)):
            self.builder.add_branch_shunt(element, bus, admittance / kv[bus] ** 2)

    def _add_transformer(
        self, identity: str, row: Any, windings: list[Winding], core: complex
    ) -> None:
        """PSS/E has the magnetising admittance at the bus of winding 1."""
        element, first = self._element(identity, row, [x.bus for x in windings]), windings[0]
        self.builder.add_transformer(element, windings)
        if first.connected:
            self.builder.add_branch_shunt(element, first.bus, core / abs(first.kv) ** 2)

    def _end(self, row: Any, side: int) -> tuple[int, float]:
        """The bus, and the voltage that the library's ohms are of."""
        bus = int(row[f"bus_breaker_bus{side}_id"].removeprefix("B"))
        return bus, self._library_kv[row[f"voltage_level{side}_id"]]

    def _element(self, identity: str, row: Any, buses: list[Any]) -> Element:
        label = "".join(identity[2:].split())
        live = [
            row[f"connected{k}"] and self._kinds[x] != _ISOLATED for k, x in enumerate(buses, 1)
        ]
        return Element(label, "", f"branch {label}", sum(live) > 1)

    def _bus(self, record: Record, position: int = 0) -> int:
        # A minus sign marks the metered end.
        if (bus := abs(int(record.number(position)))) not in self._kinds:
            raise record.refuse(f"bus {bus} is not in the bus data. Correct it.")
        return bus

    def _label(self, record: Record, buses: int) -> str:
        numbers = [str(self._bus(record, position)) for position in range(buses)]
        return "-".join([*numbers, record.text(buses) or "1"])
