"""The keys of `[[own_fmu]]` and `[[own_modelica]]`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from cosim.case.keys import BUS, REAL, SWITCH, TEXT, Check, key, list_of, number, one_of, required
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


def _value(given: Any) -> Any:
    """A list, or a list of rows, fills an array."""
    if isinstance(given, list | tuple):
        return given if all(_value(x) is not None for x in given) else None
    fits = given == "" or any(check.read(given) is not None for check in (REAL, SWITCH, TEXT))
    return given if fits else None


_NAMES = _table_of("names in quotes", TEXT)
_NUMBERS = _table_of("numbers", REAL)
_SCALES = _table_of("numbers or names in quotes", REAL, TEXT)
_VALUES = _table_of("numbers, true, false, texts in quotes or lists of them", Check("", _value))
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
    parameters: Mapping[str, Any] | None = key(
        None, _VALUES, "Start values: numbers, texts, or names of designed values", "the FMU's"
    )
    scales: Mapping[str, float | str] | None = key(
        None, _SCALES, "For a signal, what 1 in the FMU is in SI units", "from the declared units"
    )
    step_s: float | None = key(
        None, number(1e-9, 1), "The FMU's own step", "the declared step, else the run's"
    )
    timeout_s: float = key(30.0, number(0.1, 1e9), "A step that takes longer is a hang")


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
