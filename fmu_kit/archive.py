"""Packs a model as an .fmu file."""

import zipfile
from collections.abc import Mapping
from pathlib import Path

from fmu_kit.binaries import host_binary, portable_binaries
from fmu_kit.description import describe
from fmu_kit.documentation import documentation_page
from fmu_kit.errors import InputError
from fmu_kit.model import Model
from fmu_kit.resource import resource_bytes
from fmu_kit.sources import source_files

_RESOURCE = "resources/model.bin"


def write_zip(path: Path, files: Mapping[str, bytes]) -> None:
    """A zip file whose bytes depend on nothing but `files`."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system, entry.external_attr = 3, 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)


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
    }
    if portable:
        model.check_starts()
        files |= portable_binaries(model, fmi) | source_files(model, fmi)
        files["documentation/index.html"] = documentation_page(model, fmi)
    else:
        files |= host_binary(model, fmi)
    folder.mkdir(parents=True, exist_ok=True)
    write_zip(path, files)
    return path
