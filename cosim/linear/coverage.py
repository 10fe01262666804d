"""What the analysis leaves out. Any of it withholds the certificate."""

from collections.abc import Iterator, Sequence
from dataclasses import MISSING, fields, is_dataclass
from typing import Any

from cosim.case import Case
from cosim.case.node_keys import BASELINE_KEYS
from cosim.design.nodes import FLAW_KEYS, Node
from cosim.linear.disturbances import rough_limits
from cosim.linear.loop import MOST_STEPS, period_steps
from cosim.linear.microgrid import Microgrid

_SENSOR_KEYS = {
    "voltage_gain_error_pu",
    "current_gain_error_pu",
    "voltage_offset_v",
    "current_offset_a",
}
_COVERED = {
    *("name", "where", "folder", "document", "net", "every_node", "nodes", "stated"),
    *("network", "grid", "record", "limits", "profile", "profile_files", "setpoints", "load_steps"),
    *(f"simulation.{key}" for key in ("stop_s", "seed", "plant", "substeps", "recovery_s")),
    *(
        f"{section}.{key}"
        for section in ("inverter", "controller")
        for key in FLAW_KEYS - _SENSOR_KEYS
    ),
    *BASELINE_KEYS,
    *(
        f"inverter.{key}"
        for key in (
            *("switching_hz", "carrier_phase_deg", "staggered", "modulation", "dc_voltage_v"),
            *("inductance_h", "resistance_ohm", "capacitance_f", "damping_capacitance_f"),
            *("damping_resistance_ohm", "power_share", "hardware", "rating_va", "levels"),
            *("bridge_voltage_v", "grid_inductance_h", "grid_resistance_ohm"),
            *("transformer_impedance_pu", "transformer_resistance_pu", "clock_tolerance_ppm"),
        )
    ),
    *(
        f"controller.{key}"
        for key in (
            *("tube_radius_v", "nominal_range_v", "range_margin_v", "angle_deg", "gain_rule"),
            *("gain_margin", "gain_k_siemens", "gain_kd_siemens", "gain_kq_siemens"),
            *("gain_kid_per_v_s", "gain_kiq_siemens_per_s", "observer_gain"),
            *("feedback", "gain_k_angle_deg", "synchronising_gain_per_s", "sharing_angle_deg"),
            *("frequency_limit_hz", "ramp_s"),
        )
    ),
    *(
        f"load.{key}"
        for key in (
            *("steps", "step_interval_s", "lag_s", "deviation_pu", "active_deviation_w"),
            *("reactive_deviation_var", "filter_s", "low_voltage_pu", "model"),
        )
    ),
}
"""Listed by hand, so that a new key is not covered until someone has thought about it."""


_WHEN_FRAMED = {
    f"inverter.{key}"
    for key in (*_SENSOR_KEYS, "current_limit_a", "voltage_range_v", "current_range_a")
}


def unmodelled_keys(case: Case, nodes: Sequence[Node]) -> list[str]:
    """The keys that are off their defaults, and of which the analysis knows nothing."""
    parts = case, case.every_node, *case.nodes.values()
    keys = {key for part in parts for key in _unknown(part, "")}
    if case.network.external_grid == "connected":
        keys.add("a connected grid (network.external_grid)")
    if any(node.is_framed for node in nodes):
        keys -= _WHEN_FRAMED
        if all(x.synchronising_gain or not x.given.inverter.clock_drift_ppm for x in nodes):
            keys.discard("inverter.clock_drift_ppm")
    return sorted(keys)


def _unknown(part: Any, path: str) -> Iterator[str]:
    for f in fields(part):
        key, value = path + f.name, getattr(part, f.name)
        if key in _COVERED:
            continue
        if is_dataclass(value):
            yield from _unknown(value, f"{key}.")
        elif value if f.default is MISSING else value != f.default:
            yield key


def too_many_carriers(grid: Microgrid) -> str | None:
    if period_steps(grid) <= MOST_STEPS:
        return None
    return f"the carriers repeat only after more than {MOST_STEPS} steps of the plant"


def too_fast_inputs(grid: Microgrid) -> str | None:
    """The response is summed once per common period of the carriers."""
    if grid.is_framed:
        return None
    if len(set(grid.of_inverters("sample_s"))) > 1 and rough_limits(grid).any():
        return "with several carrier frequencies, dead time and sensor errors are not covered"
    least_s = 10 * period_steps(grid) * grid.step_s
    aligned = all(len(set(grid.of_inverters(x))) == 1 for x in ("sample_s", "sample_offset_s"))
    if aligned or grid.of_loads("lag_s").min(initial=least_s) >= least_s:
        return None
    return f"with carriers that differ, the bound needs load.lag_s of at least {least_s:.3g} s"
