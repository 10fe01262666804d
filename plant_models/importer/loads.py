"""Everything that sits at one bus: loads, generation, grid equivalents and shunts."""

import cmath
import math

from plant_models.importer.draft import Draft
from plant_models.importer.rows import Row
from plant_models.importer.taps import StepTable
from plant_models.network.elements import Load

_A = cmath.rect(1, math.tau / 3)


def add_loads(draft: Draft) -> None:
    def add(row: Row, bus: int, *parts_va: complex) -> None:
        power, current, impedance, unbalance = (*parts_va, 0j, 0j, 0j)[:4]
        source = row.text("name"), row.table.endswith("gen"), row.reference("bus")
        draft.loads.append(Load(row.label, bus, power, current, impedance, unbalance, *source))

    for row, bus in draft.attached("load"):
        add(row, bus, *_voltage_dependent(row, _power_va(row) * _scaling(draft, row)))
    for table, sign in (("sgen", -1), ("storage", 1)):
        for row, bus in draft.attached(table):
            add(row, bus, sign * _power_va(row) * _scaling(draft, row))
    for row, bus in draft.attached("gen"):
        add(row, bus, complex(-1e6 * row.number("p_mw") * _scaling(draft, row)))
        draft.summary.add("Taken as constant active power, without voltage control", row.label)
    for row, bus in draft.attached("motor"):
        add(row, bus, _motor_va(row) * _scaling(draft, row))
        draft.summary.add("Taken as constant power, without inertia", row.label)
    for table in ("ward", "xward"):
        for row, bus in draft.attached(table):
            add(row, bus, _power_va(row, "s"), 0j, _power_va(row, "z"))
            if table == "xward":
                draft.summary.add("Islanded by removing the voltage source inside", row.label)
    for table, sign in (("asymmetric_load", 1), ("asymmetric_sgen", -1)):
        for row, bus in draft.attached(table):
            scale = sign * _scaling(draft, row)
            total_va, unbalance_va = _sequences(draft, row)
            add(row, bus, scale * total_va, 0j, 0j, scale * unbalance_va)


def add_shunts(draft: Draft) -> None:
    table = StepTable(draft, "shunt_characteristic_table")
    for row, bus in draft.attached("shunt"):
        values, steps = row, row.non_negative("step", 1)
        if row.flag("step_dependency_table", False):
            values, steps = table.entry(row, steps), 1
        power_mva = steps * complex(values.non_negative("p_mw", 0), values.number("q_mvar"))
        rated_kv = row.positive("vn_kv", draft.kv(bus))
        draft.add_shunt(row.label, bus, power_mva.conjugate() / rated_kv**2)


def remove_external_grids(draft: Draft) -> None:
    for row, bus in draft.attached("ext_grid"):
        draft.grid_buses.append(bus)
        draft.summary.add("Islanded by removing", f"{row.label} at bus {draft.buses[bus].label}")


def _power_va(row: Row, part: str = "") -> complex:
    # A missing column means no reactive power; an empty cell means a value was lost.
    default = None if f"q{part}_mvar" in row.columns else 0.0
    return 1e6 * complex(row.number(f"p{part}_mw"), row.number(f"q{part}_mvar", default))


def _scaling(draft: Draft, row: Row) -> float:
    scaling = row.number("scaling", 1)
    draft.note_empty(row, "scaling", "1")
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
        rest * whole < -1e-9 * whole**2
        for rest, whole in ((power_va.real, total_va.real), (power_va.imag, total_va.imag))
    ):
        raise row.refuse("its const_z and const_i percentages add up to over 100. Reduce them.")
    return power_va, current_va, impedance_va


def _motor_va(row: Row) -> complex:
    power_factor = row.positive("cos_phi")
    if power_factor > 1:
        raise row.refuse(f"cos_phi is {power_factor:g}. Give a value of at most 1.")
    loading = row.number("loading_percent", 100) / row.positive("efficiency_percent", 100)
    return 1e6 * row.number("pn_mech_mw") * loading * complex(1, math.tan(math.acos(power_factor)))


def _sequences(draft: Draft, row: Row) -> tuple[complex, complex]:
    """Total power, and `Load.unbalance_va`, of an element given by phase."""
    a, b, c = (_power_va(row, f"_{phase}") for phase in "abc")
    unbalance_va = 0j if a == b == c else a + _A**2 * b + _A * c
    if row.text("type").lower() == "delta":
        # The three powers are then those between phases ab, bc and ca.
        return a + b + c, unbalance_va * cmath.rect(1, -math.pi / 3)
    if unbalance_va:
        draft.summary.add(
            "The network has three wires, so the zero-sequence current is not modelled", row.label
        )
    return a + b + c, unbalance_va
