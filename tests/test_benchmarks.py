"""The ring benchmark gives every simulator the same circuit, and its reference is exact."""

import numpy as np
import pytest
from outside_tools import lacking

pytest.importorskip("resource", reason="The benchmarks need POSIX.")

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
    assert [row[-1] for row in compare._targets(RING, found, [])] == ["not run"] * 2


def test_a_speed_counts_at_equal_error_only_if_the_error_is_reached():
    figures = compare.Figures
    found = [figures(1, 9), figures(400, 2), figures(900, 1), figures(5, 99)]
    finer = [figures(1.1, 3), figures(8, 2), figures(16, 1)]
    rows = compare._targets(RING, found, finer)
    assert [row[2:] for row in rows] == [(400, "met"), (50, "**missed**"), (5, "met")]


@pytest.mark.parametrize(("steps", "stated_v"), [(4, 8e-7), (8, 1.1e-7), (20, 7e-9), (64, 3e-10)])
def test_short_steps_bring_the_plant_within_nanovolts_of_the_exact_solution(steps, stated_v):
    assert error_v(RING, compare._tubegrid(steps).traced(RING, TRACED_S), TRACED_S) < stated_v
