"""The objects of a CIM model, each with what all the profiles say of it."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from fmu_kit.errors import InputError

ZIP_TOGETHER = "Zip the EQ, TP, SSH, SV and boundary files together."


@dataclass(eq=False)
class Item:
    """One object. Attributes go by their own name, as `r` for `ACLineSegment.r`."""

    model: "Model"
    identity: str
    kind: str = ""
    boundary: bool = False
    values: dict[str, str] = field(default_factory=dict)
    contradicted: tuple[str, ...] = ()
    """Attributes that were given two values."""

    @property
    def name(self) -> str:
        return self.values.get("name", "")

    @property
    def label(self) -> str:
        return f"{self.kind:.40} {self.name or self.identity:.60}"

    def refuse(self, reason: str) -> InputError:
        named = f" ({self.name:.60})" if self.name else ""
        return InputError(
            f"{self.model.source}: {self.kind:.40} {self.identity:.60}{named}: {reason}"
        )

    def has(self, attribute: str) -> bool:
        return attribute in self.values

    def text(self, attribute: str) -> str:
        if attribute in self.contradicted:
            raise self.refuse(f"it has two values of {attribute}. Zip the files of one state only.")
        return self.values.get(attribute, "")

    def number(self, attribute: str, default: float | None = None) -> float:
        text = self.text(attribute)
        if not text and default is None:
            raise self.refuse(f"it has no {attribute}. Export it with one.")
        try:
            value = float(text or str(default))
        except ValueError:
            value = math.nan
        if not abs(value) < 1e30:
            raise self.refuse(f"{attribute} is {text!r:.40}. Give a finite number.")
        return value

    def positive(self, attribute: str) -> float:
        if (value := self.number(attribute)) < 1e-30:
            raise self.refuse(f"{attribute} is {value:g}. Give a positive value.")
        return value

    def pair(self, real: str, imaginary: str, default: float | None = None) -> complex:
        return complex(self.number(real, default), self.number(imaginary, default))

    def flag(self, attribute: str, default: bool) -> bool:
        word = self.text(attribute).lower() or str(default).lower()
        if word not in ("true", "1", "false", "0"):
            raise self.refuse(f"{attribute} is {word!r:.40}. Give true or false.")
        return word in ("true", "1")

    def choice(self, attribute: str) -> str:
        """The member of an enumeration, as `voltage` for `RegulatingControlModeKind.voltage`."""
        return self.text(attribute).rpartition(".")[2]

    def link(self, attribute: str) -> "Item | None":
        """The object that an attribute points at, if it has that attribute."""
        if not (identity := self.text(attribute)):
            return None
        if identity not in self.model.items:
            raise InputError(
                f"{self.model.source}: {attribute} {identity:.60} is used but not given. "
                + ZIP_TOGETHER
            )
        return self.model.items[identity]

    def linked(self, attribute: str) -> "Item":
        if (item := self.link(attribute)) is None:
            raise self.refuse(f"it has no {attribute}. {ZIP_TOGETHER}")
        return item

    def parts(self, kind: str, attribute: str) -> list["Item"]:
        """The objects of a class whose `attribute` points at this one."""
        return self.model.pointing(kind, attribute).get(self.identity, [])

    def state(self, kind: str, attribute: str) -> "Item | None":
        """The one object of the SV profile that holds a result of this one."""
        found = self.parts(kind, attribute)
        numbers = [{k: x for k, x in s.values.items() if k not in ("name", "mRID")} for s in found]
        if any(other != numbers[0] for other in numbers):
            raise self.refuse(f"it has two of {kind}. Zip the files of one state only.")
        return found[0] if found else None


class Model:
    def __init__(self, source: str) -> None:
        self.source = source
        self.items: dict[str, Item] = {}
        self._by_kind: dict[str, list[Item]] = defaultdict(list)
        self._pointing: dict[tuple[str, str], dict[str, list[Item]]] = {}

    def declare(self, item: Item, kind: str) -> None:
        item.kind = kind
        self._by_kind[kind].append(item)

    def of(self, *kinds: str) -> list[Item]:
        """Class by class, in the order of the files."""
        return [item for kind in kinds for item in self._by_kind.get(kind, ())]

    def pointing(self, kind: str, attribute: str) -> dict[str, list[Item]]:
        if (kind, attribute) not in self._pointing:
            found = self._pointing[kind, attribute] = {}
            for item in self.of(kind):
                found.setdefault(item.text(attribute), []).append(item)
        return self._pointing[kind, attribute]
