"""The FMUs of a study, and how they are wired."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from cosim.design.nodes import Node
from cosim.study import Study
from cosim.system.circuits import circuit_of, is_metered, nominal_circuit
from cosim.system.controller_values import controller_of
from cosim.system.fault_switches import with_fault_switches
from cosim.system.grid_wiring import with_grids
from cosim.system.own.swapping import swapped
from cosim.system.ports import (
    CURRENTS,
    DUTIES,
    NOMINAL_NETWORK,
    VOLTAGES,
    Port,
    System,
    controller_port,
    inverter_port,
    load_port,
)
from fmu_kit.errors import InputError
from plant_models.circuit.fmu import plant_model
from plant_models.circuit.four_wires import sequence
from plant_models.circuit.hardware import Demand


def wire(study: Study) -> System:
    """The plant, and one controller per node that sees only that node."""
    models, links = [plant_model(circuit_of(study), study.step_s)], []
    start, seed = study.points[0], study.case.simulation.seed
    switched = study.case.simulation.plant == "switched"
    negative = sequence(start.by_phase, 2) if start.by_phase else None
    for node, setpoint_v in zip(study.nodes, start.setpoints_v, strict=True):
        name, metered = controller_port(node, "").unit, is_metered(study, node.bus)
        _check_controller(
            node, study.placement.demands[node.bus] if metered else None, study.case.where
        )
        models.append(
            controller_of(
                node,
                name,
                start.positive,
                setpoint_v,
                seed,
                metered,
                study.starts_black,
                switched,
                negative,
            )
        )
        measured = (*VOLTAGES, *CURRENTS, "dc_voltage")
        links += [(inverter_port(node, x), controller_port(node, x)) for x in measured]
        links += [(controller_port(node, x), inverter_port(node, x)) for x in DUTIES]
        for x in CURRENTS if metered else ():
            links.append((load_port(node.name, x), controller_port(node, f"load_{x}")))
    if any(node.is_networked for node in study.nodes):
        models.append(
            replace(plant_model(nominal_circuit(study), study.step_s), name=NOMINAL_NETWORK)
        )
        links += _nominal_links(study)
    system = with_grids(study, System(tuple(models), tuple(links), study.step_s))
    system = with_fault_switches(study, system)
    return swapped(study, system) if study.case.has_own_models else system


def _check_controller(node: Node, metered: Demand | None, case: str) -> None:
    where, law = f"{case}, bus {node.label}", node.given.controller.law
    if metered and (metered.current_va or metered.impedance_va):
        raise InputError(
            f"{where}: its voltage-dependent load is scheduled already, and would be fed forward "
            "twice. Set load_feed_forward = false for this node."
        )
    if node.is_networked and not node.law.has_networked_mode:
        raise InputError(
            f'{where}: {law} has no networked mode. Set controller.nominal_mode = "local".'
        )


def _nominal_links(study: Study) -> Iterator[tuple[Port, Port]]:
    for node, axis in product(study.nodes, "dq"):
        voltage, current = (
            Port(NOMINAL_NETWORK, f"source_{node.name}.{x}_{axis}") for x in ("voltage", "current")
        )
        yield controller_port(node, f"nominal_voltage_{axis}"), voltage
        if node.is_networked:
            yield current, controller_port(node, f"line_current_{axis}")
