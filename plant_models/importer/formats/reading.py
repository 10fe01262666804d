"""Finds the reader for a network file, and turns whatever goes wrong into one short message."""

from collections.abc import Callable
from pathlib import Path

from fmu_kit.errors import InputError, TubegridError
from plant_models.importer.formats import builtin
from plant_models.importer.formats.cgmes import read_cgmes
from plant_models.importer.formats.json_file import read_json
from plant_models.importer.formats.matpower_file import read_m, read_mat
from plant_models.importer.formats.opendss import read_opendss
from plant_models.importer.formats.psse_file import read_raw
from plant_models.importer.formats.simbench_folder import is_simbench, read_simbench
from plant_models.importer.formats.sqlite_file import read_sqlite
from plant_models.importer.formats.ucte_file import read_ucte
from plant_models.importer.formats.unread import route_by_parts, route_by_start
from plant_models.importer.formats.workbook import read_workbook
from plant_models.importer.frequency import checked_frequency, set_frequency
from plant_models.importer.limits import check_file_size
from plant_models.importer.quiet import quiet
from plant_models.importer.rows import Net

_Reader = Callable[..., Net]
_PER_UNIT: dict[str, tuple[str, _Reader]] = {
    ".m": ("a MATPOWER case", read_m),
    ".mat": ("a MATPOWER case", read_mat),
    ".raw": ("PSS/E RAW", read_raw),
}
"""These files may give no voltages, so their readers take `base_kv` too."""
_READERS: dict[str, tuple[str, _Reader]] = {
    ".json": ("pandapower JSON", read_json),
    **dict.fromkeys((".xlsx", ".xlsm"), ("an Excel workbook", read_workbook)),
    **dict.fromkeys((".sqlite", ".sqlite3", ".db"), ("an SQLite database", read_sqlite)),
    **_PER_UNIT,
    ".dss": ("an OpenDSS model", read_opendss),
    ".zip": ("CGMES", read_cgmes),
    **dict.fromkeys((".uct", ".ucte"), ("UCTE-DEF", read_ucte)),
}
NETWORK_SUFFIXES = tuple(_READERS)
_START_BYTES = 4096


def read_net(
    source: str | Path, *, frequency_hz: float | None = None, base_kv: float | None = None
) -> Net:
    """Read a network file or folder, or `pandapower:FUNCTION(ARGUMENTS)`, as a pandapower net.

    `frequency_hz` replaces the network's own. Reactances stay as the file gives them.
    `base_kv` rates the buses that a MATPOWER or PSS/E case leaves at 0 kV, RMS between lines.
    """
    name = str(source)
    if frequency_hz is not None:
        checked_frequency(frequency_hz, name)
    if base_kv is not None:
        check_base_kv(base_kv, name)
    with quiet():
        if name.startswith(builtin.PREFIX):
            net = builtin.read_builtin(name)
        else:
            net = _read_path(Path(source), name, base_kv)
    if frequency_hz is not None:
        set_frequency(net, frequency_hz)
    return net


def check_base_kv(base_kv: float, source: str) -> None:
    if Path(source).suffix.lower() not in _PER_UNIT:
        raise InputError(
            f"{source}: network.base_kv is only for MATPOWER and PSS/E cases. Leave it out."
        )
    if not 0 < base_kv < 1e4:
        raise InputError(f"{source}: network.base_kv is {base_kv:g}. Give a voltage in kV.")


def _read_path(path: Path, source: str, base_kv: float | None) -> Net:
    try:
        kind, reader = _folder_reader(path, source) if path.is_dir() else _file_reader(path, source)
    except OSError as error:
        raise InputError(f"{source}: {error.strerror}. Check the path and its rights.") from None
    try:
        return reader(path, source) if base_kv is None else reader(path, source, base_kv)
    except TubegridError:
        raise
    except Exception as error:
        # Parsers and converters fail on a damaged file in more ways than can be listed.
        detail = " ".join(f"{type(error).__name__}: {error}".split())
        raise InputError(
            f"{source}: it cannot be read as {kind} ({detail:.120}). "
            "Export it again, or save the network with pandapower.to_json."
        ) from error


def _folder_reader(folder: Path, source: str) -> tuple[str, _Reader]:
    if is_simbench(folder):
        return "SimBench's CSV files", read_simbench
    route = route_by_parts([file.stem for file in folder.glob("*.csv")]) or (
        "this is not a file, nor a SimBench folder with Node.csv. Check the path. "
        "For CGMES, zip the folder."
    )
    raise InputError(f"{source}: {route}")


def _file_reader(path: Path, source: str) -> tuple[str, _Reader]:
    if not path.is_file():
        problem = "this is not a file" if path.exists() else "no such file"
        raise InputError(f"{source}: {problem}. Check the path.")
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    if route := route_by_start(path, start):
        raise InputError(f"{source}: {route}")
    if path.suffix.lower() not in _READERS:
        raise InputError(
            f"{source}: not a known network format. Give one of {', '.join(NETWORK_SUFFIXES)}, "
            f"a SimBench folder, or {builtin.PREFIX}FUNCTION."
        )
    if not start:
        raise InputError(f"{source}: the file is empty. Save the network again.")
    check_file_size(source, path.stat().st_size)
    return _READERS[path.suffix.lower()]
