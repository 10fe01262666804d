"""Finds the reader for a network file, and turns whatever goes wrong into one short message."""

from collections.abc import Callable
from pathlib import Path

from fmu_kit.errors import InputError, TubegridError
from plant_models.importer.formats import builtin
from plant_models.importer.formats.cgmes import read_cgmes
from plant_models.importer.formats.json_file import read_json
from plant_models.importer.formats.matpower_file import read_m, read_mat
from plant_models.importer.formats.sqlite_file import read_sqlite
from plant_models.importer.formats.ucte_file import read_ucte
from plant_models.importer.formats.workbook import read_workbook
from plant_models.importer.frequency import checked_frequency, set_frequency
from plant_models.importer.limits import check_file_size
from plant_models.importer.quiet import quiet
from plant_models.importer.rows import Net

_READERS: dict[str, tuple[str, Callable[[Path, str], Net]]] = {
    ".json": ("pandapower JSON", read_json),
    **dict.fromkeys((".xlsx", ".xlsm"), ("an Excel workbook", read_workbook)),
    **dict.fromkeys((".sqlite", ".sqlite3", ".db"), ("an SQLite database", read_sqlite)),
    ".m": ("a MATPOWER case", read_m),
    ".mat": ("a MATPOWER case", read_mat),
    ".zip": ("CGMES", read_cgmes),
    **dict.fromkeys((".uct", ".ucte"), ("UCTE-DEF", read_ucte)),
}
NETWORK_SUFFIXES = tuple(_READERS)

_PICKLE = (
    "a pickle can run code, so it is never loaded. If you trust it, convert it in Python: "
    'pandapower.to_json(pandapower.from_pickle(FILE), "network.json").'
)
_REFUSED = {
    ".p": _PICKLE,
    ".pkl": _PICKLE,
    ".pickle": _PICKLE,
    ".dss": "an OpenDSS file is a script, and is not read. Enter the network in pandapower, and "
    "check its power flow against OpenDSS.",
    **dict.fromkeys(
        (".xls", ".xlsb", ".ods"), "this kind of workbook is not read. Save it as .xlsx."
    ),
    **dict.fromkeys(
        (".xml", ".rdf"), "a CGMES model is several files. Give a .zip of all its profiles."
    ),
}


def read_net(source: str | Path, *, frequency_hz: float | None = None) -> Net:
    """Read a network file, or `pandapower:FUNCTION(ARGUMENTS)`, as a pandapower net.

    `frequency_hz` replaces the network's own. Reactances stay as the file gives them.
    """
    name = str(source)
    if frequency_hz is not None:
        checked_frequency(frequency_hz, name)
    with quiet():
        if name.startswith(builtin.PREFIX):
            net = builtin.read_builtin(name)
        else:
            net = _read_file(Path(source), name)
    if frequency_hz is not None:
        set_frequency(net, frequency_hz)
    return net


def _read_file(path: Path, source: str) -> Net:
    suffix = path.suffix.lower()
    if suffix in _REFUSED:
        raise InputError(f"{source}: {_REFUSED[suffix]}")
    try:
        if not path.is_file():
            problem = "this is not a file" if path.exists() else "no such file"
            raise InputError(f"{source}: {problem}. Check the path.")
        size = path.stat().st_size
        with path.open("rb") as file:
            start = file.read(2)
    except OSError as error:
        raise InputError(f"{source}: {error.strerror}. Check the path and its rights.") from None
    if start in (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"):
        raise InputError(f"{source}: {_PICKLE}")
    if suffix not in _READERS:
        raise InputError(
            f"{source}: not a known network format. Give one of {', '.join(NETWORK_SUFFIXES)}, "
            f"or {builtin.PREFIX}FUNCTION."
        )
    if not size:
        raise InputError(f"{source}: the file is empty. Save the network again.")
    check_file_size(source, size)
    kind, reader = _READERS[suffix]
    try:
        return reader(path, source)
    except TubegridError:
        raise
    except Exception as error:
        # Parsers and converters fail on a damaged file in more ways than can be listed.
        detail = " ".join(f"{type(error).__name__}: {error}".split())
        raise InputError(
            f"{source}: it cannot be read as {kind} ({detail:.120}). "
            "Export it again, or save the network with pandapower.to_json."
        ) from error
