"""Whether the ratings allow a test. Only the ratings and the power flow decide, never a run.

Each function gives the reason why not, or None. They let the inverters share ideally, so that a
controller that shares badly fails.
"""

from collections.abc import Callable, Mapping

from cosim.design.nodes import Node
from cosim.study import Study
from cosim.study.limits import Limits
from fmu_kit.errors import InputError
from plant_models.circuit.classes import CLASSES
from plant_models.network.phasors import NodalModel
from plant_models.power_flow.equilibrium import PowerFlow

_USUAL_LIMIT_PU = CLASSES["small"].current_limit_pu


def current_limit_pu(study: Study, node: Node) -> float:
    """An inverter whose controller has no limit still has switches that do."""
    return Limits(study).peak_current_pu(node) or _USUAL_LIMIT_PU


def too_much_load(study: Study, *, at_top: bool = False, lost: Node | None = None) -> str | None:
    """For a load that lasts: the nominal one, or that at the top of every box."""
    limits = Limits(study)
    if "rms_current" not in limits.judged and not lost:
        return None
    most_pu = limits.rms_current_pu if "rms_current" in limits.judged else 1e9
    boxes_va = {bus: x.deviation_va for bus, x in study.placement.demands.items() if at_top}
    load = "At the top of their boxes the loads" if at_top else "The loads"
    inverters = "the other inverters" if lost else "the inverters"
    if found := _shortfall(study, boxes_va, lambda x: 0.0 if x is lost else most_pu):
        return f"{load} need {found[0]}, and {inverters} can give {found[1]}."
    return None


def too_much_to_raise(study: Study, *, with_ripple: bool) -> str | None:
    """A constant-power load takes most current where it turns into an impedance."""
    demands = study.placement.demands
    extra_va = {bus: x.power_va * (1 / x.low_voltage_pu - 1) for bus, x in demands.items()}
    low_pu = min((x.low_voltage_pu for x in demands.values()), default=0)
    rippling = with_ripple and study.case.simulation.plant == "switched"

    def most_pu(node: Node) -> float:
        return current_limit_pu(study, node) - rippling * ripple_pu(node, low_pu)

    limited = all(x.current_limit_a for x in study.nodes)
    if limited and (found := _shortfall(study, extra_va, most_pu)):
        return (
            f"On the way up from zero volts the constant-power loads take the current of "
            f"{found[0]}. The current limits{', less the ripple,' * rippling} allow that of "
            f"{found[1]}."
        )
    return too_much_load(study)


def ripple_pu(node: Node, voltage_pu: float) -> float:
    """Of a phase's current at the crest of its voltage, with centred pulses."""
    x = node.real_inverter
    active = 1.5 * voltage_pu * node.tube.rated_v / x.level_v % 1
    return x.level_v * x.sample_s / x.inductance_h * active * (1 - active) / 3 / node.rated_peak_a


def too_far(study: Study, lost: Node, lasting_s: float) -> str | None:
    """Whether the lines can supply every load while all other inverters hold their voltages."""
    voltage_v = study.points[0].state.voltage_v
    held_v = {x.filter_bus: complex(voltage_v[x.filter_bus]) for x in study.nodes if x is not lost}
    try:
        state = PowerFlow(study.plant_network, held_v).solve(held_v)
    except InputError:
        return "Without it, the power flow has no solution."
    envelope, buses = Limits(study).envelope, study.network.buses
    least_pu = max((x for time_s, x in envelope if x < 1 and time_s < lasting_s), default=0)
    found = [(abs(state.voltage_v[k]) / buses[k].rated_v, k) for k in study.placement.demands]
    low_pu, bus = min(found, default=(1, 0))
    if low_pu < least_pu:
        return (
            f"Without it, the power flow leaves bus {buses[bus].label} at {100 * low_pu:.0f} % of "
            f"rated voltage, and the envelope asks for {100 * least_pu:.0f} %."
        )
    return None


def _shortfall(
    study: Study, extra_va: Mapping[int, complex], most_pu: Callable[[Node], float]
) -> tuple[str, str] | None:
    """The need and the supply of the first island that lacks some."""
    island, state = NodalModel(study.network).island, study.points[0].state
    for number in sorted(set(island)):
        nodes = [x for x in study.nodes if island[x.bus] == number]
        need_va = sum(x for bus, x in extra_va.items() if island[bus] == number) + sum(
            1.5 * abs(state.voltage_v[x.filter_bus]) * x.current_a(state).conjugate() for x in nodes
        )
        supply_va = sum(most_pu(x) * x.nameplate.rating_va for x in nodes)
        if abs(need_va) > supply_va:
            return _power(abs(need_va)), _power(supply_va)
    return None


def _power(x_va: float) -> str:
    return f"{x_va / 1e6:.4g} MVA" if x_va >= 1e6 else f"{x_va / 1e3:.4g} kVA"
