"""The FMUs of a study, how they are wired, and how their free inputs change."""

import cmath
import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from cosim.loads import demand_steps
from cosim.nodes import Node
from cosim.schedule import OperatingPoint
from cosim.study import Study
from fmu_controller.fmu import controller_model
from fmu_controller.tuning import local_rated_current
from fmu_kit.model import Model
from plant_models.assembly import assemble
from plant_models.circuit import Circuit
from plant_models.fmu import plant_model
from plant_models.names import printable

PLANT = "plant"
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


def circuit_of(study: Study) -> Circuit:
    """The plant, in the steady state of the first setpoints."""
    inverters = {node.bus: node.inverter for node in study.nodes}
    demands, start = list(study.placement.demands.values()), study.points[0].state
    switched = study.case.simulation.plant == "switched"
    return assemble(study.network, inverters, demands, start, switched)


def wire(study: Study) -> System:
    """The plant, and one controller per node that sees only that node."""
    models, links = [plant_model(circuit_of(study), study.step_s)], []
    start = study.points[0]
    for node, setpoint_v in zip(study.nodes, start.setpoints_v, strict=True):
        models.append(_controller(node, start, setpoint_v))
        measured = (*VOLTAGES, *CURRENTS, "dc_voltage")
        links += [(inverter_port(node, x), controller_port(node, x)) for x in measured]
        links += [(controller_port(node, x), inverter_port(node, x)) for x in DUTIES]
    return System(tuple(models), tuple(links), study.step_s)


def _controller(node: Node, start: OperatingPoint, setpoint_v: float) -> Model:
    tube, gains, inverter = node.tube, node.gains, node.inverter
    voltage_v, line_a = complex(start.state.voltage_v[node.bus]), node.line_current_a(start.state)
    current_a = node.current_a(start.state) * cmath.rect(1, node.angle_rad)
    starts = {
        **_phases(VOLTAGES, voltage_v),
        **_phases(CURRENTS, current_a),
        "dc_voltage": inverter.dc_voltage_v,
        "setpoint": setpoint_v,
        "line_current_d": line_a.real,
        "line_current_q": line_a.imag,
        "sample_time": inverter.sample_s,
        "sample_offset": inverter.sample_offset_s,
        "frequency": node.duty.frequency_hz,
        "frame_angle": node.angle_rad,
        "rated_voltage": tube.rated_v,
        "rated_current": local_rated_current(tube, node.admittance_s).real,
        "rated_dc_voltage": inverter.dc_voltage_v,
        "nominal_active_power": tube.power_va.real,
        "nominal_reactive_power": tube.power_va.imag,
        "tube_radius": tube.radius_v,
        "nominal_range": tube.nominal_range_v,
        "gain_k": gains.K,
        "gain_kd": gains.K_d,
        "gain_kq": gains.K_q,
        "gain_kid": gains.k_Id,
        "gain_kiq": gains.k_Iq,
        "observer_gain": gains.observer,
        "inductance": inverter.inductance_h,
        "resistance": inverter.resistance_ohm,
        "capacitance": inverter.capacitance_f,
        "damping_capacitance": inverter.damping_capacitance_f,
        "damping_resistance": inverter.damping_resistance_ohm,
        "space_vector": node.modulation == "space_vector",
        "initial_voltage": abs(voltage_v),
        "initial_line_current_d": line_a.real,
        "initial_line_current_q": line_a.imag,
    }
    description = printable(f"Tube voltage controller of bus {node.label}")
    return controller_model(controller_port(node, "").unit, description, starts)


def _phases(names: tuple[str, ...], x: complex) -> dict[str, float]:
    return {name: (x * cmath.rect(1, -k * math.tau / 3)).real for k, name in enumerate(names)}


def scenario(study: Study) -> Iterator[Change]:
    """In order of time, and perhaps without end."""
    streams = [_load_changes(study, bus) for bus in study.placement.demands]
    return heapq.merge(_setpoint_changes(study), *streams, key=lambda change: change.time_s)


def _setpoint_changes(study: Study) -> Iterator[Change]:
    for point in study.points[1:]:
        for node, setpoint_v in zip(study.nodes, point.setpoints_v, strict=True):
            line_a = node.line_current_a(point.state)
            yield Change(point.time_s, controller_port(node, "setpoint"), setpoint_v)
            yield Change(point.time_s, controller_port(node, "line_current_d"), line_a.real)
            yield Change(point.time_s, controller_port(node, "line_current_q"), line_a.imag)


def _load_changes(study: Study, bus: int) -> Iterator[Change]:
    active, reactive = (load_port(study, bus, x) for x in ("active_power", "reactive_power"))
    for time_s, power_va in demand_steps(study.case, study.placement, study.load_steps, bus):
        yield Change(time_s, active, power_va.real)
        yield Change(time_s, reactive, power_va.imag)


def first_step_at(time_s: float, step_s: float) -> int:
    """The first step that starts at or after a time, rounding aside."""
    return math.ceil(time_s / step_s - 1e-6)
