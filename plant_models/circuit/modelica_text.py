"""A circuit as one Modelica model, for other Modelica tools. It needs the TubeGrid library."""

import math
from collections import defaultdict
from collections.abc import Mapping

from fmu_kit.variables import Variable
from plant_models.circuit.catalogue import Catalogue, Kind, read_catalogue
from plant_models.circuit.fixed_starts import fixed_starts
from plant_models.circuit.modelica_diagram import Diagram
from plant_models.circuit.parts import Circuit, Part

_INTERFACES = "TubeGrid.Interfaces"
_DOCUMENTATION = """<html>
<p>The plant without its controllers. It starts in the steady state of its power flow.</p>
<p>Connect a controller from each inverter's voltage and current to its duty cycles, and give each
load its power. A load's inputs start at their steady values. Duty cycles that stay at 0.5 give no
voltage, so the plant alone only discharges.</p>
</html>"""


def modelica_text(
    circuit: Circuit,
    name: str,
    drive: Mapping[str, str] | None = None,
    catalogue: Catalogue | None = None,
    stop_s: float = 0.1,
    step_s: float = 1e-5,
) -> str:
    """The model `name`, with the connectors `PART_SIGNAL` and `BUS_voltage`.

    `drive` gives Modelica expressions that take the place of inputs, by `PART.INPUT`.
    `stop_s` and `step_s` are the length and the output interval of its experiment.
    """
    kinds = (catalogue or read_catalogue()).kinds
    model = _Model(circuit, Diagram(circuit, kinds))
    # On four wires, which states follow from others depends on the turns. The tool must choose.
    fixed = {} if circuit.zero_v else fixed_starts(circuit, kinds)
    for part in circuit.parts:
        model.add_part(part, kinds[part.model], fixed.get(part.name, {}), drive or {})
    for bus, bus_name in enumerate(circuit.buses):
        model.add_bus(bus, bus_name)
    annotations = [
        f"experiment(StopTime = {float(stop_s)!r}, Interval = {float(step_s)!r}, Tolerance = 1e-6)",
        f'Documentation(info = "{_DOCUMENTATION}")',
        *model.diagram.layers(model.lines),
    ]
    ending = "annotation(" + ",\n    ".join(annotations) + ")"
    declarations, equations = (
        "".join(f"  {line};\n" for line in lines)
        for lines in (model.declarations, [*model.equations, ending])
    )
    heading = f"model {name}{_string(circuit.description)}"
    return f"{heading}\n{declarations}equation\n{equations}end {name};\n"


class _Model:
    """Collects the model's statements."""

    def __init__(self, circuit: Circuit, diagram: Diagram) -> None:
        self.diagram, self._voltage_v = diagram, list(circuit.buses.values())
        self.declarations: list[str] = []
        self.equations: list[str] = []
        self.lines: list[str] = []
        """Of the signals that no `connect` draws."""
        self._zero_v = circuit.zero_v or [0.0] * len(circuit.buses)
        self._plugs: dict[tuple[int, int], list[tuple[Part, str]]] = defaultdict(list)
        """By bus and number of axes."""

    def _declare(self, text: str, description: str, placement: str) -> None:
        self.declarations.append(f"{text}{_string(description)}\n    annotation({placement})")

    def _connect(self, first: str, second: str, line: str) -> None:
        self.equations.append(f"connect({first}, {second})\n    annotation({line})")

    def add_part(
        self, part: Part, kind: Kind, fixed: Mapping[str, int], drive: Mapping[str, str]
    ) -> None:
        starts: dict[str, float | tuple[float, ...]] = {
            key: _phases(x, part.states.get(f"{key}_zero", 0).real) if isinstance(x, complex) else x
            for key, x in part.states.items()
            if not key.endswith("_zero")
        }
        for plug, bus in zip(kind.plugs, part.buses, strict=True):
            self._plugs[bus, kind.n_axes].append((part, f"{part.name}.{plug}"))
            member, zero_v = ("u", self._zero_v[bus]) if kind.n_axes == 3 else ("v", 0.0)
            starts[f"{plug}.{member}"] = _phases(self._voltage_v[bus], zero_v)
        attributes = defaultdict[str, list[str]](list)
        for key, start in starts.items():
            attributes[key].append(f"start = {_literal(start)}")
        for key, length in fixed.items():
            attributes[key].append(f"{_each(length)}fixed = true")
        model, parameters = part.model, dict(part.parameters)
        if model == "TubeGrid.Branches.Shunt" and parameters.get("C") == 0:
            # A tool that takes its voltage for a state would divide by C.
            model = "TubeGrid.Branches.Conductor"
            del parameters["C"]
        changes = [f"{key} = {float(x)!r}" for key, x in parameters.items()]
        changes += _nested(attributes)
        for key in kind.inputs:
            inner, source = f"{part.name}.{key}", drive.get(f"{part.name}.{key}")
            if key not in kind.signals:
                # An input that is no connector, as in a user's model, must have a binding.
                changes.append(f"{key} = {source or f'{part.name}_{key}'}")
            elif source:
                self.equations.append(f"{inner} = {source}")
        text = f"{model} {part.name}({', '.join(changes)})"
        self._declare(text, part.label, self.diagram.part(part))
        for key in (*kind.inputs, *kind.outputs):
            if f"{part.name}.{key}" not in drive:
                self._add_signal(part, kind, key)

    def _add_signal(self, part: Part, kind: Kind, key: str) -> None:
        inner, outer = f"{part.name}.{key}", f"{part.name}_{key}"
        text, variable = _signal(part, kind, key), _first_variable(kind, key)
        description = variable.description.removesuffix(", phase a").removesuffix(", element 1")
        self._declare(text, description, self.diagram.signal(part, key))
        line = self.diagram.signal_line(part, key)
        # rumoca miscounts the equations if a Boolean input of the top model is connected.
        if key in kind.signals and key not in kind.modes:
            self._connect(inner, outer, line)
            return
        self.lines.append(line)
        if key in kind.outputs:
            self.equations.append(f"{outer} = {inner}")
        elif key in kind.signals:
            self.equations.append(f"{inner} = {outer}")

    def add_bus(self, bus: int, name: str) -> None:
        three, four = (self._join(bus, self._plugs[bus, n_axes]) for n_axes in (2, 3))
        if not (three or four):
            return
        if three and four:
            adapter = f"adapter_{name}"
            self._declare(
                f"{_INTERFACES}.ThreeWireAdapter {adapter}", "", self.diagram.adapter(bus)
            )
            self.equations += [
                f"connect({four}, {adapter}.bus)",
                f"connect({adapter}.plug, {three})",
            ]
        text = f'{_INTERFACES}.RealOutput {name}_voltage[3](each unit = "V")'
        to, voltage = ("neutral", f"{four}.u") if four else ("star point", f"{three}.v")
        self._declare(text, f"Bus voltage to the {to}", self.diagram.bus_voltage(bus))
        self.equations.append(f"{name}_voltage = {voltage}")

    def _join(self, bus: int, plugs: list[tuple[Part, str]]) -> str | None:
        """Connects them, and returns the first."""
        for part, other in plugs[1:]:
            self._connect(plugs[0][1], other, self.diagram.wire(bus, plugs[0][0], part))
        return plugs[0][1] if plugs else None


def _first_variable(kind: Kind, key: str) -> Variable:
    length = {**kind.inputs, **kind.outputs}[key]
    name = key + ("" if length < 2 else "_a" if length == 3 else "_1")
    return next(v for v in kind.variables if v.name == name)


def _signal(part: Part, kind: Kind, key: str) -> str:
    name, variable = f"{part.name}_{key}", _first_variable(kind, key)
    start = part.inputs.get(key, variable.start)
    if key in kind.modes:
        return f"{_INTERFACES}.BooleanInput {name}(start = {str(bool(start)).lower()})"
    length = {**kind.inputs, **kind.outputs}[key]
    # The catalogue has "1" also where a model gives no unit.
    attributes = [f"{_each(length)}unit ={_string(variable.unit)}"] * (variable.unit != "1")
    if key in kind.inputs:
        each = "" if isinstance(start, tuple) else _each(length)
        attributes.append(f"{each}start = {_literal(start)}")
    connector = "RealInput" if key in kind.inputs else "RealOutput"
    size = f"[{length}]" if length else ""
    return f"{_INTERFACES}.{connector} {name}{size}({', '.join(attributes)})".removesuffix("()")


def _each(length: int) -> str:
    return "each " if length else ""


def _nested(attributes: Mapping[str, list[str]]) -> list[str]:
    """As `filter(i(start = 1))`: rumoca ignores `filter.i(start = 1)` without a word."""
    inner: dict[str, dict[str, list[str]]] = defaultdict(dict)
    for name, value in attributes.items():
        first, _, rest = name.partition(".")
        inner[first][rest] = value
    return [f"{name}({', '.join(x.get('') or _nested(x))})" for name, x in inner.items()]


def _phases(vector: complex, zero: float) -> tuple[float, ...]:
    half, side = -vector.real / 2, vector.imag * math.sqrt(3) / 2
    return tuple(x + zero if zero else x for x in (vector.real, half + side, half - side))


def _literal(value: float | tuple[float, ...]) -> str:
    if isinstance(value, tuple):
        return "{" + ", ".join(map(_literal, value)) + "}"
    return repr(float(value))


def _string(text: str) -> str:
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return f' "{escaped}"' if text else ""
