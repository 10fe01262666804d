"""The import summary: short sentences, in the user's labels."""

from collections.abc import Iterable

from plant_models.network.elements import Label

_SHOWN = 6


def label_order(label: Label) -> tuple[bool, Label]:
    """Sort key that puts numbers before text."""
    return isinstance(label, str), label


def listing(items: Iterable[object]) -> str:
    """The first few items, and a count of the others."""
    words = [str(item) for item in items]
    if len(words) > _SHOWN + 1:
        return f"{', '.join(words[:_SHOWN])} and {len(words) - _SHOWN} more"
    return ", ".join(words)


def counted(count: int, noun: str) -> str:
    """As in "1 bus" and "2 buses"."""
    return f"{count} {noun}{'' if count == 1 else 'es' if noun.endswith('s') else 's'}"


class Summary:
    """Gathers the elements that one remark applies to into one sentence."""

    def __init__(self) -> None:
        self._remarks: dict[str, dict[object, None]] = {}

    def add(self, remark: str, *items: object) -> None:
        """`remark` is a whole sentence, or the start of one that `items` complete."""
        self._remarks.setdefault(remark, {}).update(dict.fromkeys(items))

    def sentences(self) -> list[str]:
        return [
            f"{remark}: {listing(items)}." if items else remark
            for remark, items in self._remarks.items()
        ]
