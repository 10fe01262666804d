"""Prints the tables of docs/start-and-faults.md, in a few minutes.

python -m benchmarks.start_and_faults
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.foreign_host import SIZES, designed_fmu, run_in_host
from benchmarks.markdown import print_table
from cosim.case import read_case
from cosim.case.document import with_settings
from cosim.case.reading import checked_case
from cosim.results.result import Result
from cosim.run.simulation import simulate
from cosim.study import Study, prepare, redesign
from cosim.study.events import placed_events

FAULT_OHM = {"lv": 0.005, "mv": 0.1}
_FAULT_S, _FAULTS_APART_S = 0.15, 0.4013
"""The latter is no whole number of cycles, so each fault starts at another point of the wave."""


def cigre(level: str) -> Study:
    """At its nominal loads."""
    return prepare(read_case(f"pandapower:create_cigre_network_{level}", {"load.steps": "none"}))


def drifting(study: Study) -> Study:
    """With clocks that are 100 ppm fast and slow by turns."""
    key = "node.{}.inverter.clock_drift_ppm"
    return redesign(
        study, {key.format(x.label): 100 * (-1) ** k for k, x in enumerate(study.nodes)}
    )


def run(study: Study, stop_s: float, events: Sequence[Any] = (), start: str = "steady") -> Result:
    """None of these changes the design, so it is not made again."""
    old = study.case
    settings = {"simulation.stop_s": stop_s, "simulation.start": start, "events": list(events)}
    document = with_settings(old.document, settings)
    case = checked_case(document, old.name, old.where, old.folder, old.net)
    events = placed_events(case, study.placement, study.step_s)
    return simulate(replace(study, case=case, events=events))


def faults(study: Study, buses: Sequence[Any], phases: str, ohm: float) -> Result:
    """One after the other."""
    event = {"kind": "fault", "phases": phases, "resistance_ohm": ohm, "duration_s": _FAULT_S}
    events = [event | {"bus": x, "time_s": 0.02 + k * _FAULTS_APART_S} for k, x in enumerate(buses)]
    return run(study, 0.02 + len(buses) * _FAULTS_APART_S, events)


def largest_lost(study: Study) -> Result:
    """For half a second."""
    bus = max(study.nodes, key=lambda x: x.nameplate.rating_va).label
    return run(
        study, 0.8, [{"kind": "inverter_trip", "bus": bus, "time_s": 0.02, "duration_s": 0.5}]
    )


def shares(study: Study, buses: Sequence[int]) -> str:
    """The range of the nodes' shares over their part of all ratings, when these loads rise."""
    demands = study.placement.demands
    steps = {x: [(0.02, demands[x].power_va + demands[x].deviation_va)] for x in buses}
    nodes = run(replace(study, load_steps=steps), 1).nodes
    total_va = sum(x.rating_va or 0 for x in nodes)
    found = [(x.load_share_pu or 0) * total_va / (x.rating_va or math.inf) for x in nodes]
    return f"{min(found):.2f} to {max(found):.2f}"


def worst(result: Result, measure: str) -> float:
    """A measure that is missing counts as infinite."""
    return max(math.inf if (x := getattr(n, measure)) is None else x for n in result.nodes)


def _hertz(result: Result) -> str:
    low_hz = min(x.frequency_min_hz or 0 for x in result.nodes)
    return f"{low_hz:.2f} to {worst(result, 'frequency_max_hz'):.2f}"


def _in_tubes(result: Result) -> str:
    return "yes" if all(x.violation_within_assumptions_s is None for x in result.nodes) else "no"


def _figures(level: str) -> Iterator[tuple[str, object]]:
    study = drifting(cigre(level))
    stepping = redesign(study, {"load.steps": "random"})
    x = run(stepping, 60)
    yield "Clocks: verdict", x.verdict
    yield "Clocks: frequency, Hz", _hertz(x)
    yield "Clocks: tube given up, s", worst(x, "tube_given_up_s")
    x = run(redesign(stepping, {"controller.synchronising_gain_per_s": 0}), 20)
    first = x.first_violation
    yield (
        "Without synchronisation",
        f"{first.criterion} at {first.time_s:.1f} s" if first else "held",
    )
    demands = study.placement.demands
    yield "Shares: all loads rise", shares(study, list(demands))
    yield "Shares: the largest", shares(study, [max(demands, key=lambda x: demands[x].gross_va)])
    x = run(study, 0.3, start="black")
    yield "Black start: overshoot, %", 100 * worst(x, "start_overshoot_pu")
    yield "Black start: peak current, pu", worst(x, "peak_current_pu")
    buses = [node.label for node in study.nodes]
    for phases in ("abc", "bc"):
        x = faults(study, buses, phases, FAULT_OHM[level])
        node = max(x.nodes, key=lambda node: node.fault_first_peak_pu or 0)
        yield f"Fault {phases}: first peak, pu", node.fault_first_peak_pu
        yield f"Fault {phases}: unavoidable there, pu", node.fault_unavoidable_pu
        yield f"Fault {phases}: current after 2 ms, pu", worst(x, "fault_current_pu")
        yield f"Fault {phases}: peak at any time, pu", worst(x, "peak_current_pu")
        yield f"Fault {phases}: highest load voltage, pu", max(load.v_max_pu for load in x.loads)
        yield f"Fault {phases}: settling, s", worst(x, "settling_s")
        yield f"Fault {phases}: in tubes after 0.2 s", _in_tubes(x)
        yield f"Fault {phases}: frequency, Hz", _hertz(x)
    x = faults(redesign(study, {"inverter.current_limit_a": 0}), buses[:1], "abc", FAULT_OHM[level])
    yield "Without the limit: current after 2 ms, pu", worst(x, "fault_current_pu")
    x = largest_lost(study)
    yield "Loss: peak current, pu", worst(x, "peak_current_pu")
    yield "Loss: lowest load voltage, pu", min(load.v_min_pu for load in x.loads)
    yield "Loss: settling, s", worst(x, "settling_s")
    yield "Loss: in tubes after 0.2 s", _in_tubes(x)


def _in_host(path: Path) -> Iterator[str]:
    for options in (
        {},
        {"released_s": 0.15},
        {"dc_pu": charging, "dc_offset_v": -2},
        {"ramp_time": 0},
    ):
        rows = run_in_host(path, 0.3, **options)
        yield f"{100 * overshoot_pu(rows):.1f} %, {rows.peak_current.max():.2f}"


def charging(time_s: float) -> float:
    return 1 - math.exp(-time_s / 0.05)


def overshoot_pu(rows: Any) -> float:
    """The highest |v| over that of the last cycle, so that the steady ripple does not count."""
    highest = rows.highest_voltage
    return float(highest.max() / highest.loc[rows.index[-1] - 0.02 :].max() - 1)


def main() -> None:
    with TemporaryDirectory() as folder:
        rows = [(x, *_in_host(designed_fmu(x, Path(folder)))) for x in SIZES]
    header = "Class", "Dead bus", "Released late", "DC link charging", "No ramp"
    print_table("Under FMPy: overshoot, and peak current over its limit", header, rows)
    lv, mv = (dict(_figures(level)) for level in FAULT_OHM)
    print_table("Switched plant", ("", "CIGRE LV", "CIGRE MV"), [(k, lv[k], mv[k]) for k in lv])


if __name__ == "__main__":
    main()
