"""A case file's text as nested tables, and settings laid over them."""

import copy
import datetime
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cosim.case.node_keys import NODE_SECTIONS
from fmu_kit.errors import InputError
from plant_models.importer.formats.text import decode

FORMAT_VERSION = 2
"""Format 1 has the same keys. Its `inverter.hardware` is "idealised" unless it says otherwise."""
_MOST_BYTES = 20_000_000

Document = dict[str, Any]


def read_document(path: Path) -> Document:
    """Of a format version that this release reads."""
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
        if len(content) > _MOST_BYTES:
            raise InputError(f"{path}: over 20 MB is too large for a case file. Check the path.")
        document = tomllib.loads(decode(content))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid TOML: {error}. Mend that line.") from None
    version = document.get("format_version")
    if type(version) is int and version > FORMAT_VERSION:
        raise InputError(f"{path}: format_version {version} is from a newer tubegrid. Upgrade.")
    if type(version) is not int or version < 1:
        raise InputError(f"{path}: start the file with the line format_version = {FORMAT_VERSION}.")
    return document


def parse_setting(text: str) -> tuple[str, Any]:
    """`KEY=VALUE` from the command line. A value that is not TOML is a number or a text."""
    name, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not name or not value:
        raise InputError(f"--set {text}: write KEY=VALUE, such as inverter.switching_hz=20e3.")
    try:
        return name, _dates_as_text(tomllib.loads(f"value = {value}")["value"])
    except (ValueError, RecursionError):
        pass
    try:
        return name, float(value)
    except ValueError:
        return name, value


def with_settings(document: Document, settings: Mapping[str, Any]) -> Document:
    """A key of a section holds for every node, also where the file has a value for one."""
    document = copy.deepcopy(document)
    for name, value in sorted(settings.items(), key=lambda item: item[0].startswith("node.")):
        *path, last = _key_path(name)
        table = document
        for part in path:
            table = table.setdefault(part, {})
            if not isinstance(table, dict):
                raise InputError(f"setting {name}: {part} has no keys. Set it as a whole.")
        # NumPy's numbers and arrays are as good as Python's.
        table[last] = value.tolist() if hasattr(value, "tolist") else copy.deepcopy(value)
        if len(path) == 1 and path[0] in NODE_SECTIONS:
            for node in _tables(document.get("node")):
                if isinstance(node.get(path[0]), dict):
                    node[path[0]].pop(last, None)
    for section in _tables(document):
        section.update({name: _dates_as_text(value) for name, value in section.items()})
    return document


def _dates_as_text(value: Any) -> Any:
    """TOML has dates without quotes, but the JSON that results are stored in has none."""
    if isinstance(value, list):
        return [_dates_as_text(x) if not isinstance(x, list) else x for x in value]
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else value


def _tables(parent: Any) -> list[Document]:
    return [x for x in parent.values() if isinstance(x, dict)] if isinstance(parent, dict) else []


def _key_path(name: str) -> list[str]:
    parts = name.split(".")
    # A bus label may hold dots.
    if parts[0] == "node" and len(parts) > 4:
        parts[1:-2] = [".".join(parts[1:-2])]
    return [part.strip('"') for part in parts]
