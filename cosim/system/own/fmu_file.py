"""Checks a user's FMU file before any of its code runs."""

import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import fmpy

from fmu_kit.errors import InputError


@dataclass(frozen=True)
class FmuFile:
    path: Path
    variables: Mapping[str, Any]
    """FMPy's, by name."""


def binary_of(description: Any) -> str:
    """The path in an FMU at which FMPy looks for this platform's binary."""
    folder = fmpy.platform if description.fmiVersion.startswith("2") else fmpy.platform_tuple
    identifier = description.coSimulation.modelIdentifier
    return f"binaries/{folder}/{identifier}{fmpy.sharedLibraryExtension}"


def read_fmu(path: Path) -> FmuFile:
    """Refuses one that the masters cannot run on this machine."""
    if not path.is_file():
        raise InputError(f"there is no FMU file {path}. Check the path.")
    try:
        with zipfile.ZipFile(path) as archive:
            if broken := archive.testzip():
                raise zipfile.BadZipFile(f"{broken} has a wrong checksum")
            files = archive.namelist()
        description = fmpy.read_model_description(path, validate=False)
    except Exception as error:  # FMPy raises nothing more specific.
        reason = str(error).strip('"').rstrip(".")
        raise InputError(f"the FMU {path} is damaged: {reason}. Export it again.") from None
    if not description.fmiVersion.startswith(("2", "3")) or description.coSimulation is None:
        raise InputError(
            f"the FMU {path} is not for FMI 2 or FMI 3 co-simulation. Export it as one of those."
        )
    if (binary := binary_of(description)) not in files:
        others = {x.split("/")[1] for x in files if x.startswith("binaries/") and x.count("/") > 1}
        raise InputError(
            f"the FMU {path} has no binary for this platform: it lacks {binary}. Its platforms "
            f"are: {', '.join(sorted(others)) or 'none'}. Export or compile it for this one."
        )
    return FmuFile(path, {v.name: v for v in description.modelVariables})
