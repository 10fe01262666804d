"""modelDescription.xml for FMI 2.0 and 3.0."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement

from fmu_kit.markup import xml_bytes
from fmu_kit.model import Model
from fmu_kit.sources import UNIT
from fmu_kit.units import UNITS
from fmu_kit.variables import TIME, Variable


def describe(model: Model, *, fmi: int = 2, with_sources: bool = False) -> bytes:
    """The XML document."""
    root = Element("fmiModelDescription", fmiVersion=f"{fmi}.0", modelName=model.name)
    root.set("guid" if fmi == 2 else "instantiationToken", model.guid)
    root.set("description", model.description)
    root.set("license", "MIT for the code of tubegrid; see documentation/licenses")
    root.set("generationTool", "tubegrid")
    root.set("variableNamingConvention", "structured")
    interface = _add_interface(root, model, fmi)
    if fmi == 2:
        root.set("numberOfEventIndicators", "0")
        if with_sources:
            SubElement(SubElement(interface, "SourceFiles"), "File", name=UNIT)

    units = SubElement(root, "UnitDefinitions")
    for name in sorted({"s", *(v.unit for v in model.variables)}):
        unit = SubElement(units, "Unit", name=name)
        si, factor = model.scaled_units.get(name, (name, 1))
        if si in UNITS:
            numbers = UNITS[si] | ({"factor": float(factor)} if factor != 1 else {})
            SubElement(unit, "BaseUnit", {key: repr(x) for key, x in numbers.items()})
    categories = SubElement(root, "LogCategories")
    for name in ("logStatusWarning", "logStatusError"):
        SubElement(categories, "Category", name=name)
    step = repr(float(model.host_step_s))
    SubElement(root, "DefaultExperiment", startTime="0", stopTime="0.1", stepSize=step)

    add_content = _add_fmi2_content if fmi == 2 else _add_fmi3_content
    add_content(SubElement(root, "ModelVariables"), SubElement(root, "ModelStructure"), model)
    return xml_bytes(root)


def _add_interface(root: Element, model: Model, fmi: int) -> Element:
    if fmi == 2:
        flags = ["canNotUseMemoryManagementFunctions", "canGetAndSetFMUstate"]
        flags += ["canSerializeFMUstate"]
        flags += ["completedIntegratorStepNotNeeded"] if model.states else []
    else:
        flags = ["canGetAndSetFMUState", "canSerializeFMUState"]
    flags += [] if model.states else ["canHandleVariableCommunicationStepSize"]
    tag = "ModelExchange" if model.states else "CoSimulation"
    return SubElement(
        root, tag, {"modelIdentifier": model.identifier} | dict.fromkeys(flags, "true")
    )


def _identity(reference: int, variable: Variable) -> dict[str, str]:
    return {
        "name": variable.name,
        "valueReference": str(reference),
        "description": variable.description,
        "causality": variable.causality,
        "variability": variable.variability,
    }


def _quantity(model: Model, variable: Variable, first: int) -> dict[str, str]:
    """`first` is the number by which the XML refers to the first variable."""
    start = variable.start if variable.is_given else None
    numbers = {"min": variable.minimum, "max": variable.maximum, "start": start}
    attributes = {key: repr(float(x)) for key, x in numbers.items() if x is not None}
    if variable.derivative_of:
        attributes["derivative"] = str(first + model.references[variable.derivative_of])
    return {"unit": variable.unit} | attributes


def _unknowns(model: Model, fmi: int) -> Iterator[tuple[str, str, str]]:
    """Each unknown's role as FMI 3 names it, its number, and those of what it depends on."""
    first = 1 if fmi == 2 else 0
    numbers = {name: first + reference for name, reference in model.references.items()}
    numbers[TIME] = len(model.variables)
    parameters = {v.name for v in model.variables if v.causality == "parameter"}
    states = set(model.states)
    # During a run, FMI 2 takes the dependence on these for granted.
    unlisted = parameters | {TIME} if fmi == 2 else set()

    def unknown(role: str, variable: Variable, knowns: set[str]) -> tuple[str, str, str]:
        listed = sorted(numbers[name] for name in knowns)
        return role, str(numbers[variable.name]), " ".join(map(str, listed))

    for v in model.variables:
        if v.causality == "output":
            yield unknown("Output", v, {v.name} if v.name in states else {*v.depends_on} - unlisted)
    for v in model.variables:
        if v.derivative_of:
            yield unknown("ContinuousStateDerivative", v, {*v.depends_on} - unlisted)
    # At the start the states are no knowns: they follow from the parameters.
    for v in model.variables:
        if v.causality == "output" or v.derivative_of or v.name in states:
            yield unknown("InitialUnknown", v, parameters | ({*v.depends_on} - states - {TIME}))


def _add_fmi2_content(variables: Element, structure: Element, model: Model) -> None:
    for reference, variable in enumerate(model.variables):
        node = SubElement(variables, "ScalarVariable", _identity(reference, variable))
        SubElement(node, "Real", _quantity(model, variable, first=1))
    for role, index, dependencies in _unknowns(model, fmi=2):
        tag = "Derivatives" if role == "ContinuousStateDerivative" else f"{role}s"
        if not len(structure) or structure[-1].tag != tag:
            SubElement(structure, tag)
        SubElement(structure[-1], "Unknown", index=index, dependencies=dependencies)


def _add_fmi3_content(variables: Element, structure: Element, model: Model) -> None:
    for reference, variable in enumerate(model.variables):
        attributes = _identity(reference, variable) | _quantity(model, variable, first=0)
        SubElement(variables, "Float64", attributes)
    SubElement(
        variables,
        "Float64",
        name="host_time" if "time" in model.references else "time",
        valueReference=str(len(model.variables)),
        description="Simulation time",
        causality="independent",
        variability="continuous",
        unit="s",
    )
    for role, number, dependencies in _unknowns(model, fmi=3):
        SubElement(structure, role, valueReference=number, dependencies=dependencies)
