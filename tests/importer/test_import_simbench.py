"""SimBench folders, against the same network made in pandapower."""

import math

import pandapower as pp
import pytest
from network_helpers import solved

from fmu_kit.errors import InputError
from plant_models.importer import read_net, to_network

FILES = {
    "Node": """id;type;vmSetp;vaSetp;vmR;vmMin;vmMax;substation;coordID;subnet;voltLvl
Süd;busbar;1.02;0;20;0.9;1.1;NULL;c0;MV;5
busbar;busbar;NULL;NULL;0.4;0.9;1.1;NULL;c1;LV;7
farm;node;NULL;NULL;0.4;0.9;1.1;NULL;c2;LV;7""",
    "ExternalNet": "id;node;calc_type;dspf;pExtNet;qExtNet;pWardShunt;qWardShunt;rXWard;xXWard;"
    "vmXWard;subnet;voltLvl\ngrid;Süd;vavm;1;NULL;NULL;NULL;NULL;NULL;NULL;NULL;MV;5",
    "Line": "id;nodeA;nodeB;type;length;loadingMax;subnet;voltLvl\n"
    "cable;busbar;farm;al;0.25;100;LV;7",
    "LineType": "id;r;x;b;iMax;type\nal;0.2;0.08;260;270;cable",
    "Transformer": "id;nodeHV;nodeLV;type;tappos;autoTap;autoTapSide;loadingMax;substation;subnet;"
    "voltLvl\nstation;Süd;busbar;small;-1;0;NULL;100;NULL;LV;6",
    "TransformerType": "id;sR;vmHV;vmLV;va0;vmImp;pCu;pFe;iNoLoad;tapable;tapside;dVm;dVa;tapNeutr;"
    "tapMin;tapMax\nsmall;0.4;20;0.4;150;6;4.8;1.2;0.4;1;HV;2.5;0;0;-2;2",
    "Load": "id;node;profile;pLoad;qLoad;sR;subnet;voltLvl\nbarn;farm;L1;0.04;0.01;0.05;LV;7",
    "RES": "id;node;type;profile;calc_type;pRES;qRES;sR;subnet;voltLvl\n"
    "roof;farm;PV;PV1;pq;0.01;0;0.01;LV;7",
    "LoadProfile": "time;L1_pload",
}


def write(folder, old="", new="", encoding="utf-8", **more):
    for name, text in (FILES | more).items():
        (folder / f"{name}.csv").write_text(text.replace(old, new) + "\n", encoding)
    return folder


@pytest.fixture(scope="module")
def expected():
    net = pp.create_empty_network()
    pp.create_buses(net, 3, [20, 0.4, 0.4])
    pp.create_ext_grid(net, 0, 1.02)
    pp.create_transformer_from_parameters(net, 0, 1, 0.4, 19.5, 0.4, 1.2, 6, 1.2, 0.4, 150)
    pp.create_line_from_parameters(net, 1, 2, 0.25, 0.2, 0.08, 260e3 / (math.tau * 50), 0.27)
    pp.create_load(net, 2, 0.04, 0.01)
    pp.create_sgen(net, 2, 0.01)
    pp.runpp(net, numba=False, tolerance_mva=1e-11)
    return net.res_bus


@pytest.mark.parametrize(("separator", "encoding"), [(";", "utf-8"), (", ", "cp1252")])
def test_the_power_flow_is_pandapowers_with_the_tap(tmp_path, expected, separator, encoding):
    rows = zip(("Süd", "busbar", "farm"), expected.vm_pu, expected.va_degree, strict=True)
    results = "\n".join(["node;vm;va", *(";".join(map(str, row)) for row in rows)])
    net = read_net(write(tmp_path, ";", separator, encoding, NodePFResult=results))
    assert [abs(x) for x in solved(net)[0].values()] == pytest.approx(list(expected.vm_pu))
    notes = " ".join(to_network(net, "net").notes)
    assert "Agrees with the power flow stored in the file, within 0.000 %" in notes
    assert "without LoadProfile.csv" in notes


def test_a_folder_without_transformers(tmp_path):
    write(tmp_path, "grid;Süd", "grid;busbar")
    for name in ("Transformer", "TransformerType"):
        (tmp_path / f"{name}.csv").unlink()
    network = to_network(read_net(tmp_path), "net")
    assert [line.resistance_ohm for line in network.lines] == pytest.approx([0.05])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("barn;farm", "barn;mill", "Load.csv, barn: its node mill is not in Node.csv"),
        ("farm;al", "farm;cu", "Line.csv, cable: its type cu is not in LineType.csv"),
        ("farm;node", "busbar;node", "Node.csv: the id busbar is empty or repeated"),
        ("PV1;pq", "PV1;droop", "RES.csv, roof: the simbench package leaves it out"),
        ("0.08", "0,08", "LineType.csv: x is 0,08. Save it with decimal points"),
        ("id;r;x", "name;r;x", "LineType.csv has no column id"),
    ],
)
def test_bad_folder(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_net(write(tmp_path, old, new))
