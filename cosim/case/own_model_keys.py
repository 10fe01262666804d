"""The keys of `[[own_fmu]]` and `[[own_modelica]]`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from cosim.case.keys import BUS, REAL, SWITCH, TEXT, Check, key, list_of, one_of, required
from plant_models.network.elements import Label


def _flat(table: Mapping[str, Any], start: str = "") -> Iterator[tuple[str, Any]]:
    """TOML makes tables of a name with dots, unless it is in quotes."""
    for name, x in table.items():
        if isinstance(x, Mapping):
            yield from _flat(x, f"{start}{name}.")
        else:
            yield f"{start}{name}", x


def _table_of(wanted: str, *checks: Check) -> Check:
    def read(given: Any) -> dict[str, Any] | None:
        if not isinstance(given, Mapping):
            return None
        pairs = list(_flat(given))
        fits = all(any(check.read(x) is not None for check in checks) for _, x in pairs)
        return dict(pairs) if fits and len(dict(pairs)) == len(pairs) else None

    return Check(f"a table of {wanted}, each key once", read)


_NAMES = _table_of("names in quotes", TEXT)
_NUMBERS = _table_of("numbers", REAL)
_VALUES = _table_of("numbers, true, false or names in quotes", REAL, SWITCH, TEXT)
_BUSES = list_of(BUS)
_UNITS = one_of("controller", "plant")


@dataclass(frozen=True)
class OwnFmu:
    replaces: str = required(_UNITS, 'What your FMU stands for: "controller" or "plant"')
    file: str = required(TEXT, "FMI 2 or 3 co-simulation FMU, relative to the case file")
    buses: tuple[Label, ...] | None = key(None, _BUSES, "Whose controllers it replaces", "all")
    signals: Mapping[str, str] | None = key(
        None, _NAMES, "The FMU's name for each of tubegrid's signals", "the same names"
    )
    parameters: Mapping[str, float | str] | None = key(
        None, _VALUES, "Start values: a number, or the name of a designed value", "the FMU's"
    )


@dataclass(frozen=True)
class OwnModelica:
    replaces: str = required(TEXT, 'Kind of part, such as "inverter", "load" or "line"')
    file: str = required(TEXT, "Modelica file, relative to the case file")
    model: str | None = key(None, TEXT, "The class in that file", "the file's name")
    buses: tuple[Label, ...] | None = key(None, _BUSES, "Only parts within these buses", "all")
    parameters: Mapping[str, float] | None = key(
        None, _NUMBERS, "Parameter values", "the replaced part's, else the model's"
    )


OWN_LISTS = {"own_fmu": OwnFmu, "own_modelica": OwnModelica}
