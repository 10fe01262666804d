"""What the certificate says of the way from one setpoint to the next."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from cosim.certificate.result import Reason
from cosim.certificate.shortfalls import shortfalls
from cosim.linear.bound import Bound, NoBound
from cosim.linear.framed_bound import chosen_states
from cosim.linear.framed_loop import FramedLoop
from cosim.linear.loop import Loop
from cosim.linear.ramps import ramps
from cosim.linear.transition import Transition, changes, transition
from cosim.study import Study
from plant_models.power_flow.equilibrium import Equilibrium

MOST_CHANGES = 100
"""Each is followed through the whole network."""


def followed_changes(study: Study) -> int:
    """How many changes of setpoint the analysis follows: all, or none."""
    count = len(changes(study.points))
    return 0 if count > MOST_CHANGES or any(x.is_networked for x in study.nodes) else count


def too_many_changes(study: Study) -> str | None:
    asked = study.grid.is_framed or study.case.limits.setpoint_rate_pu_per_s
    if not asked or (count := len(changes(study.points))) <= MOST_CHANGES:
        return None
    return (
        f"the setpoints change {count} times, and the analysis follows at most {MOST_CHANGES} "
        "changes: certify a shorter part of the case"
    )


def stated_rate(study: Study) -> float | None:
    """In pu/s, if there are changes for it to apply to."""
    return study.case.limits.setpoint_rate_pu_per_s if followed_changes(study) else None


def covered_states(study: Study) -> list[Equilibrium]:
    """The steady states that the verdict is for, in their order."""
    return study.ramp_states if stated_rate(study) else [x.state for x in study.points]


def covered_transition(study: Study, loop: Loop | FramedLoop) -> Transition | None:
    """What the verdict rests on. On idealised hardware, the case must ask for it with a rate."""
    grid, rate = study.grid, stated_rate(study)
    if not (rate or (grid.is_framed and followed_changes(study))):
        return None
    path = covered_states(study)
    bounded = chosen_states(grid, path)
    own = transition(
        loop if isinstance(loop, FramedLoop) else FramedLoop(grid), study.points, bounded
    )
    return own.joined(ramps(grid, path, bounded, rate)) if rate else own


def added_transition(study: Study) -> Transition | None:
    """For idealised hardware, whose verdict leaves it out."""
    with suppress(NoBound):
        if followed_changes(study):
            return transition(FramedLoop(study.grid), study.points, [x.state for x in study.points])
    return None


def named_shortfalls(study: Study, bound: Bound, steady: Callable[[], Bound]) -> Iterator[Reason]:
    """Says which of them the `steady` setpoints alone would not have."""
    peak_pu = study.case.limits.peak_current_pu
    found = list(shortfalls(study.nodes, bound, peak_pu))
    if not (found and bound.setpoints_v is not None and bound.setpoints_v.any()):
        yield from found
        return
    causes = {x.cause for x in shortfalls(study.nodes, steady(), peak_pu)}
    for x in found:
        yield x if x.cause in causes else replace(x, text=x.text + _on_the_way(study))


def named_bound(study: Study, whole: Callable[[], Bound], steady: Callable[[], Bound]) -> Bound:
    """If there is none, the error says whether the `steady` setpoints alone would have one."""
    try:
        return whole()
    except NoBound as error:
        steady()
        raise NoBound(f"{error}{_on_the_way(study)}") from None


def _on_the_way(study: Study) -> str:
    lower = ", or lower limits.setpoint_rate_pu_per_s" * bool(stated_rate(study))
    return f" on the way to new setpoints: change them in smaller steps{lower}"


def setpoint_scope(study: Study, way: Transition | None) -> str:
    if not changes(study.points):
        return "It holds at the case's setpoints, and says nothing of a change of setpoint."
    left_out = (
        "It holds at each of the case's setpoints once the lines have settled, but not on the way "
        "from one to the next"
    )
    if way is None:
        return f"{left_out}: run the case to see those."
    rate = f"z moves at up to {way.rate_v_per_s.max():.3g} V/s"
    if stated := stated_rate(study):
        return (
            "It holds at the case's setpoints and on the way between them: for these changes at "
            "these times, or else for ramps to and fro between each set and the next, at any "
            f"times and at up to {stated:g} pu/s. On that way {rate}."
        )
    if study.grid.is_framed:
        return (
            "It holds at the case's setpoints and on the way between them, for these changes at "
            f"these times. On that way {rate}."
        )
    k = int((way.error_v / [x.tube.radius_v for x in study.nodes]).argmax())
    return (
        f"{left_out}. There {rate}, which alone adds up to {way.error_v[k]:.3g} V to the error at "
        f"bus {study.nodes[k].label}, whose tube is {study.nodes[k].tube.radius_v:.3g} V."
    )
