"""Formats that are recognised but not read, each with a way to bring its network in."""

from collections.abc import Collection
from pathlib import Path

PICKLE = (
    "a pickle can run code, so it is never loaded. If you trust it, convert it in Python: "
    'pandapower.to_json(pandapower.from_pickle(FILE), "network.json").'
)
_DGS = (
    "a PowerFactory DGS file is not read. Export the grid as CGMES, and zip its files. Without "
    "PowerFactory, convert a DGS text file in Python, and check the result: "
    'pypowsybl.network.load(FILE).save("network.mat", "MATPOWER").'
)
_PYPSA = (
    "it looks like a PyPSA network, which is not read. Convert it in tubegrid's source folder: "
    "python examples/converters/from_pypsa.py FILE network.json."
)
_POWER_GRID_MODEL = (
    "a power-grid-model file is not read. Convert it with the script in tubegrid's source folder: "
    "python examples/converters/from_power_grid_model.py FILE network.json."
)
_BY_SUFFIX = {
    **dict.fromkeys((".p", ".pkl", ".pickle"), PICKLE),
    **dict.fromkeys(
        (".xls", ".xlsb", ".ods"), "this kind of workbook is not read. Save it as .xlsx."
    ),
    **dict.fromkeys(
        (".xml", ".rdf"), "a CGMES model is several files. Give a .zip of all its profiles."
    ),
    ".dgs": _DGS,
    ".pfd": "a PowerFactory project is not read. Export the grid as CGMES, and zip its files.",
    **dict.fromkeys((".nc", ".h5", ".hdf5"), _PYPSA),
    ".pgmb": _POWER_GRID_MODEL,
    **dict.fromkeys(
        (".sav", ".rawx"), "this kind of PSS/E case is not read. Save it as RAW, version 33 or 35."
    ),
    ".csv": "one CSV file is no network. For SimBench, give the folder that holds Node.csv.",
}
_BY_PARTS = (
    ({"elmterm"}, _DGS),
    ({"buses", "lines"}, _PYPSA),
    ({"buses", "loads"}, _PYPSA),
    ({"node", "source"}, _POWER_GRID_MODEL),
    ({"version", "is_batch", "data"}, _POWER_GRID_MODEL),
)
"""By the keys, sheets, tables or files that a network of that tool has."""


def route_by_start(path: Path, start: bytes) -> str | None:
    """From a file's suffix and first bytes."""
    if start[:2] in (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"):
        return PICKLE
    if b"$$General;" in start or b"<ElmTerm" in start:
        return _DGS
    return _BY_SUFFIX.get(path.suffix.lower())


def route_by_parts(names: Collection[str]) -> str | None:
    found = {name.lower() for name in names}
    return next((route for parts, route in _BY_PARTS if parts <= found), None)
