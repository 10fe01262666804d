"""What a user can say about a profile that the file itself does not show."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    """Named as the keys of a case's `[profile]`, to which the messages refer. None is automatic."""

    time_column: tuple[str, ...] | None = None
    time_unit: str | None = None
    date_order: str | None = None
    time_zone: str | None = None
    time_marks: str = "start"
    decimal_mark: str | None = None
    energy: str | None = None
    gaps: str = "refuse"
    only_rows: Mapping[str, tuple[str, ...]] | None = None
