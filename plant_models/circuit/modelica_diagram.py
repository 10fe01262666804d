"""Where a circuit's parts and signals lie in a Modelica diagram, and the annotations that say so.

It is drawn like a tree of folders. A bus is an upright line, and each part has a row to its right.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from plant_models.circuit.catalogue import Kind
from plant_models.circuit.parts import Circuit, Part

Point = tuple[int, int]

_COLUMN, _ROW, _SIGNAL_ROW = 60, 40, 20
_IN_ICON: dict[str, Point] = {
    **dict.fromkeys(("duty", "voltage_d"), (11, 4)),
    **dict.fromkeys(("enabled", "voltage_q"), (11, -4)),
    **dict.fromkeys(("voltage", "current_d"), (6, -11)),
    **dict.fromkeys(("dc_voltage", "current_q"), (-6, -11)),
    **dict.fromkeys(("current", "closed", "active"), (0, -11)),
    "active_power": (11, 4),
    "reactive_power": (11, -4),
}
"""The library's signal connectors, from the centre of a part whose first plug is on the left."""


class Diagram:
    """Each method returns the inside of an annotation."""

    def __init__(self, circuit: Circuit, kinds: Mapping[str, Kind]) -> None:
        self._kinds = kinds
        self._bus: dict[int, Point] = {}
        self._centre: dict[str, Point] = {}
        self._signal: dict[tuple[str, str], Point] = {}
        self._mirrored: set[str] = set()
        self._bottom = 0
        at_bus: dict[int, list[Part]] = defaultdict(list)
        for part in sorted(circuit.parts, key=lambda part: len(part.buses)):
            for bus in part.buses:
                at_bus[bus].append(part)
        for root in at_bus:
            if root not in self._bus:
                self._add_tree(root, at_bus)
        self._right = max((x for x, _ in self._centre.values()), default=0) + 3 * _COLUMN
        self._icon_rows = {"input": 0, "output": 0}

    def _add_tree(self, root: int, at_bus: Mapping[int, list[Part]]) -> None:
        # A stack, as a long feeder is deeper than Python lets a function recurse.
        stack = [(root, iter(at_bus[root]))]
        self._add_bus(root, 0, self._bottom)
        while stack:
            bus, parts = stack[-1]
            part = next((x for x in parts if x.name not in self._centre), None)
            if part is None:
                stack.pop()
                continue
            x, y = self._add_part(part, bus)
            for other in set(part.buses) - self._bus.keys():
                self._add_bus(other, x + _COLUMN // 2, y)
                stack.append((other, iter(at_bus[other])))

    def _add_bus(self, bus: int, x: int, y: int) -> None:
        self._bus[bus] = x, y
        self._bottom = min(self._bottom, y - _ROW)

    def _add_part(self, part: Part, bus: int) -> Point:
        kind = self._kinds[part.model]
        x, y = self._centre[part.name] = self._bus[bus][0] + _COLUMN // 2, self._bottom
        has_plug_on_right = len(part.buses) == 1 and kind.inputs.keys() & {"duty", "voltage_d"}
        if bus != part.buses[0] or has_plug_on_right:
            self._mirrored.add(part.name)
        # In this order their lines do not cross.
        names = sorted(
            [*kind.inputs, *kind.outputs], key=lambda name: _IN_ICON.get(name, (0, 0))[::-1]
        )[::-1]
        for row, name in enumerate(names, len(part.buses) - 1 + ("active" in names)):
            self._signal[part.name, name] = x + 2 * _COLUMN, y - row * _SIGNAL_ROW
        self._bottom -= _ROW + _SIGNAL_ROW * len(names)
        return x, y

    def part(self, part: Part) -> str:
        box = _box(self._centre[part.name], part.name in self._mirrored)
        return f"Placement(transformation({box}))"

    def signal(self, part: Part, name: str) -> str:
        """Of the model's own connector for that signal."""
        is_input = name in self._kinds[part.model].inputs
        return self._connector(self._signal[part.name, name], "input" if is_input else "output")

    def adapter(self, bus: int) -> str:
        return f"Placement(transformation({_box(self._bus[bus])}))"

    def bus_voltage(self, bus: int) -> str:
        x, y = self._bus[bus]
        return self._connector((x + _COLUMN // 2, y), "output")

    def _connector(self, centre: Point, causality: str) -> str:
        """In the icon, the inputs are on the left and the outputs on the right."""
        self._icon_rows[causality] += 1
        in_icon = -110 if causality == "input" else 110, -_SIGNAL_ROW * self._icon_rows[causality]
        box = _box(centre, mirrored=causality == "input")
        return f"Placement(transformation({box}), iconTransformation({_box(in_icon)}))"

    def signal_line(self, part: Part, name: str) -> str:
        (x, y), end = self._centre[part.name], self._signal[part.name, name]
        right, up = _IN_ICON.get(name, (0, 0))
        start = x + right, y + up
        bend = start[0] if up < -10 else x + 30 + 2 * up
        points = [start, (bend, start[1]), (bend, end[1]), end]
        return f"Line(points = {_points(dict.fromkeys(points))}, color = {{0, 0, 127}})"

    def wire(self, bus: int, *parts: Part) -> str:
        """From the first part's plug to the second's, along their bus."""
        first, second = (list(self._to_bus(part, bus)) for part in parts)
        return f"Line(points = {_points([*first, *second[::-1]])}, color = {{0, 0, 255}})"

    def _to_bus(self, part: Part, bus: int) -> Iterator[Point]:
        (x, y), bus_x = self._centre[part.name], self._bus[bus][0]
        near = part.buses[-1 if part.name in self._mirrored else 0]
        yield x + (-10 if bus == near else 10), y
        if bus != near and bus_x < x:
            # It closes a ring, so its wire goes back above it.
            yield x + 20, y
            y += _ROW // 2
            yield x + 20, y
        yield bus_x, y

    def layers(self, lines: Iterable[str]) -> list[str]:
        """The Icon and the Diagram, once all connectors are placed. `lines` are drawn as well."""
        height = _SIGNAL_ROW * (max(self._icon_rows.values()) + 1)
        frame = _points([(-100, -height), (100, 0)])
        name = 'Text(extent = {{-150, 50}, {150, 10}}, textString = "%name")'
        sheet = _points([(-_COLUMN, self._bottom), (self._right, _ROW)])
        icon = f"graphics = {{Rectangle(extent = {frame}), {name}}}"
        drawn = ",\n      ".join(lines)
        graphics = f", graphics = {{{drawn}}}" if drawn else ""
        return [
            f"Icon(coordinateSystem(extent = {frame}), {icon})",
            f"Diagram(coordinateSystem(extent = {sheet}){graphics})",
        ]


def _box(centre: Point, mirrored: bool = False) -> str:
    (x, y), half = centre, -10 if mirrored else 10
    return f"extent = {_points([(x - half, y - 10), (x + half, y + 10)])}"


def _points(points: Iterable[Point]) -> str:
    return "{" + ", ".join(f"{{{x}, {y}}}" for x, y in points) + "}"
