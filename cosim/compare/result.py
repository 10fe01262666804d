"""What a comparison found."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cosim.results.findings import NodeResult
from cosim.results.result import Result


@dataclass(frozen=True)
class Comparison:
    """The runs of the tube law and of droop, on the same hardware and loads."""

    tube: Result
    droop: Result
    notes: tuple[str, ...]
    """What a reader needs in order to judge it fairly."""
    folder: Path | None = None
    """Where the files are, if any were written."""

    @property
    def results(self) -> dict[str, Result]:
        return {"tube": self.tube, "droop": self.droop}

    @property
    def headline(self) -> str:
        return f"The tube law {outcome(self.tube)}; droop {outcome(self.droop)}."

    def pairs(self) -> list[tuple[NodeResult, NodeResult]]:
        """Each node under both laws, worst first."""
        pairs = zip(self.tube.nodes, self.droop.nodes, strict=True)
        return sorted(pairs, key=lambda pair: -max(map(tube_used, pair)))


def tube_used(node: NodeResult) -> float:
    return node.peak_error_v / node.tube_radius_v


def left_tube(result: Result) -> list[NodeResult]:
    return [node for node in result.nodes if tube_used(node) > 1]


def left_limits(result: Result) -> list[int | str]:
    """The buses whose magnitude left its range, which is far wider than a tube."""
    return [
        x.bus
        for buses in (result.nodes, result.monitored_buses)
        for x in buses
        if x.v_min_v < x.limits_v[0] or x.v_max_v > x.limits_v[1]
    ]


def outcome(result: Result) -> str:
    """To follow the name of a law."""
    if result.divergence:
        return f"diverged at bus {result.divergence.bus} at {result.divergence.time_s:.6g} s"
    node, limits = result.worst_node, left_limits(result)
    words = "held" if result.held else "left its tube" if left_tube(result) else "kept its tubes"
    also = f", with bus {limits[0]} beyond its voltage limits" if limits else ""
    others = [x for x in result.failed if x == "ratings" or (x == "supply" and not limits)]
    also += f", and failed the {' and the '.join(others)}" if others else ""
    return (
        f"{words} ({node.peak_error_v:.4g} V of {node.tube_radius_v:.4g} V at bus {node.bus}){also}"
    )


def measures(result: Result) -> dict[str, Any]:
    """Of a whole run, by keys that end in their unit."""
    nodes, worst = result.nodes, result.worst_node
    return {
        "verdict": result.verdict,
        "peak_error_v": worst.peak_error_v,
        "tube_used_percent": 100 * tube_used(worst),
        "nodes_out_of_their_tube": len(left_tube(result)),
        "buses_beyond_their_limits": len(left_limits(result)),
        "peak_current_a": max(node.peak_current_a or 0.0 for node in nodes),
        "time_in_saturation_s": max(node.saturation_s or 0.0 for node in nodes),
    }
