"""The power that each inverter is asked for while a grid is connected."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cosim.case import Case
from cosim.case.grid_keys import GridSettings
from cosim.case.scenario_keys import Setpoints
from cosim.design.nodes import Node
from cosim.design.placement import Placement
from cosim.study.setpoints import OperatingPoint, by_rank
from plant_models.network.phasors import series_current
from plant_models.power_flow.equilibrium import Equilibrium

POWER_KEYS = "active_power_w", "reactive_power_var"


@dataclass(frozen=True)
class PowerSetpoints:
    """From `time_s` on. Each is what a node gives to the user's bus, its own load included."""

    time_s: float
    power_va: tuple[complex, ...]


def power_entries(case: Case) -> Iterator[tuple[str, float, GridSettings | Setpoints]]:
    """The tables that give a power, each with its name and time."""
    tables: list[tuple[str, float, GridSettings | Setpoints]] = [("grid", 0.0, case.grid)]
    tables += [(f"setpoints[{k}]", x.time_s, x) for k, x in enumerate(case.setpoints, 1)]
    return (x for x in tables if any(getattr(x[2], key) is not None for key in POWER_KEYS))


def power_schedule(
    case: Case, placement: Placement, nodes: Sequence[Node], points: Sequence[OperatingPoint]
) -> tuple[PowerSetpoints, ...]:
    """The first is at time 0. A power that was never given is that of the island."""
    changes: dict[float, dict[tuple[int, str], tuple[float, str]]] = {x.time_s: {} for x in points}
    for name, time_s, table in power_entries(case):
        now = changes.setdefault(time_s, {})
        for key in (x for x in POWER_KEYS if getattr(table, x) is not None):
            values = by_rank(case, placement, getattr(table, key), f"{name}.{key}", "powers")
            for rank, value in values.items():
                if (other := now.get((rank, key), (0, "grid"))[1]) != "grid":
                    raise case.refuse(
                        f"{other} and {name} both set {key} of bus {nodes[rank].label} at "
                        f"{time_s:g} s. Keep one of them."
                    )
                now[rank, key] = value, name
    given: dict[tuple[int, str], tuple[float, str]] = {}
    states, state, found = {x.time_s: x.state for x in points}, points[0].state, []
    for time_s in sorted(changes):
        given, state, powers = given | changes[time_s], states.get(time_s, state), []
        for rank, node in enumerate(nodes):
            usual = supplied_va(node, state)
            (active, first), (reactive, second) = (
                given.get((rank, key), (x, ""))
                for key, x in zip(POWER_KEYS, (usual.real, usual.imag), strict=True)
            )
            powers.append(complex(active, reactive))
            if (name := first or second) and abs(powers[-1]) > node.nameplate.rating_va:
                raise case.refuse(
                    f"{name} asks {abs(powers[-1]):.0f} VA of the inverter at bus {node.label}, "
                    f"which is rated {node.nameplate.rating_va:.0f} VA. Ask for less, or raise "
                    "inverter.rating_va."
                )
        found.append(PowerSetpoints(time_s, tuple(powers)))
    return tuple(found)


def supplied_va(node: Node, state: Equilibrium) -> complex:
    current_a = complex(state.injection_a[node.bus])
    if node.coupling:
        current_a = series_current(node.coupling, state.voltage_v, node.nameplate.frequency_hz)
    return 1.5 * complex(state.voltage_v[node.bus]) * current_a.conjugate()
