"""The eigenvalues of the sampled loop with its network and its linearised loads."""

import cmath
from dataclasses import dataclass

import numpy as np

from cosim.linear.framed_loop import FramedLoop
from cosim.linear.loop import Loop, Operator, PeriodMap
from cosim.linear.microgrid import Complexes, Microgrid
from cosim.linear.passivity import passive

_MOST_DENSE = 260
"""Real states. A larger loop is searched, and never held as a dense matrix."""

_LOSSLESS = 1e-9
"""A current that circles in lossless inductors has radius 1, give or take rounding."""


@dataclass(frozen=True)
class Mode:
    """An eigenvalue of the sampled loop."""

    radius: float
    """Growth per sample of the fastest controller."""
    rate_per_s: float
    frequency_hz: float
    """In the dq frame, folded by the sampling."""

    @property
    def stable(self) -> bool:
        return self.radius <= 1

    @property
    def text(self) -> str:
        return (
            f"spectral radius {self.radius:.6g}, growing at {self.rate_per_s:.3g}/s "
            f"near {self.frequency_hz:.0f} Hz"
        )


def closed_loop(grid: Microgrid) -> Loop | FramedLoop:
    return FramedLoop(grid) if grid.is_framed else Loop(grid)


def instability(grid: Microgrid) -> Mode | None:
    """The mode that grows fastest. Most designs are cleared node by node, without the network."""
    if (
        not grid.is_framed
        and np.isin(grid.load_buses, grid.node_buses).all()
        and passive(grid).all()
    ):
        return None
    mode = modes(closed_loop(grid))[0]
    return None if mode.stable else mode


def modes(loop: Loop | FramedLoop, most_dense: int = _MOST_DENSE) -> list[Mode]:
    """By falling radius: all of a small loop, and the outermost of a large one."""
    period = loop.with_loads
    values = _all(period) if period.size <= most_dense else _outermost(loop)
    samples = loop.period_s / loop.grid.of_inverters("sample_s").min()
    sizes = np.where(abs(values) > 1 + _LOSSLESS, abs(values), np.minimum(abs(values), 1))
    return [
        Mode(
            float(sizes[k] ** (1 / samples)),
            float(np.log(sizes[k]) / loop.period_s),
            abs(cmath.phase(values[k])) / (2 * np.pi * loop.period_s),
        )
        for k in np.argsort(-sizes)
        if sizes[k] > 1e-9 and values[k].imag >= 0
    ]


def _all(period: PeriodMap) -> Complexes:
    one = np.eye(period.size // 2)
    image = period(np.block([[one, 1j * one], [one, -1j * one]]))[: len(one)]
    return np.linalg.eigvals(np.vstack([image.real, image.imag])).astype(complex)


def _outermost(loop: Loop | FramedLoop) -> Complexes:
    """Powers of the map bring out what rings or grows; shifts, what is too slow for that."""
    period, turn = loop.with_loads, loop.grid.omega * loop.period_s
    start = np.random.default_rng(0).standard_normal(period.size).astype(complex)
    x = start
    for _ in range(300):
        x = period(x)
        x /= np.linalg.norm(x)
    guesses = _ritz(period, x, 40)[0]
    ringing = sorted((g for g in guesses if g.imag > -1e-6 and abs(g - 1) > 5 * turn), key=abs)
    shifts = [(g * 1.0001, x) for g in (*ringing[-2:], max(guesses, key=abs))]
    # Direct currents in the lines turn backwards in the dq frame. The loads' modes stand still.
    shifts += [(cmath.rect(1 + 1e-7, turn), start), (1 + 0.1 * turn, start)]
    found = np.concatenate([_near(period, shift, vector) for shift, vector in shifts])
    return np.asarray(found.real + 1j * abs(found.imag))


def _near(period: PeriodMap, shift: complex, start: Complexes) -> Complexes:
    """Eigenvalues near the shift. One that may lie outside the unit circle is made exact."""
    for _ in range(6):
        solve = period.resolvent(shift)
        inverse, residual = _ritz(solve, solve(start), 20)
        values, doubt = shift - 1 / inverse, residual / abs(inverse) ** 2
        sure = doubt <= np.maximum(1e-2 * abs(1 - abs(values)), 0.1 * _LOSSLESS)
        nearest = int(np.argmax(abs(inverse)))
        if sure[nearest]:
            break
        shift = values[nearest] * (1 + doubt[nearest])
    return np.asarray(values[sure & (abs(inverse) > 1e-3 * abs(inverse[nearest]))])


def _ritz(operator: Operator, start: Complexes, count: int) -> tuple[Complexes, Complexes]:
    """Arnoldi's values and residuals. ARPACK would go on for long among many equal nodes."""
    count = min(count, len(start))
    basis = np.zeros((count + 1, len(start)), dtype=complex)
    hessenberg = np.zeros((count + 1, count), dtype=complex)
    basis[0] = start / np.linalg.norm(start)
    for k in range(count):
        x = operator(basis[k])
        for _ in range(2):
            parts = (basis[: k + 1] @ x.conj()).conj()
            x = x - parts @ basis[: k + 1]
            hessenberg[: k + 1, k] += parts
        hessenberg[k + 1, k] = left = np.linalg.norm(x)
        if left <= 1e-12 * abs(hessenberg[:, k]).max():
            break
        basis[k + 1] = x / left
    values, vectors = np.linalg.eig(hessenberg[: k + 1, : k + 1])
    return values, abs(left * vectors[-1])
