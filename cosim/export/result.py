"""What an export wrote."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cosim.certificate.result import Design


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
    co_simulation: Path | None = None
    """The folder with each controller's FMU in the chosen units. None for SI units."""
    design: "Design | None" = None
    """The certificate for the host's step, if one was given."""
    changed_settings: dict[str, float | str] = field(default_factory=dict)
    """What that step changed. With these as well, `run` simulates what was exported."""
    notes: tuple[str, ...] = ()
    """Those changes and their effects, a sentence each."""
