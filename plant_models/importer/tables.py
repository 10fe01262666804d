"""Which tables of a pandapower network mean what to the import."""

import re
from collections.abc import Iterable

MODELLED = frozenset(
    [
        "asymmetric_load",
        "asymmetric_sgen",
        "bus",
        "ext_grid",
        "gen",
        "impedance",
        "line",
        "load",
        "motor",
        "sgen",
        "shunt",
        "shunt_characteristic_table",
        "storage",
        "switch",
        "trafo",
        "trafo3w",
        "trafo_characteristic_table",
        "ward",
        "xward",
    ]
)

OBJECTS = frozenset({"characteristic", "controller", "protection"})
"""Tables of Python objects, which are never loaded or run."""

NOTES_KEY = "tubegrid_notes"
"""Where a reader leaves its sentences for the import summary."""
WARNINGS_KEY = "tubegrid_warnings"
"""Where a reader leaves its sentences for the warnings of a run or a design."""
CONVERTED_KEY = "tubegrid_converted"
"""Set where the file was another tool's."""
STORED_SOLUTION_KEY = "tubegrid_stored_solution"
"""Set where `res_bus` came from the same file as the elements."""
OPENDSS_KEY = "tubegrid_opendss"
"""Holds a solved OpenDSS model, which has no tables."""
ASSUMED_FREQUENCY = "Assumed 50 Hz, as the file states no frequency."

_BUS_COLUMN = re.compile(r"((from|to|hv|mv|lv)_)?bus(_dc(_plus|_minus)?)?")
_IRRELEVANT = re.compile(r"(_|res_).*|.*_(geodata|cost|std_types|profiles)|measurement|dtypes")


def is_irrelevant(table: str) -> bool:
    """Whether a table holds data with no effect on the circuit, and none to check it against."""
    return table != "res_bus" and bool(_IRRELEVANT.fullmatch(table))


def names_buses(columns: Iterable[object]) -> bool:
    return any(_BUS_COLUMN.fullmatch(str(column)) for column in columns)


def is_unmodelled(table: str, columns: Iterable[object]) -> bool:
    """Whether a table's rows connect to buses, but have no model here."""
    return table not in MODELLED and not is_irrelevant(table) and names_buses(columns)


def objects_note(table: str, count: int) -> str:
    return f"Ignored table {table} ({count} in all): the network is taken as it was saved."
