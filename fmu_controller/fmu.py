"""One node's controller as an FMU, with its values baked in."""

from collections.abc import Mapping
from dataclasses import replace

from fmu_controller.build import BUILT, IDENTIFIER
from fmu_controller.variables import VARIABLES
from fmu_kit.model import Model
from fmu_kit.variables import layout_of


def controller_model(name: str, description: str, starts: Mapping[str, float]) -> Model:
    """`starts` holds every parameter and input, by its name in the FMU."""
    variables = [
        replace(v, start=float(starts[v.name])) if v.causality in ("parameter", "input") else v
        for v in VARIABLES
    ]
    layout = layout_of(VARIABLES)
    return Model(name, description, IDENTIFIER, BUILT, layout, variables, starts["sample_time"])
