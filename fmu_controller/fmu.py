"""One node's controller as an FMU, with its values baked in."""

from collections.abc import Mapping
from dataclasses import replace

from fmu_controller.build import BUILT
from fmu_controller.laws import TUBE, Law
from fmu_kit.model import Model
from fmu_kit.variables import layout_of

_NOTES = (
    "Give it the capacitor voltages and inductor currents of its own inverter, sampled at the "
    "carrier's peaks and valleys. Current is positive from the bridge to the bus. The duty cycles "
    "appear one sample later, and hold for one sample.",
    "Magnitudes and dq values are peak phase values. The d axis is at frame_angle from phase a at "
    "the start, and turns at the grid frequency; q leads d.",
)


def controller_model(
    name: str, description: str, starts: Mapping[str, float], law: Law = TUBE
) -> Model:
    """`starts` holds parameters and inputs by name. One that is left out is zero."""
    declared, identifier = law.variables, law.identifier
    if unknown := starts.keys() - {v.name for v in declared}:
        raise ValueError(f"{identifier} has no variable {min(unknown)}")
    variables = [v.starting_at(starts[v.name]) if v.name in starts else v for v in declared]
    layout, step_s = layout_of(declared), starts["sample_time"]
    model = Model(name, description, identifier, BUILT, layout, variables, step_s, notes=_NOTES)
    return replace(model, offset_s=starts.get("sample_offset", 0.0))
