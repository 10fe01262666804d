"""The libraries of the extra `formats`, which the default install leaves out."""

import importlib
from typing import Any

from fmu_kit.errors import InputError


def import_extra(module: str, purpose: str, source: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{source}: reading {purpose} needs an optional package. "
            'In the source folder of tubegrid, run: pip install ".[formats]"'
        ) from None
