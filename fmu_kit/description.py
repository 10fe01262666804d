"""modelDescription.xml for FMI 2.0."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from fmu_kit.model import Model
from fmu_kit.variables import Variable

_VOLT = {"kg": 1, "m": 2, "s": -3, "A": -1}
UNITS: dict[str, dict[str, int]] = {
    "1": {},
    "s": {"s": 1},
    "Hz": {"s": -1},
    "rad": {"rad": 1},
    "A": {"A": 1},
    "V": _VOLT,
    "V2": {base: 2 * power for base, power in _VOLT.items()},
    "W": {"kg": 1, "m": 2, "s": -3},
    "var": {"kg": 1, "m": 2, "s": -3},
    "Ohm": {"kg": 1, "m": 2, "s": -3, "A": -2},
    "S": {"kg": -1, "m": -2, "s": 3, "A": 2},
    "H": {"kg": 1, "m": 2, "s": -2, "A": -2},
    "F": {"kg": -1, "m": -2, "s": 4, "A": 2},
    "1/(V.s)": {"kg": -1, "m": -2, "s": 2, "A": 1},
    "S/s": {"kg": -1, "m": -2, "s": 2, "A": 2},
}


def _add_variable(parent: Element, reference: int, variable: Variable) -> None:
    given = variable.causality in ("parameter", "input")
    node = SubElement(
        parent,
        "ScalarVariable",
        name=variable.name,
        valueReference=str(reference),
        description=variable.description,
        causality=variable.causality,
        variability="fixed" if variable.causality == "parameter" else "continuous",
    )
    numbers = {
        "min": variable.minimum,
        "max": variable.maximum,
        "start": variable.start if given else None,
    }
    attributes = {key: repr(float(x)) for key, x in numbers.items() if x is not None}
    SubElement(node, "Real", attributes, unit=variable.unit)


def describe(model: Model) -> bytes:
    """The XML document."""
    root = Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=model.name,
        guid=model.guid,
        description=model.description,
        generationTool="tubegrid",
        variableNamingConvention="structured",
        numberOfEventIndicators="0",
    )
    SubElement(
        root,
        "CoSimulation",
        modelIdentifier=model.identifier,
        canHandleVariableCommunicationStepSize="true",
        canNotUseMemoryManagementFunctions="true",
        canGetAndSetFMUstate="true",
        canSerializeFMUstate="true",
    )
    units = SubElement(root, "UnitDefinitions")
    for name in sorted({v.unit for v in model.variables}):
        unit = SubElement(units, "Unit", name=name)
        if name in UNITS:
            SubElement(unit, "BaseUnit", {base: str(n) for base, n in UNITS[name].items()})
    SubElement(SubElement(root, "LogCategories"), "Category", name="logStatusError")
    SubElement(
        root, "DefaultExperiment", startTime="0", stopTime="0.1", stepSize=repr(model.step_s)
    )

    variables = SubElement(root, "ModelVariables")
    for reference, variable in enumerate(model.variables):
        _add_variable(variables, reference, variable)

    # Outputs change only when a step ends, so none depends directly on an input.
    numbered = list(enumerate(model.variables, start=1))
    parameters = " ".join(str(k) for k, v in numbered if v.causality == "parameter")
    structure = SubElement(root, "ModelStructure")
    for tag, dependencies in (("Outputs", ""), ("InitialUnknowns", parameters)):
        unknowns = SubElement(structure, tag)
        for index, variable in numbered:
            if variable.causality == "output":
                SubElement(unknowns, "Unknown", index=str(index), dependencies=dependencies)

    indent(root)
    document: bytes = tostring(root, encoding="UTF-8", xml_declaration=True)
    return document
