"""What a comparison found."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cosim.results.findings import NodeResult
from cosim.results.result import Result

TITLES = {"tube": "tube law", "droop": "droop", "pf_droop": "P-f droop"}


@dataclass(frozen=True)
class Comparison:
    """The runs of the tube law and of droop, on the same hardware and loads."""

    tube: Result
    droop: Result
    notes: tuple[str, ...]
    """What a reader needs in order to judge it fairly."""
    folder: Path | None = None
    """Where the files are, if any were written."""
    pf_droop: Result | None = None
    """P-f and Q-V droop, which runs on real hardware only. `droop` is P-V droop."""

    @property
    def results(self) -> dict[str, Result]:
        runs = {"tube": self.tube, "droop": self.droop, "pf_droop": self.pf_droop}
        return {name: x for name, x in runs.items() if x}

    @property
    def headline(self) -> str:
        return f"The {'; '.join(f'{TITLES[k]} {outcome(x)}' for k, x in self.results.items())}."

    def pairs(self) -> list[tuple[NodeResult, NodeResult]]:
        """Each node under both laws, worst first."""
        pairs = zip(self.tube.nodes, self.droop.nodes, strict=True)
        return sorted(pairs, key=lambda pair: -max(map(tube_used, pair)))

    def rows(self) -> list[tuple[NodeResult, ...]]:
        """Each node under every law of `results`, worst first."""
        rows = zip(*(x.nodes for x in self.results.values()), strict=True)
        return sorted(rows, key=lambda row: -max(map(tube_used, row)))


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
    found = {
        "verdict": result.verdict,
        "peak_error_v": worst.peak_error_v,
        "tube_used_percent": 100 * tube_used(worst),
        "nodes_out_of_their_tube": len(left_tube(result)),
        "buses_beyond_their_limits": len(left_limits(result)),
        "peak_current_a": max(node.peak_current_a or 0.0 for node in nodes),
        "time_in_saturation_s": max(node.saturation_s or 0.0 for node in nodes),
    }
    return found | _supply(result) if result.judges("envelope") and result.loads else found


def _supply(result: Result) -> dict[str, Any]:
    """What a load sees, wherever each law puts the centre of its tube."""
    values = {x.name: x.value for x in result.criteria}
    return {
        "lowest_load_voltage_percent": 100 * min(x.v_min_pu for x in result.loads),
        "highest_load_voltage_percent": 100 * max(x.v_max_pu for x in result.loads),
        **{
            f"{name}_percent": 100 * values[name]
            for name in ("peak_current", "rms_current", "thd")
            if name in values
        },
    }
