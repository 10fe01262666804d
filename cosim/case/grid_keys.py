"""The keys of `[grid]`, which apply with `network.external_grid = "connected"`."""

from dataclasses import dataclass

from cosim.case.keys import NOT_NEGATIVE, REAL, by_bus, key, number, one_of
from cosim.case.scenario_keys import ByBus

_BY_RATING = "IEEE 1547's for the inverters' total rating"
UNTOLD_DROOP_PU = 0.3
"""Without it, an island that takes itself to be on a grid would let its voltage drift."""


@dataclass(frozen=True)
class GridSettings:
    short_circuit_va: float | None = key(
        None, number(1, 1e13), "Short-circuit power of every ext_grid", "its s_sc_max_mva"
    )
    rx_ratio: float | None = key(None, number(0, 100), "R/X of its impedance", "its rx_max")
    voltage_pu: float | None = key(
        None, number(0.5, 1.5), "Voltage of its bus at the start", "its vm_pu"
    )
    active_power_w: ByBus | None = key(
        None, by_bus(REAL), "What each inverter gives while connected", "as in the island"
    )
    reactive_power_var: ByBus | None = key(
        None, by_bus(REAL), "The same; positive feeds an inductive load", "as in the island"
    )
    droop_pu: float = key(
        0.05, number(1e-3, 1), "Fall of frequency that calls for the whole rating"
    )
    voltage_droop_pu: float | None = key(
        None,
        number(0.05, 100),
        "Fall of z that calls for the whole rating in reactive power",
        f'none; {UNTOLD_DROOP_PU:g} with signal "none"',
    )
    inertia_s: float = key(4.0, number(0.5, 100), "Inertia constant H while connected")
    signal: str = key(
        "steering",
        one_of("steering", "status", "none"),
        "What the breaker sends to the controllers",
    )
    signal_delay_s: float = key(0.1, NOT_NEGATIVE, "Until they learn that it has opened or closed")
    sync_angle_deg: float | None = key(
        None, number(0.01, 90), "Synchronism check: largest angle", _BY_RATING
    )
    sync_frequency_hz: float | None = key(
        None, number(1e-4, 5), "Largest difference in frequency", _BY_RATING
    )
    sync_voltage_pu: float | None = key(
        None, number(1e-4, 0.5), "Largest difference in voltage", _BY_RATING
    )
    sync_dwell_s: float = key(0.1, number(0.05, 1e3), "For how long all three must be met")
    closing_angle_deg: float = key(1.0, number(0.01, 90), "Steering also waits for this angle")
