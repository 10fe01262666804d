"""Loads that work against real hardware, found without the certificate's own sums."""

import numpy as np

from cosim.linear.framed_loop import FramedLoop

_AIMS = np.exp(-1j * np.radians(range(0, 360, 5)))


def harmful_steps(study, output, node, lasting_s):
    """The load steps that drive a node's `error` or `current` furthest, at `lasting_s`."""
    grid, loop = study.grid, FramedLoop(study.grid)
    box, v = grid.of_loads("deviation_va"), grid.voltage_v[grid.load_buses]
    sides_a = np.array([box.real, -1j * box.imag]) / (1.5 * v.conj())
    x, row, effects = 0 * loop.demand_pulses, getattr(loop.outputs, output)[node], []
    for period in range(round(lasting_s / loop.period_s)):
        for step in range(loop.steps):
            x = loop.step(x, step) + (0 if period else loop.demand_pulses)
        direct, cross = loop.seen(x)[:, row]
        effects.append(direct * sides_a + cross * sides_a.conj())
    along = (np.array(effects[::-1])[..., None] * _AIMS).real
    # Of two opposite errors, a constant-power load adds more to the sag.
    rest = loop.current_a[node] if output == "current" else -1e-9 * loop.voltage_v[node]
    reach = abs(along).sum(axis=(0, 1, 2)) + (rest * _AIMS).real
    signs, steps = np.sign(along[..., reach.argmax()]), {}
    for k, demand in enumerate(grid.demands.values()):
        powers = demand.power_va + signs[:, :, k] @ [box[k].real, 1j * box[k].imag]
        changes = np.flatnonzero(np.diff(powers, prepend=np.inf))
        steps[demand.bus] = [(float(at * loop.period_s), complex(powers[at])) for at in changes]
    return steps
