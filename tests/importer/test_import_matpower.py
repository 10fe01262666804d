"""MATPOWER scripts and MAT-files."""

import math

import numpy as np
import pytest
from network_helpers import solved, village
from pandapower.converter.matpower import to_mpc
from scipy.io import savemat

import tubegrid
from fmu_kit.errors import InputError
from plant_models.importer import limits, read_net, to_network

CASE = """function mpc = hamlet
% Loads in kW; impedances in ohms. It's 100% made up: mpc.bus = [
mpc.version = '2';
mpc.baseMVA = 20/2;
mpc.bus = [ % number, type, P, Q
    1   3   0    0   0  0  1  1  0  11  1  1.1  0.9;
    20  1   100  60  0  0  1  1  0  11  1  1.1  0.9
    7,  2,  90,  40, 0, 0, 1, 1, 0, 22/2, ...
        1,  1.1, 0.9;
];
mpc.gen = [1 0 0 Inf -Inf 1 10 1 10 0; 7 0.05 0 1 -1 1 10 1 10 0];
mpc.branch = [
    1   20  0.5  0.25  1e-3  0 0 0  0 0  1;
    20  7   2    1     0     0 0 0  0 0  1;
    1   7   2    1     0     0 0 0  0 0  0;
];
mpc.bus_name = {'a; 50% [b'; 'c'};
%{
mpc.baseMVA = 1;
%}
[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
    VA, BASE_KV] = idx_bus;
[F_BUS, T_BUS, BR_R, BR_X] = idx_brch;
ohms = (mpc.bus(1, BASE_KV) * 1e3)^2 / (mpc.baseMVA * 1e6);
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) ./ ohms;
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
"""


def load(tmp_path, text, encoding="utf-8", **options):
    path = tmp_path / "hamlet.m"
    path.write_bytes(text.encode(encoding))
    return to_network(read_net(path, **options), "hamlet.m")


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_unit_conversions_are_applied(tmp_path, encoding, newline):
    network = load(tmp_path, CASE.replace("\n", newline), encoding)
    assert [bus.label for bus in network.buses] == [1, 7, 20]
    assert {load.label: load.power_va for load in network.loads} == pytest.approx(
        {"load 7": 90e3 + 40e3j, "load 20": 100e3 + 60e3j, "gen 2": -50e3}
    )
    assert [line.resistance_ohm for line in network.lines] == pytest.approx([0.5, 2])
    assert "Applied the conversions on these lines: 25, 26." in network.notes
    assert any("Assumed 50 Hz" in note for note in network.notes)


def test_a_given_frequency_keeps_reactance_and_susceptance(tmp_path):
    network = load(tmp_path, CASE, frequency_hz=60)
    line, omega = network.lines[0], math.tau * 60
    assert omega * line.inductance_h == pytest.approx(0.25)
    assert omega * line.capacitance_f == pytest.approx(1e-3 / 12.1)
    assert not any("Assumed" in note for note in network.notes)


PER_UNIT = """function mpc = bare
mpc.baseMVA = 10;
mpc.bus = [1 3 0 0 0 0 1 1 0 0; 2 1 1 0.3 0 0 1 1 0 0; 3 4 0 0 0 0 1 1 0 0];
mpc.gen = [1 0 0 9 -9 1 10 1];
mpc.branch = [1 2 0.01 0.02 0 5 0 0 0 0 1; 2 3 0.01 0.02 0.5 0 0 0 0 0 1];
"""


def test_a_key_gives_a_per_unit_case_its_voltage(tmp_path):
    with pytest.raises(InputError, match=r"bus 1: baseKV is 0.*the key network\.base_kv"):
        load(tmp_path, PER_UNIT)
    network = tubegrid.read_network(tmp_path / "hamlet.m", base_kv=20)
    # The branch to the isolated bus is gone, with its charging.
    assert [line.resistance_ohm for line in network.lines] == pytest.approx([0.4])
    assert network.ratings_va == pytest.approx({"line 1": 5e6})
    assert "Rated at network.base_kv, 20 kV: bus 1, bus 2, bus 3." in network.notes
    for other in ("pandapower:case33bw", village()):
        with pytest.raises(InputError, match="only for MATPOWER and PSS/E"):
            tubegrid.read_network(other, base_kv=20)


def test_a_negative_conductance_generates(tmp_path):
    network = load(tmp_path, PER_UNIT.replace("0.3 0 0", "0.3 -0.2 0"), base_kv=20)
    assert sum(load.impedance_va for load in network.loads) == pytest.approx(-200e3)


def test_stored_voltages_that_are_no_solution_give_a_warning(tmp_path):
    network = load(tmp_path, PER_UNIT.replace("0.3 0 0 1 1 0", "0.3 0 0 1 0.95 -1"), base_kv=20)
    assert "differs from the power flow stored in the file by up to 4.8" in network.doubts[0].text


def test_power_factor_and_conditions(tmp_path):
    tail = """define_constants; pf = 0.8; heavy = 0;
    mpc.bus(:, QD) = mpc.bus(:, PD) * tan(acos(pf));
    if heavy
        mpc.bus(:, PD) = mpc.bus(:, PD) * 2;
    end
    return
    mpc.bus(:, PD) = 0;
    """
    assert load(tmp_path, CASE + tail).loads[1].power_va == pytest.approx(100e3 + 75e3j)


@pytest.mark.parametrize(
    "statement",
    [
        "system('echo hello');",
        "mpc = loadcase('case9');",
        "mpc = scale_load(2, mpc);",
        "for k = 1:3, mpc.bus(k, 3) = 0; end",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * mpc.bus(:, QD);",
        "mpc.bus(0, PD) = 1;",
        "mpc.bus(2, :) = [];",
        "x = print(1);",
    ],
)
def test_anything_but_arithmetic_is_refused_by_line(tmp_path, statement):
    with pytest.raises(InputError, match=r"hamlet.m, line 27: cannot read"):
        load(tmp_path, CASE + statement)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("22/2", "0", "bus 7: baseKV is 0"),
        ("100  60", "100", "row 2 has 12 values"),
        ("100  60", "100  sixty", "sixty is not a number"),
        ("0.25", "-0.25", "branch 1: its r or x is negative"),
        ("20  7 ", "20  8 ", "branch 2: bus 8 is not in mpc.bus"),
        ("mpc.gen =", "mpc.load3p = [1 7 1 50]; mpc.gen =", "mpc.load3p has no model"),
        ("mpc.gen =", "mpc.dcline = [1 7 1]; mpc.gen =", "dcline 1: .*no model"),
    ],
)
def test_bad_case(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, CASE.replace(old, new))


@pytest.mark.filterwarnings("ignore")
def test_mat_file_with_a_transformer(tmp_path):
    net = village()
    net.ext_grid["vm_pu"] = 1.0
    to_mpc(net, str(tmp_path / "grid.mat"), init="flat", trafo_model="pi")
    read = read_net(tmp_path / "grid.mat")
    read.ext_grid["va_degree"] = 0.0
    (voltages, power_va), (expected, expected_va) = solved(read), solved(net)
    # The export has the transformer as a pi section, the original as a T.
    assert list(voltages.values()) == pytest.approx(list(expected.values()), abs=1e-5)
    assert power_va == pytest.approx(expected_va, rel=1e-4)


def test_mat_file_too_large_when_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1_000_000)
    savemat(tmp_path / "big.mat", {"bus": np.zeros((500, 500))}, do_compression=True)
    with pytest.raises(InputError, match="unpacks to 2 MB"):
        read_net(tmp_path / "big.mat")
