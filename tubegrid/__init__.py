"""Tube voltage controllers as FMUs, co-simulated with a switched Modelica microgrid.

The names in `__all__` are the public API. The other packages of this distribution are internal.
"""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from cosim.results.findings import BusResult, Event, NodeResult
from cosim.results.result import Result
from fmu_kit.errors import InputError, ToolError, TubegridError

__all__ = [
    "BusResult",
    "Event",
    "InputError",
    "NodeResult",
    "Result",
    "ToolError",
    "TubegridError",
    "load",
    "run",
]


def run(
    case: str | os.PathLike[str] | Mapping[str, Any],
    *,
    settings: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    master: str = "native",
    progress: Callable[[float, float], None] | None = None,
    overwrite: bool = False,
) -> Result:
    """Designs a microgrid's controllers, and simulates them with its plant.

    Args:
        case: `"paper8"`, `"paper2"`, a case file, a network file, `"pandapower:FUNCTION"`, or a
            pandapower net, which is left unchanged.
        settings: Keys of the case file, such as `{"inverter.switching_hz": 20e3}`.
        out: The folder for the result files. Without it, none are written.
        master: `"native"`; `"threaded"`, which uses two cores for a large network; or the slower
            `"fmpy"` or `"pyfmi"`.
        progress: Is called with the seconds simulated so far, and in all.
        overwrite: Also replace files in `out` that tubegrid did not write.

    Raises:
        InputError: The case is refused. A violated tube is a verdict, not an error.
        ToolError: The program or its environment failed.
        KeyboardInterrupt: After Ctrl-C, once the partial results are in `out`.
    """
    from cosim.case import read_case
    from cosim.run.simulation import simulate
    from cosim.study import prepare

    folder = None if out is None else Path(out)
    study = prepare(read_case(case, settings))
    return simulate(study, folder, master, progress, overwrite=overwrite)


def load(folder: str | os.PathLike[str]) -> Result:
    """Reads back what a run wrote into its output folder.

    Raises:
        InputError: The folder holds no readable run.
    """
    from cosim.results.result import load_result

    return load_result(Path(folder))
