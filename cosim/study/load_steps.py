"""How each bus's demand moves."""

import random
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from cosim.case import Case
from cosim.design.placement import Placement
from plant_models.circuit.hardware import Demand

Step = tuple[float, complex]
"""A time, and the constant-power demand from then on."""


def listed_steps(case: Case, placement: Placement) -> dict[int, list[Step]]:
    """The case's own load steps, by bus and in order."""
    steps: dict[int, list[Step]] = defaultdict(list)
    for k, entry in sorted(enumerate(case.load_steps, 1), key=lambda item: item[1].time_s):
        bus = placement.find(entry.bus, f"load_steps[{k}]")
        if bus not in placement.demands:
            raise case.refuse(f"load_steps[{k}]: bus {entry.bus} has no load. Add one to it.")
        active, reactive = entry.active_power_w, entry.reactive_power_var
        if active is None and reactive is None:
            raise case.refuse(f"load_steps[{k}] needs active_power_w or reactive_power_var.")
        if steps[bus] and steps[bus][-1][0] == entry.time_s:
            raise case.refuse(
                f"load_steps[{k}]: bus {entry.bus}, or one fused with it, has another step at "
                f"{entry.time_s:g} s. Give one step with their whole demand."
            )
        last = steps[bus][-1][1] if steps[bus] else placement.demands[bus].power_va
        power_va = complex(
            last.real if active is None else active, last.imag if reactive is None else reactive
        )
        steps[bus].append((entry.time_s, power_va))
    return dict(steps)


def outside_box(demand: Demand, steps: Sequence[Step]) -> Step | None:
    """The first step that the gains were not designed for."""
    box, rounding = demand.deviation_va, 1e-9 * demand.gross_va
    for time_s, power_va in steps:
        offset = power_va - demand.power_va
        if max(abs(offset.real) - box.real, abs(offset.imag) - box.imag) > rounding:
            return time_s, power_va
    return None


def demand_steps(
    case: Case, placement: Placement, listed: Mapping[int, Sequence[Step]], bus: int
) -> Iterator[Step]:
    """A bus with steps of its own takes no random ones. Those go on without end."""
    given, demand = placement.settings(bus).load, placement.demands[bus]
    if bus in listed or given.steps == "none":
        yield from listed.get(bus, ())
        return
    # Only random() is sure to give the same numbers in every Python.
    draw = random.Random(f"{case.simulation.seed} {placement.network.buses[bus].label}").random
    time_s, box = 0.0, demand.deviation_va
    while True:
        # Eight steps always hold all four corners.
        deck = [(p, q) for p in (-1.0, 1.0) for q in (-1.0, 1.0)]
        deck += [(2 * draw() - 1, 2 * draw() - 1) for _ in range(4)]
        for p, q in sorted(deck, key=lambda _: draw()):
            time_s += given.step_interval_s * (0.5 + draw())
            yield time_s, demand.power_va + complex(p * box.real, q * box.imag)
