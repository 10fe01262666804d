"""Builds a current pandapower net from plain tables, whichever file they came from."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fmu_kit.errors import InputError
from plant_models.importer import tables
from plant_models.importer.curves import CURVES_KEY
from plant_models.importer.empty import empty_net
from plant_models.importer.limits import check_rows
from plant_models.importer.rows import Net, plain_label, read_rows
from plant_models.importer.saved_options import OPTIONS_KEY
from plant_models.importer.summary import listing


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]
    index: Sequence[object]
    data: Sequence[Sequence[object]]


def assemble(
    source: str,
    found: Mapping[str, Table],
    parameters: Mapping[str, Any],
    notes: Sequence[str] = (),
) -> Net:
    """Only numbers, text and truth values pass, so nothing in a file can be run."""
    if "bus" not in found or not found["bus"].index:
        raise InputError(
            f"{source}: it has no bus table, so it is not a pandapower network. "
            "Save the network with pandapower.to_json."
        )
    for name, table in found.items():
        if name in tables.MODELLED:
            check_rows(source, name, len(table.index))

    import pandas as pd

    net = empty_net()
    notes = net[tables.NOTES_KEY] = list(notes)
    for name, table in found.items():
        if not table.index:
            continue
        if name == "characteristic" and "object" in table.columns:
            saved = (row[table.columns.index("object")] for row in table.data)
            net[CURVES_KEY] = dict(zip(map(plain_label, table.index), saved, strict=True))
        elif name == "res_bus":
            net[name] = pd.DataFrame(list(table.data), list(table.index), list(table.columns))
            net[tables.STORED_SOLUTION_KEY] = True
        elif name in tables.OBJECTS:
            notes.append(tables.objects_note(name, len(table.index)))
        elif name in tables.MODELLED or tables.is_unmodelled(name, table.columns):
            columns = [column_name(column) for column in table.columns]
            for column, count in Counter(columns).most_common(1):
                if count > 1:
                    raise InputError(
                        f"{source}: table {name} has {count} columns {column}. Keep one."
                    )
            data = [[_plain(cell) for cell in row] for row in table.data]
            index = [plain_label(label) for label in table.index]
            frame = pd.DataFrame(data, index=index, columns=columns)
            net[name] = frame.drop(columns=["geo", "coords"], errors="ignore")

    for key in ("name", "f_hz", "sn_mva"):
        if _plain(parameters.get(key)) is not None:
            net[key] = parameters[key]
    if _plain(parameters.get("f_hz")) is None:
        notes.append(tables.ASSUMED_FREQUENCY)
    net[OPTIONS_KEY] = _options(found, parameters)
    _upgrade(net, source, parameters)
    _fill_from_standard_types(net, source)
    return net


def _options(found: Mapping[str, Table], parameters: Mapping[str, Any]) -> dict[str, object]:
    """The saved power-flow options. A workbook or a database keeps them as a table of one row."""
    saved = parameters.get(OPTIONS_KEY)
    if (table := found.get(OPTIONS_KEY)) and table.data:
        saved = dict(zip(table.columns, table.data[0], strict=True))
    return {name: _plain(x) for name, x in saved.items()} if isinstance(saved, dict) else {}


def column_name(cell: object) -> str:
    """A heading as pandapower spells it."""
    return "" if cell is None else "_".join(str(cell).lower().split())


def _fill_from_standard_types(net: Net, source: str) -> None:
    """A table typed by hand may name pandapower's standard types in place of their values."""
    import pandas as pd

    for name, key in (("line", "r_ohm_per_km"), ("trafo", "vk_percent")):
        frame, known = net[name], net.std_types[name]
        complete = key in frame.columns and frame[key].notna().all()
        if complete or "std_type" not in frame.columns:
            continue
        values = {}
        for row in read_rows(net, source, name):
            if key in row.cells or (key in row.columns and not row.text("std_type")):
                continue
            if row.text("std_type") not in known:
                raise row.refuse(
                    f"pandapower has no standard type {row.text('std_type')!r:.60}. "
                    f"Correct it, or give its values, such as {key}."
                )
            values[row.index] = known[row.text("std_type")]
        if values:
            net[name] = frame.combine_first(pd.DataFrame.from_dict(values, orient="index"))
            labels = listing(f"{name} {index}" for index in values)
            net[tables.NOTES_KEY].append(f"Took the empty values from the std_type: {labels}.")


def _plain(cell: object) -> object:
    if cell is None or isinstance(cell, str | int | float):
        return cell
    return f"<{type(cell).__name__}>"


def _upgrade(net: Net, source: str, parameters: Mapping[str, Any]) -> None:
    """Bring the signs, units and column names of an older pandapower up to date."""
    import pandapower as pp

    stated = str(parameters.get("version") or parameters.get("format_version") or pp.__version__)
    version = re.match(r"(\d{1,4})(\.\d+){0,2}", stated.strip().replace(",", "."))
    if version is None or int(version[1]) > int(pp.__version__.split(".")[0]):
        raise InputError(
            f"{source}: its pandapower version, {stated!r:.40}, is unknown to the installed "
            f"{pp.__version__}. Save it with that version."
        )
    # From 2.0 on only columns were renamed, and the import reads both spellings.
    if int(version[1]) < 2:
        net.version = net.format_version = version[0]
        pp.convert_format(net)
        net[tables.NOTES_KEY].append(f"Converted the units and signs of pandapower {version[0]}.")
