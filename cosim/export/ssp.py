"""A wired system as an SSP 1.0 package."""

from collections.abc import Mapping, Set
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from cosim.export.user_fmus import add_conversion, add_settings, scale_of
from cosim.system.own.units import Scale
from cosim.system.own.user_fmu import UserFmu
from cosim.system.ports import Port, System
from fmu_kit.archive import add_to_zip
from fmu_kit.markup import xml_bytes
from fmu_kit.model import Model
from fmu_kit.units import UNITS

# Some runners look for these very prefixes.
_NAMESPACES = {
    "xmlns:ssd": "http://ssp-standard.org/SSP1/SystemStructureDescription",
    "xmlns:ssc": "http://ssp-standard.org/SSP1/SystemStructureCommon",
    "xmlns:ssv": "http://ssp-standard.org/SSP1/SystemStructureParameterValues",
    "xmlns:osp": "http://opensimulationplatform.com/SSP/OSPAnnotations",
}


def write_ssp(path: Path, system: System, fmus: Mapping[str, Path], stop_s: float) -> None:
    """`fmus` gives each unit's file."""
    path.unlink(missing_ok=True)
    add_to_zip(path, [("SystemStructure.ssd", _structure(system, stop_s))])
    add_to_zip(path, ((_source(name), file.read_bytes()) for name, file in fmus.items()))


def _source(unit: str) -> str:
    return f"resources/{unit}.fmu"


def _name(model: Model, variable: str) -> str:
    """In the FMU's file."""
    return model.names[variable] if isinstance(model, UserFmu) else variable


def _structure(system: System, stop_s: float) -> bytes:
    root = Element("ssd:SystemStructureDescription", _NAMESPACES, version="1.0", name="microgrid")
    root.set("generationTool", "tubegrid")
    top = SubElement(root, "ssd:System", name="microgrid")
    top.set("description", f"Use a fixed step of {system.step_s!r} s, and Jacobi stepping")
    elements, linked = SubElement(top, "ssd:Elements"), {p for link in system.links for p in link}
    for model in system.models:
        _add_component(elements, model, linked)
    connections = SubElement(top, "ssd:Connections")
    models = {model.name: model for model in system.models}
    for (source, output), (target, input_) in system.links:
        ends = {"startElement": source, "startConnector": _name(models[source], output)}
        ends |= {"endElement": target, "endConnector": _name(models[target], input_)}
        scales = scale_of(models[source], output), scale_of(models[target], input_)
        add_conversion(SubElement(connections, "ssd:Connection", ends), *scales)
    _add_units(root)
    _add_experiment(root, system.step_s, stop_s)
    return xml_bytes(root)


def _add_component(elements: Element, model: Model, linked: Set[Port]) -> None:
    component = SubElement(elements, "ssd:Component", name=model.name, source=_source(model.name))
    component.set("type", "application/x-fmu-sharedlibrary")
    component.set("implementation", "CoSimulation")
    connectors = SubElement(component, "ssd:Connectors")
    # An open input stays unlisted: FMPy would set it to 0 at every step.
    listed = {
        _name(model, v.name): v
        for v in model.variables
        if v.causality == "output" or Port(model.name, v.name) in linked
    }
    for name, v in listed.items():
        kind = "input" if v.causality == "input" else "output"
        connector = SubElement(connectors, "ssd:Connector", name=name, kind=kind)
        has_unit = v.unit in UNITS and scale_of(model, v.name) == Scale()
        SubElement(connector, "ssc:Real", {"unit": v.unit} if has_unit else {})
    if isinstance(model, UserFmu):
        add_settings(component, model)


def _add_units(root: Element) -> None:
    if used := sorted({x.attrib["unit"] for x in root.iter("ssc:Real") if x.attrib}):
        units = SubElement(root, "ssd:Units")
        for name in used:
            powers = {base: str(n) for base, n in UNITS[name].items()}
            SubElement(SubElement(units, "ssc:Unit", name=name), "ssc:BaseUnit", powers)


def _add_experiment(root: Element, step_s: float, stop_s: float) -> None:
    experiment = SubElement(root, "ssd:DefaultExperiment", startTime="0", stopTime=repr(stop_s))
    # SSP has no place for the step. libcosim reads it from here.
    annotations = SubElement(experiment, "ssd:Annotations")
    annotation = SubElement(annotations, "ssc:Annotation", type="com.opensimulationplatform")
    algorithm = SubElement(annotation, "osp:Algorithm")
    SubElement(algorithm, "osp:FixedStepAlgorithm", baseStepSize=repr(step_s))
