"""What a run found. summary.json holds these fields, under these names."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from cosim.findings import BusResult, Event, NodeResult
from fmu_kit.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from cosim.loading import RunFolder

FORMAT_VERSION = 1

Verdict = Literal["held", "violated", "diverged"]


@dataclass(frozen=True, kw_only=True)
class Result:
    """What a run found."""

    case: str
    verdict: Verdict
    partial: bool = False
    """The run was interrupted, so the verdict and all figures cover `simulated_s` only."""
    simulated_s: float
    loop_cpu_s: float
    """CPU time of the stepping loop, with its recording."""
    step_s: float
    master: str
    first_violation: Event | None
    divergence: Event | None
    nodes: tuple[NodeResult, ...]
    monitored_buses: tuple[BusResult, ...]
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
        """The verdict in one sentence."""
        worst = self.worst_node
        peak = (
            f"bus {worst.bus} used {100 * worst.peak_error_v / worst.tube_radius_v:.1f} % of its "
            f"tube ({worst.peak_error_v:.4g} V of {worst.tube_radius_v:.4g} V) "
            f"at {worst.peak_time_s:.6g} s, "
            f"a margin of {worst.tube_radius_v - worst.peak_error_v:.3g} V"
        )
        first = self.first_violation
        if first is not None:
            what = "its tube" if first.has_inverter else "its voltage limits (it has no inverter)"
            left = f"bus {first.bus} left {what} at {first.time_s:.6g} s"
            left += "" if first.within_assumptions else self._beyond_assumptions()
        if self.divergence is not None:
            stop = f"Diverged at bus {self.divergence.bus} at {self.divergence.time_s:.6g} s"
            return f"{stop}; {left}." if first else f"{stop}."
        word = self.verdict.capitalize()
        if self.partial:
            word = f"Partial run, {self.verdict} until it was interrupted at {self.simulated_s:g} s"
        return f"{word}: {left}; at worst {peak}." if first else f"{word}: at worst {peak}."

    def _beyond_assumptions(self) -> str:
        buses: list[NodeResult | BusResult] = [*self.nodes, *self.monitored_buses]
        within = [(t, x.bus) for x in buses if (t := x.violation_within_assumptions_s) is not None]
        if not within:
            return ", and no bus did so within the design's assumptions"
        time_s, bus = min(within, key=lambda found: found[0])
        return f", outside the design's assumptions, and bus {bus} within them at {time_s:.6g} s"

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
                zoom or spectrum. The first and the last two ignore the other arguments.
            buses: The buses to show. Without them, the worst.
            start_s: The start of the time axis.
            stop_s: Its end.
        """
        from cosim.report.figures import Figures
        from cosim.report.view import View

        chosen = [buses] if isinstance(buses, int | str) else list(() if buses is None else buses)
        return Figures(View(self._files(), chosen, start_s, stop_s)).draw(figure)

    def _files(self) -> "RunFolder":
        from cosim.loading import RunFolder

        if self.folder is None:
            raise InputError("This run recorded nothing. Give it a folder: run(..., out=FOLDER).")
        files = RunFolder(self.folder)
        if (files.result.loop_cpu_s, files.result.nodes) != (self.loop_cpu_s, self.nodes):
            raise InputError(f"{self.folder}: it holds another run now. Give each run its own.")
        return files

    def _repr_html_(self) -> str:
        from cosim.report.page import markup, tag
        from cosim.report.run import node_tables

        return markup([tag("p", tag("b", self.headline)), node_tables(self)])


def summary_json(result: Result) -> str:
    content = {"format_version": FORMAT_VERSION, **asdict(result)}
    del content["folder"]
    return json.dumps(content, indent=1, allow_nan=False) + "\n"
