"""Settings of BLAS and the garbage collector that suit a command."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_PER_COLLECTION = 200_000


@contextmanager
def fast_start() -> Iterator[None]:
    """For processes of our own only: a program that imports tubegrid keeps its own settings."""
    # Our matrices are small, and idle threads spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and figures make a million objects that last, so frequent collections find little.
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
