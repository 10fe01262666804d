"""Tables whose headings follow from keys that end in their unit."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields
from typing import Any

from cosim.report.page import Content, Html, folded, markup, tag
from cosim.report.palette import margin_colour

MOST_ROWS = 20
_UNITS = {
    **{"v": "V", "v2": "V²", "a": "A", "s": "s", "w": "W", "var": "var", "va": "VA", "hz": "Hz"},
    **{"h": "H", "f": "F", "ohm": "Ω", "siemens": "S", "rad": "rad", "deg": "°", "pu": "pu"},
    **{"percent": "%", "pct": "%"},
}
_HEADINGS = {
    "gain_k": ("gain K", "S"),
    "v_min_v": ("least |v|", "V"),
    "v_max_v": ("largest |v|", "V"),
    "violation_s": ("first violation", "s"),
    "K": ("K", "S"),
    "K_d": ("K_d", "S"),
    "K_q": ("K_q", "S"),
    "k_Id": ("k_Id", "1/(V·s)"),
    "k_Iq": ("k_Iq", "S/s"),
    "gain_k_angle": ("angle of 1/K", "rad"),
    "current_gain": ("current gain", "Ω"),
    "integral_gain": ("integral gain", "1/s"),
    "bridge_voltage_v": ("bridge voltage", "V, line RMS"),
    "current_limit_a": ("current limit", "A, peak"),
}
_PREFIXES = {"H": (1e3, "mH"), "F": (1e6, "µF"), "Hz": (1e-3, "kHz"), "VA": (1e-3, "kVA")}
_CAPITALS = {"rms", "thd", "dc", "cpu"}


def heading(key: str) -> tuple[str, str]:
    """Its words and its unit."""
    *words, last = key.split("_")
    unit = _UNITS.get(last, "") if words else ""
    words = [x.upper() if x in _CAPITALS else x for x in (words if unit else [*words, last])]
    return _HEADINGS.get(key, (" ".join(words), unit))


def number(x: float, digits: int = 4) -> str:
    text = f"{x:.0f}" if 10 ** (digits - 1) <= abs(x) < 1e7 else f"{x + 0.0:.{digits}g}"
    return text.replace("-", "−")


def scalars(record: Any) -> dict[str, Any]:
    """The fields of a dataclass that hold one value."""
    values = {f.name: getattr(record, f.name) for f in fields(record)}
    return {key: x for key, x in values.items() if x is None or isinstance(x, int | float | str)}


def meter(used: float, margin: float | None = None) -> Html:
    """A share of an allowance, as a number and a bar."""
    colour = margin_colour(1 - used if margin is None else margin)
    bar = tag("i", style=f"width:{100 * min(1, max(0, used)):.0f}%;background:{colour}")
    return tag("span", f"{100 * used:.1f}", tag("span", bar, class_="meter"))


def table(
    rows: Sequence[Mapping[str, Any]],
    *,
    bad: Collection[int] = (),
    most: int = MOST_ROWS,
    as_given: bool = False,
) -> Content:
    """Rows after the first `most` are folded away, and those at the places in `bad` are marked.

    With `as_given` the keys themselves are the headings.
    """
    keys = list(dict.fromkeys(key for row in rows for key in row))
    texts = {key for key in keys if any(isinstance(row.get(key), str) for row in rows)}
    head, factors = [], {}
    for key in keys:
        words, unit = (key, "") if as_given else heading(key)
        factors[key], unit = _PREFIXES.get(unit, (1, unit))
        head.append(tag("th", words, unit and tag("small", unit), class_="text" * (key in texts)))

    def cell(key: str, x: Any) -> Html:
        if isinstance(x, bool) or x is None:
            x = "–" if x is None else "yes" if x else "no"
        elif isinstance(x, float):
            x = number(x * factors[key], 6 if key.endswith("_s") else 4)
        elif not isinstance(x, Html):
            x = str(x)
        long = isinstance(x, str) and len(x) > 40
        if long or key in texts:
            return tag("td", x, class_="text" * (key in texts) + " long" * long)
        return Html(f"<td>{markup(x)}</td>")  # A large network has 50,000 of these.

    def part(places: range) -> Html:
        body = (
            tag("tr", (cell(key, rows[k].get(key)) for key in keys), class_="bad" * (k in bad))
            for k in places
        )
        whole = tag("thead", tag("tr", head)), tag("tbody", body)
        return tag("div", tag("table", whole, class_="wide" * (len(keys) > 5)), class_="scroll")

    shown, rest = range(len(rows))[:most], range(len(rows))[most:]
    return part(shown), folded(f"{len(rest)} more", part(rest)) if rest else None
