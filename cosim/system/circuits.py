"""The circuits of a study: the real plant, and the nominal network of the networked mode."""

import cmath
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from cosim.case.scenario_keys import EARTH_FAULTS
from cosim.design.nodes import Node
from cosim.study import Study
from cosim.study.events import PlacedEvent
from cosim.study.plant_choice import check_has_fmus
from cosim.study.setpoints import OperatingPoint
from cosim.system.fault_switches import has_switch, path_parts
from cosim.system.grid_parts import grid_parts
from fmu_controller.modulation import MODULATION_LIMIT, duty_cycles
from fmu_kit.errors import InputError
from plant_models.circuit.assembly import assemble, load_part
from plant_models.circuit.four_wires import (
    FOUR_WIRE,
    assemble_four_wires,
    earth_fault,
    load_names,
    winding_names,
)
from plant_models.circuit.hardware import Demand, Inverter, RealBridge
from plant_models.circuit.parts import Circuit, Part
from plant_models.circuit.start_ripple import start_ripple_a, start_ripple_v


def circuit_of(study: Study) -> Circuit:
    """The plant, dead or in the steady state of the first setpoints, with what events need."""
    check_has_fmus(study.case)
    placement, events = study.placement, study.events
    tripping = {x.place for x in events if x.entry.kind == "inverter_trip"}
    inverters = {
        n.filter_bus: real_inverter(n, study.points, study.case.where, n.bus in tripping)
        for n in study.nodes
    }
    demands = [replace(x, metered=is_metered(study, bus)) for bus, x in placement.demands.items()]
    switched = study.case.simulation.plant == "switched"
    if study.wires and (start := study.points[0].by_phase):
        lines = {x.place for x in events if x.entry.kind == "line_trip"}
        circuit = assemble_four_wires(study.wires.model, inverters, demands, start, switched, lines)
    else:
        circuit = assemble(study.plant_network, inverters, demands, study.start, switched)
    parts = {part.name: part for part in (*circuit.parts, *grid_parts(study))}
    voltage_v = list(circuit.buses.values())
    for node in study.nodes if switched else ():
        name = f"inverter_{node.name}"
        parts[name] = _with_ripple(parts[name], node, inverters[node.filter_bus])
        voltage_v[node.filter_bus] = complex(parts[name].states["filter.n.v"])
    circuit = replace(circuit, buses=dict(zip(circuit.buses, voltage_v, strict=True)))
    for event in events:
        name = event_part(study, event)
        if event.entry.kind == "line_trip" and not study.wires:
            model = "TubeGrid.Branches.BreakerLine"
            parts[name] = replace(parts[name], model=model, inputs={"closed": 1.0})
        elif has_switch(study, event):
            parts |= {x.name: x for x in path_parts(event, _added_part(study, event, name))}
        elif not event.entry.kind.endswith("trip"):
            parts[name] = _added_part(study, event, name)
    if study.starts_black:
        dead = dict.fromkeys(circuit.buses, 0j)
        zero_v = circuit.zero_v and (0.0,) * len(dead)
        return replace(circuit, buses=dead, parts=tuple(map(_dead, parts.values())), zero_v=zero_v)
    return replace(circuit, parts=tuple(parts.values()))


def _dead(part: Part) -> Part:
    """No voltage or current in any phase. A DC link behind a resistance has yet to charge."""
    states = {name: 0j if isinstance(x, complex) else x for name, x in part.states.items()}
    if part.model.startswith(FOUR_WIRE):
        states = {name: x if name in ("P", "Q") else 0 * x for name, x in states.items()}
    if part.parameters.get("R_dc"):
        states["source.v"] = 0.0
    return replace(part, states=states)


def _with_ripple(part: Part, node: Node, inverter: Inverter) -> Part:
    """The capacitor of idealised hardware has too little to matter."""
    states = dict(part.states)
    drop_v = inverter.impedance_ohm(node.nameplate.frequency_hz) * states["filter.i"]
    duty = duty_cycles((states["filter.n.v"] + drop_v) / inverter.dc_voltage_v, node.modulation)
    if inverter.sample_offset_s:
        states["filter.i"] += start_ripple_a(inverter, duty)
    if node.ripple_correction:
        states["filter.n.v"] += start_ripple_v(inverter, duty)
    return replace(part, states=states)


def is_metered(study: Study, bus: int) -> bool:
    """Whether a controller measures the load of this bus."""
    placement = study.placement
    wanted = placement.settings(bus).controller.load_feed_forward
    return wanted and bus in placement.demands and bus not in study.monitored


def real_inverter(
    node: Node, points: Sequence[OperatingPoint], case: str, trips: bool = False
) -> Inverter:
    """The hardware as it is, not as its controller takes it to be."""
    given, planned = node.given.inverter, node.inverter
    where = f"{case}, bus {node.label}"
    if given.dead_time_s > planned.sample_s / 2:
        raise InputError(
            f"{where}: inverter.dead_time_s is over a quarter of the carrier period. "
            f"Keep it below {planned.sample_s / 2:g} s."
        )
    if bool(given.dc_resistance_ohm) != bool(given.dc_capacitance_f):
        raise InputError(
            f"{where}: a DC link needs both inverter.dc_resistance_ohm and dc_capacitance_f. "
            "Give both, or neither."
        )
    flaws = given.dead_time_s, given.device_drop_v, given.dc_resistance_ohm
    real = replace(
        node.real_inverter,
        bridge=RealBridge(*flaws, given.dc_capacitance_f or 1.0) if trips or any(flaws) else None,
    )
    for point in points if given.dc_resistance_ohm else ():
        voltage_v = abs(complex(point.state.voltage_v[node.filter_bus]))
        link_v = real.link_voltage_v(voltage_v, node.current_a(point.state))
        if link_v * MODULATION_LIMIT[node.modulation] < voltage_v:
            raise InputError(
                f"{where}: the DC link sags too far for the setpoints at {point.time_s:g} s. "
                "Lower inverter.dc_resistance_ohm, or raise inverter.dc_voltage_v."
            )
    return real


def event_part(study: Study, event: PlacedEvent) -> str:
    """The name of the part that an event acts on."""
    if event.entry.kind == "line_trip":
        return f"line_{event.place}"
    if event.entry.kind == "inverter_trip":
        return f"inverter_{study.names[event.place]}"
    return f"event_{event.number}"


def event_parts(study: Study, event: PlacedEvent) -> list[str]:
    """On four wires a line is several."""
    if study.wires and event.entry.kind == "line_trip":
        return winding_names(study.wires.model, event.place)
    return [event_part(study, event)]


def load_parts(study: Study, bus: int) -> list[str]:
    """The names of the parts that are told a bus's demand."""
    return load_names(study.wires.model.legs.get(bus, ()) if study.wires else (), study.names[bus])


def event_inputs(event: PlacedEvent) -> Mapping[str, tuple[float, float]]:
    """Each input of that part, with its value during the event and after it."""
    entry = event.entry
    if entry.kind == "load_connection":
        active, reactive = entry.active_power_w or 0.0, entry.reactive_power_var or 0.0
        return {"active_power": (active, 0.0), "reactive_power": (reactive, 0.0)}
    if entry.kind == "fault":
        return {"active": (1.0, 0.0)}
    return {"closed" if entry.kind == "line_trip" else "enabled": (0.0, 1.0)}


def _added_part(study: Study, event: PlacedEvent, name: str) -> Part:
    entry, bus, placement = event.entry, event.place, study.placement
    if entry.resistance_ohm is not None and entry.phases in EARTH_FAULTS:
        return earth_fault(
            name, bus, entry.phases, entry.resistance_ohm, study.network.frequency_hz
        )
    if entry.resistance_ohm is not None:
        # A star of equal resistances, as the delta that is the same.
        phases = entry.phases or "abc"
        between_s = 1 / (len(phases) * entry.resistance_ohm)
        pairs = {f"G_{x}": between_s * (set(x) <= set(phases)) for x in ("ab", "bc", "ca")}
        return Part(name, "TubeGrid.Branches.Fault", (bus,), pairs, inputs={"active": 0.0})
    given = placement.settings(bus).load
    size_va = abs(complex(entry.active_power_w or 0, entry.reactive_power_var or 0))
    demand = Demand(
        bus, 0j, 0j, 0j, 0j, size_va, 0j, given.lag_s, given.filter_s, given.low_voltage_pu
    )
    voltage_v = complex(study.start.voltage_v[bus])
    demand = replace(demand, instant=given.model == "instant")
    part = load_part(study.network, study.names, demand, voltage_v, bus in study.grid.node_buses)
    return replace(part, name=name)


def nominal_circuit(study: Study) -> Circuit:
    """The network at its nominal loads, with a source `source_BUS` that holds each node's z."""
    circuit = assemble(study.plant_network, {}, list(_beyond_nodes(study)), study.points[0].state)
    sources = tuple(_source(study, node) for node in study.nodes)
    description = "The nominal network: each node's z in, its nominal line current out"
    return Circuit(circuit.buses, circuit.parts + sources, description)


def _beyond_nodes(study: Study) -> Iterator[Demand]:
    """A node's own constant-power load is in its law already."""
    for bus, x in study.placement.demands.items():
        if bus not in study.grid.node_buses:
            yield replace(x, unbalance_va=0j)
        elif x.current_va or x.impedance_va:
            yield replace(x, unbalance_va=0j, power_va=0j)


def _source(study: Study, node: Node) -> Part:
    start, axis = study.points[0].state, cmath.rect(1, node.angle_rad)
    return Part(
        f"source_{node.name}",
        "TubeGrid.Sources.RotatingSource",
        (node.filter_bus,),
        {"f": study.network.frequency_hz},
        {"d": axis, "i": node.line_current_a(start) * axis},
        {"voltage_d": abs(complex(start.voltage_v[node.filter_bus])), "voltage_q": 0.0},
    )
