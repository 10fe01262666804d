"""Switches: closed ones between buses join them, open ones cut the end of a branch."""

from plant_models.importer import zero_sequence
from plant_models.importer.draft import Draft
from plant_models.importer.lines import add_series
from plant_models.importer.rows import Row
from plant_models.importer.saved_options import saved_options
from plant_models.network.elements import Label

_BRANCHES = {
    "l": ("line", ("from_bus", "to_bus")),
    "t": ("trafo", ("hv_bus", "lv_bus")),
    "t3": ("trafo3w", ("hv_bus", "mv_bus", "lv_bus")),
}


def add_switches(draft: Draft) -> None:
    branches: dict[str, dict[Label, Row]] = {}
    # pandapower's power flow gives a switch an R/X of 2, unless told otherwise.
    phase = complex(saved_options(draft.net, draft.source).non_negative("switch_rx_ratio", 2), 1)
    for row in draft.rows("switch"):
        kind, closed = row.text("et").lower(), row.flag("closed", True)
        row.note_empty("closed", "true")
        if kind != "b" and kind not in _BRANCHES:
            raise row.refuse(f"et is {kind!r:.40}. Give b, l, t or t3.")
        if kind == "b":
            start, end = draft.bus(row, "bus"), draft.bus(row, "element")
            if closed and start is not None and end is not None:
                ohms = row.non_negative("z_ohm", 0, rounding=1e-6)
                add_series(draft, row, start, end, ohms * phase / abs(phase))
                zero_sequence.add_to_switch(draft, row, ohms * phase / abs(phase))
        elif not closed:
            table, ends = _BRANCHES[kind]
            if table not in branches:
                branches[table] = {branch.index: branch for branch in draft.rows(table)}
            bus, element = row.reference("bus"), row.reference("element")
            branch = branches[table].get(element)
            if branch is None or bus not in map(branch.reference, ends):
                raise row.refuse(f"no {table} {element} ends at bus {bus}. Correct the switch.")
            draft.open_ends.add((branch.label, bus))
        if not closed:
            draft.summary.add("Open", row.label)
