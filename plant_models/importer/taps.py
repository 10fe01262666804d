"""Tap changers and step tables, read as pandapower's power flow reads them."""

import cmath
import math
from dataclasses import replace

from plant_models.importer.curves import CURVES_KEY, curve_value
from plant_models.importer.draft import Draft
from plant_models.importer.rows import Row
from plant_models.network.elements import Label


class StepTable:
    """A table of values that depend on an element's tap position or step."""

    def __init__(self, draft: Draft, table: str) -> None:
        self._draft, self._table = draft, table
        self._rows: dict[tuple[Label, float], Row] | None = None

    def entry(self, row: Row, step: float) -> Row:
        if self._rows is None:
            self._rows = {
                (entry.reference("id_characteristic"), entry.number("step")): entry
                for entry in self._draft.rows(self._table)
            }
        key = row.reference("id_characteristic_table")
        if (key, step) not in self._rows:
            raise row.refuse(
                f"{self._table} has no step {step:g} for characteristic {key}. Add that row."
            )
        return self._rows[key, step]


def apply_taps(
    draft: Draft, row: Row, sides: tuple[str, ...], table: StepTable
) -> tuple[Row, dict[str, complex]]:
    """The row with its impedances at this tap, and a factor on each winding's rated voltage."""
    factors = dict.fromkeys(sides, 1 + 0j)
    if row.flag("tap_dependent_impedance", False):
        row = _with_curves(draft, row)
    for tap in ("tap", "tap2"):
        if f"{tap}_pos" not in row.cells:
            continue
        if tap == "tap" and row.flag("tap_dependency_table", False):
            entry = table.entry(row, row.number("tap_pos"))
            angle = math.radians(entry.number("angle_deg", 0))
            factor = cmath.rect(entry.positive("voltage_ratio"), angle)
            impedances = {key: cell for key, cell in entry.cells.items() if key.startswith("vk")}
            row = replace(row, cells={**row.cells, **impedances})
        else:
            factor = _stepped(draft, row, tap)
        side = row.text(f"{tap}_side").lower()
        if side in factors:
            factors[side] *= factor
        elif factor != 1 and side:
            raise row.refuse(f"{tap}_side is {side!r:.40}. Give {' or '.join(sides)}.")
        elif factor != 1:
            draft.summary.add(f"Tap ignored, as in pandapower, for want of {tap}_side", row.label)
    return row, factors


def _with_curves(draft: Draft, row: Row) -> Row:
    cells = dict(row.cells)
    for column in row.cells:
        if column.startswith("vk") and column.endswith("_characteristic"):
            saved = draft.net.get(CURVES_KEY, {}).get(row.reference(column))
            value = curve_value(saved, row.number("tap_pos"))
            if value is None:
                draft.summary.add(
                    "Impedance taken at the neutral tap, not from its curve", row.label
                )
            else:
                draft.summary.add("Impedance taken from its tap curve", row.label)
                cells[column.removesuffix("_characteristic")] = value
    return replace(row, cells=cells)


def _stepped(draft: Draft, row: Row, tap: str) -> complex:
    position = row.number(f"{tap}_pos")
    if position and f"{tap}_neutral" not in row.cells:
        draft.summary.add(f"Tap ignored, as in pandapower, for want of {tap}_neutral", row.label)
    steps = position - row.number(f"{tap}_neutral", position)
    change = steps * row.number(f"{tap}_step_percent", 0) / 100
    angle = math.radians(row.number(f"{tap}_step_degree", 0))
    if f"{tap}_changer_type" in row.columns:
        kind = row.text(f"{tap}_changer_type").lower()
    else:
        kind = "ideal" if row.flag(f"{tap}_phase_shifter", False) else "ratio"
    if not steps or not (change or angle):
        return 1
    if kind in ("ratio", "symmetrical"):
        factor = 1 + cmath.rect(change, angle)
        if factor.real > 0:
            return factor
    elif kind != "ideal":
        draft.summary.add(
            f"Tap ignored, as in pandapower, for want of {tap}_changer_type", row.label
        )
        return 1
    elif change and angle:
        raise row.refuse(
            f"an ideal phase shifter has {tap}_step_percent or {tap}_step_degree. Clear one."
        )
    elif abs(change) <= 2:
        return cmath.rect(1, steps * angle + 2 * math.asin(change / 2))
    raise row.refuse(f"{tap}_pos {position:g} is past any possible voltage. Correct the tap data.")
