"""The variables of a system's FMUs, by which the stages address them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from cosim.design.nodes import Node
from cosim.study import Study
from cosim.study.limits import coupled
from cosim.system.returns import return_paths
from fmu_kit.model import Model
from plant_models.circuit.fmu import AXES, ZERO

PLANT = "plant"
NOMINAL_NETWORK = "nominal_network"
VOLTAGES = ("voltage_a", "voltage_b", "voltage_c")
CURRENTS = ("current_a", "current_b", "current_c")
DUTIES = ("duty_a", "duty_b", "duty_c")
NOMINAL = ("nominal_voltage_d", "nominal_voltage_q")
STAGE, GIVEN_UP = "stage", "tube_given_up"


class Port(NamedTuple):
    """A variable of an FMU."""

    unit: str
    variable: str


@dataclass(frozen=True)
class System:
    """A unit's name is that of its model."""

    models: tuple[Model, ...]
    links: tuple[tuple[Port, Port], ...]
    """From an output to an input."""
    step_s: float
    remarks: tuple[str, ...] = ()
    """What the user's own models change about the meaning of a verdict, a sentence each."""


def inverter_port(node: Node, variable: str) -> Port:
    return Port(PLANT, f"inverter_{node.name}.{variable}")


def controller_port(node: Node, variable: str) -> Port:
    return Port(f"controller_{node.name}", variable)


def load_port(bus_name: str, variable: str) -> Port:
    return Port(PLANT, f"load_{bus_name}.{variable}")


def bus_port(bus_name: str, variable: str) -> Port:
    return Port(PLANT, f"bus_{bus_name}.{variable}")


def grid_port(bus_name: str, variable: str) -> Port:
    """Of the ext_grid at a bus."""
    return Port(PLANT, f"grid_{bus_name}.{variable}")


def synchroniser_port(bus_name: str, variable: str) -> Port:
    return Port(f"synchroniser_{bus_name}", variable)


def exchange_ports(bus_name: str) -> list[Port]:
    """A grid's active and reactive power, and the state of its breaker."""
    powers = [grid_port(bus_name, f"{x}_power") for x in ("active", "reactive")]
    return [*powers, synchroniser_port(bus_name, "closed")]


def watched_ports(study: Study) -> Iterator[Port]:
    """What the monitor reads at every step."""
    for node in study.nodes:
        yield from (inverter_port(node, x) for x in (*VOLTAGES, *CURRENTS))
        yield from (controller_port(node, x) for x in (*NOMINAL, *DUTIES))
        if node.law.starts_itself:
            yield controller_port(node, GIVEN_UP)
        if study.case.simulation.plant == "switched":
            yield inverter_port(node, "ripple_bound")
    for bus in (*study.monitored, *coupled(study)):
        yield from (bus_port(study.names[bus], f"voltage_{axis}") for axis in AXES)
    if study.wires:
        buses = *study.placement.inverters, *study.monitored
        yield from (bus_port(study.names[bus], f"voltage_{ZERO}") for bus in buses)
        yield from (Port(PLANT, name) for x in return_paths(study) for name in x.terms)


def probed_ports(study: Study) -> Iterator[Port]:
    """What is read only for a row."""
    yield from (controller_port(node, "setpoint") for node in study.nodes)
    yield from (controller_port(node, STAGE) for node in study.nodes if node.law.starts_itself)
    yield from (load_port(study.names[bus], x) for bus in study.placement.demands for x in "PQ")
    yield from (x for y in study.infeeds for x in exchange_ports(study.names[y.grid.bus]))
