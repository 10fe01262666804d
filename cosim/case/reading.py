"""From what the user names to a checked `Case`."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from cosim.case.builtin import BUILT_IN
from cosim.case.document import FORMAT_VERSION, Document, read_document, with_settings
from cosim.case.grid_keys import GridSettings
from cosim.case.keys import ByRule, checked, names_of, table_at, unknown_key
from cosim.case.limit_keys import LimitSettings
from cosim.case.network_keys import NetworkSettings, ProfileFile, ProfileSettings
from cosim.case.node_keys import (
    IDEALISED,
    NODE_SECTIONS,
    NodeSettings,
)
from cosim.case.own_model_keys import OwnFmu, OwnModelica
from cosim.case.record_keys import RecordSettings
from cosim.case.scenario_keys import EventEntry, LoadStep, Setpoints
from cosim.case.sections import LISTS, SECTIONS, SimulationSettings
from fmu_kit.errors import InputError
from plant_models.network.elements import Network

_KEYS = [f"{name}.{key}" for name, section in SECTIONS.items() for key in names_of(section)]


@dataclass(frozen=True)
class Case:
    """The sections of a case file, with their defaults filled in."""

    name: str
    where: str
    """How messages name it."""
    folder: Path
    """Paths in the case start here."""
    document: Document
    """What the user gave, settings included: enough to repeat the run."""
    net: Any
    """The pandapower net or the `Network`, if it was given in memory."""
    network: NetworkSettings
    grid: GridSettings
    simulation: SimulationSettings
    limits: LimitSettings
    record: RecordSettings
    profile: ProfileSettings
    every_node: NodeSettings
    nodes: Mapping[str, NodeSettings]
    """The buses with settings of their own, by the text of their label."""
    setpoints: tuple[Setpoints, ...]
    profile_files: tuple[ProfileFile, ...]
    load_steps: tuple[LoadStep, ...]
    events: tuple[EventEntry, ...]
    own_fmu: tuple[OwnFmu, ...]
    own_modelica: tuple[OwnModelica, ...]

    @property
    def has_own_models(self) -> bool:
        return bool(self.own_fmu or self.own_modelica)

    @property
    def real_hardware(self) -> bool:
        """False under the rules of format 1, which size the hardware to fit the controller."""
        return self.every_node.inverter.hardware != IDEALISED

    def refuse(self, problem: str) -> InputError:
        return InputError(f"{self.where}: {problem}")


def read_case(given: Any, settings: Mapping[str, Any] | None = None) -> Case:
    """`given` is a built-in name, a case file, a network file, a pandapower net or a `Network`."""
    net: Any
    net, folder, document = None, Path(), Document(format_version=FORMAT_VERSION)
    if isinstance(given, Network):
        net, name, where = given, "network", given.source
    elif not isinstance(given, str | os.PathLike):
        if not isinstance(given, Mapping) or "bus" not in given:
            raise InputError(f"A case is a name, a path or a pandapower net, not {given!r:.60}.")
        net, name, where = given, "network", "the pandapower net"
    else:
        where = os.fspath(given)
        path = BUILT_IN.get(where, Path(where))
        name = where.removeprefix("pandapower:") if where.startswith("pandapower:") else path.stem
        if path.suffix.lower() == ".toml":
            folder, document = Path() if where in BUILT_IN else path.parent, read_document(path)
        elif path.suffix or os.access(path, os.F_OK) or where.startswith("pandapower:"):
            document["network"] = {"source": where}
        else:
            raise InputError(
                f"{where}: no such case. Give {', '.join(BUILT_IN)}, a .toml case file, "
                "a network file or pandapower:FUNCTION."
            )
    if "format_version" in (settings or {}):
        raise InputError(f"{where}: format_version is not a setting. Leave it out.")
    case = checked_case(with_settings(document, settings or {}), name, where, folder, net)
    if net is None and case.network.source is None:
        raise case.refuse('it names no network. Add source = "FILE" under [network].')
    return case


def checked_case(document: Document, name: str, where: str, folder: Path, net: Any) -> Case:
    top = ["format_version", *SECTIONS, *LISTS, "node"]
    for key, value in document.items():
        if key not in top:
            inner = next(iter(value), None) if isinstance(value, dict) else None
            raise unknown_key(where, f"{key}.{inner}" if inner else key, [*top, *_KEYS])
    if document["format_version"] not in range(1, FORMAT_VERSION + 1):
        raise InputError(f"{where}: format_version is not a setting. Leave it out.")
    made = {
        key: section(**checked(section, document.get(key, {}), where, key, _KEYS))
        for key, section in SECTIONS.items()
    }
    stated = frozenset(f"{name}.{key}" for name in NODE_SECTIONS for key in document.get(name, {}))
    every_node = NodeSettings(**{key: made.pop(key) for key in NODE_SECTIONS}, stated=stated)
    if _is_real(every_node, document["format_version"], made["simulation"].plant, where):
        every_node = _with_real_defaults(every_node)
    nodes = {
        str(bus): _node(every_node, table, where, f"node.{bus}")
        for bus, table in table_at(where, "node", document.get("node", {})).items()
    }
    for key, entry in LISTS.items():
        rows = document.get(key, [])
        if not isinstance(rows, list):
            raise InputError(f"{where}: {key} must be a list. Start each entry with [[{key}]].")
        made[key] = tuple(
            entry(**checked(entry, row, where, f"{key}[{k}]")) for k, row in enumerate(rows, 1)
        )
    return Case(name, where, folder, document, net, every_node=every_node, nodes=nodes, **made)


def _is_real(given: NodeSettings, version: int, plant: str, where: str) -> bool:
    if "inverter.hardware" not in given.stated:
        return version > 1 and plant != "ideal"
    if plant == "ideal" and given.inverter.hardware != IDEALISED:
        raise InputError(
            f"{where}: the ideal plant has no real hardware. Leave out inverter.hardware, "
            "or choose the switched or the averaged plant."
        )
    return given.inverter.hardware != IDEALISED


def _with_real_defaults(given: NodeSettings) -> NodeSettings:
    """Those that follow a rule come with the sizing."""
    sections = {}
    for name, section in NODE_SECTIONS.items():
        defaults = {
            f.name: x
            for f in fields(section)
            if not isinstance(x := f.metadata["real"], ByRule | None)
            and f"{name}.{f.name}" not in given.stated
        }
        sections[name] = replace(getattr(given, name), **defaults)
    return replace(given, **sections)


def _node(base: NodeSettings, table: Any, where: str, path: str) -> NodeSettings:
    idealised = base.inverter.hardware == IDEALISED
    valid = [f"{path}.{key}" for key in _KEYS if key.partition(".")[0] in NODE_SECTIONS]
    for key, values in table_at(where, path, table).items():
        if key not in NODE_SECTIONS:
            inner = next(iter(values), None) if isinstance(values, dict) else None
            raise unknown_key(where, f"{path}.{key}" + (f".{inner}" if inner else ""), valid)
        changes = checked(NODE_SECTIONS[key], values, where, f"{path}.{key}", valid)
        section: dict[str, Any] = {key: replace(getattr(base, key), **changes)}
        base = replace(base, **section, stated=base.stated | {f"{key}.{x}" for x in changes})
    if (base.inverter.hardware == IDEALISED) != idealised:
        raise InputError(
            f"{where}: {path}.inverter.hardware mixes real and idealised inverters. "
            "Set inverter.hardware for the whole case first."
        )
    return base
