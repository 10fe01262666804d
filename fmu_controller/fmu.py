"""One node's controller as an FMU, with its values baked in."""

from collections.abc import Mapping
from dataclasses import replace

from fmu_controller.build import BUILT, IDENTIFIER
from fmu_controller.variables import VARIABLES
from fmu_kit.model import Model
from fmu_kit.variables import layout_of

_NOTES = (
    "Give it the capacitor voltages and inductor currents of its own inverter, sampled at the "
    "carrier's peaks and valleys. Current is positive from the bridge to the bus. The duty cycles "
    "appear one sample later, and hold for one sample.",
    "Magnitudes and dq values are peak phase values. The d axis is at frame_angle from phase a at "
    "the start, and turns at the grid frequency; q leads d.",
)


def controller_model(name: str, description: str, starts: Mapping[str, float]) -> Model:
    """`starts` holds every parameter and input, by its name in the FMU."""
    variables = [
        replace(v, start=float(starts[v.name])) if v.causality in ("parameter", "input") else v
        for v in VARIABLES
    ]
    layout = layout_of(VARIABLES)
    return Model(
        name, description, IDENTIFIER, BUILT, layout, variables, starts["sample_time"], notes=_NOTES
    )
