"""Rewrites the manual's tables of case-file keys: `python docs/key_tables.py`.

A page asks for a section's table with the two lines `<!-- keys: SECTION -->` and `<!-- end -->`.
The rows come from the declarations in cosim/case, which also check a case file.
"""

import re
from dataclasses import MISSING, Field, fields
from pathlib import Path
from typing import Any

from cosim.case import keys
from cosim.case.sections import LISTS, SECTIONS
from cosim.case.template import toml_value

DOCS = Path(__file__).parent
DECLARED: dict[str, Any] = {**SECTIONS, **LISTS}
TABLE = re.compile(r"^<!-- keys: (\S+) -->\n.*?^<!-- end -->$", re.MULTILINE | re.DOTALL)

# A refusal words a range in full. These shorten it for a table, in this order.
_SHORTER = {
    f"0, or {keys.POSITIVE.wanted}": "≥ 0",
    keys.POSITIVE.wanted: "> 0",
    keys.NOT_NEGATIVE.wanted: "≥ 0",
    f"from 0 to {2**63 - 1}": "≥ 0",
    "a whole number from": "whole,",
    "a whole number": "whole,",
    "a number from ": "",
    keys.TEXT.wanted: "text",
    keys.BUS.wanted: "index",
    '" or "': '", "',
}


def _range(key: Field[Any]) -> str:
    text: str = key.metadata["check"].wanted
    for long, short in _SHORTER.items():
        text = text.replace(long, short)
    return text


def _default(key: Field[Any]) -> str:
    if key.default is MISSING:
        return "required"
    if key.default is None or key.metadata["automatic"]:
        return str(key.metadata["automatic"])
    return f"`{key.default:g}`" if type(key.default) is float else f"`{toml_value(key.default)}`"


def _defaults(key: Field[Any]) -> str:
    """That of real hardware first, where idealised hardware has another."""
    if (real := key.metadata["real"]) is None:
        return _default(key)
    usual = real.text if isinstance(real, keys.ByRule) else f"`{toml_value(real)}`"
    return f"{usual}; idealised: {_default(key)}"


def table(section: Any) -> str:
    rows = [("Key", "Default", "Range", "Meaning")]
    rows += [
        (f"`{x.name}`", _defaults(x), _range(x), x.metadata["meaning"]) for x in fields(section)
    ]
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows]
    return "\n".join([lines[0], "|---|---|---|---|", *lines[1:]])


def refreshed(page: Path) -> str:
    """The page's text, with today's tables."""

    def marked(found: re.Match[str]) -> str:
        if found[1] not in DECLARED:
            raise SystemExit(f"{page}: no section {found[1]}. Give one of {', '.join(DECLARED)}.")
        return f"<!-- keys: {found[1]} -->\n\n{table(DECLARED[found[1]])}\n\n<!-- end -->"

    return TABLE.sub(marked, page.read_text("utf-8"))


def main() -> None:
    for page in sorted(DOCS.rglob("*.md")):
        if (text := refreshed(page)) != page.read_text("utf-8"):
            page.write_text(text, "utf-8", newline="\n")
            print(f"Rewrote {page}")


if __name__ == "__main__":
    main()
