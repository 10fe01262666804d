"""Each inverter's rating, and how it joins the user's network."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cosim.case import Case
from cosim.case.node_keys import NodeSettings
from cosim.design.placement import Placement
from cosim.design.real_hardware import LOWEST_LASTING_PU, bridge_rated_v, with_class_values
from cosim.design.sizing import Nameplate
from fmu_kit.errors import InputError
from plant_models.circuit.hardware import Coupling
from plant_models.network.elements import Bus, Network
from plant_models.network.phasors import series_impedance
from plant_models.power_flow.equilibrium import Equilibrium


@dataclass(frozen=True)
class Site:
    bus: int
    nameplate: Nameplate
    given: NodeSettings
    """On real hardware, with the values of its class."""
    coupling: Coupling | None

    @property
    def filter_bus(self) -> int:
        return self.coupling.from_bus if self.coupling else self.bus


@dataclass(frozen=True)
class Sites:
    """In bus order."""

    sites: tuple[Site, ...]
    network: Network
    """The user's, then the couplings and the buses of their capacitors."""
    rated: Equilibrium
    """Of that network, with each inverter at z° and its frame angle."""


def find_sites(case: Case, placement: Placement, rated: Equilibrium) -> Sites:
    """`rated` is the steady state of the user's network. The couplings leave it as it is."""
    network, sites = placement.network, []
    buses, voltage_v, injection_a = [*network.buses], [*rated.voltage_v], [*rated.injection_a]
    nameplates = _nameplates(placement, rated, case.real_hardware)
    for bus, nameplate in zip(placement.inverters, nameplates, strict=True):
        given, there = placement.settings(bus), network.buses[bus]
        rated_v = bridge_rated_v(given.inverter, nameplate.rating_va, there.rated_v)
        where = f"{case.where}, bus {there.label}"
        coupling = _coupling(given, nameplate, rated_v, there, (len(buses), bus), where)
        if coupling:
            drop_v = series_impedance(coupling, network.frequency_hz) * injection_a[bus]
            label = f"{there.label}'s filter"
            buses.append(Bus(label, rated_v, there.angle_rad, internal=True))
            voltage_v.append(coupling.ratio * (voltage_v[bus] + drop_v))
            injection_a.append(injection_a[bus] / coupling.ratio)
            injection_a[bus] = 0
            nameplate = replace(nameplate, rated_v=abs(complex(voltage_v[-1])), power_va=0j)
        if case.real_hardware:
            nameplate = replace(nameplate, bridge_v=rated_v)
            given = with_class_values(given, nameplate.rating_va, rated_v, network.frequency_hz)
        sites.append(Site(bus, nameplate, given, coupling))
    if couplings := tuple(x.coupling for x in sites if x.coupling):
        network = replace(
            network, buses=tuple(buses), transformers=network.transformers + couplings
        )
        rated = Equilibrium(np.array(voltage_v), np.array(injection_a, dtype=complex))
    return Sites(tuple(sites), network, rated)


def _coupling(
    given: NodeSettings,
    nameplate: Nameplate,
    bridge_v: float,
    bus: Bus,
    ends: tuple[int, int],
    where: str,
) -> Coupling | None:
    x, ratio, has_transformer = given.inverter, bridge_v / bus.rated_v, bridge_v != bus.rated_v
    if x.grid_resistance_ohm and not x.grid_inductance_h:
        raise InputError(
            f"{where}: inverter.grid_resistance_ohm needs grid_inductance_h. Give both."
        )
    if not (has_transformer or x.grid_inductance_h):
        return None
    if given.controller.load_feed_forward:
        raise InputError(
            f"{where}: behind an LCL filter or a transformer, the controller cannot measure the "
            "load. Set controller.load_feed_forward = false for this node."
        )
    R, L = x.grid_resistance_ohm / ratio**2, x.grid_inductance_h / ratio**2
    if has_transformer:
        if x.transformer_resistance_pu >= x.transformer_impedance_pu:
            raise InputError(
                f"{where}: inverter.transformer_resistance_pu is part of transformer_impedance_pu. "
                f"Keep it below {x.transformer_impedance_pu:g}."
            )
        base_ohm = 1.5 * bus.rated_v**2 / nameplate.rating_va
        reactance_pu = math.sqrt(x.transformer_impedance_pu**2 - x.transformer_resistance_pu**2)
        R += x.transformer_resistance_pu * base_ohm
        L += reactance_pu * base_ohm / (math.tau * nameplate.frequency_hz)
    return Coupling(f"coupling of bus {bus.label}", *ends, ratio, 0.0, R, L, has_transformer)


def _nameplates(placement: Placement, rated: Equilibrium, real: bool) -> list[Nameplate]:
    network, buses, demands = placement.network, placement.inverters, placement.demands
    amounts = np.zeros((len(network.buses), 4))
    for bus, x in demands.items():
        amounts[bus] = x.gross_va, x.deviation_va.real, x.deviation_va.imag, abs(x.unbalance_va)
    gross, active, reactive, unbalance = placement.carried(amounts).T
    # In the dq frame an unbalance is a deviation that turns, so it adds to the box's corner.
    box = active + 1j * reactive
    deviation_va = box + unbalance * np.exp(1j * np.angle(box))
    supply_va = 1.5 * (rated.voltage_v * rated.injection_a.conj())[buses]
    rating_va = np.maximum.reduce([gross, abs(supply_va), abs(deviation_va)])
    if real:
        top_va = abs(abs(supply_va.real) + 1j * abs(supply_va.imag) + deviation_va)
        rating_va = np.maximum(rating_va, top_va) / LOWEST_LASTING_PU
    # An inverter with no load near it is at least the size of the smallest that has some.
    idle = np.maximum(gross, abs(deviation_va)) <= 1e-6 * max(gross.max(), 1)
    rating_va[idle] = np.maximum(rating_va[idle], 1e3 if idle.all() else rating_va[~idle].min())
    return [
        Nameplate(
            abs(complex(rated.voltage_v[bus])),
            demands[bus].power_va if bus in demands else 0j,
            complex(deviation_va[k]),
            placement.settings(bus).inverter.rating_va or float(rating_va[k]),
            network.frequency_hz,
        )
        for k, bus in enumerate(buses)
    ]
