"""The tables and headline figures of the verdict's three parts."""

from collections.abc import Iterator

from cosim.report.page import Content, note, tag
from cosim.report.tables import meter, scalars, table
from cosim.results.margins import rating_margin, supply_margin
from cosim.results.result import Result
from cosim.results.wording import BASES, TITLES, amount, status


def criteria_table(result: Result) -> Content:
    rows = [
        {"part": x.part, "measure": f"{TITLES[x.name]}, {BASES[x.name]}", "worst_bus": x.bus}
        | {
            key: tag("span", _signed(getattr(x, key), x.unit))
            for key in ("value", "limit", "margin")
        }
        | {"result": status(x, result.partial)}
        for x in result.criteria
    ]
    bad = {k for k, x in enumerate(result.criteria) if x.judged and x.first_violation}
    unjudged = "What is not judged has no say in the verdict. Its key in [limits] gives it one."
    return table(rows, bad=bad), None if all(x.judged for x in result.criteria) else note(unjudged)


def part_tiles(result: Result) -> Iterator[tuple[str, str, str]]:
    """For the ratings and the supply, where they are judged."""
    for name in ("peak_current", "rms_current", "envelope"):
        if (x := result.criterion(name)) is None or not x.judged:
            continue
        if name == "envelope":
            yield "Margin to the envelope", _signed(x.margin), f"of rated voltage, bus {x.bus}"
        else:
            title = TITLES[name][0].upper() + TITLES[name][1:]
            yield title, amount(x.value), f"of rated, bus {x.bus}; limit {amount(x.limit)}"


def ratings_table(result: Result) -> Content:
    nodes = sorted(
        result.nodes, key=lambda x: (rating_margin(result, x), -(x.peak_current_pu or 0))
    )
    rows = [
        {
            "bus": x.bus,
            "rating_va": x.rating_va,
            "peak_current_percent": _percent(x.peak_current_pu),
            "current_limit_percent": _percent(x.current_limit_pu),
            "rms_current_percent": _percent(x.rms_current_pu),
            "active_power_w": x.active_power_w,
            "reactive_power_var": x.reactive_power_var,
            "share_of_load_change_percent": _percent(x.load_share_pu),
            "least_frequency": _hertz(x.frequency_min_hz),
            "largest_frequency": _hertz(x.frequency_max_hz),
        }
        for x in nodes
    ]
    return (
        table(rows, bad={k for k, x in enumerate(nodes) if rating_margin(result, x) < 0}),
        note(
            "Currents are in percent of the rating: the peak with its ripple, and the RMS value "
            "in the worst thermal window. Powers are means of the last cycle."
        ),
    )


def supply_table(result: Result) -> Content:
    loads = sorted(
        result.loads, key=lambda x: (supply_margin(result, x), x.envelope_margin_pu or 0)
    )
    named = any(x.name not in ("", str(x.bus)) for x in loads)
    rows = [
        {
            "bus": x.bus,
            **({"name": x.name} if named else {}),
            "least_voltage_percent": _percent(x.v_min_pu),
            "largest_voltage_percent": _percent(x.v_max_pu),
            "margin_to_envelope_percent": _percent(x.envelope_margin_pu),
            "left_envelope_at_s": x.envelope_violation_s,
            "thd_percent": _percent(x.thd_pu),
            "thd_limit_percent": _percent(x.thd_limit_pu),
            "thd_limit_used_percent": None
            if x.thd_pu is None
            else meter(x.thd_pu / x.thd_limit_pu),
        }
        for x in loads
    ]
    return (
        table(rows, bad={k for k, x in enumerate(loads) if supply_margin(result, x) < 0}),
        note("At each load's own bus, in percent of that bus's rated voltage."),
    )


def phase_tables(result: Result) -> Content:
    """Nothing on three wires."""
    loads = sorted(
        (x for x in result.loads if x.phases_pu),
        key=lambda x: -max(abs(y - 1) for y in x.phases_pu),
    )
    rows = [
        {
            "bus": x.bus,
            "phase_a_percent": _percent(x.phase_a_pu),
            "phase_b_percent": _percent(x.phase_b_pu),
            "phase_c_percent": _percent(x.phase_c_pu),
            "negative_sequence_percent": _percent(x.unbalance_pu),
            "zero_sequence_percent": _percent(x.zero_sequence_pu),
        }
        for x in loads
    ]
    text = (
        "At the end of the run: each phase's RMS voltage to the neutral in percent of rated, and "
        "the other sequences in percent of the positive one."
    )
    phases = tag("h3", "Phases"), table(rows), note(text)
    currents = table([scalars(x) for x in sorted(result.neutrals, key=lambda x: -x.peak_a)])
    text = "RMS values are of one cycle: the last, and the largest."
    neutrals = tag("h3", "Currents to neutral and earth"), currents, note(text)
    return phases if loads else None, neutrals if result.neutrals else None


def _signed(x: float, unit: str = "pu") -> str:
    return amount(x, unit).replace("-", "−")


def _percent(x: float | None) -> float | None:
    return None if x is None else round(100 * x, 4)


def _hertz(x: float | None) -> Content:
    return None if x is None else tag("span", f"{x:.3f} Hz")
