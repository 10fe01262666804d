"""The network while it is being imported: every bus still on its own, nothing dropped yet."""

import math
from collections.abc import Iterator

from plant_models.importer.doubts import Doubts
from plant_models.importer.rows import Net, Row, read_rows
from plant_models.importer.summary import Summary
from plant_models.network.by_phase import Supply
from plant_models.network.elements import (
    Bus,
    ExternalGrid,
    Label,
    Line,
    Load,
    Network,
    Shunt,
    Transformer,
)

PEAK_V_PER_KV = 1000 * math.sqrt(2 / 3)


class Draft:
    """Collects elements in SI units. The user's buses come first, in the order of their labels."""

    def __init__(self, net: Net, source: str, frequency_hz: float) -> None:
        self.net, self.source, self.frequency_hz = net, source, frequency_hz
        self.omega = math.tau * frequency_hz
        self.summary, self.doubts = Summary(), Doubts()
        self.ratings_va: dict[str, float] = {}
        """Of the branches, by label."""
        self.buses: list[Bus] = []
        self.lines: list[Line] = []
        self.transformers: list[Transformer] = []
        self.shunts: list[Shunt] = []
        self.loads: list[Load] = []
        self.joints: list[tuple[int, int]] = []
        """Pairs of buses with no impedance between them."""
        self.open_ends: set[tuple[str, Label]] = set()
        """The label of a branch, and that of the bus which an open switch cuts it from."""
        self.external_grids: list[ExternalGrid] = []
        self.supplies: list[Supply] = []
        self.warnings: list[str] = []
        """About the whole network."""
        self.regulated_buses: list[int] = []
        """Where generators held the voltage."""
        self.position: dict[Label, int | None] = {}
        """By the user's bus label. None for a bus that is out of service."""
        for row in self.rows("bus"):
            self.position[row.index] = None
            if self._in_service(row):
                self.position[row.index] = len(self.buses)
                rated_v = row.positive("vn_kv") * PEAK_V_PER_KV
                self.buses.append(Bus(row.index, rated_v, name=row.text("name")))

    @property
    def grid_buses(self) -> list[int]:
        return [grid.bus for grid in self.external_grids]

    def network(self) -> Network:
        return Network(
            self.frequency_hz,
            tuple(self.buses),
            tuple(self.lines),
            tuple(self.transformers),
            tuple(self.shunts),
            tuple(self.loads),
            self.source,
            ratings_va=self.ratings_va,
            external_grids=tuple(self.external_grids),
            supplies=tuple(self.supplies),
        )

    def rows(self, table: str) -> Iterator[Row]:
        return read_rows(self.net, self.source, table, self.summary)

    def active(self, table: str) -> Iterator[Row]:
        """The rows that are in service."""
        return filter(self._in_service, self.rows(table))

    def attached(self, table: str) -> Iterator[tuple[Row, int]]:
        """The one-bus elements that are in service at a bus in service, each with that bus."""
        for row in self.active(table):
            bus = self.bus(row, "bus")
            if bus is None:
                self.leave_out(row)
            else:
                yield row, bus

    def _in_service(self, row: Row) -> bool:
        in_service = row.flag("in_service", True)
        row.note_empty("in_service", "true")
        if not in_service:
            self.summary.add("Left out, as out of service", row.label)
        return in_service

    def leave_out(self, row: Row) -> None:
        self.summary.add(
            "Left out, as an open switch or a bus out of service cuts it off", row.label
        )

    def bus(self, row: Row, column: str) -> int | None:
        """The position of the bus that a cell names, or None if it is out of service."""
        label = row.reference(column)
        if label not in self.position:
            raise row.refuse(f"{column} is {label}, which is not in the bus table. Correct it.")
        return self.position[label]

    def terminal(self, row: Row, column: str) -> int | None:
        """As `bus`, but None too where a switch at that end of the branch is open."""
        bus = self.bus(row, column)
        return None if (row.label, row.reference(column)) in self.open_ends else bus

    def kv(self, bus: int) -> float:
        """Rated line-to-line RMS voltage."""
        return self.buses[bus].rated_v / PEAK_V_PER_KV

    def add_internal_bus(self, label: str, rated_v: float) -> int:
        self.buses.append(Bus(label, rated_v, internal=True))
        return len(self.buses) - 1

    def add_shunt(self, label: str, bus: int, admittance_s: complex) -> None:
        if admittance_s:
            conductance, susceptance = admittance_s.real, admittance_s.imag
            capacitance, inverse_inductance = susceptance / self.omega, -susceptance * self.omega
            self.shunts.append(
                Shunt(label, bus, conductance, max(0.0, capacitance), max(0.0, inverse_inductance))
            )
