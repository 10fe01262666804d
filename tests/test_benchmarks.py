"""The benchmarks give every simulator the same circuit, and the ring's reference is exact."""

import numpy as np
import pytest
from outside_tools import lacking

pytest.importorskip("resource", reason="The benchmarks need POSIX.")

from benchmarks.droop import compare as droop
from benchmarks.droop import on_tubegrid
from benchmarks.droop.workload import Island, Waveforms
from benchmarks.ring import compare, workload
from benchmarks.ring.exact import error_v, exact_voltage
from benchmarks.ring.workload import Ring, Trace

STOP_S = 1e-3
TRACED_S = 2 * compare.PERIOD_S
"""The span over which the benchmark takes tubegrid's error."""
RING = Ring(3, staggered=True)
PEER_ERROR_V = {"pulsim": 8.1e-9, "ngspice": 0.7e-3}


def test_the_exact_solution_has_the_fundamental_of_the_phasor_circuit():
    time_s = np.linspace(0.06, 0.08, 4001)[:-1]
    turned = exact_voltage(Ring(1, False), time_s)[:, 0] * np.exp(-1j * workload.OMEGA * time_s)
    assert turned.mean() == pytest.approx(workload.START_V, abs=2e-3)


@pytest.mark.parametrize(("staggered", "stated_v"), [(False, 0.03e-3), (True, 0.8e-6)])
def test_the_plant_follows_the_exact_solution_inside_its_steps(staggered, stated_v):
    ring = Ring(8, staggered)
    assert error_v(ring, compare.TUBEGRID.traced(ring, TRACED_S), TRACED_S) < stated_v


@pytest.mark.parametrize("peer", compare.SWITCHED, ids=lambda peer: peer.name)
def test_a_switched_peer_agrees_with_the_exact_solution(peer):
    if not peer.installed:
        lacking(f"{peer.name} is not installed")
    assert error_v(RING, peer.timed(RING, STOP_S), STOP_S) < PEER_ERROR_V[peer.name]


def test_the_error_shows_other_carriers_and_a_run_cut_short():
    time_s = np.linspace(0, STOP_S, 500)
    aligned = Trace(0, time_s, exact_voltage(Ring(3, False), time_s))
    assert error_v(RING, aligned, STOP_S) > 0.05
    with pytest.raises(RuntimeError, match="stopped"):
        error_v(RING, aligned, 2 * STOP_S)


def test_a_missing_peer_is_not_run_and_gives_no_verdict():
    cell = compare.measure(compare.Entrant("absent", False, None, None), RING)
    found = [compare.Figures(1, 1), cell, compare.Figures(99, 1), cell]
    assert cell.startswith("not run")
    assert [row[-1] for row in compare._targets(RING, found)] == ["not run"] * 2


@pytest.mark.parametrize(
    ("our_mv", "peer_mv", "expected"),
    [(0.9, 1e-5, (400, "**missed**")), (0.9, 1.1, (900, "met")), (1.1, 1.1, (0, "**missed**"))],
)
def test_a_speed_counts_only_within_a_millivolt(our_mv, peer_mv, expected):
    pairs = (1, our_mv), (400, peer_mv), (900, 0.5), (5, 99)
    rows = compare._targets(RING, [compare.Figures(cost, mv / 1e3) for cost, mv in pairs])
    assert [row[2:] for row in rows] == [expected, (5, "met")]


@pytest.mark.parametrize(("steps", "stated_v"), [(4, 8e-7), (8, 1.1e-7), (20, 7e-9), (64, 3e-10)])
def test_short_steps_bring_the_plant_within_nanovolts_of_the_exact_solution(steps, stated_v):
    assert error_v(RING, compare._tubegrid(steps).traced(RING, TRACED_S), TRACED_S) < stated_v


@pytest.mark.parametrize(
    ("island", "peer", "peak_v", "late_v"),
    [
        (Island(1, "switched"), droop.MOTULATOR, 0.01, 0.001),
        (Island(3, "averaged"), droop.DPSIM_AT_OUR_STEP, 2, 0.02),
    ],
    ids=["motulator", "DPsim"],
)
def test_the_closed_loop_follows_a_peer_through_a_load_step(island, peer, peak_v, late_v):
    if not peer.installed:
        pytest.skip("It needs the benchmark extra.")
    found = droop.distance(on_tubegrid.waveforms(island, 0.021), peer.waveforms(island, 0.021))
    assert found.response_v > 20
    assert found.voltage_v < peak_v
    assert found.late_voltage_v < late_v


def test_the_distance_shows_another_gain_other_times_and_a_run_cut_short():
    island, other_gain = Island(1, "averaged"), {"controller.current_gain_p_ohm": 14}
    ours = on_tubegrid.waveforms(island, 0.021)
    assert droop.distance(ours, on_tubegrid.waveforms(island, 0.021, other_gain)).voltage_v > 0.1
    for shift_s, message in ((1e-6, "not ours"), (-1e-3, "stopped")):
        with pytest.raises(RuntimeError, match=message):
            droop.distance(ours, Waveforms(ours.time_s + shift_s, ours.voltage_v, ours.current_a))


def test_a_missing_closed_loop_peer_gives_no_verdict():
    contest = Island(1, "switched"), droop.Peer("absent", False, None, None, 1), 100
    assert [row[-1] for row in droop.compare((contest,), 1)] == ["not run: not installed"]
