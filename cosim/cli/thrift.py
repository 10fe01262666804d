"""Spares a command the work that Python and its libraries do for nothing."""

import gc
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import LazyLoader

_RARELY_USED = ("pandapower.estimation", "openpyxl")
"""pandapower imports these, and with the first all of scipy.stats."""
_OBJECTS_PER_COLLECTION = 200_000


class _OnFirstUse:
    """Finds a rarely used module as always, but runs it only when something looks into it."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, _target: object = None, /
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in _RARELY_USED else None
        if spec and spec.loader:
            spec.loader = LazyLoader(spec.loader)
        return spec


@contextmanager
def thrifty() -> Iterator[None]:
    """Imports and figures make a million objects that last, so frequent collections find little."""
    thresholds, finder = gc.get_threshold(), _OnFirstUse()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    sys.meta_path.insert(0, finder)
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
        gc.set_threshold(*thresholds)
