"""What the paper says of its example, each checked against the runs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cosim.compare.result import left_limits, left_tube, outcome
from cosim.results.result import Result
from cosim.study import Study

_END_S = 6.0
"""Of the paper's last setpoints. A run that is cut short says nothing of where they lead."""
_CONVERGED_PU = 0.01
"""Of z_m: this near its setpoint, z has arrived."""
_NEAR_ZERO_PU = 0.25
"""Of r²: below this, a barrier value is near zero."""


@dataclass(frozen=True)
class Claim:
    text: str
    holds: bool | None
    """None if the run ended before it could tell."""
    measured: str
    is_promise: bool = True
    """Of the law itself; the others are remarks, and about droop."""

    @property
    def answer(self) -> str:
        return "not reached" if self.holds is None else "yes" if self.holds else "no"


def headline(found: Sequence[Claim], study: Study) -> str:
    """`study` is that of paper8."""

    def count(promises: bool) -> str:
        some = [x for x in found if x.is_promise == promises]
        return f"{sum(bool(x.holds) for x in some)} of {len(some)}"

    simulation = study.case.simulation
    cut = f" and in the first {simulation.stop_s:g} s only" * (simulation.stop_s < _END_S)
    return (
        f"On the {simulation.plant} plant{cut}, {count(True)} promises of the tube law hold, "
        f"and {count(False)} further claims."
    )


def claims(studies: Mapping[str, Study], results: Mapping[str, Result]) -> Iterator[Claim]:
    two, eight, droop = results["paper2"], results["paper8"], results["droop"]
    yield Claim("Two nodes keep their tubes and limits", two.held, _peak(two))
    yield Claim("Eight nodes keep their tubes", not left_tube(eight), _peak(eight))
    yield Claim("Their voltages keep their limits", not left_limits(eight), _range(eight))
    yield from _nominal_claims(studies["paper8"], eight)
    radius_v2 = eight.nodes[0].tube_radius_v ** 2
    least_v2 = radius_v2 - eight.nodes[0].peak_error_v ** 2
    barrier = f"least {least_v2:.3g} V² of {radius_v2:.3g} V²"
    yield Claim("Node 1's barrier value stays positive", least_v2 > 0, barrier)
    near = least_v2 < _NEAR_ZERO_PU * radius_v2
    yield Claim(f"It falls near zero (under {_NEAR_ZERO_PU:g} r²)", near, barrier, False)
    yield Claim("Droop leaves the tubes", bool(left_tube(droop)), _peak(droop), False)
    yield Claim("Droop leaves the voltage limits", bool(left_limits(droop)), _range(droop), False)


def _peak(result: Result) -> str:
    if result.divergence:
        return outcome(result)
    node = result.worst_node
    return f"peak error {node.peak_error_v:.3f} V of {node.tube_radius_v:.3f} V, node {node.bus}"


def _range(result: Result) -> str:
    low_v, high_v = min(n.v_min_v for n in result.nodes), max(n.v_max_v for n in result.nodes)
    least_v, most_v = result.nodes[0].limits_v
    return f"{low_v:.2f} to {high_v:.2f} V, limits {least_v:.2f} and {most_v:.2f} V"


def _nominal_claims(study: Study, result: Result) -> Iterator[Claim]:
    z, tube = result.signals("bus_*_nominal_v"), study.nodes[0].tube
    low_v, high_v = float(z.to_numpy().min()), float(z.to_numpy().max())
    least_v, most_v = tube.rated_v - tube.gamma_v, tube.rated_v + tube.gamma_v
    yield Claim(
        "The nominal voltages keep their set",
        least_v <= low_v and high_v <= most_v,
        f"{low_v:.2f} to {high_v:.2f} V, set {least_v:g} to {most_v:g} V",
    )
    ends_s = [*(point.time_s for point in study.points[1:]), _END_S]
    gaps_v = [
        abs(z.loc[: end_s + study.step_s / 2].to_numpy()[-1] - point.setpoints_v)[
            abs(np.array(point.setpoints_v) - tube.rated_v) <= tube.nominal_range_v
        ].max(initial=0)
        for point, end_s in list(zip(study.points, ends_s, strict=True))[1:]
        if point.time_s < end_s <= result.simulated_s + study.step_s / 2
    ]
    yield Claim(
        "They reach each setpoint within z° ± z_m",
        bool(max(gaps_v) <= _CONVERGED_PU * tube.nominal_range_v) if gaps_v else None,
        f"at most {max(gaps_v):.2g} V off before the next" if gaps_v else "no setpoint was held",
    )
