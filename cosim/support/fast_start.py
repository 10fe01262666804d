"""Spares a command the work that Python and its libraries do for nothing."""

import gc
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

_RARELY_USED = ("pandapower.estimation", "openpyxl", "matplotlib.pyplot")
"""pandapower imports these, and with the first all of scipy.stats."""
_OBJECTS_PER_COLLECTION = 200_000


class _OnFirstUse(SourceFileLoader):
    """Runs a module when a name in it is needed. LazyLoader would do so at its second import."""

    def exec_module(self, module: ModuleType) -> None:
        names, run = vars(module), super().exec_module
        # Without its path, a package runs before any of its modules does.
        hidden = {"__path__": names.pop("__path__")} if "__path__" in names else {}

        def first_use(name: str) -> object:
            del names["__getattr__"]
            names.update(hidden)
            run(module)
            return getattr(module, name)

        names["__getattr__"] = first_use


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, _target: object = None, /
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in _RARELY_USED else None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _OnFirstUse(name, spec.loader.path)
        return spec


@contextmanager
def fast_start() -> Iterator[None]:
    """For processes of our own only: a program that imports tubegrid keeps its own settings."""
    # Our matrices are small, and idle threads spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and figures make a million objects that last, so frequent collections find little.
    thresholds, finder = gc.get_threshold(), _Finder()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    sys.meta_path.insert(0, finder)
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
        gc.set_threshold(*thresholds)
