"""A study's circuit, with the user's Modelica models in the place of the library's."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cosim.case.own_model_keys import OwnModelica
from cosim.study import Study
from cosim.system.circuits import circuit_of
from cosim.system.own.compiling import compiled
from cosim.system.own.messages import nearest, some
from fmu_kit.errors import InputError
from plant_models.circuit.catalogue import LIBRARY, Catalogue, Kind, read_catalogue
from plant_models.circuit.parts import Circuit, Part


@dataclass(frozen=True)
class OwnCircuit:
    circuit: Circuit
    catalogue: Catalogue
    files: Mapping[str, Path]
    """By class."""
    remarks: tuple[str, ...] = ()


def own_circuit(study: Study) -> OwnCircuit:
    """Compiles what the cache lacks."""
    case, circuit = study.case, circuit_of(study)
    if not case.own_modelica:
        return OwnCircuit(circuit, read_catalogue(), {})
    entries = {f"own_modelica[{k}]": x for k, x in enumerate(case.own_modelica, 1)}
    files, chosen = _files(study, entries), _chosen(study, circuit, entries)
    left = {part.model for part in circuit.parts if part.name not in chosen}
    catalogue = compiled(files, left)
    parts, remarks = {part.name: part for part in circuit.parts}, list[str]()
    for key, entry in entries.items():
        kind, file = catalogue.kinds[_class(entry)], files[_class(entry)]
        old = [parts[name] for name, by in chosen.items() if by == key]
        try:
            new = [_swapped(part, kind, entry.parameters or {}) for part in old]
        except InputError as error:
            raise case.refuse(f"{key}: {kind.name} in {file} {error}") from None
        parts |= {part.name: part for part in new}
        remarks += _remarks(kind, old, new)
    swapped = replace(circuit, parts=tuple(parts.values()))
    return OwnCircuit(swapped, catalogue, files, tuple(remarks))


def _class(entry: OwnModelica) -> str:
    return entry.model or Path(entry.file).stem


def _files(study: Study, entries: Mapping[str, OwnModelica]) -> dict[str, Path]:
    case, files, homes = study.case, dict[str, Path](), dict[str, Path]()
    for key, entry in entries.items():
        name, file = _class(entry), case.folder / entry.file
        if not file.is_file() or file.suffix != ".mo":
            raise case.refuse(f"{key}: there is no Modelica file {file}. Give the path of a .mo.")
        if not all(word.isascii() and word.isidentifier() for word in name.split(".")):
            raise case.refuse(f"{key}: {name} is no class name. Give the class in {key}.model.")
        top = name.partition(".")[0]
        if top == LIBRARY.name or homes.setdefault(top, file) != file:
            raise case.refuse(f"{key}: the name {top} is taken. Rename the class in {file}.")
        files[name] = file
    return files


def _chosen(study: Study, circuit: Circuit, entries: Mapping[str, OwnModelica]) -> dict[str, str]:
    """For each replaced part, the key of its entry."""
    chosen: dict[str, str] = {}
    sorts = {part.name: part.name.partition("_")[0] for part in circuit.parts}
    for key, entry in entries.items():
        buses = {study.placement.find(label, key) for label in entry.buses or ()}
        parts = [x for x in circuit.parts if sorts[x.name] == entry.replaces]
        if not parts:
            raise study.case.refuse(
                f'{key}: this network has no part of the kind "{entry.replaces}". '
                f"Choose one of: {', '.join(sorted(set(sorts.values())))}."
            )
        parts = [x for x in parts if not buses or buses >= set(x.buses)]
        for label in entry.buses or ():
            if not any(study.placement.find(label, key) in part.buses for part in parts):
                raise study.case.refuse(
                    f"{key}: bus {label} has no {entry.replaces} within {key}.buses. "
                    "Remove the bus, or list both ends of a branch."
                )
        for part in parts:
            if (first := chosen.setdefault(part.name, key)) != key:
                raise study.case.refuse(f"{first} and {key} both replace {part.name}. Keep one.")
    return chosen


def _swapped(part: Part, kind: Kind, parameters: Mapping[str, float]) -> Part:
    """Keeps the parameters, states and inputs that the new model has under the same names."""
    if len(kind.plugs) != len(part.buses):
        raise InputError(
            f"has {len(kind.plugs)} plugs, and {part.name} has {len(part.buses)}. Make them equal."
        )
    for name in parameters.keys() - kind.parameters.keys():
        raise InputError(f"has no parameter {name} to set. {nearest(name, kind.parameters)}")
    known = {v.name for v in read_catalogue().kinds[part.model].variables if v.is_given}
    inputs = {v.name for v in kind.variables if v.is_given}
    if extra := sorted(inputs - known):
        raise InputError(f"has the input {extra[0]}, which nothing drives. Make it a parameter.")
    states = {v.name for v in kind.variables if v.causality == "local"}
    for name in part.states:
        if f"{name}_state" in states:
            raise InputError(f"has the state {name} as an output. Give the output another name.")
    return replace(
        part,
        model=kind.name,
        parameters={k: x for k, x in part.parameters.items() if k in kind.parameters}
        | dict(parameters),
        states={k: x for k, x in part.states.items() if _first_scalar(k, x) in states},
        inputs={k: x for k, x in part.inputs.items() if _first_scalar(k, x) in inputs},
    )


def _first_scalar(name: str, value: Any) -> str:
    ending = "_alpha" if isinstance(value, complex) else "_a" if isinstance(value, tuple) else ""
    return name + ending


def _remarks(kind: Kind, old: list[Part], new: list[Part]) -> Iterator[str]:
    yield (
        f"{kind.name} replaces {some(part.name for part in old)}. The gains, the start and the "
        "scheduled currents still follow from the library's model."
    )
    lost = [
        name
        for before, after in zip(old, new, strict=True)
        for group in ("parameters", "states", "inputs")
        for name, x in getattr(before, group).items()
        if x
        and name not in getattr(after, group)
        and (group != "states" or _is_state(before, name))
    ]
    if lost:
        yield f"{kind.name} does not get these values, since it lacks their names: {some(lost)}."


def _is_state(part: Part, name: str) -> bool:
    """And not just another name for a bus's voltage."""
    scalar = _first_scalar(name, part.states[name])
    return any(v.name == scalar for v in read_catalogue().kinds[part.model].variables)
