"""pandapower's zero-sequence columns. Three wires do not need them, so no bad cell is refused.

Such a cell counts as missing, and a study on four wires names its element among those assumed.
"""

import math
import re
from dataclasses import replace

from plant_models.importer.draft import Draft
from plant_models.importer.rows import Row
from plant_models.network.by_phase import VectorGroup, ZeroSequence

_SIDE = r"(YN|ZN|Y|Z|D)\d*"


def _impedance(row: Row, real: str, imaginary: str) -> complex:
    """Zero unless both are usable."""
    z = complex(row.hint(real, -1), row.hint(imaginary, -1))
    return z if min(z.real, z.imag) >= 0 else 0j


def _give_line(draft: Draft, row: Row, series_ohm: complex, shunt_s: complex = 0j) -> None:
    if series_ohm and draft.lines and draft.lines[-1].label == row.label:
        inductance_h, capacitance_f = series_ohm.imag / draft.omega, shunt_s.imag / draft.omega
        zero = ZeroSequence(series_ohm.real, inductance_h, capacitance_f, shunt_s.real)
        draft.lines[-1] = replace(draft.lines[-1], zero=zero)


def add_to_line(draft: Draft, row: Row, length_km: float, parallel: float) -> None:
    """To the line that was just made of this row, if one was."""
    if "r0_ohm_per_km" not in row.cells:
        return
    per_km_s = complex(
        max(0, row.hint("g0_us_per_km", 0)) * 1e-6,
        max(0, row.hint("c0_nf_per_km", row.hint("c_nf_per_km", 0))) * 1e-9 * draft.omega,
    )
    series_ohm = _impedance(row, "r0_ohm_per_km", "x0_ohm_per_km") * length_km / parallel
    _give_line(draft, row, series_ohm, per_km_s * length_km * parallel)


def add_to_impedance(draft: Draft, row: Row, base_ohm: float) -> None:
    _give_line(draft, row, _impedance(row, "rft0_pu", "xft0_pu") * base_ohm)


def add_to_switch(draft: Draft, row: Row, series_ohm: complex) -> None:
    """Its impedance is in the phases alone."""
    _give_line(draft, row, series_ohm)


def _sides(row: Row, count: int) -> tuple[str, ...]:
    found = re.fullmatch(_SIDE * count, row.text("vector_group").upper())
    return found.groups() if found else ()


def _short_circuit_pu(row: Row) -> complex:
    # pandapower reads a zero as "like the positive sequence".
    total, real = (
        row.hint(f"{name}0_percent", -1) or row.hint(f"{name}_percent", -1)
        for name in ("vk", "vkr")
    )
    return complex(real, math.sqrt(total**2 - real**2)) / 100 if 0 <= real <= total else 0j


def add_to_transformer(draft: Draft, row: Row, base_ohm: float) -> None:
    """To the transformer that was just made of this row. `base_ohm` is of its second side."""
    if not (sides := _sides(row, 2)):
        return
    leakage_ohm, share = _short_circuit_pu(row) * base_ohm, row.hint("si0_hv_partial", 0.5)
    direction = complex(max(0, row.hint("mag0_rx", 0)), 1)
    core_ohm = max(0, row.hint("mag0_percent", 0)) / 100 * abs(leakage_ohm) / abs(direction)
    group = VectorGroup(
        (sides[0], sides[1]),
        leakage_ohm or None,
        core_ohm * direction or None,
        min(max(share, 1e-6), 1 - 1e-6),
        complex(*(max(0, row.hint(f"{x}n_ohm", 0)) for x in "rx")),
    )
    draft.transformers[-1] = replace(draft.transformers[-1], group=group)


def add_to_star_leg(draft: Draft, row: Row, rank: int) -> None:
    """To the leg of a three-winding transformer that was just made. Its star point is inside."""
    if sides := _sides(row, 3):
        group = VectorGroup((sides[0], "YN") if rank == 0 else ("YN", sides[rank]))
        draft.transformers[-1] = replace(draft.transformers[-1], group=group)
