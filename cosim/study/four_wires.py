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
from plant_models.network.phase_model import PhaseFlow, PhaseModel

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
        if (
            state is None
            or (abs(state.voltage_v.T) / model.rated_v).T[model.present].min() < _COLLAPSED_PU
        ):
            raise case.refuse(
                f"on four wires there is no steady state for the setpoints at {point.time_s:g} s. "
                "Earth the neutral near the single-phase loads with network.earthing_buses, lower "
                "network.earthing_resistance_ohm, or reduce those loads."
            )
        solved.append(replace(point, by_phase=state))
    return FourWires(model, tuple(notes)), tuple(solved)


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
