"""The manual's tables of keys are those that the code declares."""

from dataclasses import dataclass

import pytest

from cosim.case.keys import POSITIVE, key, one_of, required
from docs import key_tables

PAGES = sorted(key_tables.DOCS.rglob("*.md"))


def test_no_table_is_stale():
    stale = [x.name for x in PAGES if key_tables.refreshed(x) != x.read_text("utf-8")]
    assert not stale, "Run python docs/key_tables.py"


def test_each_section_has_one_table():
    shown = [name for x in PAGES for name in key_tables.TABLE.findall(x.read_text("utf-8"))]
    assert sorted(shown) == sorted(key_tables.DECLARED)


def test_only_the_text_between_the_markers_changes(tmp_path, monkeypatch):
    @dataclass
    class Filter:
        kind: str = required(one_of("lc", "lcl"), "Its parts")
        corner_hz: float = key(2e3, POSITIVE, "Where |H| falls")
        damping_ohm: float | None = key(None, POSITIVE, "Resistor", "by rule")

    monkeypatch.setitem(key_tables.DECLARED, "filter", Filter)
    page = tmp_path / "page.md"
    page.write_text("Before\n<!-- keys: filter -->\n| old |\n<!-- end -->\nAfter\n")
    assert key_tables.refreshed(page).splitlines() == [
        "Before",
        "<!-- keys: filter -->",
        "",
        "| Key | Default | Range | Meaning |",
        "|---|---|---|---|",
        '| `kind` | required | "lc", "lcl" | Its parts |',
        r"| `corner_hz` | `2000` | > 0 | Where \|H\| falls |",
        "| `damping_ohm` | by rule | > 0 | Resistor |",
        "",
        "<!-- end -->",
        "After",
    ]
    page.write_text("<!-- keys: fliter -->\n<!-- end -->\n")
    with pytest.raises(SystemExit, match="no section fliter"):
        key_tables.refreshed(page)
