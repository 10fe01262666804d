import gc
import os
import signal

import pytest

# The tests run in parallel already, and idle BLAS threads spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# As in the command, though less so: frequent collections find little.
gc.set_threshold(50_000)
# Some tests start pytest again, with options of their own.
os.environ.pop("PYTEST_ADDOPTS", None)


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_works():
    """A shell starts a background job with SIGINT ignored, and several tests send it."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
