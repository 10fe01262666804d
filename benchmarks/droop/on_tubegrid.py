"""The island on tubegrid: `tubegrid.run`, with its FMUs, its monitor and its recording."""

from tempfile import TemporaryDirectory

import numpy as np
import pandapower as pp

import tubegrid
from benchmarks.droop import workload as w
from benchmarks.droop.workload import Island, Waveforms
from benchmarks.ring.workload import CLARKE

_EXACT_SENSORS = {
    f"inverter.{quantity}_{flaw}": 0
    for quantity, unit in (("voltage", "v"), ("current", "a"))
    for flaw in ("gain_error_pu", f"resolution_{unit}", f"range_{unit}")
}
SETTINGS = {
    **_EXACT_SENSORS,
    "inverter.rating_va": w.RATING_VA,
    "inverter.inductance_h": w.L_H,
    "inverter.resistance_ohm": w.R_OHM,
    "inverter.capacitance_f": w.C_F,
    "inverter.damping_capacitance_f": 0,
    "inverter.grid_inductance_h": w.GRID_L_H,
    "inverter.grid_resistance_ohm": w.GRID_R_OHM,
    "inverter.switching_hz": w.CARRIER_HZ,
    "inverter.dc_voltage_v": w.DC_V,
    "inverter.dead_time_s": 0,
    "controller.law": "pf_droop",
    "controller.tube_radius_v": 0.2 * w.BUS_V,  # The peers have no tube; it changes no waveform.
    "controller.frequency_droop_pu": w.RAD_PER_S_PER_W * w.RATING_VA / w.OMEGA,
    "controller.voltage_droop_pu": w.V_PER_VAR * w.RATING_VA / w.BUS_V,
    "controller.power_filter_s": w.POWER_FILTER_S,
    "controller.virtual_resistance_pu": 0,
    "controller.virtual_reactance_pu": 0,
    "controller.voltage_gain_p_siemens": w.VOLTAGE_P,
    "controller.voltage_gain_i_siemens_per_s": w.VOLTAGE_I,
    "controller.current_gain_p_ohm": w.CURRENT_P,
    "controller.current_gain_i_ohm_per_s": w.CURRENT_I,
    "controller.current_feed_forward_pu": w.CURRENT_FEED_FORWARD,
    "load.steps": "none",
    # Of all events, only a fault is a plain resistor.
    "events": [{"time_s": w.STEP_S, "kind": "fault", "bus": 0, "resistance_ohm": w.STEP_OHM}],
    "record.report": False,
    "record.zoom_cycles": 0,
}


def _run(island: Island, stop_s: float, out: str, settings: dict) -> tubegrid.Result:
    net = pp.create_empty_network(f_hz=w.GRID_HZ)
    buses = pp.create_buses(net, island.size, w.LINE_RMS_V / 1e3).tolist()
    # A load of constant impedance is band-limited, so the resistors are shunts.
    pp.create_shunts(net, buses, q_mvar=0, p_mw=w.LINE_RMS_V**2 / w.LOAD_OHM / 1e6)
    pp.create_load(net, buses[0], p_mw=0)  # A network without any is refused.
    for a, b in island.lines:
        pp.create_line_from_parameters(net, a, b, 1, w.LINE_OHM, w.OMEGA * w.LINE_H, 0, 1)
    own = {
        "network.inverter_buses": buses,
        "simulation.plant": island.plant,
        "simulation.stop_s": stop_s,
    }
    result = tubegrid.run(net, settings=SETTINGS | own | settings, out=out)
    if result.simulated_s < stop_s - w.SAMPLE_S:
        raise RuntimeError(f"tubegrid stopped early: {result.headline}")
    return result


def cpu_s(island: Island, stop_s: float) -> float:
    """Of the loop alone."""
    with TemporaryDirectory() as out:
        return _run(island, stop_s, out, {}).loop_cpu_s


def waveforms(island: Island, stop_s: float, settings: dict | None = None) -> Waveforms:
    with TemporaryDirectory() as out:
        window = {"record.windows_s": [[0, stop_s]]}
        table = _run(island, stop_s, out, window | (settings or {})).signals(table="window_1")

    def vectors(quantity: str, unit: str) -> np.ndarray:
        names = [f"bus_{k}_{quantity}_{p}_{unit}" for k in range(island.size) for p in "abc"]
        return table[names].to_numpy().reshape(-1, island.size, 3) @ CLARKE

    return Waveforms(table.index.to_numpy(), vectors("voltage", "v"), vectors("current", "a"))
