"""The circuit of a network on four wires, in an unbalanced steady state."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from plant_models.circuit.assembly import assemble
from plant_models.circuit.hardware import Coupling, Demand, Inverter
from plant_models.circuit.parts import Circuit, Part
from plant_models.network.by_phase import PHASES, Leg
from plant_models.network.elements import Line, Transformer
from plant_models.network.names import bus_names, printable
from plant_models.network.phase_model import TO_SEQUENCES, Path, PhaseModel, PhaseState
from plant_models.network.phasors import Phasors
from plant_models.power_flow.equilibrium import Equilibrium

FOUR_WIRE = "TubeGrid.FourWire."


def assemble_four_wires(
    model: PhaseModel,
    inverters: Mapping[int, Inverter],
    demands: Sequence[Demand],
    start: PhaseState,
    switched: bool = True,
    breakers: Collection[int] = (),
) -> Circuit:
    """As `assemble`. `breakers` are the positions of the lines that can trip."""
    names = bus_names(model.network)
    balanced = [x for x in demands if x.bus not in model.legs]
    circuit = _on_three_wires(model, inverters, balanced, start, switched)
    parts = list(circuit.parts)
    for x in demands:
        if x.bus in model.legs:
            parts += _legs(model, names[x.bus], x, start.voltage_v[x.bus])
    for rank, path in enumerate(model.paths):
        if not isinstance(path.element, Coupling):
            parts += _branch(model, rank, start.voltage_v, rank in breakers)
    parts += _shunts(model, names)
    zero_v = tuple(start.voltage_v.real.mean(axis=1).tolist())
    return replace(circuit, parts=tuple(parts), zero_v=zero_v)


def _on_three_wires(
    model: PhaseModel,
    inverters: Mapping[int, Inverter],
    demands: Sequence[Demand],
    start: PhaseState,
    switched: bool,
) -> Circuit:
    """The inverters, their couplings and the balanced loads: a sum of both sequences."""
    couplings = tuple(x for x in model.network.transformers if isinstance(x, Coupling))
    network = replace(model.network, lines=(), shunts=(), transformers=couplings)
    forward, backward = (
        assemble(network, inverters, loads, sequence(start, k), switched)
        for k, loads in ((1, demands), (2, []))
    )
    added = {part.name: part.states for part in backward.parts}

    def summed(part: Part) -> Part:
        both = {
            name: part.states[name] + x.conjugate()
            for name, x in added.get(part.name, {}).items()
            if isinstance(x, complex)
        }
        return replace(part, states={**part.states, **both})

    buses = {name: v + backward.buses[name].conjugate() for name, v in forward.buses.items()}
    return replace(forward, buses=buses, parts=tuple(map(summed, forward.parts)))


def sequence(state: PhaseState, number: int) -> Equilibrium:
    """1 is the positive sequence, and 2 the negative one."""
    return Equilibrium(*(x @ TO_SEQUENCES[number] for x in (state.voltage_v, state.injection_a)))


def connections(legs: Sequence[Leg]) -> dict[str, list[Leg]]:
    """One without power is left out, unless none has any."""
    found = defaultdict[str, list[Leg]](list)
    for leg in [x for x in legs if x.power_va or x.current_va or x.impedance_va] or legs:
        found[leg.phases].append(leg)
    return dict(found)


def load_names(legs: Sequence[Leg], name: str) -> list[str]:
    """The parts that take the demand of a bus with that name."""
    others = list(connections(legs))[1:]
    return [f"load_{name}", *(f"leg_{phases}_{name}" for phases in others)]


def _shares(sizes: Sequence[float], otherwise: Sequence[float]) -> list[float]:
    return [x / sum(sizes) for x in sizes] if any(sizes) else list(otherwise)


def _legs(model: PhaseModel, name: str, x: Demand, voltage_v: Phasors) -> Iterator[Part]:
    groups = list(connections(model.legs[x.bus]).values())
    gross_va = [sum(complex(abs(y.rated_va.real), abs(y.rated_va.imag)) for y in z) for z in groups]
    whole = _shares([abs(y) for y in gross_va], [1 / len(groups)] * len(groups))
    active = _shares([y.real for y in gross_va], whole)
    reactive = _shares([y.imag for y in gross_va], whole)
    bus, demand_va = model.network.buses[x.bus], x.power_va
    for k, (part, legs) in enumerate(zip(load_names(model.legs[x.bus], name), groups, strict=True)):
        turns, rated_v = legs[0].turns, bus.rated_v * math.sqrt(2 * len(legs[0].phases) - 1)
        v = complex(voltage_v @ turns)
        moving_va = complex(active[k] * demand_va.real, reactive[k] * demand_va.imag)
        parameters = {
            **{f"w_{phase}": y for phase, y in zip(PHASES, turns, strict=True)},
            **{"T": x.lag_s, "V_min": x.low_voltage_pu * rated_v, "V_n": rated_v},
            **{"f": model.network.frequency_hz, "T_f": x.filter_s},
            **{"k_P": active[k], "k_Q": reactive[k]},
            "G": 2 * (abs(gross_va[k]) + whole[k] * abs(x.deviation_va)) / abs(v) ** 2,
        }
        for key, power in {
            "o": sum((y.power_va for y in legs), -moving_va),
            "i": sum((y.current_va for y in legs), 0j),
            "z": sum((y.impedance_va for y in legs), 0j),
        }.items():
            parameters |= {f"P_{key}": power.real, f"Q_{key}": power.imag}
        yield Part(
            part,
            FOUR_WIRE + "SinglePhaseLoad",
            (x.bus,),
            parameters,
            {"P": demand_va.real, "Q": demand_va.imag, "v_f": v.real, "v_lag": v.imag},
            {"active_power": demand_va.real, "reactive_power": demand_va.imag},
            printable(f"bus {bus.label}"),
        )


def winding_names(model: PhaseModel, rank: int) -> list[str]:
    """The parts of one of the model's paths, if it is made of windings."""
    path, lines = model.paths[rank], len(model.network.lines)
    name = f"line_{rank}" if rank < lines else f"transformer_{rank - lines}"
    if not isinstance(path.element, Line | Transformer):
        name = f"reactor_{rank - lines - len(model.network.transformers)}"
    return [name, *(f"{name}_{k + 1}" for k in range(1, len(path.windings)))]


def _branch(model: PhaseModel, rank: int, voltage_v: Phasors, trips: bool) -> Iterator[Part]:
    path, names = model.paths[rank], winding_names(model, rank)
    x, label, currents_a = (
        path.element,
        printable(path.element.label),
        _currents_a(model, path, voltage_v),
    )
    if isinstance(x, Line) and x.zero and not (x.windings or trips):
        phases_a = np.transpose([w.to_turns for w in path.windings]) @ currents_a
        parameters = {"R": x.resistance_ohm, "L": x.inductance_h}
        parameters |= {"R_0": x.zero.resistance_ohm, "L_0": x.zero.inductance_h}
        states = {"i": complex(2 * TO_SEQUENCES[1] @ phases_a), "i_zero": float(phases_a.mean())}
        yield Part(names[0], FOUR_WIRE + "Line", path.buses, parameters, states, label=label)
        return
    kind, inputs = ("BreakerWinding", {"closed": 1.0}) if trips else ("Winding", {})
    for name, w, current_a in zip(names, path.windings, currents_a, strict=True):
        parameters = {"R": w.resistance_ohm, "L": w.inductance_h}
        for end, turns in (("p", w.from_turns), ("n", w.to_turns)):
            parameters |= {f"{end}_{phase}": y for phase, y in zip(PHASES, turns, strict=True)}
        yield Part(name, FOUR_WIRE + kind, path.buses, parameters, {"i": current_a}, inputs, label)


def _currents_a(model: PhaseModel, path: Path, voltage_v: Phasors) -> list[float]:
    """Of each winding, at time zero."""
    first, second = (voltage_v[bus] for bus in path.buses)
    return [
        (
            complex(first @ w.from_turns - second @ w.to_turns)
            / complex(w.resistance_ohm, model.omega * w.inductance_h)
        ).real
        for w in path.windings
    ]


def _shunts(model: PhaseModel, names: Sequence[str]) -> Iterator[Part]:
    """A filter's bus gets none, as the solver leaves out a zero axis that nothing touches."""
    filters = {x.from_bus for x in model.network.transformers if isinstance(x, Coupling)}
    for bus, name in enumerate(names):
        parameters = {
            f"{key}_{PHASES[row]}{PHASES[column]}": float(matrices[bus, row, column])
            for key, matrices in (("C", model.capacitance_f), ("G", model.conductance_s))
            for row, column in ((0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (2, 0))
        }
        if any(parameters.values()) and bus not in filters:
            yield Part(f"shunt_{name}", FOUR_WIRE + "Shunt", (bus,), parameters)


def earth_fault(
    name: str, bus: int, phases: str, resistance_ohm: float, frequency_hz: float
) -> Part:
    """That resistance from each of the phases to earth."""
    paths = {f"G_{x}": (x in phases) / resistance_ohm for x in PHASES}
    paths["T"] = 1 / (math.tau * frequency_hz)
    return Part(name, FOUR_WIRE + "EarthFault", (bus,), paths, inputs={"active": 0.0})
