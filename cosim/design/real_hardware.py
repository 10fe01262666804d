"""An inverter that can be bought: the user's data sheet, and its class for what that lacks."""

import math
from dataclasses import replace
from typing import Any

from cosim.case.node_keys import InverterSettings, NodeSettings
from plant_models.circuit.classes import CLASSES, usual_class

PEAK_PHASE = math.sqrt(2 / 3)
"""Of a line-to-line RMS voltage."""
LOWEST_LASTING_PU = 0.9
"""The lowest voltage that ITIC allows for good. A constant-power load takes most current there."""

_HIGHEST_DIRECT_V = 750.0
"""Line to line. Above it the DC voltage would pass 1,500 V."""
_ALIKE = 0.06
"""A bridge this close to its bus's rated voltage needs no transformer."""
_SENSOR_RANGE_PU, _SENSOR_BITS = 2.0, 12


def bridge_rated_v(given: InverterSettings, rating_va: float, bus_v: float) -> float:
    """Peak phase, like `bus_v`. If the two differ, there is a coupling transformer."""
    bridge_v = given.bridge_voltage_v
    if bridge_v is None:
        kind = CLASSES.get(class_name(given, rating_va))
        if kind is None or (kind.fits_the_bus and bus_v <= PEAK_PHASE * _HIGHEST_DIRECT_V):
            return bus_v
        bridge_v = kind.bridge_v
    return bus_v if abs(PEAK_PHASE * bridge_v / bus_v - 1) <= _ALIKE else PEAK_PHASE * bridge_v


def class_name(given: InverterSettings, rating_va: float) -> str:
    return usual_class(rating_va) if given.hardware == "usual" else given.hardware


def with_class_values(
    given: NodeSettings, rating_va: float, rated_v: float, frequency_hz: float
) -> NodeSettings:
    """Every value of the hardware is then given, so no later rule can change one."""
    name = class_name(given.inverter, rating_va)
    kind, omega = CLASSES[name], math.tau * frequency_hz
    rated_a = rating_va / (1.5 * rated_v)
    base_ohm, values = rated_v / rated_a, dict[str, Any](hardware=name, rating_va=rating_va)

    def fill(key: str, default: float) -> float:
        stated = f"inverter.{key}" in given.stated
        values[key] = getattr(given.inverter, key) if stated else default
        return float(values[key])

    fill("switching_hz", kind.switching_hz)
    fill("dead_time_s", kind.dead_time_s)
    fill("current_limit_a", kind.current_limit_pu * rated_a)
    fill("dc_voltage_v", round(kind.dc_voltage_v * rated_v / (PEAK_PHASE * kind.bridge_v), 6))
    fill("resistance_ohm", 0.005 * base_ohm)
    L = fill("inductance_h", kind.inductance_pu * base_ohm / omega)
    C = fill("capacitance_f", 2 / 3 * kind.capacitance_pu / (omega * base_ohm))
    C += fill("damping_capacitance_f", C / 2)
    fill("damping_resistance_ohm", 1.5 * math.sqrt(L / C))
    for key, rated in (("voltage_{}_v", rated_v), ("current_{}_a", rated_a)):
        usual = _SENSOR_RANGE_PU * rated
        fill(
            key.format("resolution"),
            2 * (fill(key.format("range"), usual) or usual) / 2**_SENSOR_BITS,
        )
    return replace(given, inverter=replace(given.inverter, **values))
