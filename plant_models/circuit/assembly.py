"""The circuit of a network with its inverters, in the steady state of an equilibrium."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from plant_models.circuit.hardware import Coupling, Demand, Inverter, RealBridge
from plant_models.circuit.parts import Circuit, Part
from plant_models.network.elements import Line, Network, Transformer
from plant_models.network.names import bus_names, printable
from plant_models.network.phasors import Phasors
from plant_models.power_flow.equilibrium import Equilibrium, series_current


def assemble(
    network: Network,
    inverters: Mapping[int, Inverter],
    demands: Sequence[Demand],
    start: Equilibrium,
    switched: bool = True,
) -> Circuit:
    """Its parts are `inverter_BUS` and `load_BUS`, by `bus_names`, and the branches.

    `inverters` are by the bus of their capacitor. One behind a `Coupling` takes its name from the
    bus that it feeds.
    """
    names, voltage_v = bus_names(network), start.voltage_v
    fed = {x.from_bus: x.to_bus for x in network.transformers if isinstance(x, Coupling)}
    parts = [
        *(
            _inverter(network, names, bus, fed.get(bus, bus), x, start, switched)
            for bus, x in inverters.items()
        ),
        *(
            load_part(network, names, x, complex(voltage_v[x.bus]), x.bus in inverters)
            for x in demands
        ),
        *_branches(network, names, voltage_v),
        *_shunts(network, names, voltage_v),
    ]
    buses = {f"bus_{name}": complex(v) for name, v in zip(names, voltage_v, strict=True)}
    return Circuit(buses, tuple(parts), "Inverters, lines and loads of an islanded microgrid")


def _at(network: Network, bus: int) -> str:
    return printable(f"bus {network.buses[bus].label}")


def _inverter(
    network: Network,
    names: Sequence[str],
    bus: int,
    fed: int,
    x: Inverter,
    start: Equilibrium,
    switched: bool,
) -> Part:
    v, frequency_hz = complex(start.voltage_v[bus]), network.frequency_hz
    parameters = {
        "V_dc": x.dc_voltage_v,
        "L": x.inductance_h,
        "R": x.resistance_ohm,
        "C": x.capacitance_f,
        "C_d": x.damping_capacitance_f,
        "R_d": x.damping_resistance_ohm,
    }
    if switched:
        parameters |= {"f": x.switching_hz, "phase": x.carrier_phase_rad}
    current_a = complex(start.injection_a[bus]) + x.admittance_s(frequency_hz) * v
    states: dict[str, float | complex] = {
        "filter.i": current_a,
        "filter.n.v": v,
        "filter.v_d": x.damping_share(frequency_hz) * v,
    }
    inputs: dict[str, float | tuple[float, ...]] = {"duty": (0.5, 0.5, 0.5)}
    model = "Switched" if switched else "Averaged"
    if real := x.bridge or (RealBridge(0.0, 0.0, 0.0, 1.0) if x.levels == 3 else None):
        model, inputs["enabled"] = ("ThreeLevel" if x.levels == 3 else "Real") + model, 1.0
        parameters |= {"f": x.switching_hz, "t_d": real.dead_time_s, "V_f": real.device_drop_v}
        parameters |= {"R_dc": real.dc_resistance_ohm, "C_dc": real.dc_capacitance_f}
        states["source.v"] = x.link_voltage_v(v, current_a)
    name, label = f"inverter_{names[fed]}", _at(network, fed)
    return Part(name, f"TubeGrid.Inverters.{model}", (bus,), parameters, states, inputs, label)


def load_part(
    network: Network, names: Sequence[str], x: Demand, v: complex, on_capacitor: bool
) -> Part:
    """`v` is the bus's voltage at the start."""
    rated_v = network.buses[x.bus].rated_v
    model, parameters = "ConstantPower", {"T": x.lag_s, "V_min": x.low_voltage_pu * rated_v}
    states: dict[str, float | complex] = {"P": x.power_va.real, "Q": x.power_va.imag}
    others = {"i": x.current_va, "z": x.impedance_va, "u": x.unbalance_va}
    if not (on_capacitor and x.instant) or any(others.values()):
        model, states["v_f"] = "BandLimited", v
        largest_va = x.gross_va + abs(x.deviation_va)
        parameters |= {"f": network.frequency_hz, "T_f": x.filter_s, "V_n": rated_v}
        parameters["G"] = largest_va / (1.5 * abs(v) ** 2)
        for key, power in others.items():
            parameters |= {f"P_{key}": power.real, f"Q_{key}": power.imag}
    inputs = {"active_power": x.power_va.real, "reactive_power": x.power_va.imag}
    name, label = f"load_{names[x.bus]}", _at(network, x.bus)
    model = f"Metered{model}" if x.metered else model
    return Part(name, f"TubeGrid.Loads.{model}", (x.bus,), parameters, states, inputs, label)


def _branches(network: Network, names: Sequence[str], voltage_v: Phasors) -> Iterator[Part]:
    numbered: list[tuple[int, Line | Transformer]] = [
        *enumerate(network.lines),
        *enumerate(network.transformers),
    ]
    for k, x in numbered:
        name, model = f"line_{k}", "Branches.Line"
        if isinstance(x, Coupling):
            name = f"coupling_{names[x.to_bus]}"
            model = "Branches.CouplingTransformer" if x.has_transformer else "Filters.GridInductor"
        elif isinstance(x, Transformer):
            name, model = f"transformer_{k}", "Branches.Transformer"
        parameters = {"R": x.resistance_ohm, "L": x.inductance_h}
        if isinstance(x, Transformer) and model.endswith("Transformer"):
            parameters |= {"ratio": x.ratio, "shift": x.shift_rad}
        yield Part(
            name,
            f"TubeGrid.{model}",
            (x.from_bus, x.to_bus),
            parameters,
            {"i": series_current(x, voltage_v, network.frequency_hz)},
            label=printable(x.label),
        )


def _shunts(network: Network, names: Sequence[str], voltage_v: Phasors) -> Iterator[Part]:
    """One part per bus for the shunts and the ends of its pi sections."""
    totals: dict[int, dict[str, float]] = defaultdict(lambda: {"C": 0.0, "G": 0.0})
    per_henry: dict[int, float] = defaultdict(float)
    for line in network.lines:
        for bus in (line.from_bus, line.to_bus):
            totals[bus]["C"] += line.capacitance_f / 2
            totals[bus]["G"] += line.conductance_s / 2
    for shunt in network.shunts:
        totals[shunt.bus]["C"] += shunt.capacitance_f
        totals[shunt.bus]["G"] += shunt.conductance_s
        per_henry[shunt.bus] += shunt.inverse_inductance_per_h
    for bus, parameters in sorted(totals.items()):
        if any(parameters.values()):
            yield Part(f"shunt_{names[bus]}", "TubeGrid.Branches.Shunt", (bus,), parameters)
        if per_henry[bus]:
            current_a = voltage_v[bus] * per_henry[bus] / (1j * math.tau * network.frequency_hz)
            yield Part(
                f"reactor_{names[bus]}",
                "TubeGrid.Branches.Reactor",
                (bus,),
                {"L": 1 / per_henry[bus]},
                {"i": complex(current_a)},
                label=_at(network, bus),
            )
