"""A plan from the words of the command line."""

import re
from collections.abc import Sequence
from typing import Any

from cosim.case.document import parse_setting
from cosim.sweep.draws import Draw
from cosim.sweep.plan import Plan, Search, check_once, spaced
from fmu_kit.errors import InputError

_NUMBER = r"\s*([-+]?[\d.][^:,]*)"
_RANGE = re.compile(rf"{_NUMBER}:{_NUMBER}(?::{_NUMBER})?(:\s*log)?")
_FORMS = {
    "--vary": "KEY=A,B,C or KEY=LOW:HIGH:COUNT[:log], such as load.lag_s=0,1e-3,5e-3",
    "--draw": "KEY=DISTRIBUTION(A,B), such as 'load.lag_s=uniform(0,5e-3)'",
    "--boundary": "KEY=LOW:HIGH[:COUNT][:log], such as inverter.switching_hz=5e3:50e3",
}


def parse_plan(
    vary: Sequence[str],
    draw: Sequence[str],
    samples: int | None,
    boundary: Sequence[str],
    tolerance: float | None,
) -> Plan:
    grid, draws = list(map(_axis, vary)), list(map(_draw, draw))
    check_once([key for key, _ in (*grid, *draws)])
    if draws and samples is None:
        raise InputError("--draw needs the number of samples. Add --samples N.")
    if len(boundary) > 1:
        raise InputError("--boundary searches along one key. Give the others to --vary.")
    if tolerance is not None and not boundary:
        raise InputError("--tolerance is for a search. Add --boundary, or leave it out.")
    search = _search(boundary[0], tolerance) if boundary else None
    return Plan(dict(grid), dict(draws), 1 if samples is None else samples, search)


def _refuse(flag: str, text: str) -> InputError:
    return InputError(f"{flag} {text}: write {_FORMS[flag]}.")


def _split(flag: str, text: str) -> tuple[str, str]:
    key, _, rest = (part.strip() for part in text.partition("="))
    if not key or not rest:
        raise _refuse(flag, text)
    return key, rest


def _value(text: str) -> Any:
    return parse_setting(f"value={text}")[1]


def _items(flag: str, text: str, items: str) -> tuple[Any, ...]:
    """As a TOML array, or else word by word as --set reads them."""
    if isinstance(array := _value(f"[{items}]"), list):
        return tuple(array)
    words = items.split(",")
    if not all(map(str.strip, words)):
        raise _refuse(flag, text)
    return tuple(map(_value, words))


def _axis(text: str) -> tuple[str, Sequence[Any]]:
    key, rest = _split("--vary", text)
    if not (match := _RANGE.fullmatch(rest)):
        return key, _items("--vary", text, rest)
    if not match[3]:
        raise _refuse("--vary", text)
    return key, spaced(key, _value(match[1]), _value(match[2]), _value(match[3]), bool(match[4]))


def _draw(text: str) -> tuple[str, Draw]:
    key, rest = _split("--draw", text)
    if not (match := re.fullmatch(r"(\w+)\s*\((.*)\)", rest)):
        raise _refuse("--draw", text)
    return key, Draw(match[1], _items("--draw", text, match[2]))


def _search(text: str, tolerance: float | None) -> Search:
    key, rest = _split("--boundary", text)
    if not (match := _RANGE.fullmatch(rest)):
        raise _refuse("--boundary", text)
    count = _value(match[3]) if match[3] else Search.count
    tolerance = Search.tolerance if tolerance is None else tolerance
    return Search(key, _value(match[1]), _value(match[2]), count, bool(match[4]), tolerance)
