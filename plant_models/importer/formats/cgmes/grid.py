"""The buses of a CIM model, and where each piece of equipment meets them."""

from collections.abc import Iterator

from plant_models.importer.formats.cgmes.model import ZIP_TOGETHER, Item, Model
from plant_models.importer.formats.net_builder import Element, NetBuilder
from plant_models.importer.limits import check_rows
from plant_models.network.elements import Label

_WITHOUT_CURRENT = (
    *("BusbarSection", "Junction", "Ground", "GroundDisconnector"),
    *("GroundingImpedance", "PetersenCoil", "SurgeArrester"),
)
"""Equipment that carries no current of its own in a three-wire network."""
_ALL = ("", "ABC", "ABCN")
_PHASE_DATA = (
    "ACLineSegmentPhase",
    "EnergyConsumerPhase",
    "EnergySourcePhase",
    "LinearShuntCompensatorPhase",
    "PowerElectronicsConnectionPhase",
    "SwitchPhase",
)


class Grid:
    """Buses are the connectivity nodes if the model has its own, else the topological nodes."""

    def __init__(self, model: Model) -> None:
        self.model, self.builder = model, NetBuilder(model.source)
        self.note = self.builder.summary.add
        self.solved_pu: dict[int, float] = {}
        """The voltage of each bus in the SV profile."""
        self._taken = set(model.of(*_WITHOUT_CURRENT))
        self._detailed = any(not node.boundary for node in model.of("ConnectivityNode"))
        self._terminals: dict[Item, list[Item]] = {}
        for terminal in model.of("Terminal"):
            if terminal.has("ConductingEquipment") and (node := self._node(terminal)):
                self._terminals.setdefault(node, []).append(terminal)
        listed = model.of("ConnectivityNode" if self._detailed else "TopologicalNode")
        self.nodes = list(dict.fromkeys([*sorted(listed, key=_on_boundary), *self._terminals]))
        check_rows(model.source, "bus", len(self.nodes))
        self._buses = {node: bus for bus, node in enumerate(self.nodes)}
        self._add_buses()

    def take(self, *kinds: str) -> list[Item]:
        """The equipment of these classes, which the caller answers for."""
        found = self.model.of(*kinds)
        self._taken.update(found)
        return found

    def terminals(self, equipment: Item, count: int) -> list[Item]:
        found = equipment.parts("Terminal", "ConductingEquipment")
        if len(found) != count:
            raise equipment.refuse(f"it has {len(found)} terminals. Give it {count}.")
        return sorted(found, key=lambda terminal: terminal.number("sequenceNumber", 0))

    def bus(self, terminal: Item) -> int:
        if (node := self._node(terminal)) is None:
            raise terminal.linked("ConductingEquipment").refuse(
                f"its terminal {terminal.identity:.60} is at no node. {ZIP_TOGETHER}"
            )
        return self._buses[node]

    def is_connected(self, terminal: Item) -> bool:
        return terminal.flag("connected", True)

    def in_service(self, equipment: Item) -> bool:
        if equipment.has("inService"):
            return equipment.flag("inService", True)
        status = equipment.state("SvStatus", "ConductingEquipment")
        hinted = (
            status.flag("inService", True) if status else equipment.flag("normallyInService", True)
        )
        terminals = equipment.parts("Terminal", "ConductingEquipment")
        if hinted or not any(terminal.has("connected") for terminal in terminals):
            return hinted
        # Before CGMES 3 the terminals decide, and some tools mark live equipment as out in SV.
        if all(map(self.is_connected, terminals)) and equipment.kind not in _WITHOUT_CURRENT:
            self.note("Kept, as it is connected, though SV or EQ has it out", equipment.label)
        return True

    def element(self, index: Label, equipment: Item, live: bool = True) -> Element:
        return Element(index, equipment.name, equipment.label, live and self.in_service(equipment))

    def equipment_at(self, bus: int) -> list[Item]:
        terminals = filter(self.is_connected, self._terminals.get(self.nodes[bus], ()))
        return [terminal.linked("ConductingEquipment") for terminal in terminals]

    def topological_node(self, node: Item) -> Item | None:
        if node.kind == "TopologicalNode":
            return node
        # An open terminal may be given the node that it would join.
        live = filter(self.is_connected, self._terminals.get(node, ()))
        stated = (self.model.items.get(x.text("TopologicalNode")) for x in (node, *live))
        return next(filter(None, stated), None)

    def setting(self, item: Item, names: tuple[str, str], state: Item | None, solved: str) -> float:
        """A tap position or a number of sections. `names` are its attributes in SSH and in EQ."""
        given, normal = names
        if item.has(given):
            if state and state.number(solved) != item.number(given):
                self.note(
                    "Kept at its position in SSH, though the power flow in SV moved it",
                    f"{item.label} ({item.number(given):g}, not {state.number(solved):g})",
                )
            return item.number(given)
        if state:
            return state.number(solved)
        self.note("Taken at its normal position, as neither SSH nor SV gives one", item.label)
        return item.number(normal)

    def check_nothing_is_left(self) -> None:
        for terminal in self.model.of("Terminal"):
            equipment = terminal.linked("ConductingEquipment")
            if not self.in_service(equipment) or not self.is_connected(terminal):
                if equipment not in self._taken:
                    self.note("Left out, as out of service", equipment.label)
            elif equipment not in self._taken:
                raise equipment.refuse(
                    "this class has no model here. "
                    "Take it out of service, or replace it by a consumer or a source."
                )
            elif equipment.kind not in _WITHOUT_CURRENT and terminal.choice("phases") not in _ALL:
                self.note("Taken as balanced, though not on all three phases", equipment.label)
        for kind in _PHASE_DATA:
            if self.model.of(kind):
                self.note("Ignored, as the network is taken as balanced", kind)
        for switch in self.model.of("GroundDisconnector"):
            if not switch.flag("open", switch.flag("normalOpen", True)):
                self.note("Taken as open, as the network has no earth", switch.label)

    def _node(self, terminal: Item) -> Item | None:
        order = ("ConnectivityNode", "TopologicalNode")
        for attribute in order if self._detailed else reversed(order):
            if node := terminal.link(attribute):
                return node if self._detailed else node.link("TopologicalNode") or node
        return None

    def _add_buses(self) -> None:
        rated = {node: kv for node in self.nodes if (kv := next(self._voltages(node), 0))}
        self._spread(rated)
        joined: set[Item] = set()
        for node, bus in self._buses.items():
            if node not in rated:
                if node in self._terminals:
                    raise node.refuse(f"it has no BaseVoltage. {ZIP_TOGETHER}")
                continue
            self.builder.add_bus(bus, rated[node], node.name)
            if (group := self.topological_node(node)) is None:
                continue
            if solved := group.state("SvVoltage", "TopologicalNode"):
                self.solved_pu[bus] = solved.number("v") / rated[node]
                self.builder.add_solved_voltage(bus, self.solved_pu[bus], solved.number("angle", 0))
            # Where only a part of the model is detailed, this is where the two parts meet.
            if group is not node and group in self._buses and group not in joined:
                joined.add(group)
                tie = Element(f"at bus {bus}", node.name, node.label)
                self.builder.add_switch(tie, bus, self._buses[group])

    def _voltages(self, node: Item) -> Iterator[float]:
        """What the model says of a node's rated voltage, the most direct first."""
        container = self.model.items.get(node.text("ConnectivityNodeContainer"))
        owners = [node, container, container and container.link("VoltageLevel")]
        owners.append(self.topological_node(node))
        for terminal in self._terminals.get(node, ()):
            ends = terminal.parts("PowerTransformerEnd", "Terminal")
            owners += ends or [terminal.linked("ConductingEquipment")]
        for owner in filter(None, owners):
            if base := owner.link("BaseVoltage"):
                yield base.positive("nominalVoltage")

    def _spread(self, rated: dict[Item, float]) -> None:
        """A node between switches or lines may state no voltage, and has its neighbour's."""
        waiting = list(rated) if len(rated) < len(self.nodes) else []
        while waiting:
            node = waiting.pop()
            for terminal in self._terminals.get(node, ()):
                equipment = terminal.linked("ConductingEquipment")
                if equipment.kind in ("PowerTransformer", "EquivalentBranch"):
                    continue
                for far in map(self._node, equipment.parts("Terminal", "ConductingEquipment")):
                    if far and far not in rated:
                        rated[far] = rated[node]
                        waiting.append(far)


def _on_boundary(node: Item) -> bool:
    return node.boundary
