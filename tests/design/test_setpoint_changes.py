"""The bound on the way from one setpoint to the next, against runs of the FMUs."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from analysis_helpers import FLAWLESS, IDEALISED, feeder, real_study, recorded, stepped
from framed_helpers import harmful_steps

import tubegrid
from cosim.case import read_case
from cosim.certificate.certificate import certify
from cosim.certificate.setpoint_changes import MOST_CHANGES, covered_states
from cosim.linear.framed_loop import FramedLoop
from cosim.linear.nominal_path import NominalPath
from cosim.linear.ramps import ramps
from cosim.linear.transition import transition
from cosim.run.simulation import simulate
from cosim.study import prepare

SHORT, LONG = feeder(2), feeder(2, 1e-3, 0.2)
STILL = FLAWLESS | {"inverter.rating_va": 30e3, "load.deviation_pu": 0}


def moving(*entries):
    return {"setpoints": [{"time_s": t, "voltage_pu": x} for t, x in entries]}


APART = moving((0.01, [1.04, 1.0]))
WOUND_UP = moving((0, [1.1, 1.04]), (0.01, [0.97, 1.0]), (0.2, [1.0, 0.98]))
"""Bus 0 starts beyond its reach, so its z leaves late. The last change comes on its way."""


def timed(study, stop_s, steps=None, plant="averaged"):
    study = stepped(study, steps or {}, stop_s, plant)
    record = replace(study.case.record, interval_s=1e-3)
    return replace(study, case=replace(study.case, record=record))


def run(study, stop_s, steps=None, plant="averaged"):
    return simulate(timed(study, stop_s, steps, plant)).nodes


@pytest.mark.parametrize(
    ("network", "settings", "stop_s"),
    [
        (SHORT, moving((0, 0.95), (0.01, [1.05, 1.0505])), 0.15),
        (LONG, WOUND_UP, 0.5),
        (LONG, APART | {"node.1.inverter.hardware": "medium"}, 0.1),
        (LONG, APART | IDEALISED, 0.15),
    ],
    ids=["short cable", "long line", "mixed", "idealised"],
)
def test_the_error_on_the_way_is_what_a_run_shows(network, settings, stop_s):
    study = real_study(network, STILL | settings)
    way = transition(FramedLoop(study.grid), study.points, [x.state for x in study.points])
    resting = run(replace(study, points=study.points[:1]), 0.02)
    for part_v, seen, rest in zip(way.error_v, run(study, stop_s), resting, strict=True):
        assert seen.peak_error_v - rest.peak_error_v <= part_v < 1.5 * seen.peak_error_v


def test_the_nominal_path_is_that_of_the_controller(tmp_path):
    study = real_study(LONG, STILL | moving((0, [1.1, 1.04]), (0.01, [0.97, 1.0])))
    table = simulate(timed(study, 0.3), tmp_path).signals().loc[0.01:]
    z_v, times_s = table[["bus_0_nominal_v", "bus_1_nominal_v"]].to_numpy(), table.index.to_numpy()
    point = study.points[1]
    path = NominalPath(study.grid).follow(point.setpoints_v, point.state, times_s - times_s[0], 1)
    assert abs(path.z_v - z_v).max() < 0.05
    assert path.z_v_per_s.min(0) == pytest.approx(np.diff(z_v, axis=0).min(0) / 1e-3, rel=0.02)


def test_the_bound_holds_on_the_way_only_with_its_part():
    study = real_study(LONG, STILL | WOUND_UP | {"controller.tube_radius_v": 20})
    design, seen = certify(study), run(study, 0.5, plant="switched")
    assert design.certified and "between" in design.headline
    rate = max(x.setpoint_rate_v_per_s for x in design.nodes)
    assert any(f"{rate:.3g} V/s" in x for x in design.scope)
    for bound, x, node in zip(design.nodes, seen, study.nodes, strict=True):
        assert x.peak_error_v <= bound.error_bound_v
        assert bound.error_bound_v == pytest.approx(sum(astuple(bound.error_parts)))
        assert x.peak_current_pu * node.rated_peak_a <= bound.current_bound_a
    steady_v = max(x.error_bound_v - x.error_parts.setpoints_v for x in design.nodes)
    assert 1.2 * steady_v < seen[1].peak_error_v


def test_a_change_that_leaves_the_tube_withholds_the_certificate():
    study = real_study(LONG, STILL | WOUND_UP | {"controller.tube_radius_v": 8})
    (reason,) = certify(study).reasons
    assert reason.cause == "error_bound" and "on the way to new setpoints" in reason.text
    assert run(study, 0.5)[1].peak_error_v > 8


def test_neighbours_of_unequal_pace_exchange_a_current_on_a_short_cable():
    slow = {"node.1.controller.gain_kid_per_v_s": 0.5}
    study = real_study(SHORT, STILL | slow | moving((0, 0.96), (0.01, 1.04)))
    ends = [certify(replace(study, points=(x,))).nodes[0].current_bound_a for x in study.points]
    peak_a = run(study, 0.15, plant="switched")[0].peak_current_pu * study.nodes[0].rated_peak_a
    assert max(ends) < peak_a <= certify(study).nodes[0].current_bound_a


def test_a_quick_neighbour_asks_more_of_a_bridge_than_either_end(tmp_path):
    slow = {"node.0.controller.gain_kid_per_v_s": 0.2}
    study = real_study(LONG, STILL | slow | moving((0.01, [1.0, 1.04])))
    way = transition(FramedLoop(study.grid), study.points, [x.state for x in study.points])
    node, (error_v, current_a) = (
        study.nodes[0],
        recorded(stepped(study, {}, 0.09), tmp_path)[..., 0],
    )
    ohm, z_v = node.inverter.impedance_ohm(50), tubegrid.load(tmp_path).signals()["bus_0_nominal_v"]
    slope_v = node.inverter.inductance_h * np.gradient(current_a, study.step_s)
    peak_v = abs(z_v.to_numpy() + error_v + ohm * current_a + slope_v).max()
    ends_v = [x.setpoints_v[0] + ohm * node.current_a(x.state) for x in study.points]
    assert 0 < peak_v - np.abs(ends_v).max() <= way.bridge_v[0]


def test_harmful_loads_on_the_way_keep_within_the_bounds():
    study = real_study(LONG, {"inverter.rating_va": 30e3} | WOUND_UP)
    design, steps = certify(study), harmful_steps(study, "error", 1, 0.07)
    seen = run(study, 0.075, steps, "switched")
    for bound, x, node in zip(design.nodes, seen, study.nodes, strict=True):
        assert x.peak_error_v <= bound.error_bound_v
        assert x.peak_current_pu * node.rated_peak_a <= bound.current_bound_a


def test_setpoints_that_stay_add_nothing():
    plain, repeated = (certify(real_study(LONG, STILL | x)) for x in ({}, moving((0.1, 1.0))))
    assert repeated.nodes == plain.nodes and not plain.covers_changes
    assert plain.nodes[0].setpoint_rate_v_per_s is None


def test_on_idealised_hardware_it_stands_beside_the_bound():
    study = real_study(LONG, IDEALISED | APART)
    design = certify(study, with_answers=True)
    assert design.nodes[1].setpoint_error_v > 0 == design.nodes[1].error_parts.setpoints_v
    assert design.nodes[1].error_bound_v == certify(study).nodes[1].error_bound_v
    assert any("V/s" in x and "not on the way" in x for x in design.scope)


def test_too_many_changes_withhold_the_certificate():
    entries = [(0.001 * k, 1 + 0.01 * (k % 2)) for k in range(MOST_CHANGES + 2)]
    (reason,) = certify(real_study(feeder(1), STILL | moving(*entries))).reasons
    assert reason.cause == "not_covered" and "101 times" in reason.text


RATE = "limits.setpoint_rate_pu_per_s"


def zigzag(first, last, rate_pu_per_s, stair_s=4e-3):
    """From `first` to `last` and straight back, in small stairs."""
    count = int(np.ceil(np.abs(np.subtract(last, first)).max() / (rate_pu_per_s * stair_s)))
    sets = np.linspace(first, last, count + 1).tolist()
    return moving(*((stair_s * k, x) for k, x in enumerate([*sets, *sets[-2::-1]])))


@pytest.mark.parametrize(
    ("network", "settings", "first", "last"),
    [
        (SHORT, {"node.1.controller.gain_kid_per_v_s": 0.4}, [0.995, 0.995], [1.005, 1.005]),
        (LONG, IDEALISED, [1.0, 1.0], [1.01, 1.0]),
    ],
    ids=["unequal lags", "inductive line"],
)
def test_a_ramp_at_the_stated_rate_keeps_within_its_part(network, settings, first, last):
    ends = real_study(network, STILL | settings | moving((0, first), (0.1, last)))
    path = [x.state for x in ends.points]
    part_v = ramps(ends.grid, path, path, 0.1).error_v
    ramped = real_study(network, STILL | settings | zigzag(first, last, 0.1))
    resting, seen = run(replace(ramped, points=ramped.points[:1]), 0.02), run(ramped, 0.2)
    seen_v = np.array([a.peak_error_v - b.peak_error_v for a, b in zip(seen, resting, strict=True)])
    assert (seen_v <= part_v).all() and part_v.max() < 6 * seen_v.max()


def test_a_stated_rate_puts_the_way_into_the_verdict_on_idealised_hardware():
    settings = STILL | IDEALISED | APART | {"controller.tube_radius_v": 3}
    slow, quick = (certify(real_study(LONG, settings | {RATE: x})) for x in (0.01, 1))
    assert slow.certified and slow.covers_changes and any("0.01 pu/s" in x for x in slow.scope)
    (reason,) = quick.reasons
    assert reason.cause == "error_bound" and RATE in reason.text


def test_a_rate_that_leaves_no_bound_is_named():
    design = certify(prepare(read_case("paper2", {RATE: 1e6})))
    assert design.nodes[0].error_bound_v is None and RATE in design.headline


def test_a_ramp_past_the_end_of_a_reach_is_covered_where_it_bends():
    """Both ends are level. Bus 0 stops at 1.06 pu, when bus 1 is only at 1.021 pu."""
    ramp = moving((0.01, [1.2, 1.07])) | {RATE: 0.03}
    study = real_study(feeder(2, 5e-5, 0.06), STILL | ramp)
    first, bend, *_, last = (abs(x.injection_a[0]) for x in covered_states(study))
    assert max(first, last) < study.nodes[0].current_limit_a < bend


def test_a_rate_without_a_change_is_said_to_be_idle():
    design = certify(real_study(feeder(1), STILL | {RATE: 0.1}))
    assert not design.covers_changes and any(RATE in x for x in design.warnings)
