"""The tube law and the droop baseline, on the same hardware and loads."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cosim.files import publishing
from cosim.findings import NodeResult
from cosim.results import Result
from cosim.simulation import simulate
from cosim.source import Progress
from cosim.study import Study, redesign
from cosim.system import wire

DROOP = {"controller.law": "droop", "controller.nominal_mode": "local"}


@dataclass(frozen=True)
class Comparison:
    tube: Result
    droop: Result
    notes: tuple[str, ...]
    """What a reader needs in order to judge it fairly."""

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


def compare(
    study: Study, out: Path, progress: Progress | None = None, *, overwrite: bool = False
) -> Comparison:
    """Writes a run's folder for each law, and one report beside them."""
    case = study.case
    if case.simulation.plant == "ideal":
        raise case.refuse(
            "the ideal plant has no droop to compare with. Choose the switched or averaged plant."
        )
    if any(study.placement.settings(node.bus).controller.law != "tube" for node in study.nodes):
        raise case.refuse("a comparison runs both laws. Leave out --controller and controller.law.")
    if any(x.replaces == "controller" for x in case.own_fmu):
        raise case.refuse("a comparison is of tubegrid's two laws. Remove your controller's FMU.")
    studies = {"tube": study, "droop": redesign(study, DROOP)}
    wire(studies["droop"])  # It may refuse the case, and should before the first run.
    with publishing(out, ["report.html"], group="compare", overwrite=overwrite) as draft:
        tube, droop = run_each(studies, out, progress, overwrite).values()
        comparison = Comparison(tube, droop, tuple(_notes(study)))
        if case.record.report:
            from cosim.report.comparison import comparison_report

            (draft / "report.html").write_text(comparison_report(comparison), "utf-8")
    return comparison


def run_each(
    studies: Mapping[str, Study], out: Path, progress: Progress | None, overwrite: bool
) -> dict[str, Result]:
    """Each into the folder of its name. If a folder is in the way, none is run."""
    from cosim.recording import Recording

    for name, study in studies.items():
        names = ["summary.json", "study.json", *Recording(study).files]
        names += ["report.html"] * study.case.record.report
        with publishing(out / name, names, overwrite=overwrite):
            pass
    lengths_s = [study.case.simulation.stop_s for study in studies.values()]
    return {
        name: simulate(
            study, out / name, "native", _part(progress, lengths_s, k), overwrite=overwrite
        )
        for k, (name, study) in enumerate(studies.items())
    }


def _part(progress: Progress | None, lengths_s: Sequence[float], k: int) -> Progress | None:
    if progress is None:
        return None
    return lambda done_s, _: progress(sum(lengths_s[:k]) + done_s, sum(lengths_s))


def _notes(study: Study) -> Iterator[str]:
    given = [study.placement.settings(node.bus).controller for node in study.nodes]
    yield (
        "Both laws have the same hardware, loads, setpoints and feed-forward. Each is judged "
        "against the same radius, around its own filtered setpoint."
    )
    if any(x.droop_deviation_v is None for x in given):
        yield (
            "The droop is tuned as in the paper: at the largest load it rests one tube radius off "
            "its setpoint, so it has no margin by construction. With "
            "--set controller.droop_deviation_v=0 its PI loops are compared without that."
        )
    yield "Droop gives up voltage in order to share load. This comparison does not value sharing."
    if any(x.nominal_mode == "networked" for x in given):
        yield "Droop has no networked mode, so it runs in the local one."
