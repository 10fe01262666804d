"""The plant's zero axis, against pandapower, closed forms and ngspice."""

import math
from dataclasses import replace

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pytest
from fmu_tools import need, run
from four_wire_helpers import feeder
from plant_helpers import drive, rms

import tubegrid
from benchmarks.four_wires import by_pandapower, circuit_with_its_source, differences
from plant_models.circuit.four_wires import earth_fault
from plant_models.network.by_phase import Leg, PhaseShunt, Supply
from plant_models.network.elements import Bus, Line, Load, Shunt
from plant_models.network.phase_model import PhaseFlow, PhaseModel, with_supplies
from plant_models.network.windings import modes_of, nodal_s

OMEGA, STEP_S, PEAK_V = 100 * math.pi, 5e-5, 400 * math.sqrt(2 / 3)
CYCLE = 400


def test_the_european_lv_feeder_settles_where_pandapower_has_it():
    percent, degrees = differences(*by_pandapower(pn.ieee_european_lv_asymmetric()), cycles=8)
    assert percent < 0.01
    assert degrees < 0.01


@pytest.mark.parametrize(("group", "shift"), [("Dyn", 150.0), ("YNyn", 0.0)])
def test_star_and_delta_loads_and_generators_agree_with_pandapower(group, shift):
    net = feeder(group, shift, mag0_percent=300.0)
    pp.create_asymmetric_load(net, 3, p_b_mw=0.005, q_c_mvar=0.003, type="delta")
    pp.create_asymmetric_sgen(net, 2, p_c_mw=0.007)
    network, wanted = by_pandapower(net)
    assert max(differences(network, wanted, cycles=10)) < 0.01
    fed, sources = with_supplies(network)
    state = PhaseFlow(PhaseModel(fed), dict.fromkeys(sources)).solve(sources)
    assert [state.voltage_v[key] for key in wanted] == pytest.approx([*wanted.values()], rel=1e-4)


def unloaded(net):
    stiff = Supply(0, 50 * PEAK_V + 0j, 1e-6j, 1e-6j)
    idle = Load("idle", 3, 0j, legs=(Leg("a", 0j),))
    return replace(tubegrid.read_network(net), supplies=(stiff,), loads=(idle,))


def faulted(network, bus, resistance_ohm, closes, steps, outputs=(), opens=math.inf):
    """The fault is on phase a, from that step on."""
    circuit = circuit_with_its_source(network)
    circuit = replace(
        circuit, parts=(*circuit.parts, earth_fault("x", bus, "a", resistance_ohm, 50))
    )
    inputs = {"x.active": [float(closes <= k < opens) for k in range(steps)]}
    found = drive(circuit, STEP_S, steps, inputs, ["x.i_zero", *outputs])
    return {"current": 3 * found.pop("x.i_zero"), **found}


BASE_OHM = 0.4**2 / 0.25
LEAKAGE_OHM, LEAKAGE_0_OHM = (
    BASE_OHM * complex(r, math.sqrt(z**2 - r**2)) for z, r in ((0.04, 0.012), (0.035, 0.01))
)
LINES_OHM, LINES_0_OHM = 0.6 * (0.3 + 0.08j), 0.6 * (1.1 + 0.35j)


@pytest.mark.parametrize(
    ("group", "given", "earth_ohm"),
    [
        ("Dyn", {}, LEAKAGE_0_OHM),
        ("Dyn", {"rn_ohm": 0.2}, LEAKAGE_0_OHM + 0.6),
        ("Yzn", {}, LEAKAGE_0_OHM),
        ("Yyn", {"mag0_percent": 2000.0}, 0.1 * LEAKAGE_0_OHM + 20j * abs(LEAKAGE_0_OHM)),
    ],
)
def test_an_earth_fault_has_the_current_of_the_sequence_networks(group, given, earth_ohm):
    net = feeder(group)
    for column, value in given.items():
        net.trafo[column] = value
    current_a = faulted(unloaded(net), 3, 0.05, 0, 5 * CYCLE)["current"][-CYCLE:]
    wanted_a = 3 * PEAK_V / abs(2 * (LEAKAGE_OHM + LINES_OHM) + earth_ohm + LINES_0_OHM + 0.15)
    print(f"{100 * (math.sqrt(2) * rms(current_a) / wanted_a - 1):.4f} %")
    assert math.sqrt(2) * rms(current_a) == pytest.approx(wanted_a, rel=5e-4)


@pytest.mark.parametrize("opens", range(CYCLE, CYCLE + 200, 50))
def test_clearing_a_fault_at_any_instant_drives_no_spike(opens):
    axes = ["bus_1.voltage_alpha", "bus_1.voltage_zero"]
    found = faulted(unloaded(feeder()), 1, 1e-3, 0, opens + CYCLE, axes, opens)
    current_a, alpha, zero = found.values()
    assert abs(current_a[-1]) < 0.01 * abs(current_a).max()
    assert 0.99 < abs(alpha + zero)[opens:].max() / PEAK_V < 1.5


def test_an_isolated_neutral_gives_only_the_charging_current():
    found = faulted(unloaded(feeder("Dy")), 3, 50.0, 0, 3 * CYCLE)
    wanted_a = 3 * OMEGA * 0.6 * 150e-9 * PEAK_V
    assert math.sqrt(2) * rms(found["current"][-CYCLE:]) == pytest.approx(wanted_a, rel=0.01)


R = np.array([[0.10, 0.04, 0.03], [0.04, 0.12, 0.05], [0.03, 0.05, 0.09]])
L = 1e-4 * np.array([[6.0, 3.0, 2.0], [3.0, 7.0, 2.5], [2.0, 2.5, 5.0]])
C, G = np.array([60e-6, 40e-6, 90e-6]), np.array([0.1, 0.02, 0.05])


def spice_deck(table, closes_s, stop_s):
    """Each return path is a wire of its own, and the last line has coupled inductors."""
    lines = ["four wires"]
    phase_ohm = LEAKAGE_OHM + LINES_OHM
    return_ohm = (LEAKAGE_0_OHM + LINES_0_OHM - phase_ohm) / 3
    for k in range(3):
        lines += [
            f"Vs{k} s{k} star SIN(0 {PEAK_V} 50 0 0 {90 - 150 - 120 * k})",
            f"Rs{k} s{k} t{k} {phase_ohm.real}",
            f"Ls{k} t{k} u{k} {phase_ohm.imag / OMEGA}",
            f"Vi{k} u{k} w{k} 0",
            f"B{k} w{k} x{k} V=" + "+".join(f"{R[k, j]}*i(Vi{j})" for j in range(3)),
            f"L{k} x{k} e{k} {L[k, k]}",
            f"C{k} e{k} 0 {C[k]}",
            f"R{k} e{k} 0 {1 / G[k]}",
            *(f"K{k}{j} L{k} L{j} {L[k, j] / math.sqrt(L[k, k] * L[j, j])}" for j in range(k)),
        ]
    return "\n".join(
        [
            *lines,
            f"Rn 0 n {return_ohm.real}",
            f"Ln n star {return_ohm.imag / OMEGA}",
            f"Vg g 0 PWL(0 0 {closes_s} 0 {closes_s + 1e-9} 1)",
            "Vf e0 f 0",
            "Bf f 0 I=v(f)*v(g)/0.5",
            f".tran 2u {stop_s} 0 2u uic",
            ".control\nrun\nset wr_singlescale",
            f"wrdata {table} i(Vf) v(e0) v(e1) v(e2)",
            "quit\n.endc\n.end\n",
        ]
    )


def test_an_earth_fault_has_the_waveform_of_ngspice(tmp_path):
    net = feeder(mag0_percent=1e7)
    net.line[["c_nf_per_km", "c0_nf_per_km"]] = 0.0
    network, across = unloaded(net), np.linalg.inv(R + 1j * OMEGA * L)
    windings = modes_of(np.kron([[1, -1], [-1, 1]], across), (1, 1), OMEGA)
    network = replace(
        network,
        buses=(*network.buses, Bus(4, PEAK_V, network.buses[3].angle_rad)),
        lines=(*network.lines, Line("coupled", 3, 4, 0.1, 1e-4, windings=tuple(windings))),
        shunts=(Shunt("end", 4, by_phase=PhaseShunt(np.diag(G), np.diag(C))),),
    )
    closes, steps = 2 * CYCLE + 130, 4 * CYCLE
    axes = [f"bus_4.voltage_{x}" for x in ("alpha", "beta", "zero")]
    current_a, alpha, beta, zero = faulted(network, 4, 0.5, closes, steps, axes).values()
    side = math.sqrt(0.75) * beta
    ours = [current_a, zero + alpha, zero - alpha / 2 + side, zero - alpha / 2 - side]

    deck, table = tmp_path / "fault.cir", tmp_path / "fault.txt"
    deck.write_text(spice_deck(table, closes * STEP_S, steps * STEP_S))
    run([need("ngspice"), "-b", deck])
    data, time_s = np.loadtxt(table), STEP_S * np.arange(closes + 1, steps + 1)
    for wave, column in zip(ours, data.T[1:], strict=True):
        truth = np.interp(time_s, data[:, 0], column)
        print(f"{100 * rms(wave[closes:] - truth) / rms(truth):.4f} %")
        assert rms(wave[closes:] - truth) < 2e-3 * rms(truth)


@pytest.mark.parametrize("rank", range(1, 7))
def test_the_modes_of_any_passive_branch_add_up_to_it(rank):
    random = np.random.default_rng(rank)
    turns = random.normal(size=(rank, 6)) / np.repeat([50, 1], 3)
    real, imaginary = (x @ x.T for x in random.normal(size=(2, rank, rank + 2)))
    nodal = turns.T @ np.linalg.inv(real + 1j * imaginary) @ turns
    found = modes_of(nodal, (50, 1), OMEGA)
    assert len(found) == rank
    assert nodal_s(found, OMEGA) == pytest.approx(nodal, abs=1e-10)
    at_250_hz = turns.T @ np.linalg.inv(real + 5j * imaginary) @ turns
    assert nodal_s(found, 5 * OMEGA) == pytest.approx(at_250_hz, abs=1e-10)
    assert modes_of(nodal.conj(), (50, 1), OMEGA) is None
