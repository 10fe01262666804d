"""Time series from a CSV file: its times, and named columns of numbers over a span of them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fmu_kit.errors import InputError
from plant_models.importer.summary import counted
from plant_models.profiles.cells import Table
from plant_models.profiles.daylight import usual_step
from plant_models.profiles.headings import names_an_end
from plant_models.profiles.numbers import Numbers, any_number
from plant_models.profiles.options import Options
from plant_models.profiles.span import moment_text
from plant_models.profiles.times import read_times

Series = NDArray[np.float64]

_UNEVEN = 1.12
"""Months, and days with a change of the clock, are even within this factor."""


class Profile:
    """The headings and times are read at once, and the values only where they are asked for."""

    def __init__(self, path: Path, options: Options | None = None) -> None:
        self.table = table = Table(path, options or Options())
        self.source, headings = table.source, table.headings
        chosen = {name.strip().lower() for name in table.options.only_rows or ()}
        self.names = [
            name
            for k, name in headings.names.items()
            if k not in headings.time and name not in chosen
        ]
        """The headings of the other columns, in lower case."""
        if not self.names:
            raise InputError(
                f"{self.source}: row {headings.row}: {table.time_name} is the only heading. "
                "Add a column of values."
            )
        self.times = times = read_times(table)
        steps_s = np.diff(times.instant_s)
        self.step_s = usual_step(steps_s) if steps_s.size else 0.0
        self._ending = table.options.time_marks == "end"
        self._steps_s = np.insert(steps_s, 0 if self._ending else len(steps_s), self.step_s)
        """From each row to the next or, if times mark the end, from the one before."""
        self._intervals_s = np.where(
            self._steps_s > _UNEVEN * self.step_s, self.step_s, self._steps_s
        )
        if self._ending:
            self.times = replace(times, instant_s=times.instant_s - self._intervals_s)
        elif names_an_end(table.time_name):
            table.note(
                f"took each {table.time_name} as the start of its row, despite that heading. "
                'If it is the end, set profile.time_marks = "end".'
            )

    def has_numbers(self, name: str) -> bool:
        """Judged by the first rows."""
        places = [k for k, other in self.table.headings.names.items() if other == name]
        return any_number(cells[k] for cells in self.table.sample for k in places)

    def span(self, start_s: float, end_s: float) -> range:
        """The positions of the rows that are in force between two instants. It is not empty."""
        instant_s = self.times.instant_s
        first = max(0, int(np.searchsorted(instant_s, start_s, "right")) - 1)
        rows = range(first, int(np.searchsorted(instant_s, end_s)))
        if not rows or end_s <= start_s or start_s > instant_s[-1] + 0.999 * self.step_s:
            raise InputError(
                f"{self.source}: no row applies from profile.start to profile.end. Its rows run "
                f"from {moment_text(self.times, instant_s[0])} to "
                f"{moment_text(self.times, instant_s[-1])}; choose a span among them."
            )
        return rows

    def values(self, names: Sequence[str], span: range) -> dict[str, Series]:
        """Every value is finite."""
        read = self._with_gaps(names, span)
        if self.table.options.gaps == "zero":
            for name, x in read.items():
                if missing := int(np.isnan(x).sum()):
                    self.table.note(f"took {counted(missing, 'missing value')} of {name} as 0.")
            return {name: np.nan_to_num(x) for name, x in read.items()}
        return {name: x[self._last_known(name, x, span)] for name, x in read.items()}

    def _with_gaps(self, names: Sequence[str], span: range) -> dict[str, Series]:
        """NaN stands for a missing value, where the user allows those."""
        table, rows = self.table, self.times.rows[span.start : span.stop].tolist()
        places = [table.position(name) for name in names]
        timing = table.headings.time if self.times.kind == "count" else ()
        numbers, holding = Numbers(table, [*timing, *places]), table.options.gaps != "refuse"
        columns = table.columns(places, rows)
        return {
            name: numbers.column(place, cells, rows, gaps=holding)
            for name, place, cells in zip(names, places, columns, strict=True)
        }

    def _last_known(self, name: str, values: Series, span: range) -> NDArray[np.int64]:
        """For each row, the position of the latest one with a value."""
        known = ~np.isnan(values)
        if not known[0]:
            problem = "it has no value, and none before it to keep. Choose a later profile.start."
            raise self.table.refuse(self.times.rows[span.start], name, problem)
        if not known.all():
            self.table.note(f"bridged {counted(int(np.sum(~known)), 'missing value')} of {name}.")
        return np.maximum.accumulate(np.where(known, np.arange(len(values)), 0))

    def first_gap(self, span: range) -> int | None:
        """The row next to which rows are missing, in a file that otherwise steps evenly."""
        long = self._steps_s > _UNEVEN * self.step_s
        even = np.mean(abs(self._steps_s - self.step_s) < 1e-6) >= 0.8
        found = np.flatnonzero(long[span.start : span.stop])
        return int(self.times.rows[span[found[0]]]) if even and found.size else None

    def powers(self, name: str, span: range) -> Series:
        """From a column of energy in watt-hours, the mean power of each row in watts."""
        table, size = self.table, len(self.times.rows)
        if size < 2:
            raise InputError(f"{self.source}, column {name}: energy needs two rows. Add one.")
        if table.options.energy == "register":
            # A row's power lasts until the next reading.
            wider = range(min(span.start, size - 2), min(span.stop + 1, size))
            return self._from_register(name, wider)[span.start - wider.start :][: len(span)]
        energy = self.values([name], span)[name]
        rises, falls = np.sum(np.diff(energy) > 0), np.sum(np.diff(energy) < 0)
        if table.options.energy is None and energy.max() > 0 and 20 * falls <= rises:
            raise InputError(
                f"{self.source}, column {name}: it hardly ever falls, like a running total. "
                'Set profile.energy to "register" if it is one, or else to "interval".'
            )
        uneven = np.flatnonzero(abs(np.log(self._steps_s / self.step_s))[span] > np.log(_UNEVEN))
        if uneven.size and table.options.gaps == "refuse":
            raise table.refuse(
                self.times.rows[span[uneven[0]]],
                name,
                f"its neighbour is not the usual {self.step_s:,g} s away, so the interval of its "
                'energy is not known. Fill the gap, or set profile.gaps = "hold".',
            )
        table.note(
            f"took {name} as the energy of the {self.step_s:,g} s "
            f"{'before' if self._ending else 'after'} each time. See profile.time_marks."
        )
        return np.asarray(3600 * energy / self._intervals_s[span])

    def _from_register(self, name: str, span: range) -> Series:
        """The energy between two readings is spread evenly over any gap between them."""
        if self._ending:
            raise InputError(
                f"{self.source}: a register is read at an instant. Leave out profile.time_marks."
            )
        energy = self._with_gaps([name], span)[name]
        known, which = np.unique(self._last_known(name, energy, span), return_inverse=True)
        gains, instant_s = np.diff(energy[known]), self.times.instant_s[span][known]
        if not gains.size:
            raise InputError(f"{self.source}, column {name}: a register needs two readings.")
        if gains.min() < 0:
            row = self.times.rows[span[known[np.argmax(gains < 0) + 1]]]
            raise self.table.refuse(row, name, "the register falls. Correct it, or end before it.")
        return np.asarray((3600 * gains / np.diff(instant_s))[np.minimum(which, len(gains) - 1)])
