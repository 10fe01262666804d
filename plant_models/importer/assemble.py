"""Builds a current pandapower net from plain tables, whichever file they came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fmu_kit.errors import InputError
from plant_models.importer import tables
from plant_models.importer.limits import check_rows
from plant_models.importer.rows import Net, plain_label


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]
    index: Sequence[object]
    data: Sequence[Sequence[object]]


def assemble(source: str, found: Mapping[str, Table], parameters: Mapping[str, Any]) -> Net:
    """Only numbers, text and truth values pass, so nothing in a file can be run."""
    if "bus" not in found or not found["bus"].index:
        raise InputError(
            f"{source}: it has no bus table, so it is not a pandapower network. "
            "Save the network with pandapower.to_json."
        )
    for name, table in found.items():
        if name in tables.MODELLED:
            check_rows(source, name, len(table.index))

    import pandapower as pp
    import pandas as pd

    net = pp.create_empty_network()
    notes = net[tables.NOTES_KEY] = []
    for name, table in found.items():
        if not table.index:
            continue
        if name in tables.OBJECTS:
            notes.append(tables.objects_note(name, len(table.index)))
        elif name in tables.MODELLED or tables.is_unsupported(name, table.columns):
            repeated = [c for k, c in enumerate(table.columns) if c in table.columns[:k]]
            if repeated:
                raise InputError(
                    f"{source}: table {name} has two columns {repeated[0]}. Remove one."
                )
            data = [[_plain(cell) for cell in row] for row in table.data]
            index = [plain_label(label) for label in table.index]
            frame = pd.DataFrame(data, index=index, columns=list(table.columns))
            net[name] = frame.drop(columns=["geo", "coords"], errors="ignore")

    for key in ("name", "f_hz", "sn_mva"):
        if _plain(parameters.get(key)) is not None:
            net[key] = parameters[key]
    if _plain(parameters.get("f_hz")) is None:
        notes.append(tables.ASSUMED_FREQUENCY)
    _upgrade(net, source, parameters)
    return net


def _plain(cell: object) -> object:
    if cell is None or isinstance(cell, str | int | float):
        return cell
    return f"<{type(cell).__name__}>"


def _upgrade(net: Net, source: str, parameters: Mapping[str, Any]) -> None:
    """Bring the signs, units and column names of an older pandapower up to date."""
    import pandapower as pp
    from packaging.version import InvalidVersion, Version

    stated = parameters.get("version") or parameters.get("format_version")
    if stated is None:
        return
    try:
        version = min(Version(str(v)) for v in (stated, parameters.get("format_version") or stated))
    except InvalidVersion:
        raise InputError(
            f"{source}: its version, {stated!r:.40}, is not one of pandapower's. Correct it."
        ) from None
    if version.major > Version(pp.__version__).major:
        raise InputError(
            f"{source}: it is from pandapower {version}, and {pp.__version__} is installed. "
            "Save it with that version."
        )
    # From 2.0 on only columns were renamed, and the import reads both spellings.
    if version.major < 2:
        net.version = net.format_version = str(version)
        pp.convert_format(net)
