"""Slips that show in one element's own data: wrong units, and values that contradict each other."""

import math
from collections.abc import Mapping

from plant_models.importer.draft import Draft
from plant_models.importer.empty import standard_types
from plant_models.importer.rows import Row

_UNLIKELY_RATIO, _IMPOSSIBLE_RATIO = 1.2, 1.5
"""Between a winding's rated voltage and that of its bus."""
_LONGEST_KM = ((1, 10), (60, 200), (math.inf, 2000))
"""Up to each voltage in kV, the length past which a line is unlikely."""


def check_line(draft: Draft, row: Row, bus: int, per_km_ohm: complex, length_km: float) -> None:
    kv = draft.kv(bus)
    longest_km = next(km for up_to_kv, km in _LONGEST_KM if kv <= up_to_kv)
    if length_km > longest_km and per_km_ohm:
        text = f"it is {length_km:,g} km long, at {kv:g} kV. Is length_km in metres?"
        draft.doubts.add("length", row.label, text, impossible=length_km > 5 * longest_km)
    # With a length of 1, the values are often those of the whole line.
    if length_km != 1 and (per_km_ohm.real > 40 or per_km_ohm.imag > 10):
        text = (
            f"it has {per_km_ohm.real:g} Ω/km of resistance and {per_km_ohm.imag:g} Ω/km of "
            "reactance, far more than any conductor. Are they in mΩ/km?"
        )
        draft.doubts.add("high impedance", row.label, text)
    if length_km != 1 and length_km > 0.02 and 0 < abs(per_km_ohm) < 0.005:
        text = (
            f"it has {abs(per_km_ohm):.2g} Ω/km, far less than any conductor. "
            "Are r_ohm_per_km and x_ohm_per_km per metre, or per unit?"
        )
        draft.doubts.add("low impedance", row.label, text)
    _check_standard_type(draft, row, "r_ohm_per_km")


def _check_standard_type(draft: Draft, row: Row, *columns: str) -> None:
    """Changing the name of the type in a table leaves the old values."""
    usual = standard_types(row.table).get(row.text("std_type"), {})
    for column in columns:
        if column in usual and not 2 / 3 < row.hint(column, usual[column]) / usual[column] < 1.5:
            text = (
                f"{column} is {row.hint(column, 0):g}, but its std_type, {row.text('std_type')}, "
                f"has {usual[column]:g}. The value was used; correct it or the type."
            )
            draft.doubts.add("standard type", row.label, text)


def check_transformer(draft: Draft, row: Row, taps: Mapping[str, complex]) -> None:
    """`taps` holds the factor on each winding's voltage, by side."""
    buses = {side: bus for side in taps if (bus := draft.bus(row, f"{side}_bus")) is not None}
    windings_kv = {side: row.positive(f"vn_{side}_kv") for side in buses}
    _check_windings(draft, row, buses, windings_kv)
    _check_taps(draft, row, taps)
    _check_standard_type(draft, row, "sn_mva")
    for side, kv in windings_kv.items():
        suffix = f"_{side}" if row.table == "trafo3w" else ""
        rating_mva, vk = row.positive(f"sn{suffix}_mva"), row.positive(f"vk{suffix}_percent")
        current_ka = rating_mva / kv / math.sqrt(3)
        # Converters give an unknown rating a vast value, and vk_percent to match.
        if current_ka > (50 if kv < 1 else 200) and vk < 25:
            text = (
                f"{rating_mva:,g} MVA at {kv:g} kV is {current_ka:,.0f} kA. "
                f"Is sn{suffix}_mva in kVA?"
            )
            draft.doubts.add("transformer rating", row.label, text)
        # A voltage regulator does have so little.
        if vk < 0.3 and max(windings_kv.values()) > 2 * min(windings_kv.values()):
            text = f"vk{suffix}_percent is {vk:g}, where 4 to 20 is usual. Is it per unit?"
            draft.doubts.add("short-circuit voltage", row.label, text)
    rating_kva = 1000 * row.positive("sn_hv_mva" if row.table == "trafo3w" else "sn_mva")
    if (loss_kw := row.hint("pfe_kw", 0)) > 0.05 * rating_kva:
        text = f"its iron loss is {loss_kw:,g} kW, on {rating_kva:,g} kVA. Is pfe_kw in watts?"
        draft.doubts.add("iron loss", row.label, text, impossible=loss_kw > rating_kva)
    if (current := row.hint("i0_percent", 0)) > 20:
        text = f"its no-load current is {current:g} % of rated. Check i0_percent."
        draft.doubts.add("no-load current", row.label, text, impossible=current > 100)


def _check_windings(
    draft: Draft, row: Row, buses: Mapping[str, int], windings_kv: Mapping[str, float]
) -> None:
    ratios = {side: windings_kv[side] / draft.kv(bus) for side, bus in buses.items()}
    worst = max(ratios, key=lambda side: _apart(ratios[side], 1))
    # If all windings are off alike, the transformer still joins its levels.
    spread = _apart(max(ratios.values()), min(ratios.values()))
    if max(spread, _apart(ratios[worst], 1)) <= _UNLIKELY_RATIO:
        return
    label = draft.buses[buses[worst]].label
    fitting = [
        side
        for side, bus in buses.items()
        if side != worst
        and _apart(windings_kv[worst], draft.kv(bus)) <= _UNLIKELY_RATIO
        and _apart(ratios[side], 1) > _UNLIKELY_RATIO
    ]
    if fitting:
        cure = f"Are {' and '.join(f'{x}_bus' for x in buses if x in (worst, fitting[0]))} swapped?"
    else:
        cure = _voltage_slip(ratios[worst], f"vn_{worst}_kv")
    text = (
        f"its {windings_kv[worst]:,g} kV winding is on bus {label}, which is rated "
        f"{draft.kv(buses[worst]):,g} kV. {cure}"
    )
    draft.doubts.add("windings", row.label, text, impossible=spread > _IMPOSSIBLE_RATIO)


def _apart(first: float, second: float) -> float:
    return max(first / second, second / first)


def _voltage_slip(ratio: float, column: str) -> str:
    """`ratio` is the element's rated voltage, from `column`, over that of its bus."""
    larger, smaller = (column, "the bus's vn_kv")[:: 1 if ratio > 1 else -1]
    if _apart(_apart(ratio, 1), 1000) < _UNLIKELY_RATIO:
        return f"Is {larger} in volts?"
    if _apart(_apart(ratio, 1), math.sqrt(3)) < 1.1:
        return f"Is {smaller} a phase voltage? Give it line to line."
    return f"Correct {column}, the bus or its vn_kv."


def _check_taps(draft: Draft, row: Row, taps: Mapping[str, complex]) -> None:
    position = row.hint("tap_pos", math.nan)
    low, high = sorted((row.hint("tap_min", -math.inf), row.hint("tap_max", math.inf)))
    if position < low or position > high:
        text = f"tap_pos is {position:g}, outside its range of {low:g} to {high:g}. Correct it."
        draft.doubts.add("tap range", row.label, text)
    for factor in taps.values():
        if _apart(abs(factor), 1) > 1.35:
            text = (
                f"its tap sets a winding to {100 * abs(factor):.0f} % of the rated voltage. "
                "Check tap_pos, tap_neutral and tap_step_percent."
            )
            draft.doubts.add("tap", row.label, text, impossible=_apart(abs(factor), 1) > 2)


def check_shunt(draft: Draft, row: Row, bus: int, rated_kv: float) -> None:
    ratio = rated_kv / draft.kv(bus)
    if _apart(ratio, 1) > _IMPOSSIBLE_RATIO:
        text = (
            f"it is rated {rated_kv:,g} kV on a bus of {draft.kv(bus):,g} kV, so its power is "
            f"{ratio**-2:.3g} times that given. {_voltage_slip(ratio, 'its vn_kv')}"
        )
        draft.doubts.add("shunt voltage", row.label, text, impossible=ratio < 0.2)
    if (step := row.hint("step", 0)) > (most := row.hint("max_step", math.inf)):
        text = f"step is {step:g}, above its max_step of {most:g}. Correct one."
        draft.doubts.add("shunt step", row.label, text)


def check_load(draft: Draft, row: Row) -> None:
    """Of any table of loads or generators."""

    def doubt(kind: str, text: str, impossible: bool = False) -> None:
        draft.doubts.add(kind, row.label, text, impossible=impossible)

    scaling = row.hint("scaling", 1)
    if scaling >= 20:
        doubt("scaling", f"scaling multiplies its power by {scaling:g}. Is it in per cent?")
    active, reactive = abs(row.hint("p_mw", 0)), abs(row.hint("q_mvar", 0))
    rating_mva = row.hint("sn_mva", 0)
    if 0 < 3 * rating_mva < active * min(1, abs(scaling)):
        doubt("rating", f"p_mw is {active:,g}, but sn_mva only {rating_mva:g}. Is p_mw in kW?")
    if row.table == "load" and 0 < 100 * active < reactive:
        doubt("reactive", f"q_mvar is {reactive / active:,.0f} times p_mw. Is it in kvar?")
    if row.table == "load":
        parts = [row.hint(column, 0) for column in row.cells if column.startswith("const_")]
        if 0 < max(parts, default=0) <= 1:
            text = f"at most {max(parts):g} % of it depends on the voltage."
            doubt("voltage dependence", f"{text} Are const_z and const_i fractions, not per cent?")
    if row.table == "motor":
        efficiency = row.hint("efficiency_percent", 100)
        if not 1 < efficiency <= 100:
            text = f"efficiency_percent is {efficiency:g}. Give it in per cent, such as 92."
            doubt("efficiency", text, impossible=True)
        if 0 < (loading := row.hint("loading_percent", 100)) <= 1:
            doubt("loading", f"loading_percent is {loading:g}. Is it a fraction, not per cent?")


def check_whole(draft: Draft) -> None:
    """What no single branch or load shows."""
    for position, bus in enumerate(draft.buses):
        if not bus.internal and draft.kv(position) > 1500:
            text = f"it is rated {draft.kv(position):,g} kV. Is vn_kv in volts?"
            draft.doubts.add("bus voltage", f"bus {bus.label}", text, impossible=True)
    for table, sign, meaning in (("load", 1, "generates"), ("sgen", -1, "consumes")):
        powers = {
            x.label: sign * x.rated_va.real
            for x in draft.loads
            if x.label.startswith(f"{table} ") and x.rated_va.real
        }
        if powers and max(powers.values()) < 0:
            text = f"its power is negative, so it {meaning}, as does every {table}. Check the sign."
            draft.doubts.add(f"sign of {table}", next(iter(powers)), text)
