"""How a case file's keys are declared and checked."""

import difflib
import json
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, TypeVar

from fmu_kit.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class Check:
    """`read` gives the value, or None if it is not what `wanted` says."""

    wanted: str
    read: Callable[[Any], Any]


@dataclass(frozen=True)
class ByRule:
    """A default that is only known once the inverter is sized."""

    text: str


def number(low: float = -1e15, high: float = 1e15, *, or_zero: bool = False) -> Check:
    """The limits keep out what no hardware has, and with it overflow."""

    def read(x: Any) -> float | None:
        real = isinstance(x, int | float) and not isinstance(x, bool)
        return float(x) if real and (low <= x <= high or (or_zero and x == 0)) else None

    wanted = "a number" if low == -1e15 else f"a number from {low:g} to {high:g}"
    return Check("0, or " + wanted if or_zero else wanted, read)


def whole(low: int, high: int) -> Check:
    return Check(
        f"a whole number from {low} to {high}",
        lambda x: x if type(x) is int and low <= x <= high else None,
    )


def one_of(*words: str) -> Check:
    return Check(" or ".join(map(json.dumps, words)), lambda x: x if x in words else None)


def list_of(item: Check) -> Check:
    def read(x: Any) -> tuple[Any, ...] | None:
        items = tuple(map(item.read, x)) if isinstance(x, list | tuple) else ()
        return items if items and None not in items else None

    return Check(f"a list, each {item.wanted}", read)


def by_bus(item: Check) -> Check:
    """One value for all inverters, a list in bus order, or a table by bus."""

    def read(x: Any) -> Any:
        if isinstance(x, Mapping):
            table = {str(bus): item.read(value) for bus, value in x.items()}
            return table if table and None not in table.values() else None
        return list_of(item).read(x) if isinstance(x, list | tuple) else item.read(x)

    return Check(f"{item.wanted}, a list of those in bus order, or a table by bus", read)


REAL = number()
POSITIVE = number(1e-12, 1e12)
NOT_NEGATIVE = number(0, 1e12)
SWITCH = Check("true or false", lambda x: x if isinstance(x, bool) else None)
TEXT = Check(
    "a text in quotes", lambda x: x if isinstance(x, str) and x and "\0" not in x else None
)
BUS = Check("a bus index", lambda x: x if type(x) in (int, str) else None)


def key(default: T, check: Check, meaning: str, automatic: str = "", *, real: Any = None) -> T:
    """A field of a section. `automatic` says what a default of None stands for.

    `real` is the default on real hardware, where that is another: a value, or `ByRule`.
    """
    metadata = {"check": check, "meaning": meaning, "automatic": automatic, "real": real}
    return field(default=default, metadata=metadata)


def required(check: Check, meaning: str) -> Any:
    return field(metadata={"check": check, "meaning": meaning, "automatic": "", "real": None})


def names_of(section: Any) -> list[str]:
    return [f.name for f in fields(section)]


def unknown_key(where: str, path: str, valid: Iterable[str]) -> InputError:
    """Names the nearest of `valid`, which are whole paths too."""

    def likeness(other: str) -> float:
        pairs = (path, other), (path.rpartition(".")[2], other.rpartition(".")[2])
        return math.fsum(difflib.SequenceMatcher(None, a.lower(), b).ratio() for a, b in pairs)

    return InputError(f"{where}: unknown key {path}. Did you mean {max(valid, key=likeness)}?")


def table_at(where: str, path: str, value: Any) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{where}: {path} must be a table. Write its keys under [{path}].")
    return value


def checked(
    section: Any, table: Any, where: str, path: str, elsewhere: Iterable[str] = ()
) -> dict[str, Any]:
    """The table's values, for the dataclass `section`. `elsewhere` are other keys to suggest."""
    declared, values = {f.name: f for f in fields(section)}, {}
    for name, given in table_at(where, path, table).items():
        if name not in declared:
            valid = [*(f"{path}.{other}" for other in declared), *elsewhere]
            raise unknown_key(where, f"{path}.{name}", valid)
        check: Check = declared[name].metadata["check"]
        values[name] = check.read(given)
        if values[name] is None:
            raise InputError(f"{where}: {path}.{name} is {given!r:.60}. Give {check.wanted}.")
    for name, f in declared.items():
        if f.default is MISSING and name not in values:
            raise InputError(f"{where}: {path} lacks {name}. Give {f.metadata['check'].wanted}.")
    return values
