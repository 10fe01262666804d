"""Tube voltage controllers as FMUs, co-simulated with a switched Modelica microgrid.

`run`, `design`, `export`, `compare`, `sweep` and `check` do what the commands of those names do. A
name ends in its unit, and voltages and currents are peak phase values.

The names in `__all__` are the public API. The other packages of this distribution are internal.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cosim.acceptance.result import AcceptanceTest, Check, Measure
from cosim.compare.result import Comparison
from cosim.export.result import Export
from cosim.results.findings import (
    BusResult,
    Criterion,
    Event,
    LoadResult,
    NeutralResult,
    NodeResult,
)
from cosim.results.grid_findings import GridResult, Reconnection
from cosim.results.result import Result
from fmu_kit.errors import InputError, ToolError, TubegridError
from plant_models.network.elements import Network

if TYPE_CHECKING:
    from cosim.certificate.result import Design, NodeDesign
    from cosim.study import Study
    from cosim.sweep import Draw, Plan, Search, SweepResult

    __version__: str

__all__ = [
    "AcceptanceTest",
    "BusResult",
    "Check",
    "Comparison",
    "Criterion",
    "Design",
    "Draw",
    "Event",
    "Export",
    "GridResult",
    "InputError",
    "LoadResult",
    "Measure",
    "Network",
    "NeutralResult",
    "NodeDesign",
    "NodeResult",
    "Plan",
    "Reconnection",
    "Result",
    "Search",
    "SweepResult",
    "ToolError",
    "TubegridError",
    "__version__",
    "check",
    "compare",
    "design",
    "export",
    "load",
    "read_network",
    "run",
    "sweep",
]

_Path = str | os.PathLike[str]
_Case = _Path | Mapping[str, Any] | Network

# These bring NumPy and SciPy with them, so they are imported on first use.
_LATE = {
    **dict.fromkeys(("Design", "NodeDesign"), "cosim.certificate.result"),
    **dict.fromkeys(("Draw", "Plan", "Search", "SweepResult"), "cosim.sweep"),
}


def run(
    case: _Case,
    *,
    settings: Mapping[str, Any] | None = None,
    out: _Path | None = None,
    master: str = "native",
    progress: Callable[[float, float], None] | None = None,
    overwrite: bool = False,
) -> Result:
    """Designs a microgrid's controllers, and simulates them with its plant.

    Args:
        case: `"paper8"`, `"paper2"`, a case file, a network file, `"pandapower:FUNCTION"`, a
            `Network` from `read_network`, or a pandapower net, which is left unchanged.
        settings: Keys of the case file, each in the unit that ends its name, such as
            `{"inverter.switching_hz": 20e3}`.
        out: The folder for the result files. Without it, none are written.
        master: `"native"`; `"threaded"`, which uses two cores for a large network; or the slower
            `"fmpy"` or `"pyfmi"`.
        progress: Is called with the seconds simulated so far, and in all.
        overwrite: Also replace files in `out` that tubegrid did not write.

    Returns:
        The verdict, and each bus's extremes in peak phase volts and amperes.

    Raises:
        InputError: The case is refused. A violated tube is a verdict, not an error.
        ToolError: The program or its environment failed. If an FMU of yours did so after its
            start, the error's `result` holds the partial results, and so does `out`.
        KeyboardInterrupt: After Ctrl-C, once the partial results are in `out`.
    """
    from cosim.run.simulation import simulate

    folder = _optional_folder(out)
    return simulate(_study(case, settings), folder, master, progress, overwrite=overwrite)


def load(folder: _Path) -> Result:
    """Reads back what a run wrote.

    Args:
        folder: The run's `out`.

    Returns:
        What `run` returned.

    Raises:
        InputError: The folder holds no readable run.
    """
    from cosim.results.result import load_result

    return load_result(_folder(folder))


def design(
    case: _Case,
    *,
    settings: Mapping[str, Any] | None = None,
    out: _Path | None = None,
    worst_case: bool = False,
    progress: Callable[[float, float], None] | None = None,
    overwrite: bool = False,
) -> Design:
    """Sizes hardware and gains, and bounds the voltage error for all loads in their ranges.

    Args:
        case: As for `run`.
        settings: As for `run`.
        out: The folder for design.json, report.html and worst_case.toml. Without it, none are
            written.
        worst_case: Also run the most harmful loads on the switched plant, for `worst_case_run`.
        progress: Is called during that run with the seconds simulated so far, and in all.
        overwrite: Also replace files in `out` that tubegrid did not write.

    Returns:
        Whether the design is certified, and else the reasons and cures. Each node has its gain in
        siemens, its hardware in SI units, and its error bound in peak phase volts.

    Raises:
        InputError: The case is refused. A withheld certificate is a verdict, not an error.
        ToolError: The program or its environment failed.
    """
    from cosim.run import designing

    folder, study = _optional_folder(out), _study(case, settings)
    found = designing.design(study, folder, overwrite=overwrite)
    if worst_case:
        return designing.run_worst_case(study, found, progress, overwrite=overwrite)
    return found


def export(
    case: _Case,
    out: _Path,
    *,
    settings: Mapping[str, Any] | None = None,
    fmi: int = 2,
    host_step_s: float | None = None,
    units: str = "si",
    overwrite: bool = False,
) -> Export:
    """Writes a designed case as FMUs, an SSP, IEEE/CIGRE libraries and Modelica.

    Args:
        case: As for `run`.
        out: The folder for the files.
        settings: As for `run`.
        fmi: The FMI version, 2 or 3.
        host_step_s: The fixed step of the tool that will run the controllers. Each carrier is
            lowered until a sample lasts whole steps, and that design is certified.
        units: Of the controllers for a circuit of your own: `"si"`, `"kv"` for kV and kA, or
            `"pu"`. The SSP and its FMUs are always in SI units.
        overwrite: Also replace files in `out` that tubegrid did not write.

    Returns:
        The files' paths, and the step in seconds at which to run the SSP. With `host_step_s`,
        also the certificate and what had to change.

    Raises:
        InputError: The case is refused, the host's step would cost it its certificate, or a
            file of yours is in the way.
        ToolError: The program or its environment failed.
    """
    from cosim.export import host_step, package

    folder, study = _folder(out), _study(case, settings)
    designed = study if host_step_s is None else host_step.fitted(study, host_step_s)
    return package.export(designed, folder, fmi, units=units, overwrite=overwrite)


def compare(
    case: _Case,
    *,
    settings: Mapping[str, Any] | None = None,
    out: _Path | None = None,
    progress: Callable[[float, float], None] | None = None,
    overwrite: bool = False,
) -> Comparison:
    """Runs the tube law and P-V droop on the same loads; on real hardware, also P-f droop.

    Args:
        case: As for `run`.
        settings: As for `run`, without `controller.law`.
        out: The folder for report.html and the runs `tube`, `droop` and `pf_droop`. Without it,
            no files are written.
        progress: Is called with the seconds simulated so far, and in all, over all runs.
        overwrite: Also replace files in `out` that tubegrid did not write.

    Returns:
        A `Result` for each law, and notes on how to read them.

    Raises:
        InputError: The case is refused, or cannot run with both laws.
        ToolError: The program or its environment failed.
    """
    from cosim.compare import comparison

    folder = _optional_folder(out)
    return comparison.compare(_study(case, settings), folder, progress, overwrite=overwrite)


def sweep(
    case: _Case,
    plan: Plan,
    *,
    settings: Mapping[str, Any] | None = None,
    out: _Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout_s: float | None = None,
    restart: bool = False,
    progress: Callable[[int, int], None] | None = None,
    overwrite: bool = False,
) -> SweepResult:
    """Runs a case over a grid or random samples, or finds where its limits stop holding.

    Args:
        case: As for `run`.
        plan: What varies, such as `Plan(grid={"load.lag_s": [0, 1e-3]})`.
        settings: As for `run`. They hold for every run.
        out: The folder for the tables and the journal, from which the same call resumes after an
            interruption. Without it, no files are written.
        workers: The number of local processes. Without it, one for each core.
        scheduler: The address of a Dask cluster to use instead, as `"tcp://HOST:PORT"`.
        timeout_s: Give up a run after this many seconds of wall-clock time.
        restart: Discard the sweep that `out` holds.
        progress: Is called with the number of runs done, and of those known so far.
        overwrite: Also replace files in `out` that tubegrid did not write.

    Returns:
        A row for each run, and the boundaries that a search found.

    Raises:
        InputError: The plan or each of its runs is refused, or `out` holds another sweep.
        ToolError: The cluster or the disk failed. A run that fails is a row, not an error.
    """
    import logging

    from cosim.sweep import running

    return running.sweep(
        case,
        plan,
        settings=_settings(settings),
        out=_optional_folder(out),
        workers=workers,
        scheduler=scheduler,
        timeout_s=timeout_s,
        restart=restart,
        overwrite=overwrite,
        progress=progress,
        note=logging.getLogger(__name__).warning,
    )


def check(
    case: _Case,
    *,
    settings: Mapping[str, Any] | None = None,
    out: _Path | None = None,
    tests: Sequence[str] | None = None,
    workers: int | None = None,
    progress: Callable[[float, float], None] | None = None,
    overwrite: bool = False,
) -> Check:
    """Builds acceptance tests from a case's own network, and runs them side by side.

    Args:
        case: As for `run`.
        settings: As for `run`.
        out: The folder for check.json, report.html and each test's run. Without it, no files are
            kept.
        tests: Any of load_steps, clocks, black_start, inverter_loss, fault and islanding. Without
            it, all.
        workers: The number of tests at once. Without it, one for each core.
        progress: Is called with the seconds simulated so far, and in all, over all tests. With
            several workers, other threads call it, one at a time.
        overwrite: Also replace files in `out` that tubegrid did not write.

    Returns:
        Whether the case passed, and each test with its criteria and margins.

    Raises:
        InputError: The case is refused. A failed test is a result, not an error.
        ToolError: The disk failed. A run that breaks off is an aborted test, not an error.
    """
    from cosim.acceptance import planning, running
    from cosim.case import read_case

    folder = _optional_folder(out)
    running.check_workers(workers)
    names = [tests] if isinstance(tests, str) else tests
    if names is not None and not (names and isinstance(names, Sequence)):
        raise InputError(f"tests is {tests!r:.60}. Give a list of names, or leave it out.")
    plan = planning.plan_tests(read_case(case, _settings(settings)), names)
    return running.check(plan, folder, workers, progress, overwrite=overwrite)


def read_network(
    source: _Path | Mapping[str, Any],
    *,
    frequency_hz: float | None = None,
    feeder: int | str | None = None,
    voltage_level_kv: float | None = None,
    base_kv: float | None = None,
) -> Network:
    """Imports a network as a run does: without its external grids, and in SI units.

    Args:
        source: A network file, `"pandapower:FUNCTION"`, or a pandapower net, which is left
            unchanged. A case file or a built-in case gives its network.
        frequency_hz: The grid frequency, in place of the network's own. Reactances stay.
        feeder: Keep only the feeder of the bus with this index or name.
        voltage_level_kv: Keep only this voltage level, in kilovolts RMS between lines.
        base_kv: The voltage of the buses that a MATPOWER or PSS/E case leaves at 0 kV.

    Returns:
        The network, which serves as a `case`. Its `notes` say what the import kept, fused, dropped
        and assumed. Its voltages are peak phase values, and its powers three-phase.

    Raises:
        InputError: The network cannot be read, or holds an element that cannot be simulated.
    """
    from cosim.case import read_case
    from cosim.design.placement import load_network

    given = {"frequency_hz": frequency_hz, "feeder": feeder, "voltage_level_kv": voltage_level_kv}
    given["base_kv"] = base_kv
    settings = {f"network.{key}": x for key, x in given.items() if x is not None}
    return load_network(read_case(source, settings))


def _study(case: _Case, settings: Mapping[str, Any] | None) -> Study:
    from cosim.case import read_case
    from cosim.study import prepare

    return prepare(read_case(case, _settings(settings)))


def _settings(given: object) -> Mapping[str, Any]:
    if not given:
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(key, str) for key in given):
        raise InputError(f'settings is {given!r:.60}. Give a dict such as {{"load.lag_s": 0}}.')
    return given


def _folder(given: object) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{given!r:.60} is not a folder. Give a path.")
    return Path(given)


def _optional_folder(given: object) -> Path | None:
    return None if given is None else _folder(given)


def __dir__() -> list[str]:
    return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})


if not TYPE_CHECKING:  # A type checker would take every misspelt name for one of these.

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("tubegrid")
        if name in _LATE:
            return getattr(import_module(_LATE[name]), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
