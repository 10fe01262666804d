"""A fault between phases that ends at its current zeros: on real hardware, or on a grid.

Cut at once, as format 1 has it, its current would charge the filters to many times their rated
voltage.
"""

from collections.abc import Iterator
from dataclasses import replace

from cosim.study import Study
from cosim.study.events import PlacedEvent
from cosim.system.ports import PLANT, Port, System, bus_port
from fmu_controller.build import BUILT
from fmu_controller.fault_switch import PATHS, fault_switch_model
from plant_models.circuit.fmu import AXES
from plant_models.circuit.parts import Part


def has_switch(study: Study, event: PlacedEvent) -> bool:
    between_phases = event.entry.kind == "fault" and set(event.entry.phases or "") <= set("abc")
    return between_phases and (study.case.real_hardware or study.connection is not None)


def switch_port(event: PlacedEvent, variable: str) -> Port:
    return Port(f"fault_switch_{event.number}", variable)


def _paths(event: PlacedEvent) -> dict[str, str]:
    """With the names of their parts."""
    phases = set(event.entry.phases or "abc")
    return {x: f"event_{event.number}_{x}" for x in PATHS if set(x) <= phases}


def path_parts(event: PlacedEvent, whole: Part) -> Iterator[Part]:
    """A part for each path between two phases, so that each can open alone."""
    for path, name in _paths(event).items():
        parameters = {key: x * (key == f"G_{path}") for key, x in whole.parameters.items()}
        yield replace(whole, name=name, parameters=parameters)


def with_fault_switches(study: Study, system: System) -> System:
    models, links = [*system.models], [*system.links]
    for event in (x for x in study.events if has_switch(study, x)):
        models.append(fault_switch_model(switch_port(event, "").unit, study.step_s, BUILT))
        bus = study.names[event.place]
        links += [(bus_port(bus, f"voltage_{x}"), switch_port(event, f"bus_{x}")) for x in AXES]
        for path, name in _paths(event).items():
            links.append((switch_port(event, f"conducts_{path}"), Port(PLANT, f"{name}.active")))
    return replace(system, models=tuple(models), links=tuple(links))
