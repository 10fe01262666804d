"""What each column of a profile sets: by its heading, a mapping, or the network's names."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from cosim.design.placement import Placement
from fmu_kit.errors import InputError
from plant_models.importer.summary import listing
from plant_models.network.elements import Load
from plant_models.profiles.headings import heading_name
from plant_models.profiles.series import Profile

POWER_UNITS = {
    prefix + unit: scale * axis
    for prefix, scale in (("", 1.0), ("k", 1e3), ("m", 1e6))
    for unit, axis in (("w", 1), ("var", 1j))
}
FACTORS: dict[str, tuple[complex, ...]] = {"factor": (1, 1j), "pfactor": (1,), "qfactor": (1j,)}
"""The axes that each multiplies: 1 for P, and 1j for Q."""
_LOAD_UNITS = (*POWER_UNITS, *(f"{unit}h" for unit in POWER_UNITS), *FACTORS)
_COLUMN = re.compile(r"(load|generation|setpoint)[ _]+(.+?)[ _]*(?:[ _(\[])([a-z]+)[)\]]?")
_GROUP = re.compile(r"(name|index|type|profile)[ _]+(.+)|all")
_RANKS = {"all": 0, "profile": 1, "type": 2}
SINGLE = 3
"""The rank of a column for one bus or element. A higher rank goes before a lower one."""
_FORMS = (
    "load_BUS_UNIT or generation_BUS_UNIT with kw, kvar, kwh or factor, or setpoint_BUS_UNIT "
    "with v or pu"
)


@dataclass(frozen=True)
class Meaning:
    column: str
    kind: str
    """load, generation or setpoint."""
    unit: str
    loads: tuple[Load, ...]
    """The elements whose power it replaces or multiplies."""
    rank: int = SINGLE
    bus: int | None = None
    label: str = ""
    """The user's bus, if the column names one."""


def refuse(profile: Profile, column: str, problem: str) -> InputError:
    return InputError(f"{profile.source}, column {column}: {problem}.")


def meanings(
    profile: Profile, placement: Placement, mapping: Mapping[str, Sequence[str]]
) -> list[Meaning]:
    """Notes the columns that are left out. At least one is not."""
    mapped = {heading_name(name): targets for name, targets in mapping.items()}
    taken = {profile.table.headings.names[profile.table.position(name)] for name in mapped}
    followed = _followed(profile, placement)
    found, unused = [], []
    for name in dict.fromkeys([*profile.names, *mapped]):
        if name in mapped:
            targets = [x.strip().lower() for x in mapped[name]]
            found += [_meaning(profile, placement, name, x) for x in targets if x != "ignore"]
        elif name in taken:
            continue
        elif _has_form(name):
            found.append(_meaning(profile, placement, name, name))
        elif name in followed:
            found += followed[name]
        elif mapped or followed or not (profile.has_numbers(name) or _COLUMN.fullmatch(name)):
            unused.append(name)
        else:
            raise refuse(
                profile,
                name,
                f"this heading has no meaning. Use {_FORMS}; or say what it is, as in "
                f'profile.columns = {{ "{name}" = "{_example(placement)}" }}',
            )
    if not found:
        raise InputError(
            f"{profile.source}: none of its columns applies: {listing(profile.names)}. "
            f"Head them {_FORMS}; or map them in profile.columns."
        )
    if unused:
        profile.table.note(f"left out the columns that set nothing: {listing(unused)}.")
    return found


def _example(placement: Placement) -> str:
    return f"load_{placement.network.buses[min(placement.demands)].label}_kw"


def _has_form(text: str) -> bool:
    match = _COLUMN.fullmatch(text)
    return bool(match and match[3] in (("v", "pu") if match[1] == "setpoint" else _LOAD_UNITS))


def _followed(profile: Profile, placement: Placement) -> dict[str, list[Meaning]]:
    """The columns that the network's elements name in their `profile` cell, as SimBench's do."""
    followers: dict[tuple[str, str], list[Load]] = {}
    for load in placement.network.loads:
        name = load.profile.lower()
        # SimBench gives some loads and generators one name, for series that differ.
        wanted = [(f"{name}_pload", "pfactor"), (f"{name}_qload", "qfactor")]
        for key in wanted if load.label.startswith("load") else [(name, "factor")]:
            followers.setdefault(key, []).append(load)
    names = set(profile.names)
    return {
        name: [Meaning(name, "load", unit, tuple(loads), _RANKS["profile"])]
        for (name, unit), loads in followers.items()
        if name in names
    }


def _meaning(profile: Profile, placement: Placement, column: str, target: str) -> Meaning:
    match = _COLUMN.fullmatch(target)
    if not match or not _has_form(target):
        raise refuse(
            profile, column, f"it is mapped to {target}, which has no meaning. Use {_FORMS}"
        )
    kind, label, unit = match.groups()
    labels = placement.labels_like(label)
    if not labels and kind != "setpoint" and (group := _GROUP.fullmatch(label)):
        return _of_group(profile, placement, Meaning(column, kind, unit, ()), *group.groups())
    if len(labels) != 1:
        many = "several buses differ only in letter case" if labels else "there is no such bus"
        raise refuse(profile, column, f"{many}. Use the bus's index in the network")
    bus = placement.find(labels[0], column)
    if kind == "setpoint" and bus not in placement.inverters:
        raise refuse(profile, column, f"bus {label} has no inverter. Remove the column")
    if kind != "setpoint" and bus not in placement.demands:
        raise refuse(profile, column, f"bus {label} has no load or generation. Add one to it")
    loads = () if kind == "setpoint" else tuple(_at(placement, bus, labels[0], kind))
    if unit in FACTORS and not loads:
        raise refuse(profile, column, f"bus {label} has no {kind} to multiply. Give a power")
    return Meaning(column, kind, unit, loads, SINGLE, bus, labels[0])


def _at(placement: Placement, bus: int, label: str, kind: str) -> Iterator[Load]:
    """The elements at the user's bus `label`. What was moved to a bus counts as its own."""
    at = placement.network.buses[bus]
    for x in placement.loads[bus]:
        origin = x.origin if x.origin in at.aliases else at.label
        if x.generator == (kind == "generation") and str(origin) == label:
            yield x


def _of_group(
    profile: Profile, placement: Placement, meaning: Meaning, by: str | None, wanted: str | None
) -> Meaning:
    def value(load: Load) -> str:
        index = load.label.partition(" ")[2]
        return {"name": load.name, "index": index, "type": load.kind}.get(by or "", load.profile)

    def plain(text: str) -> str:
        return "_".join(text.lower().replace("_", " ").split())

    column, kind = meaning.column, meaning.kind
    every = [x for x in placement.network.loads if x.generator == (kind == "generation")]
    loads = [x for x in every if not wanted or plain(value(x)) == plain(wanted)]
    if by == "index":
        loads = [x for x in loads if x.label.startswith(("load", "sgen"))] or loads
    if not loads:
        known = listing(dict.fromkeys(filter(None, map(value, every)))) if by else ""
        which = f" with the {by} {wanted}" if by else ""
        cure = f"It has {known}" if known else "Remove the column"
        raise refuse(profile, column, f"the simulated network has no {kind}{which}. {cure}")
    labels = dict.fromkeys(x.label for x in loads)
    if meaning.unit not in FACTORS and len(labels) > 1:
        raise refuse(
            profile, column, f"it gives one power for {listing(labels)}. Name one, or give a factor"
        )
    rank = _RANKS.get(by or "all", SINGLE) if meaning.unit in FACTORS else SINGLE
    return Meaning(column, kind, meaning.unit, tuple(loads), rank)
