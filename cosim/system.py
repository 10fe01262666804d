"""The FMUs of a study, how they are wired, and how their free inputs change."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

from cosim.circuits import circuit_of, event_inputs, event_part, is_metered, nominal_circuit
from cosim.controllers import controller_of, is_networked
from cosim.events import Disturbance
from cosim.loads import demand_steps
from cosim.nodes import Node
from cosim.own.hooks import with_own_models
from cosim.study import Study
from fmu_kit.model import Model
from plant_models.fmu import plant_model

PLANT = "plant"
NOMINAL_NETWORK = "nominal_network"
VOLTAGES = ("voltage_a", "voltage_b", "voltage_c")
CURRENTS = ("current_a", "current_b", "current_c")
DUTIES = ("duty_a", "duty_b", "duty_c")


class Port(NamedTuple):
    """A variable of an FMU."""

    unit: str
    variable: str


class Change(NamedTuple):
    """An input's new value, for every step that starts at or after `time_s`."""

    time_s: float
    port: Port
    value: float


@dataclass(frozen=True)
class System:
    """A unit's name is that of its model."""

    models: tuple[Model, ...]
    links: tuple[tuple[Port, Port], ...]
    """From an output to an input."""
    step_s: float


def inverter_port(node: Node, variable: str) -> Port:
    return Port(PLANT, f"inverter_{node.name}.{variable}")


def controller_port(node: Node, variable: str) -> Port:
    return Port(f"controller_{node.name}", variable)


def load_port(study: Study, bus: int, variable: str) -> Port:
    return Port(PLANT, f"load_{study.names[bus]}.{variable}")


def bus_port(study: Study, bus: int, variable: str) -> Port:
    return Port(PLANT, f"bus_{study.names[bus]}.{variable}")


def wire(study: Study) -> System:
    """The plant, and one controller per node that sees only that node."""
    models, links = [plant_model(circuit_of(study), study.step_s)], []
    for rank, node in enumerate(study.nodes):
        models.append(controller_of(study, rank, controller_port(node, "").unit))
        measured = (*VOLTAGES, *CURRENTS, "dc_voltage")
        links += [(inverter_port(node, x), controller_port(node, x)) for x in measured]
        links += [(controller_port(node, x), inverter_port(node, x)) for x in DUTIES]
        for x in CURRENTS if is_metered(study, node.bus) else ():
            links.append((load_port(study, node.bus, x), controller_port(node, f"load_{x}")))
    if any(is_networked(study, node) for node in study.nodes):
        models.append(
            replace(plant_model(nominal_circuit(study), study.step_s), name=NOMINAL_NETWORK)
        )
        links += _nominal_links(study)
    return with_own_models(study, System(tuple(models), tuple(links), study.step_s))


def _nominal_links(study: Study) -> Iterator[tuple[Port, Port]]:
    for node, axis in product(study.nodes, "dq"):
        voltage, current = (
            Port(NOMINAL_NETWORK, f"source_{node.name}.{x}_{axis}") for x in ("voltage", "current")
        )
        yield controller_port(node, f"nominal_voltage_{axis}"), voltage
        if is_networked(study, node):
            yield current, controller_port(node, f"line_current_{axis}")


def scenario(study: Study) -> Iterator[Change]:
    """In order of time, and perhaps without end."""
    streams = [_load_changes(study, bus) for bus in study.placement.demands]
    streams += [_event_changes(study, x) for x in study.events]
    return heapq.merge(_setpoint_changes(study), *streams, key=lambda change: change.time_s)


def _setpoint_changes(study: Study) -> Iterator[Change]:
    for point in study.points[1:]:
        for node, setpoint_v in zip(study.nodes, point.setpoints_v, strict=True):
            line_a = node.line_current_a(point.state)
            yield Change(point.time_s, controller_port(node, "setpoint"), setpoint_v)
            if is_networked(study, node):
                continue
            yield Change(point.time_s, controller_port(node, "line_current_d"), line_a.real)
            yield Change(point.time_s, controller_port(node, "line_current_q"), line_a.imag)


def _load_changes(study: Study, bus: int) -> Iterator[Change]:
    active, reactive = (load_port(study, bus, x) for x in ("active_power", "reactive_power"))
    for time_s, power_va in demand_steps(study.case, study.placement, study.load_steps, bus):
        yield Change(time_s, active, power_va.real)
        yield Change(time_s, reactive, power_va.imag)


def _event_changes(study: Study, event: Disturbance) -> Iterator[Change]:
    for k, time_s in enumerate((event.entry.time_s, event.end_s)):
        for name, values in event_inputs(event).items() if time_s < math.inf else ():
            yield Change(time_s, Port(PLANT, f"{event_part(study, event)}.{name}"), values[k])


def first_step_at(time_s: float, step_s: float) -> int:
    """The first step that starts at or after a time, rounding aside."""
    return math.ceil(time_s / step_s - 1e-6)
