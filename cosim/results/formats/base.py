"""What every format's writer takes."""

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from cosim.results.simulator import Table


@dataclass(frozen=True)
class Header:
    """What is known of a table before its first row."""

    names: list[str]
    """Of the columns after `time_s`. They need no quoting, and end in their unit."""
    case: str
    frequency_hz: float
    tick_s: float
    """Every time is a multiple of this."""
    longest_s: float
    comtrade_revision: int


class Writer(ABC):
    """`stem` is a path without its ending."""

    endings: ClassVar[tuple[str, ...]]

    def __init__(self, stem: Path, header: Header) -> None:
        self.header = header
        self.file = stem.with_suffix(self.endings[0]).open("w+b")

    @staticmethod  # noqa: B027
    def check() -> None:
        """Raises if the format cannot be written here."""

    @abstractmethod
    def write(self, rows: Table) -> None:
        """The first column is the time."""

    def finish(self) -> None:
        """Completes the files, after at least one row."""
        self.file.close()

    def abandon(self) -> None:
        """Lets go of the files, whatever has failed."""
        with suppress(OSError):
            self.file.close()
