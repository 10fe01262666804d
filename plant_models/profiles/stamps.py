"""One date or clock time, in its usual spellings. What it leaves open is kept open."""

import datetime
import functools
import re
import unicodedata
from typing import NamedTuple

DAY_S = 86_400
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_ZONE_HOURS = {
    name: hours
    for hours, names in {
        0: "z utc gmt wet",
        1: "cet mez bst west",
        2: "cest mesz eet",
        3: "eest",
        10: "aest",
        11: "aedt",
        -4: "edt",
        -5: "est cdt",
        -6: "cst mdt",
        -7: "mst pdt",
        -8: "pst",
    }.items()
    for name in names.split()
}
_ZONE = (
    rf"(?:\s*(?P<zone>{'|'.join(_ZONE_HOURS)})\b)?"
    r"(?:\s*(?P<sign>[-+−])(?P<zone_h>\d\d?)(?::?(?P<zone_min>\d\d))?(?![\d./-]))?"
)
_HALF = r"\s*(?:(?P<half>[ap])\.?\s?m\b\.?|uhr|h\b)?"
_CLOCKS = [
    re.compile(pattern + _HALF + _ZONE + end)
    for pattern, end in (
        (r"(?<![\d:])(?P<h>\d{1,4}):(?P<min>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?(?![\d:])", ""),
        (r"(?<=^\d{8})[t _-]?(?P<h>\d\d)(?P<min>\d\d)?(?P<s>\d\d(?:\.\d+)?)?", "$"),
        (r"(?<=\d)[t _]+(?P<h>\d\d?)(?:[.h-]?(?P<min>\d\d)(?:[.-]?(?P<s>\d\d))?)?", "$"),
    )
]
# The end of an interval, and the name of a zone after its offset.
_TAIL = re.compile(r"(?<=:\d\d)\s+(-|–|to|bis)\s.*|(?<=\d)\s*(\[[\w/+-]+\]|\([a-z ]+\))$")
_SHAPE = re.compile(r"\d+([-/.])\d\d?\1\d+(\s.*|t.*)?|\d+:\d\d.*", re.IGNORECASE)


class Day(NamedTuple):
    readings: dict[str, int]
    """Days since 1970, for each order in which it is a date. The key "" is for a certain one."""
    usual: str = ""
    """The order that its spelling nearly always has, if there is one."""


class Stamp(NamedTuple):
    day: str
    """The text of a date that `read_day` takes, or empty."""
    clock_s: float | None
    offset_s: int | None
    """Ahead of UTC."""


def read_stamp(cell: str) -> Stamp | None:
    text = _TAIL.sub("", " ".join(cell.lower().split()).lstrip("'"))
    for pattern in _CLOCKS:
        if match := pattern.search(text):
            day = f"{text[: match.start()].removesuffix('t')} {text[match.end() :]}".strip(" ,_-")
            clock = _clock(*match.groups())
            if clock and (not day or (read_day(day) and clock[0] <= DAY_S)):
                return Stamp(day, *clock)
    return Stamp(text, None, None) if read_day(text) else None


def looks_like_stamp(cell: str) -> bool:
    """Also true of an impossible one, such as 31 June. Never of a plain number."""
    return not cell.isdigit() and bool(_SHAPE.fullmatch(cell) or read_stamp(cell))


@functools.lru_cache(4096)
def _clock(*parts: str | None) -> tuple[float, int | None] | None:
    hour, minute, second, half, zone, sign, zone_h, zone_min = parts
    hours, minutes = int(hour or 0), int(minute or 0)
    seconds = float((second or "0").replace(",", "."))
    if minutes > 59 or seconds >= 60 or (half and not 1 <= hours <= 12):
        return None
    if half:
        hours = hours % 12 + 12 * (half == "p")
    offset_s = None if zone is None else 3600 * _ZONE_HOURS[zone]
    if sign:
        offset_s = (3600 * int(zone_h or 0) + 60 * int(zone_min or 0)) * (1 if sign == "+" else -1)
    return 3600 * hours + 60 * minutes + seconds, offset_s


@functools.lru_cache(4096)
def read_day(text: str) -> Day | None:
    plain = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b|\b(de|of|at)\b|[\u0300-\u036f]", "", _apart(text))
    if len(text) > 60 or not re.fullmatch(r"[a-z\d ,./_年月日-]+", plain, re.ASCII):
        return None
    numbers, words = re.findall(r"\d+", plain), re.findall("[a-z]+", plain)
    if re.fullmatch(r"(19|20)\d{6}", plain):
        numbers = [plain[:4], plain[4:6], plain[6:]]
    # A word at the start is the day of the week.
    if len(numbers) == 3 and (not words or re.fullmatch(r"[a-z]+[^a-z]+", plain)):
        first, second, third = numbers
        orders = {
            "day_first": (third, second, first),
            "month_first": (third, first, second),
            "year_first": (first, second, third),
        }
        usual = "day_first" if re.search(r"\d\. ?\d+\. ?\d", plain) else ""
    elif len(numbers) == 2 and 1 <= len(words) <= 2 and (month := _month(words[-1])):
        first, second = numbers
        orders = {"day_first": (second, month, first), "year_first": (first, month, second)}
        orders["month_first"], usual = orders["day_first"], "day_first"
    else:
        return None
    readings = {order: day for order, parts in orders.items() if (day := _day(*parts)) is not None}
    if len(first) == 4 and readings:
        return Day({"": readings["year_first"]})
    return Day(readings, usual) if readings else None


def _apart(text: str) -> str:
    """With each accent as a character of its own."""
    return unicodedata.normalize("NFKD", text)


def _month(word: str) -> str | None:
    found = [
        str(number)
        for number, names in enumerate(_MONTH_NAMES, 1)
        if len(word) >= 3 and any(name.startswith(word) for name in names.split())
    ]
    return found[0] if len(found) == 1 else None


def _day(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4) or len(day) > 2 or len(month) > 2:
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    try:
        date = datetime.date(century + int(year), int(month), int(day))
    except ValueError:
        return None
    return date.toordinal() - _EPOCH if 1900 <= date.year <= 2200 else None


def wall_clock(wall_s: float) -> datetime.datetime:
    """The date and time that many seconds after 1970 began, without a zone."""
    return datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=round(float(wall_s), 6))
