"""Rows and cells that a template or a spreadsheet leaves, and that mean nothing."""

import re
from collections.abc import Mapping

from plant_models.importer import tables

_PLACEHOLDERS = {"-", "--", "–", "—", "n/a", "na", "n.a.", "nan", "none", "null", "<na>"}
_PREFILLED = re.compile(
    r"name|(std_)?type|in_service|scaling|parallel|df|closed|et|controllable|current_source|zone"
    r"|geo|coords|slack(_weight)?|vm_pu|(max_)?step|description|comments?|notes?|remarks?|"
)
"""Columns that a template fills for rows to come. The empty name is a column without heading."""
TOTAL = re.compile(r"(grand )?(totals?|totale|totaal|sum|summe|gesamt|somme|suma):?", re.I)


def is_blank(column: str, text: str) -> bool:
    """Whether text stands for an empty cell. As a name or a bus, "NA" may be meant."""
    word = text.strip().lower()
    if word not in _PLACEHOLDERS:
        return not word
    return column not in ("name", "element") and not tables.names_buses([column])


def is_spare(table: str, index: object, cells: Mapping[str, object]) -> bool:
    """Whether a row is at no bus, and holds only a template's defaults or a table's total."""
    if table.endswith("_table") or "vn_kv" in cells or tables.names_buses(cells):
        return False
    if any(TOTAL.fullmatch(str(x).strip()) for x in (index, cells.get("name"))):
        return True
    return all(cell in (0, "0") or _PREFILLED.fullmatch(name) for name, cell in cells.items())
