"""Excel workbooks with pandapower's sheets, as it writes them or as people edit them."""

import zipfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from fmu_kit.errors import InputError
from plant_models.importer import tables
from plant_models.importer.formats.extra import import_extra
from plant_models.importer.formats.from_tables import Table, assemble, column_name
from plant_models.importer.formats.unread import route_by_parts
from plant_models.importer.limits import check_cells, check_rows, check_unpacked_size
from plant_models.importer.rows import Net
from plant_models.importer.saved_options import OPTIONS_KEY
from plant_models.importer.spare import is_spare

Sheet = dict[int, dict[int, Any]]
"""The filled cells, by row and column number."""

_PARAMETERS = ("name", "f_hz", "sn_mva", "version", "format_version")
_INDEX_HEADINGS = ("index", "id", "idx", "unnamed:_0")
_PLAIN = (OPTIONS_KEY, "res_bus")
"""Sheets that pandapower alone writes, with their headings in the first row."""
_KEY_HEADINGS = {"vn_kv", "id_characteristic", "object"}


def read_workbook(path: Path, source: str) -> Net:
    if not zipfile.is_zipfile(path):
        raise InputError(
            f"{source}: it is not an .xlsx workbook, or it has a password. "
            "Save it again as .xlsx, without one."
        )
    with zipfile.ZipFile(path) as archive:
        check_unpacked_size(source, sum(member.file_size for member in archive.infolist()))
    sheets = _sheets(path, source)
    if "bus" not in sheets and (route := route_by_parts(sheets)):
        raise InputError(f"{source}: {route}")
    found = {
        name: table
        for name, sheet in sheets.items()
        if (table := _table(name, sheet, f"{source}: sheet {name}"))
    }
    return assemble(source, found, _parameters(sheets.get("parameters", {})))


def _sheets(path: Path, source: str) -> dict[str, Sheet]:
    sheets: dict[str, Sheet] = {}
    formulas = []
    for name, row, column, cell in _cells(path, source, results=False):
        sheets.setdefault(name, {}).setdefault(row, {})[column] = cell.value
        if cell.data_type == "f" and (name in tables.MODELLED or name == "parameters"):
            formulas.append((name, row, column, cell.coordinate))
    if formulas:
        results = {(n, r, c): cell.value for n, r, c, cell in _cells(path, source, results=True)}
        for name, row, column, coordinate in formulas:
            if (name, row, column) not in results:
                raise InputError(
                    f"{source}: sheet {name}, cell {coordinate}: its formula has no stored "
                    "result. Open the workbook in a spreadsheet program and save it."
                )
            sheets[name][row][column] = results[name, row, column]
    return sheets


def _cells(path: Path, source: str, results: bool) -> Iterator[tuple[str, int, int, Any]]:
    """Each cell with content, after its sheet's name, its row and its column."""
    openpyxl = import_extra("openpyxl", "Excel", source)
    visited, seen = 0, set()
    book = openpyxl.load_workbook(path, read_only=True, data_only=results, keep_links=False)
    with closing(book):
        for sheet in book.worksheets:
            name = column_name(sheet.title)
            if tables.is_irrelevant(name):
                continue
            if name in seen:
                raise InputError(f"{source}: two sheets are named {name}. Rename one.")
            seen.add(name)
            # The size that a sheet states is often wrong.
            sheet.reset_dimensions()
            filled = 0
            for number, row in enumerate(sheet.iter_rows(), 1):
                visited += len(row)
                check_cells(source, visited)
                cells = [
                    (column, cell)
                    for column, cell in enumerate(row)
                    if cell.data_type == "str"
                    or (cell.value is not None and str(cell.value).strip())
                ]
                check_rows(source, name, filled)
                filled += bool(cells)
                yield from ((name, number, column, cell) for column, cell in cells)


def _table(name: str, sheet: Sheet, where: str) -> Table | None:
    """The table under the first row that reads like pandapower's headings."""
    for top, cells in sheet.items():
        headings = {column: column_name(cell) for column, cell in cells.items()}
        keyed = tables.names_buses(headings.values()) or _KEY_HEADINGS & set(headings.values())
        if (keyed and len(headings) > 1) or "vn_kv" in headings.values() or name in _PLAIN:
            rows = {number: row for number, row in sheet.items() if number > top}
            break
    else:
        if name in tables.MODELLED:
            raise InputError(
                f"{where} has no row of pandapower's headings, such as "
                f"{'vn_kv' if name == 'bus' else 'bus or from_bus'}. Add one."
            )
        return None

    index: list[object] = list(range(len(rows)))
    if (key := _index_column(name, headings, rows)) is not None:
        headings.pop(key, None)
        rows = {
            number: row
            for number, row in rows.items()
            if key in row or not is_spare(name, "", {headings.get(k, ""): row[k] for k in row})
        }
        index = [row.get(key) for row in rows.values()]
        if None in index and name in tables.MODELLED:
            raise InputError(f"{where}, row {list(rows)[index.index(None)]} has no index. Add one.")
    elif rows and name in ("bus", "line", "trafo", "trafo3w"):
        # Other tables point at these, so counting from 0 or from 1 would be a guess.
        raise InputError(f"{where} has no index. Add one as its first column, headed index.")
    data = [[row.get(column) for column in headings] for row in rows.values()]
    return Table(list(headings.values()), index, data)


def _index_column(name: str, headings: dict[int, str], rows: Sheet) -> int | None:
    """The column headed as an index, or else an outer one without a heading."""
    used = sorted({column for row in (headings, *rows.values()) for column in row})
    if used[0] not in headings:
        return used[0]
    for column, heading in headings.items():
        if heading in _INDEX_HEADINGS or heading == name == "bus":
            return column
    # On the right, such a column may as well hold remarks.
    whole = all(type(row.get(used[-1])) is int for row in rows.values())
    return used[-1] if used[-1] not in headings and whole else None


def _parameters(sheet: Sheet) -> dict[str, Any]:
    """Values stand under their names, or in older files to the right of them."""
    places = {
        column_name(cell): (number, column)
        for number, row in sheet.items()
        for column, cell in row.items()
        if column_name(cell) in (*_PARAMETERS, "parameter")
    }
    beside = places.pop("parameter", None) or len({number for number, _ in places.values()}) > 1
    values = {}
    for name, (number, column) in places.items():
        below = next((row for later, row in sheet.items() if later > number), {})
        right = sheet[number].get(column + 1)
        alone = len(places) == 1 and not below
        values[name] = right if beside or alone else below.get(column)
    return values
