"""The licence that goes with exported code."""

from functools import cache
from pathlib import Path

from fmu_kit.targets import read_built

_PREFACE = b"This licence covers the code from tubegrid, and not your own models or data.\n\n"


@cache
def licence_text() -> bytes:
    """A wheel has the file in this package, and a checkout at its root."""
    installed = Path(__file__).with_name("LICENSE")
    path = installed if installed.exists() else installed.parents[1] / "LICENSE"
    return _PREFACE + read_built(path).replace(b"\r\n", b"\n")
