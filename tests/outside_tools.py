"""What tests need beyond the default install."""

import importlib
import os

import pytest


def lacking(name):
    stop = pytest.fail if os.environ.get("TUBEGRID_ALL_TOOLS") == "1" else pytest.skip
    stop(f"{name} is not installed")


def module(name):
    try:
        return importlib.import_module(name)
    except ImportError:
        return lacking(name)
