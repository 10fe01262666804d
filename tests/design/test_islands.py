"""The short cuts for large networks, against the plain bound of the whole network."""

from dataclasses import fields, replace

import numpy as np
import pytest
from analysis_helpers import V, every_element, feeder, real_study, study_of

from cosim.certificate import certificate, cures
from cosim.certificate.worst_case import worst_case
from cosim.cli.design_display import show_design
from cosim.linear import islands, loop, many_sides, strides
from cosim.linear.bound import Bound, error_bound, operating_range
from cosim.linear.framed_bound import FramedGains, IslandGains
from cosim.linear.framed_loop import FramedLoop
from cosim.linear.island_bound import bound_by_parts
from cosim.linear.many_sides import ManySides
from cosim.linear.ramps import ramps
from cosim.linear.transition import transition
from plant_models.network.elements import Bus, Line, Load, Network, Shunt

SIZES = [f.name for f in fields(Bound) if f.name != "direction_rad"]
STREET = (0, 2), (2, 4), (4, 6), (4, 7), (7, 8), (6, 9), (9, 10), (10, 6), (4, 11)
"""Bus 2 joins two lines, 7 and 8 are a dead end, and 9 and 10 a ring that leads nowhere."""
TOWN = Network(
    50.0,
    tuple(Bus(k, V) for k in range(12)),
    (
        *(Line(f"{a}-{b}", a, b, 0.02 + 0.01 * a, 2e-5 * b) for a, b in STREET),
        Line("cable", 1, 3, 0.05, 4e-5, 1e-7),
        Line("wire", 3, 5, 0.2, 3e-4),
    ),
    loads=tuple(Load(f"load {k}", k, 5e3 + 900 * k + 2e3j) for k in (0, 1, 5, 6, 11)),
)


@pytest.fixture(scope="module")
def town():
    return real_study(TOWN)


def assert_alike(found, plain, within):
    for name in SIZES:
        wanted = getattr(plain, name)
        assert getattr(found, name) == (
            wanted if wanted is None else pytest.approx(wanted, within)
        ), name


def test_only_bare_buses_go(town):
    found = [(x.buses.tolist(), len(x.grid.network.lines)) for x in islands.islands(town.grid)]
    assert found == [([0, 4, 6, 11], 3), ([1, 3, 5], 2)]


def test_islands_have_the_bounds_of_the_whole(town):
    grid = town.grid
    found = IslandGains(islands.islands(grid), grid.state).bound()
    # Each island chooses its own strides.
    assert_alike(found, FramedGains(FramedLoop(grid)).bound(), 3e-3)


def test_idealised_islands_have_the_bounds_of_the_whole(monkeypatch):
    study = study_of(TOWN, {"setpoints": [{"time_s": 0.1, "voltage_pu": {"5": 1.02}}]})
    whole, states = loop.Loop(study.grid), [x.state for x in study.points]
    plain = error_bound(whole, operating_range(study.grid, states))
    monkeypatch.setattr(islands, "_FEW_BUSES", 0)
    assert_alike(bound_by_parts(whole, states), plain, 3e-3)


def test_each_island_gets_its_own_part_of_a_change_of_setpoints():
    study = real_study(TOWN, {"setpoints": [{"time_s": 0.1, "voltage_pu": {"5": 1.02}}]})
    grid, whole = study.grid, FramedLoop(study.grid)
    way = transition(whole, study.points, [x.state for x in study.points])
    found = IslandGains(islands.islands(grid), grid.state).bound(way=way)
    assert found.setpoints_v.max() > 0.1
    assert_alike(found, FramedGains(whole).bound(way=way), 3e-3)


def test_an_island_keeps_its_transformers_and_couplings():
    network = every_element()
    network = replace(network, buses=(*network.buses, Bus(5, V)))
    network = replace(network, loads=(*network.loads, Load("apart", 5, 4e3)))
    grid = real_study(network, {"network.inverter_buses": [0, 1, 4, 5]}).grid
    first, _ = islands.islands(grid)
    assert first.grid.nodes[0].coupling and 2 not in first.buses
    seen = []
    for x, ranks in ((FramedLoop(grid), first.ranks), (FramedLoop(first.grid), [0, 1, 2])):
        seen.append(x.steady([x.demand_pulses] * x.steps, 700.0)[:, ranks, :4])
    assert seen[1] == pytest.approx(seen[0], rel=1e-6, abs=1e-9)


def test_the_limit_and_the_worst_case_go_by_island(town, monkeypatch):
    monkeypatch.setattr(certificate, "MOST_WORK", certificate.work(town) // 2)
    assert "too large" in certificate.certify(town).headline
    monkeypatch.setattr(islands, "_FEW_BUSES", 0)
    design = certificate.certify(town)
    worst = worst_case(town, design)
    assert set(worst.steps) == next(x for x in ({0, 6, 11}, {1, 5}) if worst.bus in x)
    assert 0.8 < worst.linear_error_v / design.worst_node.error_parts.loads_v <= 1
    monkeypatch.setattr(certificate, "MOST_WORK_IN_ALL", certificate.work(town) - 1)
    assert "too large" in certificate.certify(town).headline


def test_a_network_too_large_for_trials_is_not_called_incurable(monkeypatch, capsys):
    study = real_study(feeder(1), {"controller.tube_radius_v": 5})
    monkeypatch.setattr(cures, "REAL_WORK", certificate.work(study) - 1)
    show_design(cures.with_cures(study, certificate.certify(study)))
    shown = capsys.readouterr().out
    assert "No cure was sought" in shown and "was found" not in shown


def test_cheaper_strides_give_the_same_bound(monkeypatch):
    """The reactor's direct current lasts for minutes, and so shows any shift of a slow mode."""
    network = replace(feeder(4, meshed=True), shunts=(Shunt("reactor", 2, 0, 0, 0.5),))
    grid = real_study(network).grid
    plain = FramedGains(FramedLoop(grid)).bound()
    monkeypatch.setattr(strides, "_LARGE", 0)
    assert_alike(FramedGains(FramedLoop(grid)).bound(), plain, 1e-7)
    # Single precision may take a hundredth of the 1 % that is allowed for long strides.
    monkeypatch.setattr(strides, "_SINGLE", 20)
    assert_alike(FramedGains(FramedLoop(grid)).bound(), plain, 1e-4)


@pytest.mark.parametrize(("second", "faithful"), [([0, 1, 0], True), ([0, 0.6, 0.8], False)])
def test_a_basis_that_makes_a_false_mode_is_noticed(second, faithful):
    """The last two states die in two strides, but a mix of them alone would grow by 2.4 in each."""
    stride = np.array([[0.99, 1, 0], [0, 0, 5], [0, 0, 0]])
    basis = np.transpose([[1, 0, 0], second])
    assert strides._is_faithful(basis.T @ stride @ basis, basis, stride.dot) == faithful


def test_many_states_are_stepped_as_each_alone(town, monkeypatch):
    monkeypatch.setattr(many_sides, "_COLUMNS", 3)
    period = FramedLoop(town.grid).with_loads
    (keep, feed), x = period.steps[0], np.random.default_rng(0).standard_normal((period.size, 5))
    wanted = keep @ x + period.gather @ np.linalg.solve(period.stages.toarray(), feed @ x)
    found = ManySides(loop.factor(period.stages), period.gather, keep, feed)(x + 0j)
    assert abs(found - wanted).max() <= 1e-8 * abs(wanted).max()


def test_ramps_go_by_island(monkeypatch):
    study = real_study(
        TOWN, {"setpoints": [{"time_s": 0.1, "voltage_pu": {"5": 1.02, "6": 1.001}}]}
    )
    path = [x.state for x in study.points]
    whole = ramps(study.grid, path, path[:1], 0.01)
    monkeypatch.setattr(islands, "_FEW_BUSES", 0)
    found = ramps(study.grid, path, path[:1], 0.01)
    assert found.by_output == pytest.approx(whole.by_output, rel=0.01, abs=1e-9)
