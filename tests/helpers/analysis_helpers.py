"""Small microgrids for the analysis, and their runs on the real FMUs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cosim.case import read_case
from cosim.run.simulation import simulate
from cosim.study import prepare
from plant_models.network.elements import Bus, Line, Load, Network, Shunt, Transformer

V = 326.6
IDEALISED = {"inverter.hardware": "idealised"}


def feeder(count=3, inductance_h=8e-6, resistance_ohm=6e-3, meshed=False):
    """Houses on short cables, which resonate with the filters."""
    ends = [(k, k + 1) for k in range(count - 1)]
    ends += [(k, k + 7) for k in range(0, count - 7, 3)] if meshed else []
    return Network(
        50.0,
        tuple(Bus(k, V) for k in range(count)),
        tuple(Line(f"line {a}-{b}", a, b, resistance_ohm, inductance_h) for a, b in ends),
        loads=tuple(Load(f"load {k}", k, (8e3 + 2e3j) * (1 + k % 3 / 4)) for k in range(count)),
    )


def every_element():
    """With inverters at buses 0, 1 and 4. Bus 2 is a bare junction."""
    return Network(
        60.0,
        (Bus(0, 25 * V), *(Bus(k, V, -np.pi / 6) for k in range(1, 5))),
        (
            Line("a", 1, 2, 0.05, 2e-4),
            Line("b", 2, 3, 0.1, 1e-4),
            Line("c", 3, 4, 0.2, 3e-4, 2e-6, 1e-4),
        ),
        (Transformer("t", 0, 1, 25.0, np.pi / 6, 0.03, 4e-4),),
        (Shunt("s", 1, 0.01, 3e-5, 20.0),),
        (
            Load("p", 0, 2e4 + 5e3j),
            Load("generator", 1, -1e4),
            Load("far", 3, 9e3 + 3e3j, 2e3),
            Load("zip", 4, 6e3 + 1e3j, 3e3 + 1e3j, 4e3 - 1e3j),
        ),
    )


EVERY_ELEMENT = {"network.inverter_buses": [0, 1, 4]}

UNDAMPED = {
    "inverter.damping_capacitance_f": 0,
    "inverter.capacitance_f": 55e-6,
    "inverter.inductance_h": 1e-3,
    "controller.gain_k_siemens": 1.9,
}

FLAWLESS = {
    f"inverter.{key}": 0
    for key in (
        *("dead_time_s", "voltage_resolution_v", "current_resolution_a", "clock_tolerance_ppm"),
        *("voltage_gain_error_pu", "current_gain_error_pu"),
    )
}
"""Leaves real hardware with nothing but its filter, its delay and its limits."""


def study_of(network, settings=None):
    return prepare(read_case("pandapower:unread", IDEALISED | (settings or {})), network)


def at_setpoints(levels_pu):
    return {"setpoints": [{"time_s": 0.1 * k, "voltage_pu": x} for k, x in enumerate(levels_pu)]}


def stepped(study, steps, stop_s, plant="averaged"):
    """The same design under other load steps, by bus position, with a row for every step."""
    case = study.case
    simulation = replace(case.simulation, stop_s=stop_s, plant=plant)
    record = replace(case.record, interval_s=study.step_s, report=False, zoom_cycles=0)
    steps = {k: steps.get(k, [(0.0, x.power_va)]) for k, x in study.placement.demands.items()}
    return replace(
        study, case=replace(case, simulation=simulation, record=record), load_steps=steps
    )


def node_voltages(study, folder):
    """By (step, node), in the network's dq frame."""
    simulate(study, folder)
    table = pd.read_csv(folder / "signals.csv")
    return np.transpose(
        [
            (table[f"bus_{n.name}_voltage_d_v"] + 1j * table[f"bus_{n.name}_voltage_q_v"])
            * np.exp(1j * n.angle_rad)
            for n in study.nodes
        ]
    )


def real_study(network, settings=None):
    return prepare(read_case("pandapower:unread", settings or {}), network)


def recorded(study, folder):
    """By (step, node): the errors, then the currents. Each is in the frame of its node's z."""
    record = replace(study.case.record, report=False, zoom_cycles=0)
    table = simulate(replace(study, case=replace(study.case, record=record)), folder).signals()
    return np.array(
        [
            [
                table[f"bus_{n.name}_{name}_d_{unit}"] + 1j * table[f"bus_{n.name}_{name}_q_{unit}"]
                for n in study.nodes
            ]
            for name, unit in (("error", "v"), ("current", "a"))
        ]
    ).swapaxes(1, 2)


def with_sensor_errors(monkeypatch, errors):
    """`errors` has the FMU's parameters by the position of the bus, in place of random ones."""
    monkeypatch.setattr(
        "cosim.system.controller_values._sensors", lambda node, _: errors.get(node.bus, {})
    )
