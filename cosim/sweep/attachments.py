"""What travels with a task, since a worker may not see the user's disk."""

import hashlib
import pickle
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import Any

from cosim.case import Case
from cosim.case.sections import LISTS, SECTIONS
from fmu_kit.errors import InputError
from plant_models.network.elements import Network

_MOST_BYTES = 500_000_000


@dataclass(frozen=True)
class Attachments:
    """A network and the files that a case names. Many tasks share it."""

    packed: bytes
    digest: str
    """Of the content, wherever the files lie. The first release stored only its first half."""

    def unpack(self) -> tuple[Network, dict[Path, bytes]]:
        network, files = pickle.loads(self.packed)
        return network, files


def pack(network: Network, files: Mapping[Path, bytes]) -> Attachments:
    bare = replace(network, source="", notes=())
    digest = hashlib.sha256(repr(bare).encode())
    for content in files.values():
        digest.update(hashlib.sha256(content).digest())
    rest = hashlib.sha256(repr(list(_beyond_repr(bare))).encode())
    return Attachments(pickle.dumps((network, files)), digest.hexdigest() + rest.hexdigest())


def _beyond_repr(part: Any, place: str = "") -> Iterator[tuple[str, Any]]:
    """The fields that are set but that `repr` leaves out, such as the profile of a load."""
    if isinstance(part, tuple):
        for k, x in enumerate(part):
            yield from _beyond_repr(x, f"{place}.{k}")
    elif is_dataclass(part):
        for f in fields(part):
            value = getattr(part, f.name)
            if f.repr and isinstance(value, tuple):
                yield from _beyond_repr(value, f"{place}.{f.name}")
            elif not f.repr and value:
                yield f"{place}.{f.name}", value


def read_file(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"{path}: no such file. Check the path.")
        if path.stat().st_size > _MOST_BYTES:
            raise InputError(f"{path}: a sweep sends no file over 500 MB. Check the path.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check its rights.") from None


def relocated(case: Case, place: Callable[[Path], Path]) -> Case:
    """With each file at its `place`. A key that names one is called `file`, or ends in `_file`."""

    def moved(section: Any) -> Any:
        names = (f.name for f in fields(section) if f.name.rpartition("_")[2] == "file")
        paths = {name: getattr(section, name) for name in names}
        return replace(section, **{k: str(place(case.folder / x)) for k, x in paths.items() if x})

    changes = {name: moved(getattr(case, name)) for name in SECTIONS if hasattr(case, name)}
    changes |= {name: tuple(map(moved, getattr(case, name))) for name in LISTS}
    return replace(case, **changes)


def named_files(case: Case) -> tuple[Path, ...]:
    found: dict[Path, Path] = {}
    relocated(case, lambda path: found.setdefault(path, path))
    return tuple(found)
