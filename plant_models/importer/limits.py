"""The sizes past which a network is refused before any costly work."""

from fmu_kit.errors import InputError

MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 250_000_000
MAX_BUSES = 50_000
MAX_ROWS = 500_000
MAX_CELLS = 20_000_000

_CURE = "Save only the part that you want to study, without results and profiles."


def check_file_size(source: str, size: int) -> None:
    _check(source, size / 1e6, MAX_FILE_BYTES / 1e6, "the file has {} MB")


def check_unpacked_size(source: str, size: int) -> None:
    _check(source, size / 1e6, MAX_UNPACKED_BYTES / 1e6, "the file unpacks to {} MB")


def check_rows(source: str, table: str, count: int) -> None:
    if table == "bus":
        _check(source, count, MAX_BUSES, "the network has {} buses")
    else:
        _check(f"{source}: table {table}", count, MAX_ROWS, "it has {} rows")


def check_cells(source: str, count: int) -> None:
    _check(source, count, MAX_CELLS, "it has at least {} cells")


def _check(source: str, size: float, limit: float, what: str) -> None:
    if size > limit:
        found = what.format(f"{size:,.1f}".removesuffix(".0"))
        raise InputError(f"{source}: {found}, and the limit is {limit:,.0f}. {_CURE}")
