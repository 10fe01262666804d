"""What setpoints can do that take any course between the case's own, up to a stated rate.

Were z and the scheduled line currents all behind alike, and endlessly slow, there would be no
error. So each output has a part for their unequal lags, by its gain at rest, and a part for their
rates, by how far and long its step response is from rest. See docs/certificate.md.
"""

from collections.abc import Sequence

import numpy as np

from cosim.linear.bound import NoBound
from cosim.linear.driven_loop import DrivenLoop
from cosim.linear.framed_loop import FramedLoop
from cosim.linear.framed_response import summed
from cosim.linear.islands import parts
from cosim.linear.microgrid import Complexes, Microgrid, Reals
from cosim.linear.nominal_path import Lags, NominalPath
from cosim.linear.response import Unsettled
from cosim.linear.transition import Transition
from plant_models.power_flow.equilibrium import Equilibrium


def ramps(
    grid: Microgrid,
    path: Sequence[Equilibrium],
    bounded: Sequence[Equilibrium],
    rate_pu_per_s: float,
) -> Transition:
    """For a stable loop. `path` has the states in their order; the loop is taken at `bounded`."""
    lags = NominalPath(grid).lags(path, rate_pu_per_s)
    by_node, by_load = np.zeros((4, len(grid.nodes))), np.zeros((2, len(grid.demands)))
    for island in parts(grid):
        own = Lags(*(x[island.ranks] for x in lags))
        most = np.max([_most(FramedLoop(island.at(x)), own) for x in bounded], axis=0)
        nodes, loads = np.split(most, [4 * len(island.ranks)])
        by_node[:, island.ranks] = nodes.reshape(4, -1)
        by_load[:, np.isin(grid.load_buses, island.buses)] = loads.reshape(2, -1)
    return Transition.allowing(grid, lags.z_v_per_s, np.append(by_node, by_load))


def _most(loop: FramedLoop, lags: Lags) -> Reals:
    """By output."""
    driven, nodes = DrivenLoop(loop), np.arange(len(lags.z_v))
    if not (rates := np.append(lags.z_v_per_s, lags.line_a_per_s)).any():
        return np.zeros(loop.output.shape[0])

    def pulses(per_s: bool) -> Complexes:
        """Of each z, which is real, and then of each line current."""
        along, across = (driven.pulses(line_a=x, per_s=per_s) for x in (1, 1j))
        return np.hstack([driven.pulses(z_v=1, per_s=per_s), along - 1j * across]) / 2

    at_rest = loop.settled(pulses(per_s=False), 0)
    gains = loop.seen(at_rest)
    gains[:, loop.outputs.error, nodes] -= driven.axis / 2
    # After a period at a rate of 1, this much is between the state and its new rest.
    behind = pulses(per_s=True) - loop.period_s * at_rest
    by_step = [*[0 * behind] * (loop.steps - 1), behind]
    try:
        sums = summed(loop, by_step, rates, np.zeros((2, 0), dtype=complex), 0).gains.max(axis=0)
    except Unsettled:
        raise NoBound("a resonance rings for too long to be summed") from None
    return np.asarray(abs(gains).sum(axis=0) @ np.append(lags.z_v, lags.line_a) + sums @ rates)
