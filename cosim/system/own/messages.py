"""Pieces of the messages about users' models."""

import difflib
from collections.abc import Iterable


def nearest(name: str, names: Iterable[str]) -> str:
    """A sentence that suggests a cure for a wrong name."""
    found = difflib.get_close_matches(name, list(names), 1, 0.0)
    return f"Did you mean {found[0]}?" if found else "Remove it."


def some(names: Iterable[object], most: int = 6) -> str:
    listed = [str(name) for name in dict.fromkeys(names)]
    more = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + more
