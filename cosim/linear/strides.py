"""Takes a `FramedLoop` many periods at once, by dense powers of its map in real numbers.

A real vector here holds the real parts of the stored states, and then their imaginary parts.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import qr
from scipy.linalg.lapack import dorgqr

from cosim.linear.framed_loop import FramedLoop
from cosim.linear.microgrid import Complexes, Indices, Reals

_LARGE = 400
"""Stored states, from which the modes that have died are left out."""
_ROUNDING = 1e-15
"""Of a period's map, against its size. Its powers have as much again for every period."""
_AHEAD = 8
"""Strides within which a mode must die to be left out. With more, rounding may leave false ones."""
_TRIED, _FALSE = 32, 1e-4
"""After so many strides, a false mode may have this share of its size left."""
_SPARE = 16
"""Random vectors that must add nothing to a range, before it counts as whole."""
_SINGLE = 200
"""Modes, from which a stride is taken in single precision. Its power never is."""


def stored_states(loop: FramedLoop) -> Indices:
    """Those that the next period depends on: no bus without a capacitor, for one."""
    keep, feed = loop.with_loads.steps[0]
    return np.flatnonzero((abs(keep).sum(axis=0) + abs(feed).sum(axis=0))[: loop.size])


def most_sparse(loop: FramedLoop) -> float:
    """The periods of a stride, up to which it is quicker to take every step."""
    size = len(stored_states(loop))
    return (size / 200 if size < _LARGE else max(4, size / 800)) / loop.steps


def later(loop: FramedLoop, x: Complexes, periods: int) -> Complexes:
    for _ in range(periods):
        x = loop.with_loads(x)
    return x


class Strides:
    """Goes on from the states `x`, which have had no input for `age` periods."""

    def __init__(self, loop: FramedLoop, x: Complexes, age: int, periods: int) -> None:
        self._loop, self._kept = loop, stored_states(loop)
        self._unit = np.tile(loop.units[self._kept], 2)[:, None]
        self._age, self._periods, self._large = age, periods, len(self._kept) >= _LARGE
        basis = self._alive() if self._large else np.eye(len(self._unit))
        self._project(basis)
        if self._large and not _is_faithful(self._power, basis, self._step_by_step):
            self._project(basis := np.eye(len(self._unit)))
        # Read as complex numbers, these are the states' factors of the input.
        self._x: NDArray[Any] = basis.T @ self._stored(x) * np.tile([1, -1], x.shape[1])
        self._far, self._far_periods = self._power, periods
        self._prepare()

    def _project(self, basis: Reals) -> None:
        loop, count = self._loop, basis.shape[1]
        image = later(loop, self._doubled(basis), 1)
        # The outputs need the other states too, so they are those of a period later.
        self._output = _real(np.asarray(loop.output @ self._single(image)))[:, :count] / 2
        self._power = basis.T @ self._stored(later(loop, image, self._periods - 1))[:, :count]

    def _step_by_step(self, vectors: Reals) -> Reals:
        return self._stored(later(self._loop, self._doubled(vectors), self._periods))

    def _doubled(self, vectors: Reals) -> Complexes:
        """Two real vectors go into each column of a state and its conjugate."""
        n, paired = self._loop.size, np.pad(vectors, [(0, 0), (0, vectors.shape[1] % 2)])
        real, imaginary = np.split(self._unit / 2 * (paired[:, ::2] - 1j * paired[:, 1::2]), 2)
        x = np.zeros((2 * n, real.shape[1]), dtype=complex)
        x[self._kept], x[n + self._kept] = real + 1j * imaginary, real - 1j * imaginary
        return x

    def _single(self, x: Complexes) -> Complexes:
        """For each column, the state after an input of 1, and then that after an input of j."""
        direct, cross = x[: self._loop.size], x[self._loop.size :].conj()
        return np.stack([direct + cross, 1j * (direct - cross)], axis=2).reshape(len(direct), -1)

    def _stored(self, x: Complexes) -> Reals:
        return np.asarray(_real(self._single(x)[self._kept]) / self._unit)

    def _alive(self) -> Reals:
        """A basis for what the loop has left of any state after a few strides."""
        size, periods = len(self._unit), min(_AHEAD // 2 * self._periods, self._age)
        random, left, count = np.random.default_rng(0), np.empty((size, 0)), size // 2
        while True:
            start = self._doubled(random.standard_normal((size, count)))
            left = np.hstack([left, self._stored(later(self._loop, start, periods))])
            if (basis := _range(left, periods, left.shape[1] - _SPARE)) is not None:
                return basis
            count = max(size // 6, _SPARE)

    def double(self) -> None:
        self._power, self._periods = _squared(self._power), 2 * self._periods
        if self._large:
            self._drop_dead_modes()
        self._prepare()

    def _prepare(self) -> None:
        self._kind = np.float32 if self._large and len(self._power) >= _SINGLE else np.float64
        self._stride, self._seeing, self._x = (
            _flushed(x.astype(self._kind)) for x in (self._power, self._output, self._x)
        )

    def _drop_dead_modes(self) -> None:
        """The states have been through a far power of the map already, so they lie in its range."""
        while 2 * self._far_periods <= min(_AHEAD * self._periods, self._age):
            self._far, self._far_periods = _squared(self._far), 2 * self._far_periods
        size, most = len(self._far), int(0.75 * len(self._far))
        mixed = self._far @ np.random.default_rng(0).standard_normal((size, most + _SPARE))
        if (basis := _range(mixed, self._far_periods, most)) is None:
            return
        power = basis.T @ self._power @ basis
        if _is_faithful(power, basis, self._power.dot):
            self._power, self._far = power, basis.T @ self._far @ basis
            self._x, self._output = basis.T @ self._x, self._output @ basis

    def next(self) -> Complexes:
        """As `FramedLoop.seen`."""
        self._x, self._age = _flushed(self._stride @ self._x), self._age + self._periods
        outputs = (self._seeing @ self._x).view(np.result_type(self._kind, np.complex64))
        real, imaginary = np.split(outputs, 2)
        seen = np.empty((2, *real.shape), dtype=outputs.dtype)
        imaginary *= 1j
        np.add(real, imaginary, out=seen[0])
        np.conjugate(np.subtract(real, imaginary, out=seen[1]), out=seen[1])
        return seen


def _range(mixed: Reals, periods: int, most: int) -> Reals | None:
    """A basis for a power's range, from what it makes of random vectors. None if it needs more
    than `most` columns. What the power leaves outside it is lost in rounding."""
    noise = (_ROUNDING * periods) ** 2 * (mixed**2).sum(axis=0).mean()
    (reflectors, scales), triangle = qr(mixed, mode="raw", check_finite=False)
    # By the size of the basis, the mean square of what the later columns have outside it.
    outside = np.cumsum((triangle**2).sum(axis=1)[::-1])[::-1]
    rank = 1 + int(np.sum(outside > noise * (mixed.shape[1] - np.arange(len(triangle)))))
    if rank > most:
        return None
    rank = min(rank, len(triangle))
    return np.asarray(dorgqr(reflectors[:, :rank], scales[:rank], lwork=64 * rank)[0])


def _is_faithful(power: Reals, basis: Reals, stride: Callable[[Reals], Reals]) -> bool:
    """Whether the modes of `power` that last are modes of `stride`. A basis holds a few directions
    of mere rounding too, and those can make a mode that the loop does not have."""
    left = np.random.default_rng(0).standard_normal((len(power), 2))
    with np.errstate(all="ignore"):
        for _ in range(_TRIED):
            left = power @ left
        if not np.linalg.norm(left) < 1 / _ROUNDING:
            return False
    return bool(np.linalg.norm(basis @ (power @ left) - stride(basis @ left)) <= _FALSE)


def _real(x: Complexes) -> Reals:
    return np.vstack([x.real, x.imag])


def _squared(power: Reals) -> Reals:
    return _flushed(power @ power)


def _flushed(x: NDArray[Any]) -> NDArray[Any]:
    """Products too small for their exponent are slow."""
    x[abs(x) < np.sqrt(np.finfo(x.dtype).tiny)] = 0
    return x
