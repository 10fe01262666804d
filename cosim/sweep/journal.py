"""The finished cases of a sweep, on disk. SQLite makes each entry atomic, and locks the file."""

import json
import sqlite3
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import asdict
from pathlib import Path

from cosim.support.publishing import make_folder
from cosim.sweep.plan import Values
from cosim.sweep.results import Outcome
from fmu_kit.errors import InputError, ToolError

_RELEASE = "version of tubegrid"
_CURE = "Choose another --out, or add --restart to discard it."


class Journal:
    """Refused and crashed cases are left out, so that they are tried again."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._earlier: dict[str, Outcome] = {}

    def resume(
        self,
        folder: Path,
        identity: Mapping[str, str],
        release: str,
        digest_of: Callable[[Values], str],
    ) -> bool:
        """Refuses the rows of another sweep. True if another release made some of its own."""
        run = self._database.execute
        with self._database:
            run("BEGIN EXCLUSIVE")
            run("CREATE TABLE IF NOT EXISTS sweep (what PRIMARY KEY, value)")
            run("CREATE TABLE IF NOT EXISTS cases (settings PRIMARY KEY, digest, outcome)")
            rows, before = run("SELECT * FROM cases").fetchall(), dict(run("SELECT * FROM sweep"))
            for what, value in identity.items():
                if rows and before.get(what) != value:
                    raise InputError(f"{folder} holds a sweep with another {what}. {_CURE}")
                run("REPLACE INTO sweep VALUES (?, ?)", (what, value))
            if not rows:
                run("REPLACE INTO sweep VALUES (?, ?)", (_RELEASE, release))
        for settings, digest, text in rows:
            if not digest_of(json.loads(settings)).startswith(digest):
                raise InputError(f"{folder} holds a sweep with another network or file. {_CURE}")
            entry = json.loads(text)
            self._earlier[settings] = Outcome(**entry | {"warnings": tuple(entry["warnings"])})
        return bool(rows) and before.get(_RELEASE) != release

    def earlier(self, values: Values) -> Outcome | None:
        return self._earlier.get(json.dumps(values))

    def add(self, values: Values, digest: str, outcome: Outcome) -> None:
        if outcome.ran:
            row = json.dumps(values), digest, json.dumps(asdict(outcome))
            self._database.execute("REPLACE INTO cases VALUES (?, ?, ?)", row)


@contextmanager
def open_journal(folder: Path | None, restart: bool) -> Iterator[Journal]:
    """Without a folder it keeps nothing."""
    path = None if folder is None else folder / "sweep.db"
    if path:
        make_folder(path.parent)
    try:
        with closing(sqlite3.connect(path or ":memory:", 0, isolation_level=None)) as database:
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            if restart:
                database.execute("DROP TABLE IF EXISTS cases")
            yield Journal(database)
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise InputError(f"{folder}: a sweep is running there. Choose another --out.") from None
        if error.sqlite_errorcode in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT):
            raise InputError(f"{path} is damaged. Delete it to start again.") from None
        raise ToolError(f"Cannot write {path}: {error}.") from None
