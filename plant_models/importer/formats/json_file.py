"""pandapower's JSON, read as plain data.

pandapower's own decoder imports the modules and opens the files that a network names, so it
never sees the file.
"""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from fmu_kit.errors import InputError
from plant_models.importer import tables
from plant_models.importer.formats.from_tables import Table, assemble
from plant_models.importer.formats.text import decode
from plant_models.importer.formats.unread import route_by_parts
from plant_models.importer.limits import check_cells
from plant_models.importer.rows import Net
from plant_models.importer.saved_options import OPTIONS_KEY
from plant_models.importer.summary import listing

_CURE = "Save the network again with pandapower.to_json."


def read_json(path: Path, source: str) -> Net:
    content = _parse(decode(path.read_bytes()), source)
    if isinstance(content, dict) and content.get("_class") == "pandapowerNet":
        content = content.get("_object")
        if isinstance(content, str):
            content = _parse(content, source)
    if not isinstance(content, dict):
        content = {}
    if "bus" not in content and (route := route_by_parts(content)):
        raise InputError(f"{source}: {route}")
    parameters: dict[str, Any] = {}
    found, objects = {}, []
    for name, value in content.items():
        if tables.is_irrelevant(name):
            continue
        if name == "res_bus":
            # Damaged results are no reason to refuse the network.
            with suppress(InputError):
                if _is_table(name, value):
                    found[name] = _table(value, source)
        elif _is_table(name, value):
            found[name] = _table(value, f"{source}: table {name}")
        elif name in tables.MODELLED and value:
            raise InputError(f"{source}: {name} is not a table. {_CURE}")
        elif isinstance(value, dict) and value.get("_module", "numpy") != "numpy":
            objects.append(name[:40])
        elif name == OPTIONS_KEY and isinstance(value, dict):
            parameters[name] = {option: _scalar(x) for option, x in value.items()}
        else:
            parameters[name] = _scalar(value)
    # The oldest files keep their scalars in a table.
    if isinstance(content.get("parameters"), dict):
        parameters.update(content["parameters"].get("parameter", {}))
    notes = [f"Ignored, as Python objects: {listing(objects)}."] if objects else []
    return assemble(source, found, parameters, notes)


def _parse(text: str, where: str) -> Any:
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{where}: not valid JSON at line {error.lineno}, column {error.colno} "
            f"({error.msg}). {_CURE}"
        ) from None


def _is_table(name: str, value: object) -> bool:
    if not isinstance(value, dict):
        return False
    if "_class" in value:
        return bool(value["_class"] == "DataFrame")
    return name in tables.MODELLED


def _table(value: dict[str, Any], where: str) -> Table:
    body = value.get("_object") if "_class" in value else value
    if isinstance(body, str):
        if not body.lstrip().startswith("{"):
            raise InputError(f"{where} points at another file, which is never read. {_CURE}")
        body = _parse(body, where)
    if isinstance(body, dict) and all(isinstance(column, dict) for column in body.values()):
        index = list(dict.fromkeys(label for column in body.values() for label in column))
        check_cells(where, len(index) * len(body))
        data = [[column.get(label) for column in body.values()] for label in index]
        body = {"columns": list(body), "index": index, "data": data}
    match body:
        case {"columns": list(columns), "index": list(index), "data": list(data)} if (
            len(data) == len(index) or not columns
        ) and all(isinstance(row, list) and len(row) == len(columns) for row in data):
            rows = [[_scalar(cell) for cell in row] for row in data]
            return Table([str(column) for column in columns], index if columns else [], rows)
    raise InputError(f"{where} is damaged: its rows, columns and index do not match. {_CURE}")


def _scalar(value: object) -> object:
    """The plain value of a NumPy scalar. Any other object stays an inert dict."""
    if isinstance(value, dict) and value.get("_module") == "numpy":
        return value.get("_object")
    return value
