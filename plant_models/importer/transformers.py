"""Two- and three-winding transformers."""

import cmath
import math

from plant_models.importer import zero_sequence
from plant_models.importer.draft import PEAK_V_PER_KV, Draft
from plant_models.importer.rows import ROUNDING, Row
from plant_models.importer.saved_options import saved_options
from plant_models.importer.slips import check_transformer
from plant_models.importer.taps import StepTable, apply_taps
from plant_models.network.elements import Line, Transformer

_SIDES = ("hv", "mv", "lv")
_MAX_STAR_ERROR = 0.15
"""How much of one short-circuit impedance may be given up for a star with no negative leg."""


def add_transformers(draft: Draft) -> None:
    table = StepTable(draft, "trafo_characteristic_table")
    for row in draft.active("trafo"):
        _add_two_winding(draft, row, table)
    for row in draft.active("trafo3w"):
        _add_three_winding(draft, row, table)


def _add_two_winding(draft: Draft, row: Row, table: StepTable) -> None:
    buses = [draft.bus(row, "hv_bus"), draft.bus(row, "lv_bus")]
    if None in buses or all(draft.terminal(row, f"{side}_bus") is None for side in ("hv", "lv")):
        draft.leave_out(row)
        return
    row, taps = apply_taps(draft, row, ("hv", "lv"), table)
    rating_mva, parallel = row.positive("sn_mva"), row.positive("parallel", 1)
    row.note_empty("parallel", "1")
    check_transformer(draft, row, taps)
    # In a MATPOWER case sn_mva is only the base of the impedance, and the rating may be unknown.
    if stated_mva := row.hint("stated_rating_mva", rating_mva):
        draft.ratings_va[row.label] = 1e6 * stated_mva * parallel
    shift = cmath.rect(1, math.radians(row.optional("shift_degree", 0)))
    _add_windings(
        draft,
        row.label,
        (_end(draft, row, "hv"), _end(draft, row, "lv")),
        (row.positive("vn_hv_kv") * taps["hv"] * shift, row.positive("vn_lv_kv") * taps["lv"]),
        _short_circuit(row, "") / (rating_mva * parallel),
        _magnetising_mva(row, rating_mva) * parallel,
        (_part(row, "leakage_resistance_ratio_hv"), _part(row, "leakage_reactance_ratio_hv")),
    )
    base_ohm = abs(row.positive("vn_lv_kv") * taps["lv"]) ** 2 / (rating_mva * parallel)
    zero_sequence.add_to_transformer(draft, row, base_ohm)


def _add_three_winding(draft: Draft, row: Row, table: StepTable) -> None:
    if all(draft.terminal(row, f"{side}_bus") is None for side in _SIDES):
        draft.leave_out(row)
        return
    row, taps = apply_taps(draft, row, _SIDES, table)
    check_transformer(draft, row, taps)
    at_star = row.flag("tap_at_star_point", False)
    loss_side = row.text("loss_side").lower() or "hv"
    if loss_side not in (*_SIDES, "star"):
        raise row.refuse(f"loss_side is {loss_side!r:.40}. Give hv, mv, lv or star.")
    star_kv = row.positive("vn_hv_kv")
    hv_bus = draft.bus(row, "hv_bus")
    rated_v = star_kv * PEAK_V_PER_KV if hv_bus is None else draft.buses[hv_bus].rated_v
    star = draft.add_internal_bus(f"{row.label} star point", rated_v)
    if loss_side == "star":
        magnetising_mva = _magnetising_mva(row, row.positive("sn_hv_mva"))
        draft.add_shunt(f"{row.label} magnetising", star, magnetising_mva / star_kv**2)

    for side, leg in zip(_SIDES, _star_legs(draft, row), strict=True):
        if draft.bus(row, f"{side}_bus") is None:
            continue
        outer_kv = row.positive(f"vn_{side}_kv") * (1 if at_star else taps[side])
        inner_kv = star_kv / (taps[side] if at_star else 1)
        end = _end(draft, row, side)
        if side == "hv":
            ends, windings_kv = (end, star), (outer_kv, inner_kv)
        else:
            shift = cmath.rect(1, math.radians(row.optional(f"shift_{side}_degree", 0)))
            ends, windings_kv = (star, end), (inner_kv * shift, outer_kv)
        rating_mva = row.positive(f"sn_{side}_mva")
        draft.ratings_va[f"{row.label} {side}"] = 1e6 * rating_mva
        magnetising_mva = _magnetising_mva(row, rating_mva) if side == loss_side else 0j
        _add_windings(draft, f"{row.label} {side}", ends, windings_kv, leg, magnetising_mva)
        zero_sequence.add_to_star_leg(draft, row, _SIDES.index(side))


def _star_legs(draft: Draft, row: Row) -> list[complex]:
    """Impedances from each winding to the star point, per unit of 1 MVA."""
    ratings = [row.positive(f"sn_{side}_mva") for side in _SIDES]
    # Pair k lies between windings k and k + 1, on the smaller of their ratings.
    pairs = [
        _short_circuit(row, f"_{side}") / min(ratings[k], ratings[(k + 1) % 3])
        for k, side in enumerate(_SIDES)
    ]
    legs = [sum(pairs) / 2 - pairs[(k + 1) % 3] for k in range(3)]
    resistances = _without_negative([leg.real for leg in legs])
    reactances = _without_negative([leg.imag for leg in legs])
    legs = [complex(r, x) for r, x in zip(resistances, reactances, strict=True)]
    error = max(abs((legs[k] + legs[(k + 1) % 3]) / pairs[k] - 1) for k in range(3))
    if error > _MAX_STAR_ERROR:
        raise row.refuse(
            "its star equivalent has a large negative leg, which no passive circuit has. Check "
            "its vk and vkr values, or replace it by two-winding transformers."
        )
    if error > 1e-9:
        draft.summary.add(
            "Negative star leg set to zero, which changes one short-circuit impedance",
            f"{row.label} by {100 * error:.2g} %",
        )
    # A winding cannot be fused with the star point, so an empty leg keeps a trace of leakage.
    trace = 1e-5j * min(map(abs, pairs))
    return [leg if abs(leg) > abs(trace) else trace for leg in legs]


def _without_negative(legs: list[float]) -> list[float]:
    """Move a negative leg into the two others, which keeps two of the three pair sums."""
    return [max(0.0, leg + min(0.0, *legs)) for leg in legs]


def _short_circuit(row: Row, side: str) -> complex:
    total = row.positive(f"vk{side}_percent")
    real = row.non_negative(f"vkr{side}_percent", rounding=ROUNDING * total)
    if total * (1 + 1e-9) < real <= total * (1 + ROUNDING):
        row.note_rounding(f"vkr{side}_percent", f"vk{side}_percent")
        real = total
    if real > total * (1 + 1e-9):
        raise row.refuse(
            f"vkr{side}_percent ({real:g}) exceeds vk{side}_percent ({total:g}), of which it is "
            "the real part. Correct one."
        )
    return complex(real, math.sqrt(max(0.0, total**2 - real**2))) / 100


def _magnetising_mva(row: Row, rating_mva: float) -> complex:
    """The magnetising admittance, per unit of 1 MVA."""
    row.note_empty("pfe_kw", "0")
    loss_mw = row.non_negative("pfe_kw", 0, rounding=0.01 * rating_mva) / 1000
    total_mva = row.optional("i0_percent", 0) / 100 * rating_mva
    return complex(loss_mw, -math.sqrt(max(0.0, total_mva**2 - loss_mw**2)))


def _part(row: Row, column: str) -> float:
    part = row.number(column, 0.5)
    if not 0 <= part <= 1:
        raise row.refuse(f"{column} is {part:g}. Give a value from 0 to 1.")
    return part


def _end(draft: Draft, row: Row, side: str) -> int:
    """The bus of a winding. Behind an open switch that is a new one, as the core stays live."""
    bus = draft.bus(row, f"{side}_bus")
    assert bus is not None
    if draft.terminal(row, f"{side}_bus") is not None:
        return bus
    return draft.add_internal_bus(f"{row.label} open {side} end", draft.buses[bus].rated_v)


def _add_windings(
    draft: Draft,
    label: str,
    ends: tuple[int, int],
    windings_kv: tuple[complex, complex],
    series: complex,
    magnetising: complex,
    first_part: tuple[float, float] = (0.5, 0.5),
) -> None:
    """Add a T circuit that is given per unit of 1 MVA."""
    start, end = ends
    first = complex(series.real * first_part[0], series.imag * first_part[1])
    second = series - first
    start_ohm, end_ohm = (abs(kv) ** 2 for kv in windings_kv)
    # Its pi equivalent needs no middle node, but is not always passive.
    through = series + first * second * magnetising
    at_start, at_end = (magnetising * far / through for far in (second, first))
    if saved_options(draft.net, draft.source).text("trafo_model").lower() == "pi":
        through, at_start, at_end = series, magnetising / 2, magnetising / 2
    if first and second and min(through.real, through.imag, at_start.real, at_end.real) < -1e-15:
        middle = draft.add_internal_bus(f"{label} core", draft.buses[end].rated_v)
        leakage_ohm = second * end_ohm
        draft.lines.append(
            Line(f"{label} leakage", middle, end, leakage_ohm.real, leakage_ohm.imag / draft.omega)
        )
        end, through, at_start, at_end = middle, first, 0j, magnetising
    for bus, shunt_s in ((start, at_start / start_ohm), (end, at_end / end_ohm)):
        draft.add_shunt(f"{label} magnetising", bus, complex(max(0.0, shunt_s.real), shunt_s.imag))
    ratio, shift_rad = cmath.polar(windings_kv[0] / windings_kv[1])
    resistance, reactance = (max(0.0, part) * end_ohm for part in (through.real, through.imag))
    draft.transformers.append(
        Transformer(label, start, end, ratio, shift_rad, resistance, reactance / draft.omega)
    )
