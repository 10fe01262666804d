"""What stands between a simulator and the recording, summary and report that all of them share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosim.results.findings import (
    BusResult,
    Criterion,
    Event,
    LoadResult,
    NeutralResult,
    NodeResult,
)
from cosim.results.grid_findings import GridResult
from fmu_kit.errors import ToolError

Table = NDArray[np.float64]
Columns = Mapping[tuple[int, str], Table]
"""By a bus's position in the network, and a quantity with its unit, such as `voltage_v`."""

Progress = Callable[[float, float], None]
"""Takes the time simulated so far, and the time to simulate."""


class PackedColumns(Columns):
    """Columns that lie side by side in one table, so that thousands cost no more calls than one."""

    def __init__(self, places: Mapping[tuple[int, str], int], table: Table) -> None:
        self.places, self.table = places, table

    def __getitem__(self, key: tuple[int, str]) -> Table:
        return self.table[:, self.places[key]]

    def __iter__(self) -> Iterator[tuple[int, str]]:
        return iter(self.places)

    def __len__(self) -> int:
        return len(self.places)


def packed(columns: Columns) -> PackedColumns:
    if isinstance(columns, PackedColumns):
        return columns
    places = {key: k for k, key in enumerate(columns)}
    return PackedColumns(places, np.array(list(columns.values())).T)


class FmuFailure(ToolError):
    """A user's FMU cannot go on. What was found until then holds."""


class Chunk(NamedTuple):
    """One or more rows. Every chunk of a table has the same columns, in the same order."""

    time_s: Table
    columns: Columns


@dataclass
class Run:
    """What a simulator reports to while it runs."""

    record: Callable[[Chunk], None] | None
    """Takes the rows in order, and is done with them on return. None if nobody wants them."""
    progress: Progress
    interrupted: bool = False
    """Set by Ctrl-C. The simulator looks at it several times a second, and then returns."""


@dataclass(frozen=True, kw_only=True)
class Findings:
    """Each of these becomes the field of that name in a `Result`."""

    simulated_s: float
    partial: bool
    first_violation: Event | None
    divergence: Event | None
    nodes: tuple[NodeResult, ...]
    monitored_buses: tuple[BusResult, ...]
    failed: tuple[str, ...] = ()
    criteria: tuple[Criterion, ...] = ()
    loads: tuple[LoadResult, ...] = ()
    neutrals: tuple[NeutralResult, ...] = ()
    grids: tuple[GridResult, ...] = ()
    envelope: tuple[tuple[float, float], ...] = ()
    excursions: tuple[tuple[float, float], ...] = ()


class Simulator(ABC):
    """A simulator that is ready to start."""

    waveform_step_s: float | None = None
    """The time between the rows of `waveforms`; None if it gives none."""
    failure: str | None = None
    """After `run`: why a user's FMU ended it."""
    warnings: tuple[str, ...] = ()
    """After `run`: what users' FMUs warned of."""
    hosts_cpu_s = 0.0
    """After `run`: the CPU time of the loop in other processes."""

    @abstractmethod
    def run(self, run: Run) -> Findings:
        """Simulates to the stop time, a divergence, an interruption or a `failure`."""

    def waveforms(self, buses: Sequence[int], start_s: float, stop_s: float) -> Iterator[Chunk]:
        """A part of the finished run at its finest resolution, for buses with an inverter."""
        return iter(())
