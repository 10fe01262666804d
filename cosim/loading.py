"""Reads a result folder back."""

import json
from collections.abc import Sequence
from dataclasses import MISSING, fields, is_dataclass
from functools import cache, cached_property
from pathlib import Path
from types import UnionType
from typing import TYPE_CHECKING, Any, get_args, get_origin, get_type_hints

from cosim.files import recover
from cosim.results import FORMAT_VERSION, Result
from fmu_kit.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from cosim.formats import TableFile


def read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give the output folder of a run.") from None
    except ValueError:
        content = None
    if not isinstance(content, dict):
        raise InputError(f"{path}: this file is damaged. Run the case again.")
    return content


def load_result(folder: Path) -> Result:
    """Keys that this release does not know are skipped; those that the file lacks are None."""
    recover(folder)
    content = read_json(path := folder / "summary.json")
    version = content.get("format_version")
    if type(version) is int and version > FORMAT_VERSION:
        raise InputError(f"{path}: format_version {version} is from a newer tubegrid. Upgrade.")
    try:
        result: Result = _built(Result, content | {"folder": folder})
        if version == FORMAT_VERSION and result.headline:
            return result
    except (TypeError, ValueError, AttributeError, ZeroDivisionError):
        pass
    raise InputError(f"{path}: this is not the summary of a run. Give a run's output folder.")


@cache
def _hints(kind: Any) -> dict[str, Any]:
    return get_type_hints(kind)


def _built(kind: Any, value: Any) -> Any:
    if value is None:
        return None
    if isinstance(kind, UnionType):
        kind = get_args(kind)[0]
    if isinstance(kind, type) and is_dataclass(kind):
        hints = _hints(kind)
        given = (f.name for f in fields(kind) if f.name in value or f.default is MISSING)
        return kind(**{name: _built(hints[name], value.get(name)) for name in given})
    if get_origin(kind) is tuple:
        return tuple(_built(get_args(kind)[0], x) for x in value)
    return value


class RunFolder:
    """The files of a run. Buses are positions in `study["buses"]`."""

    def __init__(self, path: Path) -> None:
        self.path, self.result = path, load_result(path)
        self.study = read_json(path / "study.json")
        if missing := {"tables", "buses", "branches", "nodes"} - self.study.keys():
            raise InputError(f"{path / 'study.json'}: it lacks {min(missing)}. Run the case again.")

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {str(x["bus"]): k for k, x in enumerate(self.study["buses"])}

    def position(self, label: int | str) -> int:
        if str(label) not in self._positions:
            some = ", ".join(list(self._positions)[:8])
            raise InputError(f"{self.path}: there is no bus {label}. Give one such as {some}.")
        return self._positions[str(label)]

    def column(self, label: int | str, quantity: str) -> str:
        return f"{self.study['buses'][self.position(label)]['column']}_{quantity}"

    def table(self, name: str) -> "TableFile":
        from cosim.formats import TableFile

        if name not in (tables := self.study["tables"]):
            raise InputError(f"{self.path}: there is no table {name}. Choose {', '.join(tables)}.")
        return TableFile(self.path, tables[name])

    def read(self, name: str, columns: Sequence[str] | None = None) -> "pd.DataFrame":
        """`columns` are names or patterns."""
        from fnmatch import filter as matching

        import pandas as pd

        table, wanted = self.table(name), list[str]()
        for pattern in columns or ["*"]:
            if not (found := matching(table.names, pattern)):
                raise InputError(
                    f"{self.path}: no column of {name} fits {pattern}. "
                    f"Give one such as {table.names[0]}."
                )
            wanted += found
        return pd.concat(table.chunks(list(dict.fromkeys(wanted))))
