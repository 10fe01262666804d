"""UCTE-DEF files, through pandapower's converter."""

import tempfile
from pathlib import Path

from fmu_kit.errors import InputError
from plant_models.importer.formats.text import decode
from plant_models.importer.frequency import mark_susceptances
from plant_models.importer.limits import check_rows
from plant_models.importer.rows import Net
from plant_models.importer.tables import NOTES_KEY


def read_ucte(path: Path, source: str) -> Net:
    lines = [line.rstrip() for line in decode(path.read_bytes()).splitlines() if line.strip()]
    block, nodes, kept = "", 0, []
    for line in lines:
        if line.startswith("##") and not line.startswith("##Z"):
            block = line[:3]
        nodes += block == "##N" and not line.startswith("##")
        if block:
            kept.append(line)
    if not nodes:
        raise InputError(f"{source}: it has no nodes under ##N. Give a UCTE-DEF file.")
    check_rows(source, "bus", nodes)
    check_rows(source, "lines", len(kept))

    from pandapower.converter.ucte import from_ucte

    # The converter reads by column, in the system's encoding, and fails on an empty line.
    with tempfile.TemporaryDirectory() as folder:
        clean = Path(folder, "network.uct")
        clean.write_text("\n".join(kept) + "\n", encoding="ascii", errors="replace")
        net = from_ucte(str(clean), slack_as_gen=False)
    net.bus["name"] = net.bus["ucte_name"]
    net[NOTES_KEY] = ["Numbered the nodes from 0, in the file's order; their codes are the names."]
    mark_susceptances(net)
    return net
