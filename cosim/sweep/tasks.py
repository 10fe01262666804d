"""Turns a point of the plan into a task that carries all it needs, the user's files included."""

import hashlib
import pickle
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from functools import cache
from pathlib import Path
from typing import Any

from cosim.case import Case, read_case
from cosim.case.document import with_settings
from cosim.case.reading import _checked_case
from cosim.case.sections import SECTIONS
from cosim.placement import load_network
from cosim.sweep.plan import Values
from fmu_kit.errors import InputError
from plant_models.network import Network
from plant_models.profiles_csv import MAX_PROFILE_BYTES


@dataclass(frozen=True)
class File:
    """What a key of the case names."""

    section: str
    key: str
    shown: str
    """The path as the user knows it."""
    content: bytes


@dataclass(frozen=True)
class Luggage:
    """What many tasks share."""

    packed: bytes
    digest: str
    """Of the content, wherever the files lie."""

    def unpack(self) -> tuple[Network, tuple[File, ...]]:
        network, files = pickle.loads(self.packed)
        return network, files


class Tasks:
    """Reads each file once, so that an edit during the sweep changes nothing."""

    def __init__(self, given: Any, settings: Mapping[str, Any]) -> None:
        self.base, self._settings = read_case(given, settings), dict(settings)
        self._networks: dict[object, Network | str] = {}
        self._files: dict[Path, bytes] = {}
        self._luggage: dict[object, Luggage] = {}

    def case(self, values: Values) -> Case:
        """As `run` would read it with these settings more."""
        base = self.base
        document = with_settings(base.document, self._settings | values)
        return _checked_case(document, base.name, base.where, base.folder, base.net)

    def task(self, values: Values) -> tuple[Case, Luggage]:
        case = self.case(values)
        # These two keys act after the import.
        imported = replace(case.network, inverter_buses=None, voltage_band_pu=0.0)
        if imported not in self._networks:
            try:
                self._networks[imported] = load_network(case)
            except InputError as error:
                self._networks[imported] = str(error)
        if isinstance(network := self._networks[imported], str):
            raise InputError(network)
        named = tuple(_named_files(case))
        if (imported, named) not in self._luggage:
            files = tuple(File(a, b, str(path), self._read(path)) for a, b, path in named)
            content = repr(replace(network, source="", notes=())), [x.content for x in files]
            digest = hashlib.sha256(repr(content).encode()).hexdigest()
            self._luggage[imported, named] = Luggage(pickle.dumps((network, files)), digest)
        return replace(case, net=None), self._luggage[imported, named]

    def _read(self, path: Path) -> bytes:
        if path not in self._files:
            try:
                if not path.is_file():
                    raise InputError(f"{path}: no such file. Check the path.")
                if path.stat().st_size > MAX_PROFILE_BYTES:
                    most = MAX_PROFILE_BYTES / 1e6
                    raise InputError(f"{path}: over {most:g} MB is too large. Shorten it.")
                self._files[path] = path.read_bytes()
            except OSError as error:
                raise InputError(f"{path}: {error.strerror}. Check its rights.") from None
        return self._files[path]


def _named_files(case: Case) -> Iterator[tuple[str, str, Path]]:
    """A key that names a file is called `file`, or ends in `_file`."""
    for name in SECTIONS:
        section = getattr(case, name, None)
        for key in (f.name for f in fields(section)) if section else ():
            if key.rpartition("_")[2] == "file" and (path := getattr(section, key)):
                yield name, key, case.folder / path


@cache
def release() -> str:
    """Tells apart two installations that could give different rows."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for package in ("cosim", "fmu_controller", "fmu_kit", "plant_models"):
        for path in sorted((root / package).rglob("*"), key=Path.as_posix):
            if path.suffix in (".py", ".c", ".h") and "_built" not in path.relative_to(root).parts:
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
