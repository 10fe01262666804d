"""A study's network on four wires, and its unbalanced steady states."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cosim.case import Case
from cosim.case.scenario_keys import EARTH_FAULTS
from cosim.design.earthing import earthed_model
from cosim.design.placement import Placement
from cosim.linear.microgrid import Microgrid
from cosim.linear.unbalance import negative_admittance_s
from cosim.study.events import PlacedEvent
from cosim.study.setpoints import OperatingPoint
from plant_models.network.by_phase import PHASES
from plant_models.network.phase_model import PhaseFlow, PhaseModel, PhaseState

_COLLAPSED_PU = 0.5


@dataclass(frozen=True)
class FourWires:
    model: PhaseModel
    """Of the plant's network, with the earths that were added."""
    notes: tuple[str, ...]


def on_four_wires(
    case: Case, placement: Placement, grid: Microgrid, points: Sequence[OperatingPoint]
) -> tuple[FourWires, tuple[OperatingPoint, ...]]:
    """The points get their states by phase. `grid` is the balanced design."""
    model, notes = earthed_model(case, placement, grid.network, grid.nodes)
    sources = grid.node_buses.tolist()
    flow = PhaseFlow(model, dict(zip(sources, negative_admittance_s(grid), strict=True)))
    solved = []
    for point in points:
        state = flow.solve({bus: complex(point.state.voltage_v[bus]) for bus in sources})
        collapse = _collapse(model, state) if state else ""
        if state is None or collapse:
            raise case.refuse(
                f"on four wires there is no steady state for the setpoints at {point.time_s:g} s"
                f"{collapse}. Earth the neutral near the single-phase loads with "
                "network.earthing_buses, lower network.earthing_resistance_ohm, or reduce those "
                "loads."
            )
        solved.append(replace(point, by_phase=state))
    return FourWires(model, tuple(notes)), tuple(solved)


def _collapse(model: PhaseModel, state: PhaseState) -> str:
    """Only at loads: a bank of two transformers leaves one phase of its primary dead."""
    for k in sorted({x.bus for x in model.network.loads}):
        bus = model.network.buses[k]
        for phase, voltage_v in zip(PHASES, state.voltage_v[k], strict=True):
            if phase in bus.phases and abs(voltage_v) < _COLLAPSED_PU * bus.rated_v:
                return f": phase {phase} of bus {bus.label} is below half its voltage"
    return ""


def check_phases(case: Case, placement: Placement, events: Sequence[PlacedEvent]) -> None:
    """Whether each event's bus has the phases that it needs."""
    for x in (x for x in events if x.entry.kind in ("fault", "load_connection")):
        bus, phases = placement.network.buses[x.place], (x.entry.phases or PHASES).removesuffix("g")
        if lacking := set(phases) - set(bus.phases):
            fitting = next(y for y in EARTH_FAULTS if y[0] in bus.phases)
            cure = f', or phases = "{fitting}"' * (x.entry.kind == "fault")
            raise case.refuse(
                f"events[{x.number}]: bus {bus.label} has no phase {min(lacking)}. "
                f"Give another bus{cure}."
            )
