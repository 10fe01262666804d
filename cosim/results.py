"""What a run found. summary.json holds these fields, under these names."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

from cosim.findings import BusResult, Event, NodeResult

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
        if self.divergence is not None:
            stop = f"Diverged at bus {self.divergence.bus} at {self.divergence.time_s:.6g} s"
            return f"{stop}; {left}." if first else f"{stop}."
        word = self.verdict.capitalize()
        if self.partial:
            word = f"Partial run, {self.verdict} until it was interrupted at {self.simulated_s:g} s"
        return f"{word}: {left}; at worst {peak}." if first else f"{word}: at worst {peak}."


def summary_json(result: Result) -> str:
    content = {"format_version": FORMAT_VERSION, **asdict(result)}
    del content["folder"]
    return json.dumps(content, indent=1, allow_nan=False) + "\n"
