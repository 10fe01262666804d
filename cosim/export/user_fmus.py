"""What an SSP must say of a user's FMU: its conversions, its step and its values."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement

from cosim.system.own.units import Scale
from cosim.system.own.user_fmu import UserFmu
from fmu_kit.errors import InputError
from fmu_kit.model import Model

_KINDS = {bool: "Boolean", int: "Integer", str: "String"}


def scale_of(model: Model, variable: str) -> Scale:
    return model.scales[variable] if isinstance(model, UserFmu) else Scale()


def add_conversion(connection: Element, source: Scale, target: Scale) -> None:
    if source != target:
        factor = source.factor / target.factor
        offset = (source.offset - target.offset) / target.factor
        SubElement(connection, "ssc:LinearTransformation", factor=repr(factor), offset=repr(offset))


def add_settings(component: Element, unit: UserFmu) -> None:
    """tubegrid's own FMUs need none: their values are baked in."""
    for name in (*unit.names.values(), *unit.parameters):
        if unit.file.element(name).variable.dimensions:
            raise InputError(
                f"SSP 1.0 has no arrays, so it cannot name {name} of the FMU {unit.path}. "
                "Export the case without that FMU, or give the FMU scalar variables."
            )
    if unit.period.own_steps > 1 and unit.file.declared_step[1]:
        raise InputError(
            f"The FMU {unit.path} has a shorter step than the SSP would have. "
            f"Multiply simulation.substeps by {unit.period.own_steps}."
        )
    if unit.starts:
        _add_bindings(component, unit.starts)
    if unit.period.master_steps > 1:
        # SSP has no place for a component's step. libcosim reads it from here.
        annotations = SubElement(component, "ssd:Annotations")
        annotation = SubElement(annotations, "ssc:Annotation", type="com.opensimulationplatform")
        SubElement(annotation, "osp:StepSizeHint", value=repr(unit.period.seconds))


def _add_bindings(component: Element, values: Mapping[str, float | str]) -> None:
    element = component
    for tag in ("ssd:ParameterBindings", "ssd:ParameterBinding", "ssd:ParameterValues"):
        element = SubElement(element, tag)
    element = SubElement(element, "ssv:ParameterSet", version="1.0", name="initialValues")
    parameters = SubElement(element, "ssv:Parameters")
    for name, x in values.items():
        kind = _KINDS.get(type(x), "Real")
        text = x if isinstance(x, str) else repr(float(x) if kind == "Real" else x).lower()
        SubElement(SubElement(parameters, "ssv:Parameter", name=name), f"ssv:{kind}", value=text)
