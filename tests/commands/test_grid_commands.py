"""What a connected case is refused for, and what the other commands make of it."""

import math
import tomllib

import pandapower as pp
import pytest
import ssp_runners
from fmpy.validation import validate_fmu
from grid_helpers import event, feeder, run, settings_of
from run_helpers import signals

import tubegrid

ISLANDING, RECONNECTION = event(0.01, "islanding"), event(0.02, "reconnection")
NET = feeder()
REMOVED = {"network.external_grid": "removed"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (REMOVED | {"events": [ISLANDING]}, r"events\[1\] needs a grid.*external_grid"),
        (REMOVED | {"grid.active_power_w": 0}, "the power in grid needs a grid"),
        ({"events": [RECONNECTION]}, "Put an islanding before it"),
        ({"events": [ISLANDING, event(0.02, "islanding")]}, "Put a reconnection between"),
        ({"events": [ISLANDING, event(0.01, "reconnection")]}, "switch the breaker at once"),
        ({"events": [ISLANDING | {"duration_s": 1}]}, "an islanding, which has no duration_s"),
        ({"events": [event(0, "phase_jump")]}, "needs angle_deg"),
        ({"events": [event(0, "frequency_ramp", rate_hz_per_s=1)]}, "needs duration_s"),
        ({"events": [event(0, "frequency_ramp", rate_hz_per_s=-6, duration_s=2)]}, "to 38 Hz"),
        ({"grid.active_power_w": 70e3}, "bus 2, which is rated 60000 VA"),
        ({"grid.active_power_w": [1, 2, 3]}, "3 powers for 2 inverters"),
        ({"grid.active_power_w": {"1": 0}}, "bus 1"),
        ({"setpoints": [{"time_s": 0.01, "active_power_w": x} for x in (1, 2)]}, "both set"),
        ({"grid.voltage_pu": 1.2}, "bus 2 starts at .* controller.nominal_range_v"),
        ({"grid.droop_pu": 0.002}, "grid.droop_pu .* Raise it above"),
        ({"controller.law": "droop"}, 'bus 2 cannot follow a grid with controller.law = "droop"'),
        ({"controller.synchronising_gain_per_s": 0}, "synchronising_gain_per_s"),
        ({"inverter.hardware": "idealised"}, 'controller.feedback = "dynamic"'),
        ({"simulation.plant": "ideal"}, "the ideal plant"),
        ({"simulation.start": "black"}, "is not dead"),
    ],
)
def test_a_case_that_cannot_work_is_refused(changes, words):
    with pytest.raises(tubegrid.InputError, match=words):
        tubegrid.run(NET, settings=settings_of(0.05) | changes)


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        ("s_sc_max_mva", 0.0, "ext_grid 0: s_sc_max_mva is not a positive number"),
        ("s_sc_max_mva", math.inf, "ext_grid 0: s_sc_max_mva is not a positive number"),
        ("rx_max", -1.0, "ext_grid 0: rx_max"),
        ("vm_pu", 20.0, "ext_grid 0 needs a vm_pu"),
        ("in_service", False, "no ext_grid in service"),
    ],
)
def test_a_bad_ext_grid_is_refused(column, value, words):
    net = feeder(**{column: value})
    with pytest.raises(tubegrid.InputError, match=words):
        tubegrid.run(net, settings=settings_of(0.05))


def test_what_the_network_does_not_say_of_its_grid_is_named():
    result = tubegrid.run(
        feeder(s_sc_max_mva=math.nan, rx_max=math.nan), settings=settings_of(0.01)
    )
    said = " ".join(result.assumptions)
    assert "has no s_sc_max_mva" in said and "has no rx_max" in said and "Islanded" not in said
    assert result.grids[0].short_circuit_va == 20 * 120e3


def test_a_second_grid_is_connected_too_and_reclosed(tmp_path):
    net = feeder(vm_pu=1.0, va_degree=0.0)
    pp.create_ext_grid(net, 3, va_degree=-150.0, s_sc_max_mva=2.0, rx_max=0.5)
    result = run(tmp_path, settings_of(0.6, ISLANDING, RECONNECTION, active_power_w=22e3), net)
    for bus in (2, 3):
        pp.create_sgen(net, bus, 0.022, result.nodes[bus - 2].reactive_power_var / 1e6)
    pp.runpp(net, numba=False, init="dc")
    found_w = [x.initial_active_power_w for x in result.grids]
    assert found_w == pytest.approx(1e6 * net.res_ext_grid.p_mw.to_numpy(), abs=200)
    assert [x.closed_at_end for x in result.grids] == [True, True]


def test_design_says_that_its_figures_are_the_islands(tmp_path):
    settings = settings_of(0.05, ISLANDING, active_power_w=0) | {"load.steps": "random"}
    design = tubegrid.design(NET, settings=settings, out=tmp_path)
    assert not design.certified
    assert any(x.cause == "not_covered" and "a connected grid" in x.text for x in design.reasons)
    assert "Every figure is the island's" in design.scope[0]
    island = tubegrid.design(NET, settings=settings_of(0.05) | REMOVED | {"load.steps": "random"})
    bounds_v = [[x.error_bound_v for x in y.nodes] for y in (design, island)]
    assert bounds_v[0] == pytest.approx(bounds_v[1])
    worst = tomllib.loads((tmp_path / "worst_case.toml").read_text("utf-8"))
    assert worst["network"]["external_grid"] == "removed" and "grid" not in worst


def test_a_comparison_is_refused():
    with pytest.raises(tubegrid.InputError, match="a comparison is of an island"):
        tubegrid.compare(NET, settings=settings_of(0.05))


def test_another_master_repeats_the_exported_events(tmp_path):
    fault = event(0.2, "fault", bus=2, resistance_ohm=0.1, duration_s=0.01)
    jump = event(0.18, "phase_jump", angle_deg=5)
    settings = settings_of(0.25, ISLANDING, RECONNECTION, jump, fault, closing_angle_deg=10)
    settings |= {"grid.active_power_w": 22e3, "record.report": True}
    result = run(tmp_path / "run", settings)
    assert "did so at 0.12" in (tmp_path / "run" / "report.html").read_text("utf-8")
    export = tubegrid.export(NET, settings=settings, out=tmp_path / "export")
    assert export.model_exchange is None
    assert not any(validate_fmu(str(export.fmus[x])) for x in ("synchroniser_0", "fault_switch_4"))
    ports = [("plant", "grid_0.active_power"), ("synchroniser_0", "closed")]
    rows = ssp_runners.with_libcosim(
        export.ssp, ports, result.step_s, 250, round(1e-3 / result.step_s)
    )
    native = signals(tmp_path / "run")[["bus_0_grid_w", "bus_0_grid_closed"]].to_numpy()[-250:]
    assert set(native[:, 1]) == {0, 1}
    assert rows == pytest.approx(native, rel=1e-5, abs=1)
