"""The setpoints over time, each with the power flow that it leads to."""

import cmath
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from cosim.case import Case
from cosim.case.scenario_keys import ByBus, Setpoints
from cosim.design.nodes import Node
from cosim.design.placement import Placement
from cosim.design.slips import probable_slip
from fmu_controller.laws import DYNAMIC_TUBE
from fmu_controller.modulation import MODULATION_LIMIT
from fmu_kit.errors import InputError
from plant_models.circuit.four_wires import sequence
from plant_models.network.phase_model import PhaseState
from plant_models.power_flow.equilibrium import Equilibrium, PowerFlow

_PROFILE = "the profile"
_DC_RESERVE = 1.05
"""As in fmu_controller/c/start_up.h."""


@dataclass(frozen=True)
class OperatingPoint:
    """From `time_s` on. The state is that of the setpoints clipped to the nodes' reach."""

    time_s: float
    setpoints_v: tuple[float, ...]
    state: Equilibrium
    """On four wires, that of the balanced equivalent, which the design and the analysis use."""
    by_phase: PhaseState | None = None

    @cached_property
    def positive(self) -> Equilibrium:
        """The positive sequence of the plant's own steady state."""
        return sequence(self.by_phase, 1) if self.by_phase else self.state


def schedule(
    case: Case,
    placement: Placement,
    nodes: Sequence[Node],
    flow: PowerFlow,
    profile: Sequence[Setpoints],
) -> tuple[OperatingPoint, ...]:
    """The first point is at time 0. At one time, the case's own setpoints go before `profile`."""
    entries = [(_PROFILE, entry) for entry in profile if entry.time_s < case.simulation.stop_s]
    entries += [
        (f"setpoints[{k}]", entry)
        for k, entry in enumerate(case.setpoints, 1)
        if not _is_power_only(entry)
    ]
    latest = [node.tube.rated_v for node in nodes]
    wanted = {0.0: tuple(latest)}
    given: dict[tuple[float, int], str] = {}
    for key, entry in sorted(entries, key=lambda item: item[1].time_s):
        for rank, value in _changes(case, placement, entry, key).items():
            if key != _PROFILE and (other := given.setdefault((entry.time_s, rank), key)) != key:
                raise case.refuse(
                    f"{other} and {key} both set bus {nodes[rank].label} at {entry.time_s:g} s. "
                    "Keep one of them."
                )
            rated_v = placement.network.buses[nodes[rank].bus].rated_v
            at_bus_v = value * (rated_v if entry.voltage_v is None else 1)
            latest[rank] = at_bus_v * nodes[rank].per_bus_volt
        wanted[entry.time_s] = tuple(latest)
    points = []
    for time_s, setpoints_v in wanted.items():
        state = _state(nodes, flow, setpoints_v, f"the setpoints at {time_s:g} s")
        points.append(OperatingPoint(time_s, setpoints_v, state))
    _check_dc_voltage(case, nodes, points)
    return tuple(points)


def ramp_states(
    nodes: Sequence[Node], flow: PowerFlow, points: Sequence[OperatingPoint]
) -> list[Equilibrium]:
    """The corners of the way that z takes, if the setpoints ramp from each point to the next.

    It bends wherever a setpoint passes an end of its node's reach.
    """
    states = [points[0].state]
    for first, last in pairwise(points):
        legs = list(zip(first.setpoints_v, last.setpoints_v, strict=True))
        shares = {
            round((end_v - a) / (b - a), 9)
            for node, (a, b) in zip(nodes, legs, strict=True)
            for end_v in node.reach_v
            if min(a, b) < end_v < max(a, b)
        }
        what = f"the ramp to the setpoints at {last.time_s:g} s"
        for share in sorted(shares):
            states.append(_state(nodes, flow, [a + share * (b - a) for a, b in legs], what))
        states.append(last.state)
    return states


def _state(
    nodes: Sequence[Node], flow: PowerFlow, setpoints_v: Sequence[float], what: str
) -> Equilibrium:
    voltages = {
        node.filter_bus: cmath.rect(min(max(v, node.reach_v[0]), node.reach_v[1]), node.angle_rad)
        for node, v in zip(nodes, setpoints_v, strict=True)
    }
    try:
        return flow.solve(voltages)
    except InputError as error:
        raise InputError(f"{error} This is for {what}.") from None


def _is_power_only(x: Setpoints) -> bool:
    has_power = x.active_power_w is not None or x.reactive_power_var is not None
    return has_power and x.voltage_v is None and x.voltage_pu is None


def _changes(case: Case, placement: Placement, entry: Setpoints, key: str) -> dict[int, float]:
    """By the rank of the inverter."""
    given = entry.voltage_v or entry.voltage_pu
    if given is None or (entry.voltage_v and entry.voltage_pu):
        raise case.refuse(f"{key} needs one of voltage_v and voltage_pu.")
    return by_rank(case, placement, given, key, "voltages")


def by_rank(
    case: Case, placement: Placement, given: ByBus, key: str, what: str
) -> dict[int, float]:
    """The values of a key that takes one for all inverters, a list, or a table by bus."""
    ranks = {bus: rank for rank, bus in enumerate(placement.inverters)}
    if isinstance(given, Mapping):
        for label in given:
            if placement.find(label, key) not in ranks:
                raise case.refuse(f"{key} names bus {label}, which has no inverter. Remove it.")
        values_by_rank = {ranks[placement.find(label, key)]: x for label, x in given.items()}
        if len(values_by_rank) < len(given):
            raise case.refuse(f"{key} names buses that are fused into one. Keep one of them.")
        return values_by_rank
    values = given if isinstance(given, tuple) else (given,) * len(ranks)
    if len(values) != len(ranks):
        raise case.refuse(
            f"{key} lists {len(values)} {what} for {len(ranks)} inverters. "
            "Give one for each, or a table by bus."
        )
    return dict(enumerate(values))


def _check_dc_voltage(case: Case, nodes: Sequence[Node], points: Sequence[OperatingPoint]) -> None:
    def need_v(node: Node, point: OperatingPoint) -> float:
        drop_v = node.inverter.impedance_ohm(node.nameplate.frequency_hz) * node.current_a(
            point.state
        )
        bridge_v = abs(abs(complex(point.state.voltage_v[node.filter_bus])) + drop_v)
        return bridge_v / MODULATION_LIMIT[node.modulation]

    node, point = max(
        ((node, point) for node in nodes for point in points),
        key=lambda pair: need_v(*pair) / pair[0].inverter.dc_voltage_v,
    )
    if need_v(node, point) > node.inverter.dc_voltage_v:
        if slip := probable_slip(node, abs(point.state.injection_a[node.filter_bus])):
            raise InputError(f"{case.where}, bus {node.label}: {slip}")
        current_a = abs(node.current_a(point.state))
        drop_v = current_a * abs(node.inverter.impedance_ohm(node.nameplate.frequency_hz))
        least_v = max(need_v(node, point), _start_v(node, points[0]))
        raise InputError(
            f"{case.where}, bus {node.label}: {node.inverter.dc_voltage_v:g} V DC is too low for "
            f"the setpoints at {point.time_s:g} s, where {current_a:.3g} A drop {drop_v:.3g} V in "
            f"the inductor. Set inverter.dc_voltage_v above {least_v:.4g} V, or lower "
            "the setpoint or that drop."
        )
    for node in nodes:
        least_v = _start_v(node, points[0])
        if least_v >= node.inverter.dc_voltage_v:
            raise InputError(
                f"{case.where}, bus {node.label}: on {node.inverter.dc_voltage_v:g} V DC the "
                "controller would wait for its link to charge, and never reach its voltage. "
                f"Set inverter.dc_voltage_v above {math.ceil(least_v)} V."
            )


def _start_v(node: Node, point: OperatingPoint) -> float:
    """The least DC voltage on which the controller starts."""
    if node.law is not DYNAMIC_TUBE:
        return 0.0
    voltage_v = abs(complex(point.state.voltage_v[node.filter_bus]))
    return _DC_RESERVE * voltage_v / MODULATION_LIMIT[node.modulation]
