"""What a study assumed of real inverters, and of how fast their loads are."""

import math
from collections import Counter
from collections.abc import Iterator

from cosim.checks.warnings import some_buses
from cosim.design.nodes import Node
from cosim.design.real_hardware import LOWEST_LASTING_PU, PEAK_PHASE
from cosim.study import Study
from fmu_controller.laws import DYNAMIC_TUBE, PF_DROOP
from plant_models.circuit.classes import CLASSES


def real_hardware_notes(study: Study) -> Iterator[str]:
    nodes = study.nodes
    counts = Counter(node.given.inverter.hardware for node in nodes)
    classes = ", ".join(f"{counts[name]} {name}" for name in CLASSES if counts[name])
    yield (
        f"Inverters by class: {classes}. Filter, carrier, dead time, sensors and current limit "
        "are the class's, where not given."
    )
    if unrated := sum("inverter.rating_va" not in node.given.stated for node in nodes):
        yield (
            f"{unrated} of {len(nodes)} inverters have no inverter.rating_va, so each is rated for "
            f"the top of its box at {100 * LOWEST_LASTING_PU:g} % voltage."
        )
    if several := [
        x.bus for x in nodes if x.nameplate.rating_va > CLASSES[x.given.inverter.hardware].module_va
    ]:
        yield f"Equal modules act as one inverter at {some_buses(study, several)}."
    dynamic = [node for node in nodes if node.law is DYNAMIC_TUBE]
    drooping = sum(x.law is PF_DROOP and x.given.controller.frequency_droop_pu > 0 for x in nodes)
    if following := drooping + sum(bool(node.synchronising_gain) for node in dynamic):
        yield f"{following} of {len(nodes)} controllers synchronise by their own measurements."
    if following < len(nodes):
        yield f"{len(nodes) - following} of {len(nodes)} controllers share a clock."


def data_sheet_warnings(study: Study) -> Iterator[str]:
    """Values with which a run fails for a reason that its verdict does not name."""
    nodes, state = study.nodes if study.case.real_hardware else (), study.points[0].state
    for key, steady in (
        ("voltage_range_v", [abs(state.voltage_v[x.filter_bus]) for x in nodes]),
        ("current_range_a", [abs(x.current_a(state)) for x in nodes]),
    ):
        pairs = zip(nodes, steady, strict=True)
        if clipped := [x.bus for x, peak in pairs if 0 < getattr(x.given.inverter, key) < peak]:
            yield (
                f"The sensors at {some_buses(study, clipped)} cannot read the steady state. "
                f"Raise inverter.{key}, which is a peak phase value."
            )
    if ringing := [x for x in nodes if _resonance_hz(x) > x.inverter.switching_hz / 2]:
        yield (
            f"The filter at {some_buses(study, [x.bus for x in ringing])} resonates above half its "
            f"carrier, at {_resonance_hz(ringing[0]):.4g} Hz, so it holds back little of the "
            "ripple. Check inverter.switching_hz, inductance_h and capacitance_f."
        )


def _resonance_hz(node: Node) -> float:
    x = node.inverter
    return 1 / (math.tau * math.sqrt(x.inductance_h * (x.capacitance_f + x.damping_capacitance_f)))


def coupling_notes(study: Study) -> Iterator[str]:
    if coupled := [
        (x.bus, y.ratio) for x in study.nodes if (y := x.coupling) and y.has_transformer
    ]:
        buses = study.network.buses
        volts = sorted({round(ratio * buses[bus].rated_v / PEAK_PHASE) for bus, ratio in coupled})
        yield (
            f"A coupling transformer joins a bridge of {' or '.join(map(str, volts))} V to "
            f"{some_buses(study, [bus for bus, _ in coupled])}. The tube is on the bridge's side."
        )
    if alike := [
        x.bus
        for x in study.nodes
        if (given_v := x.given.inverter.bridge_voltage_v)
        and not (x.coupling and x.coupling.has_transformer)
        and abs(PEAK_PHASE * given_v / study.network.buses[x.bus].rated_v - 1) > 1e-3
    ]:
        yield (
            f"inverter.bridge_voltage_v is so near the rated voltage of {some_buses(study, alike)} "
            "that the bridge is taken as rated for the bus, with no transformer."
        )
    if filtered := [x.bus for x in study.nodes if x.given.inverter.grid_inductance_h]:
        yield (
            f"The filter at {some_buses(study, filtered)} is an LCL filter. The tube is on its "
            "capacitor, and the load is beyond its second inductor."
        )


def load_model_notes(study: Study) -> Iterator[str]:
    """The rules of format 1 have instant loads unless the case says otherwise, and no note."""
    demands = study.placement.demands
    if not study.case.real_hardware and all(x.instant for x in demands.values()):
        return
    on_capacitors = {node.bus for node in study.nodes if not node.coupling}
    on_capacitors -= study.wires.model.legs.keys() if study.wires else set()
    instant = {
        bus
        for bus, x in demands.items()
        if x.instant
        and bus in on_capacitors
        and not (x.current_va or x.impedance_va or x.unbalance_va)
    }
    if instant:
        yield f"{len(instant)} of {len(demands)} loads take their power at every instant."
    if filters_s := sorted({x.filter_s for bus, x in demands.items() if bus not in instant}):
        span = " to ".join(dict.fromkeys(f"{1e3 * x:g}" for x in (filters_s[0], filters_s[-1])))
        yield (
            f"{len(demands) - len(instant)} of {len(demands)} loads are band-limited: they keep "
            f"their power through a voltage filter of {span} ms, and are resistors to anything "
            "faster (load.model, load.filter_s)."
        )
