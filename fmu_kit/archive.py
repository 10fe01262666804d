"""Packs a model as an .fmu file."""

import zipfile
from collections.abc import Mapping
from pathlib import Path

from fmu_kit.description import describe
from fmu_kit.model import Model
from fmu_kit.resource import resource_bytes
from fmu_kit.targets import host, read_built


def write_zip(path: Path, files: Mapping[str, bytes]) -> None:
    """A zip file whose bytes depend on nothing but `files`."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system, entry.external_attr = 3, 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)


def write_fmu(model: Model, folder: Path) -> Path:
    """Writes `<model.name>.fmu`, with this machine's binary."""
    target = host()
    binary = target.binary(model.built, model.identifier)
    path = folder / f"{model.name}.fmu"
    files = {
        "modelDescription.xml": describe(model),
        "resources/model.bin": resource_bytes(model),
        f"binaries/{target.fmi2_folder}/{binary.name}": read_built(binary),
    }
    write_zip(path, files)
    return path
