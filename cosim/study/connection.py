"""A microgrid that starts connected to its external grids. Its design stays the island's."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cosim.case import Case
from cosim.case.scenario_keys import GRID_EVENTS
from cosim.design.nodes import Node
from cosim.design.placement import Placement
from cosim.study.grid_events import GridEvent, grid_events
from cosim.study.power_setpoints import PowerSetpoints, power_entries, power_schedule
from cosim.study.setpoints import OperatingPoint
from plant_models.network.elements import ExternalGrid
from plant_models.network.phasors import NodalModel, series_impedance
from plant_models.power_flow.connected import connected_equilibrium
from plant_models.power_flow.equilibrium import Equilibrium

ASSUMED_RATIO, ASSUMED_RX = 20.0, 0.1
"""Where the network does not say: short-circuit power over the inverters' ratings, and R/X."""
_VOLTAGE_FACTOR = 1.1
"""IEC 60909's c, which a largest short-circuit power includes."""
_IEEE_1547 = ((500e3, 20.0, 0.3, 0.10), (1500e3, 15.0, 0.2, 0.05), (math.inf, 10.0, 0.1, 0.03))
"""Up to each total rating: the differences in degrees, hertz and per unit of voltage."""


@dataclass(frozen=True)
class Infeed:
    """An external grid as it is simulated, with its breaker."""

    grid: ExternalGrid
    short_circuit_va: float
    impedance_ohm: complex
    source_v: complex
    current_a: complex
    """Into the network. Like the source's voltage, at the start."""
    limits: tuple[float, float, float]
    """Of the synchronism check: degrees, hertz, and per unit of voltage."""
    ranks: tuple[int, ...]
    """The nodes that get its signals: those of its island, if it is the first grid there."""


@dataclass(frozen=True)
class Connection:
    infeeds: tuple[Infeed, ...]
    start: Equilibrium
    """Of the plant's network. Its injections are the inverters' alone."""
    powers: tuple[PowerSetpoints, ...]
    events: tuple[GridEvent, ...]


def check_connection(case: Case, placement: Placement) -> None:
    """Refuses what cannot work, before anything is designed."""
    if case.network.external_grid == "removed":
        needing = [f"events[{k}]" for k, x in enumerate(case.events, 1) if x.kind in GRID_EVENTS]
        needing += [f"the power in {name}" for name, *_ in power_entries(case)]
        if needing:
            raise case.refuse(
                f"{needing[0]} needs a grid, and the case has removed it. "
                'Set network.external_grid = "connected".'
            )
        return
    network, otherwise = placement.network, 'or set network.external_grid = "removed".'
    if case.simulation.plant == "ideal":
        raise case.refuse(
            f"the ideal plant has no grid. Choose the switched or the averaged plant, {otherwise}"
        )
    if case.simulation.start != "steady":
        raise case.refuse(
            f'a network on a live grid is not dead. Set simulation.start = "steady", {otherwise}'
        )
    if not network.external_grids:
        selected = case.network.feeder is not None or case.network.voltage_level_kv is not None
        cure = "Select a part that has one" if selected else "Add one"
        raise case.refuse(f"the simulated network has no ext_grid in service. {cure}, {otherwise}")
    first: dict[int, ExternalGrid] = {}
    for grid in network.external_grids:
        if (other := first.setdefault(grid.bus, grid)) is not grid:
            raise case.refuse(f"{other.label} and {grid.label} are at one bus. Keep one of them.")
    for bus in placement.inverters:
        x = placement.settings(bus).controller
        for wrong, what, cure in (
            (x.law != "tube", f'controller.law = "{x.law}"', 'controller.law = "tube"'),
            (x.feedback != "dynamic", "the static feedback", 'controller.feedback = "dynamic"'),
            (x.nominal_mode != "local", "the networked mode", 'controller.nominal_mode = "local"'),
            (
                not (x.synchronising_gain_per_s and x.sharing_angle_deg),
                "a frame that does not follow its active power",
                "controller.synchronising_gain_per_s and sharing_angle_deg above 0",
            ),
        ):
            if wrong:
                raise case.refuse(
                    f"the inverter at bus {network.buses[bus].label} cannot follow a grid with "
                    f"{what}. Set {cure}, {otherwise}"
                )


def connection_of(
    case: Case,
    placement: Placement,
    nodes: Sequence[Node],
    points: Sequence[OperatingPoint],
    step_s: float,
) -> Connection | None:
    """None if the case removes its grids."""
    if case.network.external_grid == "removed":
        return None
    network, alone = placement.network, points[0].state
    events = grid_events(case, network.frequency_hz, step_s)
    powers = power_schedule(case, placement, nodes, points)
    island = NodalModel(network).island
    held_v = {x.bus: _held_v(case, x, network.buses[x.bus].rated_v) for x in network.external_grids}
    fed = {island[bus] for bus in held_v}
    given_va = {
        x.bus: power_va
        for x, power_va in zip(nodes, powers[0].power_va, strict=True)
        if island[x.bus] in fed
    }
    held_v |= {x.bus: complex(alone.voltage_v[x.bus]) for x in nodes if x.bus not in given_va}
    if (state := connected_equilibrium(network, held_v, given_va)) is None:
        raise case.refuse(
            "the connected network has no steady state. Bring grid.active_power_w and "
            "reactive_power_var closer to each bus's load, and check each ext_grid's va_degree."
        )
    start = _at_filters(nodes, state, given_va, len(alone.voltage_v))
    for node in nodes:
        _check_reach(case, node, abs(complex(start.voltage_v[node.filter_bus])))
    infeeds = []
    for grid in network.external_grids:
        bus, here = grid.bus, island[grid.bus]
        ranks = tuple(k for k, x in enumerate(nodes) if island[x.bus] == here)
        rating_va = sum(nodes[k].nameplate.rating_va for k in ranks)
        power_va, impedance_ohm = _short_circuit(case, grid, network.buses[bus].rated_v, rating_va)
        voltage_v = complex(state.voltage_v[bus])
        current_a = complex(state.injection_a[bus]) - _current_a(given_va.get(bus, 0j), voltage_v)
        source_v, limits = voltage_v + impedance_ohm * current_a, _limits(case, rating_va)
        told = ranks if here in fed else ()
        infeeds.append(Infeed(grid, power_va, impedance_ohm, source_v, current_a, limits, told))
        fed.discard(here)
    return Connection(tuple(infeeds), start, powers, events)


def filter_power_va(node: Node, power_va: complex, start: Equilibrium) -> complex:
    """What a node must give at its capacitors for `power_va` to reach the user's bus."""
    if not node.coupling:
        return power_va
    current_a = _current_a(power_va, complex(start.voltage_v[node.bus]))
    impedance_ohm = series_impedance(node.coupling, node.nameplate.frequency_hz)
    return power_va + 1.5 * impedance_ohm * abs(current_a) ** 2


def _current_a(power_va: complex, voltage_v: complex) -> complex:
    return (power_va / (1.5 * voltage_v)).conjugate()


def _held_v(case: Case, grid: ExternalGrid, rated_v: float) -> complex:
    voltage_pu = case.grid.voltage_pu or grid.voltage_pu
    if not (0.5 <= voltage_pu <= 1.5 and math.isfinite(grid.angle_rad)):
        raise case.refuse(
            f"{grid.label} needs a vm_pu from 0.5 to 1.5, and a number as va_degree. Correct them."
        )
    return cmath.rect(voltage_pu * rated_v, grid.angle_rad)


def _short_circuit(
    case: Case, grid: ExternalGrid, rated_v: float, rating_va: float
) -> tuple[float, complex]:
    power_va = case.grid.short_circuit_va or grid.short_circuit_va
    power_va = ASSUMED_RATIO * rating_va if power_va is None else power_va
    ratio = next(x for x in (case.grid.rx_ratio, grid.rx_ratio, ASSUMED_RX) if x is not None)
    if not power_va > 0:
        raise case.refuse(
            f"{grid.label}: s_sc_max_mva is not a positive number. "
            "Correct it, or set grid.short_circuit_va."
        )
    if not ratio >= 0:
        raise case.refuse(
            f"{grid.label}: rx_max is not a number of 0 or more. Correct it, or set grid.rx_ratio."
        )
    size_ohm = _VOLTAGE_FACTOR * 1.5 * rated_v**2 / power_va
    return power_va, size_ohm * complex(ratio, 1) / math.hypot(ratio, 1)


def _limits(case: Case, rating_va: float) -> tuple[float, float, float]:
    given, (_, angle, frequency, voltage) = (
        case.grid,
        next(x for x in _IEEE_1547 if rating_va <= x[0]),
    )
    return (
        given.sync_angle_deg or angle,
        given.sync_frequency_hz or frequency,
        given.sync_voltage_pu or voltage,
    )


def _at_filters(
    nodes: Sequence[Node], state: Equilibrium, given_va: dict[int, complex], size: int
) -> Equilibrium:
    """The state of the user's network, carried through the couplings."""
    voltage_v, injection_a = np.zeros((2, size), dtype=complex)
    voltage_v[: len(state.voltage_v)] = state.voltage_v
    for node in nodes:
        bus_v, current_a = complex(voltage_v[node.bus]), complex(state.injection_a[node.bus])
        if node.bus in given_va:
            current_a = _current_a(given_va[node.bus], bus_v)
        if x := node.coupling:
            drop_v = series_impedance(x, node.nameplate.frequency_hz) * current_a
            voltage_v[node.filter_bus], current_a = x.ratio * (bus_v + drop_v), current_a / x.ratio
        injection_a[node.filter_bus] = current_a
    return Equilibrium(voltage_v, injection_a)


def _check_reach(case: Case, node: Node, voltage_v: float) -> None:
    low_v, high_v = node.reach_v
    if not low_v <= voltage_v <= high_v:
        raise case.refuse(
            f"on the grid, the inverter at bus {node.label} starts at {voltage_v:.4g} V, outside "
            f"the {low_v:.4g} to {high_v:.4g} V that its nominal voltage can reach. Change "
            "grid.voltage_pu or the powers in [grid], or raise controller.nominal_range_v."
        )
