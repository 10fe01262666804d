"""OpenDSS models: their circuit against OpenDSS itself, and what a script may not do."""

import re
from dataclasses import replace

import pytest
from outside_tools import module

import tubegrid
from benchmarks.four_wires import by_opendss, differences
from tubegrid import InputError

CODES = """
New LineCode.three nphases=3 units=km rmatrix=(.22|.1 .21|.09 .1 .23)
~ xmatrix=(.63|.31 .65|.26 .24 .64) cmatrix=(11|-3 12|-1 -2 10)
New LineCode.one nphases=1 units=km rmatrix=[.8] xmatrix=[.85] cmatrix=[8]
"""
SOURCE = """Clear
Set DefaultBaseFrequency=50
New Circuit.town basekv=33 pu=1.02 angle=30 mvasc3=900 mvasc1=700
"""
BASES = "Set VoltageBases=[33 11 0.4 0.208]\nCalcV\n"
TOWN = f"""{SOURCE}
Redirect ..\\Codes.DSS
var @kw=90
New Transformer.sub buses=[sourcebus head.1.2.3.4] conns=[delta wye] kvs=[33 11] kvas=[4000 4000]
~ xhl=7 %imag=0.5 %noloadloss=0.2
New Reactor.earth phases=1 bus1=head.4 r=3 x=1
New Transformer.ra phases=1 buses=[head.1 out.1] kvs=[6.35 6.35] kvas=[900 900] xhl=0.1
New Transformer.rb like=ra buses=[head.2 out.2]
New Transformer.rc like=ra buses=[head.3 out.3] taps=[1 1.0125]
New RegControl.ra transformer=ra winding=2 vreg=124 band=1 ptratio=52.9
New Line.main out mid three 3 units=km  ! by their places
New Line.far bus1=mid bus2=end linecode=three length=(4 2 /) units=km
New Line.two phases=2 bus1=mid.3.1 bus2=pair.3.1 r1=.4 x1=.4 r0=1 x0=1.3 length=1
New Line.spur phases=1 bus1=end.2 bus2=spur.2 linecode=one length=2 units=km
New Line.spare bus1=end bus2=dead linecode=three length=1 units=km
Open Line.spare 1
New Transformer.works buses=[end works] conns=[delta delta] kvs=[11 .4] kvas=[300 300] xhl=4
New Transformer.pole phases=1 windings=3 buses=[spur.2 house.1.0 house.0.2] kvs=[6.35 .12 .12]
~ kvas=[50 50 50] xhl=2 xht=2 xlt=1.4
New Capacitor.c bus1=pair.3 phases=1 kv=6.35 kvar=50
New Capacitor.floating bus1=end bus2=end.4.4.4 kv=11 kvar=100
New Reactor.r bus1=mid kv=11 kvar=60
New LoadShape.day npts=2 mult=(file=day.csv)
New Load.p bus1=mid kv=11 kw=300 kvar=100 daily=day
New Load.z bus1=pair.3.1 phases=1 conn=delta kv=11 kw=@kw kvar=40 model=2
New Load.i bus1=spur.2 phases=1 kv=6.35 kw=120 pf=0.9 model=5
New Load.cvr bus1=end.1 phases=1 kv=6 kw=150 kvar=70 model=4 cvrwatts=0.7 cvrvars=3 vmaxpu=1.2
New Load.zip bus1=end.3 phases=1 kv=6.6 kw=110 kvar=50 model=8 zipv=[.5 .2 .3 .1 .6 .3 .5]
New Load.motor bus1=works conn=delta kv=.4 kw=100 kvar=60 model=3
New Load.lamp bus1=house.1 phases=1 kv=.12 kw=4 kvar=1
New Load.stove bus1=house.1.2 phases=1 kv=.24 kw=9 kvar=1
New Load.off bus1=mid kv=11 kw=999 enabled=no
New Generator.g bus1=end kv=11 kw=120 pf=0.95
New PVSystem.pv bus1=pair.1 phases=1 kv=6.35 kva=60 pmpp=50 irradiance=0.8
New Storage.s bus1=mid kv=11 kwrated=50 kwhrated=200 %stored=50 state=charging
/* Load.p.kw=9999
*/
Load.p.kw=330
BatchEdit Load..* vminpu=0.8
Set LoadMult=1.1
{BASES}Solve
"""


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    module("opendssdirect")
    folder = tmp_path_factory.mktemp("models")
    (folder / "town").mkdir()
    (folder / "codes.dss").write_text(CODES)
    (folder / "town" / "day.csv").write_text("1\n2\n")
    # OpenDSS itself minds the slashes and the letter case here.
    (folder / "town" / "native.dss").write_text(TOWN.replace("..\\Codes.DSS", "../codes.dss"))
    (file := folder / "town" / "master.dss").write_text(TOWN)
    return tubegrid.read_network(file), by_opendss(folder / "town" / "native.dss")[1]


def test_the_plant_settles_where_opendss_has_each_phase(town):
    percent, degrees = differences(*town, cycles=30)
    assert percent < 0.02
    assert degrees < 0.02


def test_the_import_names_what_it_did(town):
    network = town[0]
    notes = " ".join(network.notes)
    assert (network.frequency_hz, network.warnings) == (50, ())
    assert {x.label: x.phases for x in network.buses if x.phases != "abc"} == {
        "pair": "ac",
        "spur": "b",
        "house": "ab",
    }
    for words in ("Each phase agrees", "loadshape day", "regcontrol ra", "bus dead", "load off"):
        assert words in notes
    powers_kw = {x.label: x.rated_va.real / 1e3 for x in network.loads}
    assert "star point: reactor earth with transformer sub" in notes
    assert "stove" in {x.name for x in network.loads}
    assert powers_kw["load p"] == pytest.approx(363)
    assert powers_kw["pvsystem pv"] == pytest.approx(-40, rel=1e-3)
    assert powers_kw["storage s"] == pytest.approx(50, rel=1e-3)


def test_a_lateral_is_judged_on_its_own_phases_and_has_its_inverter_elsewhere(town, tmp_path):
    settings = {"simulation.stop_s": 0.06, "simulation.plant": "averaged", "load.steps": "none"}
    result = tubegrid.run(town[0], out=tmp_path, settings=settings)
    assert [x.bus for x in result.nodes] == ["end", "mid", "works"]
    assert result.held
    spur = next(x for x in result.loads if x.bus == "spur")
    assert (spur.phase_a_pu, spur.unbalance_pu) == (None, None)
    assert (spur.v_min_pu, spur.v_max_pu) == pytest.approx((spur.phase_b_pu,) * 2, abs=0.02)
    assert list(result.signals("bus_spur_voltage_rms_*")) == ["bus_spur_voltage_rms_b_v"]
    fault = {"kind": "fault", "time_s": 0.01, "bus": "spur", "phases": "ag", "resistance_ohm": 1}
    with pytest.raises(InputError, match=r'bus spur has no phase a.*"bg"'):
        tubegrid.run(town[0], settings=settings | {"events": [fault]})


def read(folder, lines):
    (home := folder / "models" / "own").mkdir(parents=True)
    load = "New Line.l sourcebus b\nNew Load.a bus1=b kv=33 kw=100\n"
    (home / "master.dss").write_text(SOURCE + load + BASES + lines)
    return tubegrid.read_network(home / "master.dss")


def test_loads_that_would_be_misjudged_are_named_and_sound_banks_are_not(tmp_path):
    module("opendssdirect")
    unit = "New Transformer.{} phases=1 buses=[{}] kvs=[19.05 {}] kvas=[50 50 50] xhl=2\n".format
    network = read(
        tmp_path,
        "".join(unit(f"f{k}", f"b.{k}.4 floating.{k}.{k % 3 + 1}", 0.4) for k in (1, 2, 3))
        + "".join(unit(f"o{k}", f"b.{k} open.{k}.{k + 1}", 0.4) for k in (1, 2))
        + unit("lights windings=3", "b.1 leg.1.0 leg.0.2", ".12 .12")
        + unit("power", "b.2 leg.2.3", 0.24)
        + """New Load.floating bus1=floating.1.2 phases=1 conn=delta kv=.4 kw=30
        New Load.open bus1=open conn=delta kv=.4 kw=30
        New Load.leg bus1=leg conn=delta kv=.24 kw=20
        New Load.typo bus1=bb kv=33 kw=5
        New Load.lamp bus1=leg.1 phases=1 kv=.12 kw=1
        Set VoltageBases=[33 .69 .4 .24 .208]
        CalcV""",
    )
    assert "Each phase agrees" in " ".join(network.notes)
    assert "neutral" not in " ".join(network.notes)
    rated_v = {x.label: round(x.rated_v * 1.5**0.5) for x in network.buses}
    assert (rated_v["open"], rated_v["leg"]) == (400, 240)
    high_leg, rating, dead = network.doubts
    assert high_leg.impossible
    assert re.match(r"bus leg: .* four-wire delta", high_leg.text)
    assert re.match(r"load lamp: it is rated for 120 V, .* 139 V .*Bases\.$", rating.text)
    assert dead.text.startswith("No source reaches load typo,")


def test_a_phase_that_the_island_leaves_dead_matters_only_at_a_load(tmp_path):
    module("opendssdirect")
    unit = "New Transformer.t{0} phases=1 buses=[b.{0} s.{0}.{1}] kvs=[19.05 .4] kvas=[50 50]\n"
    lines = "New Load.s bus1=s conn=delta kv=.4 kw=30\nLoad.a.enabled=no\nCalcV"
    network = read(tmp_path, unit.format(1, 2) + unit.format(2, 3) + lines)
    assert tubegrid.run(network, settings={"simulation.stop_s": 0.02}).held
    idle = replace(network.loads[0], bus=0, power_va=0j, legs=())
    with pytest.raises(InputError, match="phase c of bus b is below half"):
        tubegrid.run(
            replace(network, loads=(*network.loads, idle)),
            settings={"network.inverter_buses": ["s"]},
        )


def test_commands_and_properties_that_write_or_show_are_not_run(tmp_path, monkeypatch):
    module("opendssdirect")
    monkeypatch.chdir(tmp_path)
    network = read(
        tmp_path,
        f"""Set DataPath="{tmp_path}" Editor=none tracecontrol=yes DemandInterval=true
        New Generator.g bus1=b kv=33 kw=1 debug=yes
        New EnergyMeter.m element=Line.l action=save
        Solve mode=daily
        Export Voltages "{tmp_path / "voltages.csv"}"
        Sa Circuit dir="{tmp_path / "saved"}"
        Show Voltages
        FileEdit master.dss""",
    )
    assert [x.name for x in tmp_path.rglob("*") if x.is_file()] == ["master.dss"]
    notes = " ".join(network.notes)
    assert "export, save, show, fileedit" in notes
    assert "datapath, editor, tracecontrol, demandinterval, mode" in notes


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("DOScmd echo", r"own.master.dss: line 8: DOScmd is not run"),
        ("do echo", "do is not run"),
        ("var @c=DOScmd\n@c echo", "DOScmd is not run"),
        ("CD ..", "CD is not run"),
        ("Redirect ../../outside.dss", "lies outside the model"),
        ("Compile (TMP/outside.dss)", "lies outside the model"),
        ("Redirect ../link.dss", "lies outside the model"),
        ("Redirect master.dss", "redirects to itself"),
        ("Redirect missing.dss", "there is no file missing.dss"),
        ("New Isource.i bus1=b", "isource i: this kind of element has no model"),
        ("New Generator.g bus1=b userm=model.so", "usermodel would run a program"),
        ("New Generator.g bus1=b D=1 model.so", "usermodel would run a program"),
        ('var @v=(1" model.so ")\nNew Generator.g bus1=b D=@v.0', "Give a plain value"),
        ("New XYcurve.c npts=2 yarray=(f=TMP/outside.dss)", "takes its values from a file"),
        ("New Line.m b c linecode=none", "line 8: OpenDSS says"),
        ("New Capacitor.s bus1=b bus2=c kv=33\nCalcV", "capacitor s: it is not made of"),
        ("New Fault.f bus1=b.1 r=500", "fault f: a run starts without faults"),
        ("New Line.m b c.4.5.6\nNew Load.c bus1=c.4.5.6 kv=33\nCalcV", "load c: it has no phase"),
        ("New Line.m b c\nOpen Line.m 1 2\nCalcV", "line m: only some of its conductors"),
        ("New Line.m b c", "bus c: it has no rated voltage"),
    ],
)
def test_a_script_that_asks_for_more_is_refused(tmp_path, line, words):
    module("opendssdirect")
    (tmp_path / "outside.dss").write_text("New Load.outside bus1=b kv=33 kw=1\n")
    (tmp_path / "models").mkdir()
    if "link" in line:
        (tmp_path / "models" / "link.dss").symlink_to(tmp_path / "outside.dss")
    with pytest.raises(InputError, match=words):
        read(tmp_path, line.replace("TMP", str(tmp_path)))
