"""From a case to the tests' studies. All is decided here, before any run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from cosim.acceptance.result import Status
from cosim.acceptance.scenarios import SCENARIOS, Scenario
from cosim.case import Case
from cosim.case.document import with_settings
from cosim.case.reading import checked_case
from cosim.design.nodes import GRID_RANGE_PU
from cosim.design.placement import load_network
from cosim.study import Study, prepare, redesign
from cosim.study.power_setpoints import POWER_KEYS
from cosim.system.wiring import wire
from fmu_kit.errors import InputError

_ROWS, _ROWS_PER_S = 1500, 5000
"""About so many are recorded, at whole multiples of that rate's period."""
_THREE_WIRES = "A grid needs three wires, so this test is of the balanced equivalent."
_REPLACED = ("events", "load_steps", "profile", "profile_files", "record")


@dataclass(frozen=True)
class PlannedTest:
    name: str
    scenario: Scenario
    study: Study | None = None
    """None if it is not to be run."""
    left_out: tuple[Status, str] | None = None
    """Why not."""


@dataclass(frozen=True)
class TestPlan:
    case: Case
    """As the user gave it."""
    island: Study
    tests: tuple[PlannedTest, ...]
    notes: tuple[str, ...]


def plan_tests(case: Case, names: Sequence[str] | None = None) -> TestPlan:
    """Without `names`, all tests."""
    for name in names or ():
        if not isinstance(name, str) or name not in SCENARIOS:
            raise InputError(f"There is no test {name!r:.60}. Choose from {', '.join(SCENARIOS)}.")
    if case.simulation.plant == "ideal":
        raise case.refuse("the ideal plant has no events. Choose the switched or averaged plant.")
    island = prepare(_steady_island(case), load_network(case))
    if case.network.external_grid == "connected":
        island = redesign(island, _ranges_on_a_grid(island))
    wire(island)  # What it refuses is wrong with the case, and not just unfit for one test.
    chosen = [name for name in SCENARIOS if not names or name in names]
    return TestPlan(
        case, island, tuple(_planned(case, island, x) for x in chosen), tuple(_notes(case))
    )


def _steady_island(case: Case) -> Case:
    document = {key: x for key, x in case.document.items() if key not in _REPLACED}
    first = [x for x in document.get("setpoints", ()) if not x["time_s"]]
    settings = {
        "setpoints": [kept for x in first if len(kept := _without_powers(x)) > 1],
        "grid": {},
        "load.steps": "none",
        "simulation.start": "steady",
        "network.external_grid": "removed",
    }
    return checked_case(with_settings(document, settings), case.name, case.where, case.folder, None)


def _ranges_on_a_grid(island: Study) -> dict[str, float]:
    """The controllers of a connected case keep their wider range when the grid is removed."""
    keys = {island.placement.find(label, "node"): label for label in island.case.nodes}
    return {
        f"node.{keys.get(x.bus, x.label)}.controller.nominal_range_v": GRID_RANGE_PU
        * x.tube.rated_v
        for x in island.nodes
        if not x.given.controller.nominal_range_v
    }


def _without_powers(table: dict[str, Any]) -> dict[str, Any]:
    return {key: x for key, x in table.items() if key not in POWER_KEYS}


def _planned(case: Case, island: Study, name: str) -> PlannedTest:
    scenario = SCENARIOS[name](island)
    if scenario.not_applicable:
        return PlannedTest(name, scenario, left_out=("not_applicable", scenario.not_applicable))
    if scenario.beyond_ratings:
        return PlannedTest(name, scenario, left_out=("beyond_ratings", scenario.beyond_ratings))
    stop_s = round(scenario.settings["simulation.stop_s"], 9)
    record: dict[str, Any] = {"report": False, "zoom_cycles": 0}
    record["interval_s"] = max(1, round(_ROWS_PER_S * stop_s / _ROWS)) / _ROWS_PER_S
    settings = scenario.settings | {"simulation.stop_s": stop_s, "record": record}
    if "network.external_grid" in settings:
        settings |= {f"grid.{key}": x for key, x in case.document.get("grid", {}).items()}
    try:
        study = redesign(island, settings)
        if study.case.has_own_models:
            wire(study)
    except InputError as error:
        problem = str(error).removeprefix(f"{island.case.where}: ")
        return PlannedTest(name, scenario, left_out=("not_applicable", problem))
    if island.wires and not study.wires:
        scenario = replace(scenario, text=f"{scenario.text} {_THREE_WIRES}")
    # Another plant may give another tube, but it is the case's design that is tested.
    nodes = (replace(x, given=y.given) for x, y in zip(island.nodes, study.nodes, strict=True))
    return PlannedTest(name, scenario, replace(study, nodes=tuple(nodes), flows=None))


def _notes(case: Case) -> Iterator[str]:
    unused = [key for key in _REPLACED if case.document.get(key)]
    unused += ["later setpoints"] * any(x.time_s for x in case.setpoints)
    unused += [
        f"simulation.{x}" for x in ("stop_s", "start") if x in case.document.get("simulation", {})
    ]
    if unused:
        yield f"Each test has its own scenario, in the place of the case's {', '.join(unused)}."
    if not case.real_hardware:
        yield "The hardware is idealised, so ratings and supply count only where [limits] says so."
