"""SimBench's folders of CSV files, through the simbench package."""

import io
import tempfile
from pathlib import Path
from typing import Any

from fmu_kit.errors import InputError
from plant_models.importer.formats.extra import import_extra
from plant_models.importer.formats.text import decode
from plant_models.importer.frequency import mark_susceptances
from plant_models.importer.limits import check_file_size, check_rows
from plant_models.importer.rows import Net
from plant_models.importer.summary import listing
from plant_models.importer.tables import CONVERTED_KEY, NOTES_KEY, STORED_SOLUTION_KEY

_ELEMENTS = {
    "ExternalNet": ("ext_grid", "gen", "sgen", "ward", "xward"),
    "Line": ("line", "dcline"),
    "Load": ("load",),
    "PowerPlant": ("ext_grid", "gen", "sgen"),
    "RES": ("ext_grid", "gen", "sgen"),
    "Shunt": ("shunt",),
    "Storage": ("storage",),
    "Switch": ("switch",),
    "Transformer": ("trafo",),
}
"""The tables of pandapower that each file's rows may go to."""
_TYPES = {"Line": ("LineType", "DCLineType"), "Transformer": ("TransformerType",)}
_FILES = ("Node", *_ELEMENTS, "LineType", "DCLineType", "TransformerType", "Transformer3W")
_NODE_COLUMNS = ("node", "nodeA", "nodeB", "nodeHV", "nodeLV")


def is_simbench(folder: Path) -> bool:
    return (folder / "Node.csv").is_file()


def read_simbench(folder: Path, source: str) -> Net:
    simbench = import_extra("simbench", "SimBench", source)
    with tempfile.TemporaryDirectory() as clean:
        frames = {
            name: _copy(path, Path(clean), f"{source}: {path.name}")
            for name in _FILES
            if (path := folder / f"{name}.csv").is_file()
        }
        _check(frames, source)
        Path(clean, "Coordinates.csv").write_text("id;x;y;subnet;voltLvl\nnowhere;0;0;none;1\n")
        net = simbench.csv2pp(clean, sep=";", fill_bus_geo_by_generic_data=True)
    for name, tables in _ELEMENTS.items():
        converted = {identity for table in tables for identity in net[table]["name"]}
        for identity in frames[name]["id"] if name in frames else ():
            if identity not in converted:
                raise InputError(
                    f"{source}: {name}.csv, {identity:.60}: the simbench package leaves it out. "
                    "Check its row, and its calc_type if it has one."
                )
    net[NOTES_KEY] = ["Numbered the nodes and elements from 0; their ids are the names."]
    _enable_taps(net, frames)
    _store_solution(net, folder / "NodePFResult.csv", source)
    if unused := sorted(
        x.name for x in folder.glob("*.csv") if x.stem.endswith(("Profile", "Cases"))
    ):
        net[NOTES_KEY].append(
            f"Took the powers as the tables give them, without {listing(unused)}."
        )
    mark_susceptances(net)
    return net


def _read(path: Path, where: str) -> Any:
    import pandas as pd

    check_file_size(where, path.stat().st_size)
    text = decode(path.read_bytes())
    heading = text.partition("\n")[0]
    if not heading.strip():
        raise InputError(f"{where} is empty. Give it SimBench's headings, or remove it.")
    frame = pd.read_csv(io.StringIO(text), sep=max(";,\t", key=heading.count), dtype=str)
    frame = frame.replace(r"^\s+|\s+$", "", regex=True).replace(["", "NULL"], None)
    return frame.dropna(how="all").rename(columns=str.strip)


def _copy(path: Path, folder: Path, where: str) -> Any:
    """The library is given only the tables of the circuit, all saved alike."""
    frame = _read(path, where)
    check_rows(where, "bus" if path.stem == "Node" else path.stem, len(frame))
    if "id" not in frame.columns:
        raise InputError(f"{where} has no column id. Give it SimBench's headings.")
    for column in frame.columns:
        for cell in frame[column][frame[column].astype(str).str.fullmatch(r"-?\d+,\d+")]:
            raise InputError(f"{where}: {column:.40} is {cell:.40}. Save it with decimal points.")
    if path.stem == "Node":
        # It wants a place for every node, and places have no bearing on the circuit.
        frame = frame.assign(coordID="nowhere")
    frame.to_csv(folder / path.name, sep=";", index=False, na_rep="NULL")
    return frame


def _check(frames: dict[str, Any], source: str) -> None:
    for identity in frames["Transformer3W"]["id"] if "Transformer3W" in frames else ():
        raise InputError(
            f"{source}: Transformer3W.csv, {identity:.60}: the simbench package converts only a "
            "part of its data. Replace it by two-winding transformers."
        )
    for name, frame in frames.items():
        for identity in frame["id"][frame["id"].duplicated() | frame["id"].isna()]:
            raise InputError(
                f"{source}: {name}.csv: the id {identity!s:.60} is empty or repeated. "
                "Give each row its own."
            )
        wanted = {column: ("Node",) for column in _NODE_COLUMNS if column in frame.columns}
        for column, files in (wanted | ({"type": _TYPES[name]} if name in _TYPES else {})).items():
            known = {identity for x in files if x in frames for identity in frames[x]["id"]}
            for _, row in frame[~frame[column].isin(known)].iterrows():
                raise InputError(
                    f"{source}: {name}.csv, {row['id']:.60}: its {column} {row[column]!s:.60} is "
                    f"not in {files[0]}.csv. Add it, or correct the name."
                )


def _enable_taps(net: Net, frames: dict[str, Any]) -> None:
    """The library names no kind of tap changer, which makes pandapower ignore every tap."""
    if not len(net.trafo):
        return
    net.trafo["tap_changer_type"] = "Ratio"
    degrees = frames["TransformerType"].set_index("id")["dVa"].astype(float)
    net.trafo["tap_step_degree"] = net.trafo["std_type"].map(degrees)
    moved = net.trafo.index[(net.trafo["tap_pos"] - net.trafo["tap_neutral"]).abs() > 0]
    if labels := listing(f"trafo {index}" for index in moved):
        net[NOTES_KEY].append(f"Applied tappos, which the simbench package leaves idle: {labels}.")
    automatic = frames["Transformer"]["autoTap"].astype(float) > 0
    if labels := listing(frames["Transformer"]["id"][automatic]):
        net[NOTES_KEY].append(f"Held at its tap, without its control: {labels}.")


def _store_solution(net: Net, path: Path, source: str) -> None:
    if path.is_file():
        solved = _read(path, f"{source}: {path.name}").drop_duplicates("node").set_index("node")
        solved = solved.reindex(net.bus["name"]).set_axis(net.bus.index)
        net["res_bus"] = solved.rename(columns={"vm": "vm_pu", "va": "va_degree"})
        net[STORED_SOLUTION_KEY] = net[CONVERTED_KEY] = True
