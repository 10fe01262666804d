"""The list of what tubegrid wrote in a folder, by which it tells its files from the user's."""

import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

NAME = ".tubegrid.json"
_MOST_HASHED_BYTES = 50_000_000
"""A larger file is known by its time of writing, so that Ctrl-C need not wait for it."""

Entry = dict[str, Any]


def entry(path: Path, group: str) -> Entry:
    return {"group": group, "mark": _mark(path)}


def matches(path: Path, known: Entry | None) -> bool:
    """Whether the file is as it was written."""
    if known is None or path.is_symlink() or not path.is_file():
        return False
    return known.get("mark") == _mark(path)


def _mark(path: Path) -> str:
    status = path.stat()
    if status.st_size > _MOST_HASHED_BYTES:
        return f"{status.st_size} bytes at {status.st_mtime_ns}"
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read(folder: Path) -> dict[str, Entry]:
    """A missing or damaged list claims no file, and none claims a file outside its folder."""
    try:
        content = json.loads((folder / NAME).read_bytes()).items()
    except (OSError, ValueError, AttributeError):
        return {}
    return {name: x for name, x in content if isinstance(x, dict) and _is_inside(name)}


def _is_inside(name: str) -> bool:
    path = PureWindowsPath(name)  # It knows both kinds of slash.
    return not path.anchor and ".." not in path.parts


def write(folder: Path, entries: Mapping[str, Entry]) -> None:
    with (folder / NAME).open("w", encoding="utf-8") as file:
        json.dump(entries, file, indent=1)
        file.flush()
        os.fsync(file.fileno())
