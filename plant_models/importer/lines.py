"""Lines and per-unit impedances."""

import math

from plant_models.importer import zero_sequence
from plant_models.importer.draft import Draft
from plant_models.importer.rows import ROUNDING, Row
from plant_models.importer.slips import check_line
from plant_models.network.elements import Line, Transformer

_SAME_LEVEL = 0.15
"""Rated voltages this close, such as 380 and 400 kV, can be two names of one level."""
_STIFFEST_MVA = 1e8
"""Past this short-circuit power, the drop over a branch is lost in rounding: 1.6 nΩ at 0.4 kV."""
_NO_LIMIT_KA = 20
"""A larger max_i_ka only stands for a rating that is not known."""


def add_lines(draft: Draft) -> None:
    for row in draft.active("line"):
        start, end = draft.terminal(row, "from_bus"), draft.terminal(row, "to_bus")
        live = end if start is None else start
        if live is None:
            draft.leave_out(row)
            continue
        length_km = row.non_negative("length_km", rounding=1e-6)
        parallel = row.positive("parallel", 1)
        per_km_ohm = row.impedance("r_ohm_per_km", "x_ohm_per_km")
        per_km_s = complex(
            row.non_negative("g_us_per_km", 0, rounding=1e-3) * 1e-6,
            row.non_negative("c_nf_per_km", 0, rounding=0.1) * 1e-9 * draft.omega,
        )
        row.note_empty("parallel", "1")
        row.note_empty("c_nf_per_km", "0")
        check_line(draft, row, live, per_km_ohm, length_km)
        if 0 < (limit_ka := row.hint("max_i_ka", 0)) < _NO_LIMIT_KA:
            draft.ratings_va[row.label] = 1e6 * math.sqrt(3) * draft.kv(live) * limit_ka * parallel
        series_ohm, shunt_s = per_km_ohm * length_km / parallel, per_km_s * length_km * parallel
        if start is None or end is None:
            if not shunt_s:
                draft.leave_out(row)
                continue
            # A cable that is open at one end still draws its charging current.
            loose = draft.add_internal_bus(f"{row.label} open end", draft.buses[live].rated_v)
            start, end = (loose, live) if start is None else (live, loose)
        add_series(draft, row, start, end, series_ohm, shunt_s)
        zero_sequence.add_to_line(draft, row, length_km, parallel)


def add_series(
    draft: Draft, row: Row, start: int, end: int, series_ohm: complex, shunt_s: complex = 0j
) -> None:
    """Add a pi section within one voltage level. Without impedance it fuses its buses."""
    if abs(series_ohm) < draft.kv(start) ** 2 / _STIFFEST_MVA:
        series_ohm = 0j
    ratio = draft.kv(start) / draft.kv(end)
    same = math.isclose(ratio, 1)
    if not same and not (series_ohm and math.isclose(ratio, 1, rel_tol=_SAME_LEVEL)):
        raise row.refuse(
            f"it joins bus {draft.buses[start].label} ({draft.kv(start):g} kV) to bus "
            f"{draft.buses[end].label} ({draft.kv(end):g} kV). Correct vn_kv, or use a transformer."
        )
    if not series_ohm:
        draft.joints.append((start, end))
        draft.add_shunt(row.label, start, shunt_s)
    elif same:
        inductance, capacitance = series_ohm.imag / draft.omega, shunt_s.imag / draft.omega
        draft.lines.append(
            Line(row.label, start, end, series_ohm.real, inductance, capacitance, shunt_s.real)
        )
    else:
        draft.summary.add(
            "Given the ratio of its unequal bus voltages, as in pandapower", row.label
        )
        _add_with_ratio(draft, row, start, end, series_ohm / ratio**2)
        draft.add_shunt(row.label, start, shunt_s / 2)
        draft.add_shunt(row.label, end, shunt_s / 2 * ratio**2)


def _add_with_ratio(draft: Draft, row: Row, start: int, end: int, series_ohm: complex) -> None:
    ratio, inductance = draft.kv(start) / draft.kv(end), series_ohm.imag / draft.omega
    draft.transformers.append(
        Transformer(row.label, start, end, ratio, 0.0, series_ohm.real, inductance)
    )


def add_impedances(draft: Draft) -> None:
    for row in draft.active("impedance"):
        start, end = draft.bus(row, "from_bus"), draft.bus(row, "to_bus")
        if start is None or end is None:
            draft.leave_out(row)
            continue
        per_unit = row.impedance("rft_pu", "xft_pu")
        back = complex(row.number("rtf_pu", per_unit.real), row.number("xtf_pu", per_unit.imag))
        if abs(back - per_unit) > ROUNDING * abs(per_unit):
            raise row.refuse(
                "its impedance depends on the direction, which no passive circuit does. "
                "Make rtf_pu and xtf_pu equal to rft_pu and xft_pu."
            )
        if abs(back - per_unit) > 1e-6 * abs(per_unit):
            row.note_rounding("the impedance backwards", "that forwards")
        rating_mva = row.positive("sn_mva")
        series_ohm = per_unit * draft.kv(end) ** 2 / rating_mva
        if series_ohm and not math.isclose(draft.kv(start), draft.kv(end)):
            _add_with_ratio(draft, row, start, end, series_ohm)
        else:
            add_series(draft, row, start, end, series_ohm)
            zero_sequence.add_to_impedance(draft, row, draft.kv(end) ** 2 / rating_mva)
        for bus, side in ((start, "f"), (end, "t")):
            shunt = complex(
                row.non_negative(f"g{side}_pu", 0, rounding=1e-6), row.number(f"b{side}_pu", 0)
            )
            draft.add_shunt(row.label, bus, shunt * rating_mva / draft.kv(bus) ** 2)
