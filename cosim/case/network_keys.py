"""The keys of `[network]` and `[profile]`."""

from dataclasses import dataclass

from cosim.case.keys import (
    BUS,
    POSITIVE,
    TEXT,
    key,
    list_of,
    number,
    one_of,
)
from plant_models.network.elements import Label


@dataclass(frozen=True)
class NetworkSettings:
    source: str | None = key(
        None, TEXT, "Network file, relative to the case file; or pandapower:FUNCTION", "required"
    )
    frequency_hz: float | None = key(None, number(1, 1e3), "Grid frequency", "the network's")
    base_kv: float | None = key(
        None, POSITIVE, "Voltage of the buses that a MATPOWER or PSS/E case leaves at 0 kV", "none"
    )
    feeder: Label | None = key(None, BUS, "Keep only the feeder of this bus", "all")
    voltage_level_kv: float | None = key(None, POSITIVE, "Keep only this voltage level", "all")
    inverter_buses: tuple[Label, ...] | None = key(
        None, list_of(BUS), "Buses that get an inverter", "each with load or generation"
    )
    voltage_band_pu: float = key(
        0.1, number(1e-3, 1), "Limit either side of rated, for loads without an inverter"
    )
    impossible_data: str = key(
        "refuse", one_of("refuse", "warn"), "What to do with data that no real network has"
    )


@dataclass(frozen=True)
class ProfileSettings:
    file: str | None = key(None, TEXT, "CSV file of loads, generation and setpoints", "none")
    time_scale: float = key(1.0, POSITIVE, "Simulated seconds per second of the file")
