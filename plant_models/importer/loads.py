"""Everything that sits at one bus: loads, generation, grid equivalents and shunts."""

import cmath
import math
import re

from plant_models.importer.draft import Draft
from plant_models.importer.rows import ROUNDING, Row
from plant_models.importer.slips import check_load, check_shunt
from plant_models.importer.taps import StepTable
from plant_models.network.by_phase import PHASES, Leg
from plant_models.network.elements import ExternalGrid, Load
from plant_models.network.legs import DELTA

_A = cmath.rect(1, math.tau / 3)
ISLANDED = "Islanded by removing"
_REACTIVE = re.compile(r"q|q_?k?var|cos_?phi|pf|power_factor")
"""Columns that users add in place of q_mvar."""


def add_loads(draft: Draft) -> None:
    def add(row: Row, bus: int, *parts_va: complex, legs: tuple[Leg, ...] = ()) -> None:
        power, current, impedance, unbalance = (*parts_va, 0j, 0j, 0j)[:4]
        source = row.text("name"), row.table.endswith("gen"), row.reference("bus")
        kinds = row.text("profile"), row.text("type")
        check_load(draft, row)
        draft.loads.append(
            Load(row.label, bus, power, current, impedance, unbalance, *source, *kinds, legs=legs)
        )

    for row, bus in draft.attached("load"):
        add(row, bus, *_voltage_dependent(row, _power_va(draft, row) * _scaling(draft, row)))
    for table, sign in (("sgen", -1), ("storage", 1)):
        for row, bus in draft.attached(table):
            add(row, bus, sign * _power_va(draft, row) * _scaling(draft, row))
    for row, bus in draft.attached("gen"):
        # The power flow finds the power of a slack.
        slack = "p_mw" not in row.cells and row.flag("slack", False)
        power_mw = row.optional("p_mw", 0) if slack else row.number("p_mw")
        add(row, bus, complex(-1e6 * power_mw * _scaling(draft, row)))
        draft.regulated_buses.append(bus)
        draft.summary.add("Taken as constant active power, without voltage control", row.label)
    for row, bus in draft.attached("motor"):
        add(row, bus, _motor_va(row) * _scaling(draft, row))
        draft.summary.add("Taken as constant power, without inertia", row.label)
    for table in ("ward", "xward"):
        for row, bus in draft.attached(table):
            power_va, impedance_va = _parts_va(row, "s", "z")
            add(row, bus, power_va, 0j, impedance_va)
            if table == "xward":
                draft.regulated_buses.append(bus)
                draft.summary.add("Islanded by removing the voltage source inside", row.label)
    for table, sign in (("asymmetric_load", 1), ("asymmetric_sgen", -1)):
        for row, bus in draft.attached(table):
            scale = sign * _scaling(draft, row)
            total_va, unbalance_va = _sequences(row)
            names = DELTA if row.text("type").lower() == "delta" else PHASES
            powers_va = zip(names, _parts_va(row, "_a", "_b", "_c"), strict=True)
            legs = tuple(Leg(name, scale * x) for name, x in powers_va)
            add(row, bus, scale * total_va, 0j, 0j, scale * unbalance_va, legs=legs)


def add_shunts(draft: Draft) -> None:
    table = StepTable(draft, "shunt_characteristic_table")
    for row, bus in draft.attached("shunt"):
        values, steps = row, row.non_negative("step", 1)
        if row.flag("step_dependency_table", False):
            values, steps = table.entry(row, steps), 1
        resistor = values.number("p_mw", 0) > 0
        reactive = values.optional("q_mvar", 0) if resistor else values.number("q_mvar")
        active = values.non_negative("p_mw", 0, rounding=ROUNDING * abs(reactive))
        power_mva = steps * complex(active, reactive)
        rated_kv = row.positive("vn_kv", draft.kv(bus))
        check_shunt(draft, row, bus, rated_kv)
        draft.add_shunt(row.label, bus, power_mva.conjugate() / rated_kv**2)


def remove_external_grids(draft: Draft) -> None:
    for row, bus in draft.attached("ext_grid"):
        # An island needs none of these, so only a case that connects the grid refuses a bad one.
        voltage, angle, power, ratio = (
            row.hint(column, math.nan) if column in row.cells else None
            for column in ("vm_pu", "va_degree", "s_sc_max_mva", "rx_max")
        )
        voltage, angle = 1.0 if voltage is None else voltage, math.radians(angle or 0)
        draft.external_grids.append(
            ExternalGrid(row.label, bus, voltage, angle, power and 1e6 * power, ratio)
        )
        draft.summary.add(ISLANDED, f"{row.label} at bus {draft.buses[bus].label}")


def _power_va(draft: Draft, row: Row) -> complex:
    if "q_mvar" not in row.cells:
        for column in row.cells:
            if _REACTIVE.fullmatch(column):
                text = f"q_mvar was taken as 0, as the column {column} is not read. Give q_mvar."
                draft.doubts.add("no reactive power", row.label, text)
        if "q_mvar" not in row.columns:
            draft.summary.add(f"Took q_mvar as 0, since table {row.table} has no such column.")
    return 1e6 * complex(row.number("p_mw"), row.optional("q_mvar", 0))


def _parts_va(row: Row, *parts: str) -> list[complex]:
    """The powers of an element's phases or parts. If one is given, an empty one is zero."""
    given = any(f"p{part}_mw" in row.cells for part in parts)

    def active_mw(column: str) -> float:
        return row.optional(column, 0) if given and column in row.columns else row.number(column)

    return [1e6 * complex(active_mw(f"p{x}_mw"), row.optional(f"q{x}_mvar", 0)) for x in parts]


def _scaling(draft: Draft, row: Row) -> float:
    scaling = row.optional("scaling", 1)
    if scaling != 1:
        draft.summary.add(f"Applied the scaling column of table {row.table}.")
    return scaling


def _voltage_dependent(row: Row, total_va: complex) -> tuple[complex, complex, complex]:
    """The constant-power, constant-current and constant-impedance parts."""

    def part(kind: str) -> complex:
        both = row.number(f"const_{kind}_percent", 0)
        active, reactive = (row.number(f"const_{kind}_{axis}_percent", 0) or both for axis in "pq")
        return complex(total_va.real * active, total_va.imag * reactive) / 100

    current_va, impedance_va = part("i"), part("z")
    power_va = total_va - current_va - impedance_va
    if any(
        rest * whole < -1e-3 * whole**2
        for rest, whole in ((power_va.real, total_va.real), (power_va.imag, total_va.imag))
    ):
        raise row.refuse("its const_z and const_i percentages add up to over 100. Reduce them.")
    return power_va, current_va, impedance_va


def _motor_va(row: Row) -> complex:
    power_factor = row.positive("cos_phi")
    if 1 < power_factor < 1.001:
        row.note_rounding("cos_phi", "1")
        power_factor = 1
    if power_factor > 1:
        raise row.refuse(f"cos_phi is {power_factor:g}. Give a value of at most 1.")
    row.note_empty("efficiency_percent", "100")
    loading = row.optional("loading_percent", 100) / row.positive("efficiency_percent", 100)
    return 1e6 * row.number("pn_mech_mw") * loading * complex(1, math.tan(math.acos(power_factor)))


def _sequences(row: Row) -> tuple[complex, complex]:
    """Total power, and `Load.unbalance_va`, of an element given by phase."""
    a, b, c = _parts_va(row, "_a", "_b", "_c")
    unbalance_va = 0j if a == b == c else a + _A**2 * b + _A * c
    if row.text("type").lower() == "delta":
        # The three powers are then those between phases ab, bc and ca.
        return a + b + c, unbalance_va * cmath.rect(1, -math.pi / 3)
    return a + b + c, unbalance_va
