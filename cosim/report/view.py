"""The part of a run that its figures show: some buses, over some time."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cosim.report.thinning import Thinned, thin
from cosim.results.findings import BusResult, NodeResult
from cosim.results.margins import least_margins
from cosim.results.result import RunFolder
from fmu_kit.errors import InputError

Bus = NodeResult | BusResult
MOST_PANELS = 8


class NotRecorded(InputError):
    """A figure lacks its data. A report says so, and goes on."""


class View:
    """Without `buses`, it takes the worst of those that were recorded."""

    def __init__(
        self,
        folder: RunFolder,
        buses: Sequence[int | str] | None = None,
        start_s: float | None = None,
        stop_s: float | None = None,
    ) -> None:
        self.folder, self.result = folder, (result := folder.result)
        self.start_s = max(start_s or 0.0, 0.0)
        self.stop_s = result.simulated_s if stop_s is None else min(stop_s, result.simulated_s)
        if not self.start_s < self.stop_s:
            raise InputError(
                f"{folder.path}: the run covers 0 to {result.simulated_s:g} s. "
                "Give a start and a later stop in that time."
            )
        self.chosen = bool(buses)
        every: list[Bus] = [*result.nodes, *result.monitored_buses]
        self.margins = least_margins(result)
        every.sort(key=lambda x: self.margins[x.bus])
        if buses:
            found = {folder.position(x.bus): x for x in every}
            for label in buses:
                if folder.position(label) not in found:
                    raise InputError(f"Bus {label} has no inverter or load. Choose another.")
            every = [found[folder.position(label)] for label in buses]
        self.nodes = [x for x in every if isinstance(x, NodeResult)]
        self.others = [x for x in every if isinstance(x, BusResult)]
        self._table = folder.table("signals")
        self._recorded = set(self._table.names)

    def has(self, bus: Bus, *quantities: str) -> bool:
        return all(self.folder.column(bus.bus, x) in self._recorded for x in quantities)

    def showing(self, buses: Sequence[Any], most: int | None, *quantities: str) -> list[Any]:
        """The first that have these quantities, or all that the user chose."""
        found = [bus for bus in buses if self.has(bus, *quantities)]
        if self.chosen and not buses:
            raise NotRecorded("This figure has nothing to show of the chosen buses. Choose others.")
        if not found or (self.chosen and len(found) < len(buses)):
            raise NotRecorded(
                f"This figure needs {', '.join(quantities)} of its buses, which the run did not "
                "record. See record.signals and record.buses."
            )
        return found if self.chosen else found[:most]

    def design(self, node: NodeResult) -> dict[str, Any]:
        return dict(self.folder.study["nodes"][self.result.nodes.index(node)])

    @cached_property
    def zoom(self) -> pd.DataFrame | None:
        """The finite rows of the worst node's waveforms, by quantity."""
        if "zoom" not in self.folder.study["tables"]:
            return None
        rows = self.folder.read("zoom")
        rows.columns = rows.columns.str.removeprefix(
            self.folder.column(self.result.worst_node.bus, "")
        )
        return pd.DataFrame(rows[np.isfinite(rows.to_numpy()).all(axis=1)])

    @cached_property
    def data(self) -> Thinned:
        """One pass over the file serves every figure."""
        column, names, pairs = self.folder.column, list[str](), list[tuple[str, str]]()
        for buses in (self.nodes, self.others):
            for quantity in _QUANTITIES:
                found = [column(bus.bus, quantity) for bus in buses if self.has(bus, quantity)]
                names += found if self.chosen or quantity == "peak_error_v" else found[:MOST_PANELS]
        for node in self.nodes:
            pair = column(node.bus, "error_d_v"), column(node.bus, "error_q_v")
            pairs += [pair] if pair[0] in names and pair[1] in names else []
        data = thin(self._table.chunks(names), self.start_s, self.stop_s, pairs)
        if not len(data.low):
            raise NotRecorded("No row was recorded in that time. Give a longer one.")
        return data


_QUANTITIES = (
    *("voltage_min_v", "voltage_max_v", "nominal_v", "setpoint_v", "frequency_hz"),
    *("load_voltage_min_v", "load_voltage_max_v"),
    *("peak_error_v", "error_d_v", "error_q_v", "current_d_a", "current_q_a", "load_w", "load_var"),
)
