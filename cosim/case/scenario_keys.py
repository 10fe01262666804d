"""The keys of `[[setpoints]]`, `[[load_steps]]` and `[[events]]`."""

from collections.abc import Mapping
from dataclasses import dataclass

from cosim.case.keys import (
    BUS,
    NOT_NEGATIVE,
    POSITIVE,
    REAL,
    by_bus,
    key,
    number,
    one_of,
    required,
)
from plant_models.network.elements import Label

ByBus = float | tuple[float, ...] | Mapping[str, float]
EARTH_FAULTS = ("ag", "bg", "cg", "abg", "bcg", "cag", "abcg")
GRID_EVENTS = ("islanding", "reconnection", "phase_jump", "frequency_ramp")


@dataclass(frozen=True)
class Setpoints:
    time_s: float = required(NOT_NEGATIVE, "From when they hold")
    voltage_v: ByBus | None = key(None, by_bus(POSITIVE), "Peak phase voltage", "unchanged")
    voltage_pu: ByBus | None = key(None, by_bus(POSITIVE), "The same, over rated", "unchanged")
    active_power_w: ByBus | None = key(None, by_bus(REAL), "Given while on a grid", "unchanged")
    reactive_power_var: ByBus | None = key(None, by_bus(REAL), "Likewise", "unchanged")


@dataclass(frozen=True)
class LoadStep:
    time_s: float = required(NOT_NEGATIVE, "When the step starts")
    bus: Label = required(BUS, "A bus with a load")
    active_power_w: float | None = key(None, REAL, "New net demand", "unchanged")
    reactive_power_var: float | None = key(None, REAL, "New net demand, inductive", "unchanged")


@dataclass(frozen=True)
class EventEntry:
    time_s: float = required(NOT_NEGATIVE, "When it starts")
    kind: str = required(
        one_of("fault", "line_trip", "inverter_trip", "load_connection", *GRID_EVENTS),
        "What happens",
    )
    duration_s: float | None = key(None, POSITIVE, "Until it is undone, or a ramp ends", "for good")
    bus: Label | None = key(None, BUS, "Of a fault, an inverter or a load", "none")
    line: Label | None = key(None, BUS, "The line's index, for a line trip", "none")
    phases: str | None = key(
        None, one_of("abc", "ab", "bc", "ca", *EARTH_FAULTS), "Of a fault; g is the earth", "abc"
    )
    resistance_ohm: float | None = key(None, number(1e-6, 1e9), "Of a fault, in each phase", "none")
    active_power_w: float | None = key(None, REAL, "Of the load that is connected", "none")
    reactive_power_var: float | None = key(None, REAL, "Of that load, inductive", "0")
    angle_deg: float | None = key(None, number(-180, 180), "Of the grid's phase jump", "none")
    rate_hz_per_s: float | None = key(None, number(-1e3, 1e3), "Of its frequency ramp", "none")
