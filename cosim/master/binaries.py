"""The binaries of tubegrid's own FMUs, each loaded once for all of its instances."""

import copy
from contextlib import chdir
from pathlib import Path
from typing import Any

from fmpy.fmi2 import FMU2Slave

from fmu_kit.binaries import host_binary
from fmu_kit.model import Model
from fmu_kit.targets import host


class Binaries:
    """FMPy takes milliseconds to declare a binary's functions, and would do so per instance."""

    def __init__(self) -> None:
        self._loaded: dict[tuple[Path, str], Any] = {}

    def instance(self, model: Model, folder: Path) -> Any:
        """FMPy's handle, not yet instantiated, on the FMU whose resources are in `folder`."""
        key = model.built, model.identifier
        if key not in self._loaded:
            self._loaded[key] = _load(model, folder)
        fmu = copy.copy(self._loaded[key])
        fmu.guid, fmu.instanceName, fmu.unzipDirectory = model.guid, model.name, str(folder)
        return fmu

    def close(self) -> None:
        """Only after every instance is freed."""
        while self._loaded:
            self._loaded.popitem()[1].freeLibrary()


def _load(model: Model, folder: Path) -> Any:
    # From a copy, so that a new build cannot change it under a run.
    (content,) = host_binary(model, 2).values()
    path = folder / f"{model.identifier}{host().suffix}"
    path.write_bytes(content)
    # FMPy stays in the binary's folder if loading fails.
    with chdir(Path.cwd()):
        return FMU2Slave(
            guid=model.guid,
            modelIdentifier=model.identifier,
            unzipDirectory=str(folder),
            libraryPath=str(path),
        )
