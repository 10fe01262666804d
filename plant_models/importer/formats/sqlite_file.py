"""SQLite databases from `pandapower.to_sqlite`, read as plain data."""

import sqlite3
from contextlib import closing
from pathlib import Path

from fmu_kit.errors import InputError
from plant_models.importer import tables
from plant_models.importer.formats.from_tables import Table, assemble, column_name
from plant_models.importer.limits import check_cells, check_rows
from plant_models.importer.rows import Net


def read_sqlite(path: Path, source: str) -> Net:
    log = path.with_name(f"{path.name}-wal")
    if log.is_file() and log.stat().st_size:
        raise InputError(
            f"{source}: its latest changes are still in {log.name}. "
            "Close the program that has the database open."
        )
    found = {}
    # As immutable, the database is neither written nor joined by a journal file.
    uri = f"{path.resolve().as_uri()}?mode=ro&immutable=1"
    with closing(sqlite3.connect(uri, uri=True)) as database:
        database.execute("PRAGMA trusted_schema = OFF")
        listed = "SELECT name, rootpage FROM sqlite_master WHERE type IN ('table', 'view')"
        for title, stored in database.execute(listed).fetchall():
            name = column_name(title)
            if tables.is_irrelevant(name):
                continue
            # Views, virtual tables and generated columns are programs.
            if stored and not _has_generated_columns(database, title):
                found[name] = _table(database, title, source)
            elif name in tables.MODELLED:
                raise InputError(
                    f"{source}: {title} is computed by SQL, which is never run. "
                    "Store it as a plain table."
                )
    row = found.pop("parameters", None)
    parameters = dict(zip(row.columns, row.data[0], strict=True)) if row and row.data else {}
    return assemble(source, found, parameters)


def _has_generated_columns(database: sqlite3.Connection, title: str) -> bool:
    query = "SELECT 1 FROM pragma_table_xinfo(?) WHERE hidden"
    return database.execute(query, (title,)).fetchone() is not None


def _table(database: sqlite3.Connection, title: str, source: str) -> Table:
    name, quoted = column_name(title), title.replace('"', '""')
    (count,) = database.execute(f'SELECT count(*) FROM "{quoted}"').fetchone()
    check_rows(source, name, count)
    cursor = database.execute(f'SELECT * FROM "{quoted}"')
    columns = [column_name(column[0]) for column in cursor.description]
    check_cells(source, count * len(columns))
    rows = cursor.fetchall()
    if columns[0] in ("index", "id"):
        return Table(columns[1:], [row[0] for row in rows], [row[1:] for row in rows])
    if name in tables.MODELLED and rows:
        raise InputError(f"{source}: table {name} has no index. Add one as its first column.")
    return Table(columns, range(count), rows)
