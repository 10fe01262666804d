"""What tests need beyond the default install."""

import importlib
import os

import pytest


def lacking(reason):
    stop = pytest.fail if os.environ.get("TUBEGRID_ALL_TOOLS") == "1" else pytest.skip
    stop(reason)


def module(name):
    try:
        return importlib.import_module(name)
    except (ImportError, OSError) as error:
        return lacking(f"{name}: {error}")
