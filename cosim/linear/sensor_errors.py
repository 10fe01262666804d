"""What the sensors' gain errors and offsets do to a `FramedLoop`, from the start of a run."""

from collections.abc import Iterator

import numpy as np

from cosim.linear.bound import QUADRATURE
from cosim.linear.disturbances import CORNER
from cosim.linear.framed_loop import FramedLoop
from cosim.linear.framed_response import pulse_columns
from cosim.linear.microgrid import Complexes, Microgrid, Reals, sparse

_START_SAMPLES = 25
"""A run meets its sensors' errors as a step, and the fast loop overshoots within these."""


def gain_limits(grid: Microgrid) -> Reals:
    """By node for the voltage, and then for the current."""
    return np.concatenate([grid.of_flaws(f"{x}_gain_error_pu") for x in ("voltage", "current")])


def sensor_offsets(loop: FramedLoop, pulses: list[Complexes]) -> Reals:
    """By output, for any errors within their limits. `pulses` are the sensors', for each step."""
    grid, gain = loop.grid, gain_limits(loop.grid)
    limits = CORNER * np.concatenate(
        [grid.of_flaws("voltage_offset_v"), grid.of_flaws("current_offset_a")]
    )
    by_gains, by_offsets = np.zeros((2, loop.output.shape[0]))
    if not (gain.any() or limits.any()):
        return by_gains
    read = np.concatenate([loop.voltage_v, loop.current_a])
    omegas = grid.omega * np.array([0, -2, -1])
    for (direct, cross), unbalanced, offset in _misread(loop, pulses, omegas):
        equal = abs(direct * read + cross * read.conj())
        backwards = abs(unbalanced).sum(axis=0) * abs(read)
        # Either all three phases err alike, or one against the other two.
        by_gains = np.maximum(by_gains, np.maximum(equal, (equal + 2 * backwards) / 3) @ gain)
        by_offsets = np.maximum(by_offsets, abs(offset).sum(axis=0) @ limits)
    return np.asarray(by_gains + by_offsets)


def _misread(loop: FramedLoop, pulses: list[Complexes], omegas: Reals) -> Iterator[Complexes]:
    """Under errors that turn at each of `omegas`: just after the start, and once settled."""
    h, count = loop.grid.step_s, pulses[0].shape[1]
    # One response to each sample of a period serves all frequencies.
    columns, at_step, inputs = pulse_columns(pulses)
    both = np.multiply.outer(omegas, [1, -1])
    turn = np.exp(1j * both * loop.period_s)[..., None, None]
    phases = np.exp(1j * both[..., None, None] * at_step * h)
    merge = sparse((len(inputs), count), (np.arange(len(inputs)), inputs, 1))
    sums = np.zeros((loop.steps, *both.shape, loop.output.shape[0], count), dtype=complex)
    x = np.zeros(columns.shape, dtype=complex)
    for k in range(round(_START_SAMPLES * loop.grid.of_inverters("sample_s").max() / h)):
        x = loop.step(x, step := k % loop.steps)
        if k < loop.steps:
            x += columns * (at_step == step)
        # The loop holds a load's answer for a step, and so falls 0.3 % short of a fast peak.
        seen = QUADRATURE * loop.seen(x)
        if loop.steps > 1 or len(inputs) < count:
            merged = (seen * phases).reshape(-1, len(inputs)) @ merge
            seen = np.asarray(merged).reshape(sums.shape[1:])
        sums[step] *= turn
        sums[step] += seen
        yield sums[step]
    yield np.array([loop.steady(pulses, omega) for omega in omegas])
