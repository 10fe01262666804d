"""The FMU at a grid's breaker: its synchronism check, and the signals that it sends."""

import math
from collections.abc import Mapping
from pathlib import Path

from fmu_kit.model import Model
from fmu_kit.variables import Variable, layout_of

IDENTIFIER = "tubegrid_synchroniser"
_TINY = 1e-15
_NOTES = (
    "It opens the breaker as soon as `close` is 0. It closes it once `close` is 1 and the "
    "differences in angle, frequency and voltage have been within their limits for `dwell_time`. "
    "Each difference is the bus's value less the grid's.",
    "follow_grid, frequency_bias and voltage_bias go to the inputs of those names of every "
    "controller that the breaker feeds. It starts with the breaker closed.",
)
DIFFERENCES = {"angle": "rad", "frequency": "Hz", "voltage": "1"}
"""What the check compares, with the units."""

VARIABLES = (
    *(
        Variable(f"{side}_{axis}", "input", "V", f"Voltage on the {side}'s side, {axis} axis")
        for side in ("grid", "bus")
        for axis in ("alpha", "beta")
    ),
    Variable("close", "input", "1", "1 asks for a closed breaker, 0 opens it", 1, 0, 1),
    Variable("closed", "output", "1", "1 while the breaker is closed", 1, 0, 1),
    Variable("follow_grid", "output", "1", "What the controllers are told of that", 1, 0, 1),
    Variable("frequency_bias", "output", "Hz", "Steers the island's frequency"),
    Variable("voltage_bias", "output", "1", "Steers the island's voltage"),
    *(
        Variable(f"{x}_difference", "output", unit, f"In {x}; while closed, as it was at closing")
        for x, unit in DIFFERENCES.items()
    ),
    Variable("closing_time", "output", "s", "From the start to the last closing"),
    Variable("sample_time", "parameter", "s", "Time between its samples", 0, _TINY),
    Variable("rated_voltage", "parameter", "V", "Of the bus, peak phase", 0, _TINY),
    *(
        Variable(f"{x}_limit", "parameter", unit, f"Largest difference in {x}", 0, 0)
        for x, unit in DIFFERENCES.items()
    ),
    Variable("dwell_time", "parameter", "s", "For which the limits must be met", 0, 0),
    Variable("signal_delay", "parameter", "s", "Until follow_grid shows a change", 0, 0),
    Variable("steering", "parameter", "1", "1 to steer the island towards the grid", 0, 0, 1),
    Variable("closing_angle", "parameter", "rad", "Steering waits for this", 0, 0, math.pi),
)


def synchroniser_model(name: str, text: str, starts: Mapping[str, float], built: Path) -> Model:
    """`starts` holds parameters and inputs by name."""
    variables = [v.starting_at(starts.get(v.name, v.start)) for v in VARIABLES]
    layout, step_s = layout_of(VARIABLES), starts["sample_time"]
    return Model(name, text, IDENTIFIER, built, layout, variables, step_s, notes=_NOTES)
