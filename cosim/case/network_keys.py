"""The keys of `[network]`, `[profile]` and `[[profile_files]]`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cosim.case.keys import (
    BUS,
    NOT_NEGATIVE,
    POSITIVE,
    TEXT,
    Check,
    key,
    list_of,
    number,
    one_of,
    required,
    whole,
)
from plant_models.network.elements import Label


@dataclass(frozen=True)
class NetworkSettings:
    source: str | None = key(
        None, TEXT, "Network file, relative to the case file; or pandapower:FUNCTION", "required"
    )
    frequency_hz: float | None = key(None, number(1, 1e3), "Grid frequency", "the network's")
    base_kv: float | None = key(
        None, POSITIVE, "Voltage of the buses that a MATPOWER or PSS/E case leaves at 0 kV", "none"
    )
    feeder: Label | None = key(None, BUS, "Keep only the feeder of this bus", "all")
    voltage_level_kv: float | None = key(None, POSITIVE, "Keep only this voltage level", "all")
    external_grid: str = key(
        "removed", one_of("removed", "connected"), "Whether the run starts on its ext_grids"
    )
    inverter_buses: tuple[Label, ...] | None = key(
        None, list_of(BUS), "Buses that get an inverter", "each with load or generation"
    )
    voltage_band_pu: float = key(
        0.1, number(1e-3, 1), "Limit either side of rated, for loads without an inverter"
    )
    wires: int | None = key(
        None, whole(3, 4), "4 gives the plant a neutral", "4 if it is unbalanced and has the data"
    )
    earthing_buses: tuple[Label, ...] | None = key(
        None, list_of(BUS), "Buses that get an earthed star point", "where a load needs one"
    )
    earthing_resistance_ohm: float = key(0.0, NOT_NEGATIVE, "From each of those to earth")
    impossible_data: str = key(
        "refuse", one_of("refuse", "warn"), "What to do with data that no real network has"
    )


def _texts(x: Any) -> tuple[str, ...] | None:
    items = x if isinstance(x, list | tuple) else [x]
    return tuple(map(str, items)) if list_of(BUS).read(items) else None


def _by_heading(x: Any) -> dict[str, Any] | None:
    table = {str(k): _texts(value) for k, value in x.items()} if isinstance(x, Mapping) else {}
    return table if table and None not in table.values() else None


_TEXTS = Check("a text, or a list of texts", _texts)
_BY_HEADING = Check("a table of texts or lists, by heading", _by_heading)
_MOMENT = Check("a date, a clock time or seconds", lambda x: TEXT.read(x) or NOT_NEGATIVE.read(x))


@dataclass(frozen=True)
class ProfileSettings:
    file: str | None = key(None, TEXT, "CSV file of loads, generation and setpoints", "none")
    time_scale: float = key(1.0, POSITIVE, "Simulated seconds per second of the file")
    start: str | float | None = key(
        None, _MOMENT, "The file's time at which the run starts", "0 s, or the first date or time"
    )
    end: str | float | None = key(None, _MOMENT, "Leave out the rows from this time on", "none")
    columns: Mapping[str, tuple[str, ...]] | None = key(
        None, _BY_HEADING, "What the file's own headings stand for", "by their names"
    )
    only_rows: Mapping[str, tuple[str, ...]] | None = key(
        None, _BY_HEADING, "Keep the rows with these values, such as one meter's", "all"
    )
    time_column: tuple[str, ...] | None = key(
        None, _TEXTS, "Heading of the times, or those of date and time", "found"
    )
    time_unit: str | None = key(
        None, one_of("s", "ms", "min", "h", "excel"), "Of times that are numbers", "the heading's"
    )
    date_order: str | None = key(
        None, one_of("day_first", "month_first", "year_first"), "How 01/02/03 is read", "found"
    )
    time_zone: str | None = key(None, TEXT, 'Of the clock, such as "Europe/Berlin"', "found")
    time_marks: str = key("start", one_of("start", "end"), "Which end of its interval a time is")
    energy: str | None = key(
        None, one_of("interval", "register"), "Energy per row, or a running total", "found"
    )
    gaps: str = key("refuse", one_of("refuse", "hold", "zero"), "What to do with a missing value")
    decimal_mark: str | None = key(None, one_of(".", ","), "Of the file's numbers", "found")


@dataclass(frozen=True)
class ProfileFile:
    """A further file. It is read with the other keys of `[profile]`."""

    file: str = required(TEXT, "A further CSV file")
    columns: Mapping[str, tuple[str, ...]] | None = key(
        None, _BY_HEADING, "What its headings stand for", "by their names"
    )
    only_rows: Mapping[str, tuple[str, ...]] | None = key(
        None, _BY_HEADING, "Keep the rows with these values", "all"
    )
    time_column: tuple[str, ...] | None = key(
        None, _TEXTS, "Heading of its times", "as in [profile]"
    )
