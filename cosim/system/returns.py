"""The currents that return through the neutral or the earth, as sums of the plant's variables."""

from typing import NamedTuple

from cosim.case.scenario_keys import EARTH_FAULTS
from cosim.study import Study
from plant_models.circuit.four_wires import winding_names
from plant_models.importer.doubts import element_of
from plant_models.network.by_phase import PHASES


class ReturnPath(NamedTuple):
    """An earthed star point, or a fault to earth. Its current is positive out of the phases."""

    bus: int
    element: str
    is_fault: bool
    terms: dict[str, float]
    """The weight of each variable."""


def return_paths(study: Study) -> list[ReturnPath]:
    if study.wires is None:
        return []
    model, found = study.wires.model, []
    for rank, end in model.earths:
        path, terms = model.paths[rank], dict[str, float]()
        bus = path.buses[end]
        if model.network.buses[bus].phases != PHASES or model.network.buses[bus].internal:
            continue
        for name, x in zip(winding_names(model, rank), path.windings, strict=True):
            if abs(weight := -sum(x.to_turns) if end else sum(x.from_turns)) > 1e-9:
                terms[f"{name}.i"] = weight
        found.append(ReturnPath(bus, element_of(path.element.label), False, terms))
    return found + [
        ReturnPath(x.place, f"events[{x.number}]", True, {f"event_{x.number}.i_zero": 3.0})
        for x in study.events
        if x.entry.phases in EARTH_FAULTS
    ]
