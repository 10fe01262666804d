"""How much of each limit a bus has left, as a share: 1 is all, and below 0 it is beyond."""

from collections import defaultdict

from cosim.results.findings import BusResult, LoadResult, NodeResult
from cosim.results.result import Result


def margin(bus: NodeResult | BusResult) -> float:
    """Of a node's tube, or of another bus's voltage band."""
    low, high = bus.limits_v
    to_limits = min(bus.v_min_v - low, high - bus.v_max_v) / ((high - low) / 2)
    if isinstance(bus, BusResult):
        return to_limits
    to_tube = 1 - bus.peak_error_v / bus.tube_radius_v
    return min(to_tube, to_limits) if to_limits < 0 <= to_tube else to_tube


def rating_margin(result: Result, node: NodeResult) -> float:
    """The least of its judged currents."""
    rms = result.criterion("rms_current")
    pairs = {
        "peak_current": (node.peak_current_pu, node.current_limit_pu),
        "rms_current": (node.rms_current_pu, rms and rms.limit),
    }
    used = (x / limit for name, (x, limit) in pairs.items() if x and limit and result.judges(name))
    return 1 - max(used, default=0)


def supply_margin(result: Result, load: LoadResult) -> float:
    """The least of its judged THD and envelope. The latter's whole is its narrowest side."""
    left = [1.0]
    if result.judges("envelope") and load.envelope_margin_pu is not None:
        left.append(load.envelope_margin_pu / min(abs(x - 1) for _, x in result.envelope))
    if result.judges("thd") and load.thd_pu is not None:
        left.append(1 - load.thd_pu / load.thd_limit_pu)
    return min(left)


def least_margins(result: Result) -> dict[int | str, float]:
    """By bus, of its voltages and currents."""
    found = defaultdict[int | str, list[float]](list)
    for node in result.nodes:
        found[node.bus] += margin(node), rating_margin(result, node)
    for bus in result.monitored_buses:
        found[bus.bus].append(margin(bus) if result.judges("band") else 1)
    for load in result.loads:
        found[load.bus].append(supply_margin(result, load))
    return {bus: min(margins) for bus, margins in found.items()}
