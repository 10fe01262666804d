"""Packs a model as an .fmu file."""

import io
import zipfile
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

from fmu_kit.binaries import host_binary, portable_binaries
from fmu_kit.description import describe
from fmu_kit.documentation import documentation_page
from fmu_kit.errors import InputError
from fmu_kit.licence import licence_text
from fmu_kit.model import Model
from fmu_kit.resource import resource_bytes
from fmu_kit.sources import source_files

_RESOURCE = "resources/model.bin"


def add_to_zip(file: Path | BinaryIO, files: Iterable[tuple[str, bytes]]) -> None:
    """Makes the zip file if need be. Its bytes depend on nothing but the files."""
    with zipfile.ZipFile(file, "a") as archive:
        for name, content in files:
            entry = zipfile.ZipInfo(name)
            entry.create_system, entry.external_attr = 3, 0o100644 << 16
            # An FMU is compressed already.
            level = 0 if name.endswith(".fmu") else None
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED, level)


@lru_cache(4)
def _zipped(files: tuple[tuple[str, bytes], ...]) -> bytes:
    """The binaries and sources are the same in every node's FMU, and slow to compress."""
    add_to_zip(buffer := io.BytesIO(), files)
    return buffer.getvalue()


def write_resources(model: Model, folder: Path) -> None:
    """All that the binary reads of an FMU that is unpacked in `folder`."""
    path = folder / _RESOURCE
    path.parent.mkdir(parents=True)
    path.write_bytes(resource_bytes(model))


def write_fmu(model: Model, folder: Path, *, fmi: int = 2, portable: bool = False) -> Path:
    """Writes `<model.name>.fmu` for FMI 2 or 3, and returns its path.

    By default it holds only what a run on this machine needs. A portable one has the binaries of
    every platform, the sources and a documentation page.
    """
    if fmi not in (2, 3):
        raise InputError(f"There is no export to FMI {fmi}. Choose 2 or 3.")
    path = folder / f"{model.name}.fmu"
    if path.parent != folder:
        raise InputError(f"The FMU name {model.name!r} is not a file name.")
    files = {
        "modelDescription.xml": describe(model, fmi=fmi, with_sources=portable),
        _RESOURCE: resource_bytes(model),
        "documentation/licenses/license.txt": licence_text(),
    }
    if portable:
        model.check_starts()
        shared = portable_binaries(model, fmi) | source_files(model, fmi)
        files["documentation/index.html"] = documentation_page(model, fmi)
    else:
        shared = host_binary(model, fmi)
    folder.mkdir(parents=True, exist_ok=True)
    path.write_bytes(_zipped(tuple(shared.items())))
    add_to_zip(path, files.items())
    return path
