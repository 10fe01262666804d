"""What an export wrote."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, kw_only=True)
class Export:
    """The files of an export. Each path starts with `folder`."""

    folder: Path
    fmi: int
    """The FMI version: 2 or 3."""
    step_s: float
    """The step for the master that runs the SSP."""
    stop_s: float
    """Where the scenario ends."""
    fmus: dict[str, Path]
    """The co-simulation FMUs, by their names in the SSP."""
    ssp: Path
    """Those FMUs, wired."""
    modelica: Path
    """The network as a model. The library that it needs is beside it."""
    model_exchange: Path | None
    """The folder with each tube law in continuous time. None if no node has that law."""
    real_code: Path | None
    """The folder with each tube controller as an IEEE/CIGRE library, likewise."""
