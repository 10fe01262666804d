"""A node's tube law in continuous time, as a model-exchange FMU."""

from dataclasses import replace

from fmu_controller.build import BUILT
from fmu_controller.laws import BY_IDENTIFIER
from fmu_kit.model import Model
from fmu_kit.variables import layout_of

_NOTES = (
    "Drive an ideal current source into the filter capacitors with current_reference_a, _b and _c. "
    "They follow the measured voltage without delay. There is no current loop and no modulator.",
    "Voltages and currents are peak phase values. The d axis starts at frame_angle from phase a "
    "and turns at the grid frequency; q leads d.",
    "The equations are stiff, so choose an implicit solver.",
)


def continuous_model(controller: Model) -> Model:
    """The law with the parameters of a node's sampled controller."""
    form = BY_IDENTIFIER[controller.identifier].continuous
    assert form, "The law has no such form."
    starts = {v.name: v.start for v in controller.variables}
    return Model(
        name=f"{controller.name}_law",
        description=f"The continuous-time tube law of {controller.name}",
        identifier=form.identifier,
        built=BUILT,
        layout=layout_of(form.variables),
        variables=[replace(v, start=starts[v.name]) if v.is_given else v for v in form.variables],
        step_s=controller.step_s,
        notes=(*_NOTES, *form.notes),
    )
