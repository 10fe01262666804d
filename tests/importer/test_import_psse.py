"""PSS/E RAW files, against closed forms and pypowsybl's power flow."""

import math
import sys

import pandas as pd
import pytest

from fmu_kit.errors import InputError
from plant_models.importer import read_net, to_network

SECTIONS = {
    "bus": "1,'MAIN / A',110,3\n2,'B',110\n3,'C',20\n4,'D',10\n5,'E',21\n6,'F',0.4",
    "load": "3,'1',1,1,1,8,2\n4 '1' 1 1 1 3 1 / blanks\n5,'1',1,1,1,1,0.2\n6,'1',1,1,1,0.3,0.1",
    "shunt": "3,'1',1,0.01,1.5",
    "generator": "1,'1',10,0,99,-99,1.02\n5,'G',0.5,0.1",
    "branch": "1,2,'1',0.02,0.08,0.03,0,0,0,0.001,0.002,0,-0.01\n3,5,'1',0.3,0.4,0.001",
    "transformer": """2,3,4,'1',1,1,1,0.0002,-0.001,2,' ',1
0.01,0.3,100,0.02,0.4,100,0.015,0.5,100
1.025,0,0
0.99,0,-5
1,0,3
6,3,0,'T',2,2,1,0.00001,-0.00002,2,' ',1
0.01,0.06,0.63
0.41,0,-4
19.5,0""",
    **dict.fromkeys(["area", "dc", "vsc", "correction", "multi", "sections", "zone"], ""),
    **dict.fromkeys(["transfer", "owner", "facts", "switched", "gne", "induction"], ""),
}


def write(tmp_path, header="0, 100, 33, 0, 0, 60 / a comment", **changes):
    sections = (f"{text}\n0 / END".lstrip() for text in (SECTIONS | changes).values())
    (tmp_path / "grid.raw").write_text("\n".join([header, "title", "", *sections, "Q", ""]))
    return tmp_path / "grid.raw"


def load(path, **options):
    return to_network(read_net(path, **options), "grid.raw")


def test_the_power_flow_is_pypowsybls(tmp_path):
    import pypowsybl

    path = write(tmp_path)
    other = pypowsybl.network.load(path)
    tight = {"newtonRaphsonConvEpsPerEq": "1e-9"}
    settings = pypowsybl.loadflow.Parameters(distributed_slack=False, provider_parameters=tight)
    assert pypowsybl.loadflow.run_ac(other, settings)[0].status.name == "CONVERGED"
    solved = other.get_bus_breaker_view_buses().rename(index=lambda bus: int(bus[1:]))
    net = read_net(path)
    net.res_bus = pd.DataFrame({"vm_pu": solved.v_mag / net.bus.vn_kv, "va_degree": solved.v_angle})
    network = to_network(net, "grid.raw")
    assert any("within 0.000 % in voltage and 0.000° in angle" in x for x in network.notes)
    assert (network.frequency_hz, network.buses[0].name) == (60, "MAIN / A")


def test_the_parts_of_a_load_and_a_switched_shunt_are_as_the_file_gives_them(tmp_path):
    switched = "4,1,0,1,1.05,0.95,0,100,' ',0.7,1,2.0"
    network = load(write(tmp_path, load="3,'1',1,1,1,8,2,1,0.5,3,-1", switched=switched))
    loads = [load for load in network.loads if not load.generator]
    parts = [
        sum(getattr(x, f"{kind}_va") for x in loads) for kind in ("power", "current", "impedance")
    ]
    assert parts == pytest.approx([8e6 + 2e6j, 1e6 + 0.5e6j, 3e6 + 1e6j])
    (bank,) = (shunt for shunt in network.shunts if shunt.label == "shunt 4 switched")
    assert math.tau * 60 * bank.capacitance_f * 10**2 == pytest.approx(0.7)


def test_version_35_without_voltages(tmp_path):
    rates = ",0" * 12
    (tmp_path / "grid.raw").write_text(f"""@!IC,SBASE,REV
0, 10, 35, 0, 0, 50
title

0 / END OF SYSTEM-WIDE DATA
1,'A',0,3
2,'B',0,1
3,'C',0,1
0
3,'1',1,1,1,2,0.5,0,0,0,0,1,1,0,0.4,0.1,1
0
0
1,'1',0,0,9,-9,1.0
0
1,2,'1',0.01,0.02,0
0
2,3,'1',0.001{rates},1,1,2,'breaker'
0
Q
""")
    with pytest.raises(InputError, match=r"bus 1: BASKV is 0.*network\.base_kv"):
        read_net(tmp_path / "grid.raw")
    network = load(tmp_path / "grid.raw", base_kv=20)
    assert [math.tau * 50 * x.inductance_h for x in network.lines] == pytest.approx([0.8, 0.04])
    assert [x.power_va for x in network.loads] == pytest.approx([2e6 + 0.5e6j, -0.4e6 - 0.1e6j])


def test_impedance_correction_is_a_warning(tmp_path):
    network = load(write(tmp_path, correction="1,0.9,1.1,1.1,0.9"))
    assert any("impedance correction tables were ignored" in x.text for x in network.doubts)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"header": "0, 100, 30"}, "of version 30. Save it as PSS/E RAW of version 32, 33 or 35"),
        ({"header": "1, 100, 33"}, "line 1: it holds changes"),
        ({"induction": "3,'1',1"}, "induction machine 3 has no model"),
        ({"facts": "'F',3,0,1"}, "FACTS device F has no model"),
        ({"dc": "'DC',1\n1\n2"}, "two-terminal DC line DC has no model"),
        ({"branch": "1,9,'1',0.1,0.1"}, r"line \d+: bus 9 is not in the bus data"),
        ({"branch": "1,2,'1',0.1,-0.1"}, "branch 1-2-1: its r or x is negative"),
        ({"load": "3,'1',1,1,1,8MW"}, "field 6 is '8MW'"),
    ],
)
def test_bad_file(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        read_net(write(tmp_path, **changes))


def test_a_file_that_was_cut_short(tmp_path):
    path = write(tmp_path)
    path.write_text(path.read_text().partition("3,5,")[0])
    with pytest.raises(InputError, match="it ends within its branch data"):
        read_net(path)


def test_without_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypowsybl.network", None)
    with pytest.raises(InputError, match=r'PSS/E RAW needs .* pip install "\.\[formats\]"'):
        read_net(write(tmp_path))
