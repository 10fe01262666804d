"""Files of tools that are not read are recognised, and told a way in."""

import json
import zipfile

import openpyxl
import pytest

from fmu_kit.errors import InputError
from plant_models.importer import read_net

DGS = "$$General;ID(a:40);Descr(a:40);Val(a:40)\n1;Version;5.0\n"
POWER_GRID_MODEL = {"version": "1.0", "type": "input", "is_batch": False, "data": {"node": []}}


@pytest.mark.parametrize(
    ("name", "text", "route"),
    [
        ("grid.dgs", "", "DGS.*Export the grid as CGMES"),
        ("grid.txt", DGS, "DGS.*pypowsybl"),
        ("grid.xml", "<DGS><ElmTerm/></DGS>", "DGS"),
        ("grid.json", json.dumps({"ElmTerm": {}}), "DGS"),
        ("grid.nc", "", "from_pypsa.py"),
        ("grid.json", json.dumps(POWER_GRID_MODEL), "from_power_grid_model.py"),
        ("grid.json", json.dumps({"node": [], "source": []}), "from_power_grid_model.py"),
        ("grid.sav", "", "Save it as RAW"),
        ("Node.csv", "", "give the folder"),
    ],
)
def test_a_file(tmp_path, name, text, route):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"{name}: .*{route}"):
        read_net(tmp_path / name)


def test_pypsas_tables_in_a_folder_an_archive_and_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    with zipfile.ZipFile(tmp_path / "grid.zip", "w") as archive:
        for table in ("buses", "lines"):
            (tmp_path / f"{table}.csv").write_text("name")
            archive.writestr(f"grid/{table}.csv", "name")
            book.create_sheet(table).append(["name"])
    book.save(tmp_path / "grid.xlsx")
    for path in (tmp_path, tmp_path / "grid.zip", tmp_path / "grid.xlsx"):
        with pytest.raises(InputError, match=r"PyPSA.*from_pypsa\.py"):
            read_net(path)
