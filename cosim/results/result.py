"""What a run found, and its folder read back. summary.json holds the fields of `Result`."""

import json
from collections.abc import Sequence
from dataclasses import MISSING, asdict, dataclass, fields, is_dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from types import UnionType
from typing import TYPE_CHECKING, Any, Literal, get_args, get_origin, get_type_hints

from cosim.results.findings import (
    PARTS,
    BusResult,
    Criterion,
    Event,
    LoadResult,
    NeutralResult,
    NodeResult,
)
from cosim.results.grid_findings import GridResult
from cosim.results.wording import headline
from cosim.support.publishing import recover
from fmu_kit.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from cosim.results.formats import TableFile

FORMAT_VERSION = 1

Verdict = Literal["held", "violated", "diverged", "aborted"]


@dataclass(frozen=True, kw_only=True)
class Result:
    """What a run found."""

    case: str
    verdict: Verdict
    failed: tuple[str, ...] = ()
    """The parts of the verdict that failed: any of tube, ratings and supply."""
    partial: bool = False
    """The run was interrupted, so the verdict and all figures cover `simulated_s` only."""
    fmu_failure: str | None = None
    """Why a user's FMU ended the run. It is then partial, and `aborted` in the place of `held`."""
    simulated_s: float
    loop_cpu_s: float
    """CPU time of the stepping loop, with its recording."""
    step_s: float
    master: str
    first_violation: Event | None
    divergence: Event | None
    criteria: tuple[Criterion, ...] = ()
    """Each limit that could be measured, with its margin."""
    nodes: tuple[NodeResult, ...]
    monitored_buses: tuple[BusResult, ...]
    loads: tuple[LoadResult, ...] = ()
    neutrals: tuple[NeutralResult, ...] = ()
    """On four wires: each earthed star point, and each fault to earth."""
    grids: tuple[GridResult, ...] = ()
    """The connected ext_grids, with what became of each reconnection."""
    envelope: tuple[tuple[float, float], ...] = ()
    """Each (seconds, pu): how long a load's voltage may stay beyond that level."""
    excursions: tuple[tuple[float, float], ...] = ()
    """Likewise, the longest that any load's voltage did."""
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    settings: dict[str, Any]
    """The case file's content, with every override."""
    folder: Path | None = None
    """Where the files are, if any were written."""

    @property
    def held(self) -> bool:
        """Whether the limits held to the end. Never true of a partial run."""
        return self.verdict == "held" and not self.partial

    @property
    def worst_node(self) -> NodeResult:
        """The one that used most of its tube."""
        return max(self.nodes, key=lambda node: node.peak_error_v / node.tube_radius_v)

    @property
    def headline(self) -> str:
        """The verdict in words: what failed first, and how near each judged part came."""
        return headline(self)

    def criterion(self, name: str) -> Criterion | None:
        """One of `criteria`, or None if the run could not measure it.

        Args:
            name: tube, peak_current, rms_current, envelope, band, thd or frequency.
        """
        if name not in PARTS:
            raise InputError(f"There is no criterion {name!r}. Choose from {', '.join(PARTS)}.")
        return next((x for x in self.criteria if x.name == name), None)

    def judges(self, name: str) -> bool:
        """Whether a criterion had a say in the verdict.

        Args:
            name: As for `criterion`.
        """
        found = self.criterion(name)
        return found.judged if found else not self.criteria and name in ("tube", "band")

    def node_table(self) -> "pd.DataFrame":
        """A row for each inverter, indexed by bus."""
        import pandas as pd

        return pd.DataFrame(map(asdict, self.nodes)).set_index("bus")

    def signals(self, *columns: str, table: str = "signals") -> "pd.DataFrame":
        """Recorded rows, indexed by `time_s`.

        Args:
            columns: Names, or patterns such as `"bus_*_voltage_v"`. Without any, all.
            table: `"signals"`, `"zoom"`, or `"window_1"` and so on for `record.windows_s`.
        """
        return self._files().read(table, columns)

    def plot(
        self,
        figure: str = "overview",
        *,
        buses: Sequence[int | str] | None = None,
        start_s: float | None = None,
        stop_s: float | None = None,
    ) -> "Figure":
        """A figure of the report. A notebook shows it, and its `savefig` writes a file.

        Args:
            figure: network, overview, voltages, load_voltages, errors, barrier, currents, loads,
                frequency, envelope, zoom or spectrum. The first and the last three ignore the
                other arguments.
            buses: The buses to show. Without them, the worst.
            start_s: The start of the time axis.
            stop_s: Its end.
        """
        from cosim.report.figures import Figures
        from cosim.report.view import View

        chosen = [buses] if isinstance(buses, int | str) else list(() if buses is None else buses)
        return Figures(View(self._files(), chosen, start_s, stop_s)).draw(figure)

    def _files(self) -> "RunFolder":
        if self.folder is None:
            raise InputError("This run recorded nothing. Give it a folder: run(..., out=FOLDER).")
        files = RunFolder(self.folder)
        if (files.result.loop_cpu_s, files.result.nodes) != (self.loop_cpu_s, self.nodes):
            raise InputError(f"{self.folder}: it holds another run now. Give each run its own.")
        return files

    def _repr_html_(self) -> str:
        from cosim.report.page import markup, tag
        from cosim.report.run import node_tables
        from cosim.report.verdict import supply_table

        supply = supply_table(self) if self.judges("envelope") else None
        return markup([tag("p", tag("b", self.headline)), node_tables(self), supply])


def summary_json(result: Result) -> str:
    content = {"format_version": FORMAT_VERSION, **asdict(result)}
    del content["folder"]
    return json.dumps(content, indent=1, allow_nan=False) + "\n"


def read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give the output folder of a run.") from None
    except ValueError:
        content = None
    if not isinstance(content, dict):
        raise InputError(f"{path}: this file is damaged. Run the case again.")
    return content


def load_result(folder: Path) -> Result:
    """Keys that this release does not know are skipped; those that the file lacks are None."""
    recover(folder)
    content = read_json(path := folder / "summary.json")
    version = content.get("format_version")
    if type(version) is int and version > FORMAT_VERSION:
        raise InputError(f"{path}: format_version {version} is from a newer tubegrid. Upgrade.")
    try:
        result: Result = _built(Result, content | {"folder": folder})
        if version == FORMAT_VERSION and result.headline:
            return result if "failed" in content else replace(result, failed=_failed(result))
    except (TypeError, ValueError, AttributeError, LookupError, ZeroDivisionError):
        pass
    raise InputError(f"{path}: this is not the summary of a run. Give a run's output folder.")


def _failed(result: Result) -> tuple[str, ...]:
    """For a summary that does not say."""
    tube = any(x.violation_s is not None for x in result.nodes)
    supply = any(x.violation_s is not None for x in result.monitored_buses)
    return ("tube",) * tube + ("supply",) * supply


@cache
def _hints(kind: Any) -> dict[str, Any]:
    return get_type_hints(kind)


def _built(kind: Any, value: Any) -> Any:
    if value is None:
        return None
    if isinstance(kind, UnionType):
        kind = get_args(kind)[0]
    if isinstance(kind, type) and is_dataclass(kind):
        hints = _hints(kind)
        given = (f.name for f in fields(kind) if f.name in value or f.default is MISSING)
        return kind(**{name: _built(hints[name], value.get(name)) for name in given})
    if get_origin(kind) is tuple:
        return tuple(_built(get_args(kind)[0], x) for x in value)
    return value


class RunFolder:
    """The files of a run. Buses are positions in `study["buses"]`."""

    def __init__(self, path: Path) -> None:
        self.path, self.result = path, load_result(path)
        self.study = read_json(path / "study.json")
        if missing := {"tables", "buses", "branches", "nodes"} - self.study.keys():
            raise InputError(f"{path / 'study.json'}: it lacks {min(missing)}. Run the case again.")

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {str(x["bus"]): k for k, x in enumerate(self.study["buses"])}

    def position(self, label: int | str) -> int:
        if str(label) not in self._positions:
            some = ", ".join(list(self._positions)[:8])
            raise InputError(f"{self.path}: there is no bus {label}. Give one such as {some}.")
        return self._positions[str(label)]

    def column(self, label: int | str, quantity: str) -> str:
        return f"{self.study['buses'][self.position(label)]['column']}_{quantity}"

    def table(self, name: str) -> "TableFile":
        from cosim.results.formats import TableFile

        if name not in (tables := self.study["tables"]):
            raise InputError(f"{self.path}: there is no table {name}. Choose {', '.join(tables)}.")
        return TableFile(self.path, tables[name])

    def read(self, name: str, columns: Sequence[str] | None = None) -> "pd.DataFrame":
        """`columns` are names or patterns."""
        from fnmatch import filter as matching

        import pandas as pd

        table, wanted = self.table(name), list[str]()
        for pattern in columns or ["*"]:
            if not (found := matching(table.names, pattern)):
                raise InputError(
                    f"{self.path}: no column of {name} fits {pattern}. "
                    f"Give one such as {table.names[0]}."
                )
            wanted += found
        return pd.concat(table.chunks(list(dict.fromkeys(wanted))))
