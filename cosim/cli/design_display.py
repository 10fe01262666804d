"""A design's certificate on the terminal."""

import shlex
from collections.abc import Iterator
from dataclasses import astuple
from typing import Any

from cosim.certificate.result import NO_TRIALS, Design, ErrorParts, NodeDesign
from cosim.cli.display import MOST_ROWS, say, show_table

_MOST_SETTINGS = 8


def show_design(design: Design) -> None:
    first, total = design.nodes[:MOST_ROWS], len(design.nodes)
    show_table(
        "In per unit" + f" (first {MOST_ROWS} of {total})" * (total > MOST_ROWS),
        ("bus", "DC", "L", "R", "C", "C_d", "R_d", "K", "K_d"),
        ((n.bus, *(float(f"{x:.3g}") for x in n.per_unit.values())) for n in first),
    )
    _show_conditions(design)
    if design.modes:
        mode = design.modes[0]
        say("")
        say(
            f"Spectral radius {design.spectral_radius:.9g} per sample. The error's least damped "
            f"mode has the rate {mode.rate_per_s:.4g}/s, at {mode.frequency_hz:.0f} Hz in dq."
        )
    if design.tube_used is not None:
        _show_bounds(design)
    say("")
    say("The certificate's scope", "bold")
    for sentence in design.scope:
        say(f"  - {sentence}")
    say("")
    for title, value, meaning in design.answers:
        say(f"{title}: {value}; {meaning}.")
    say("")
    say(design.headline, "bold green" if design.certified else "bold red")
    _show_cures(design)


def _show_conditions(design: Design) -> None:
    rows = []
    for k, condition in enumerate(design.nodes[0].conditions):
        node = min(
            design.nodes,
            key=lambda n: (n.conditions[k].met, n.conditions[k].margin or float("inf")),
        )
        x = node.conditions[k]
        least, margin = (y if y is not None else "none" for y in (x.least, x.margin))
        state = "met" if x.met else "FAILS" if x.required else "fails"
        needed = "yes" if x.required else "no"
        rows.append((condition.formula, node.bus, x.value, least, x.unit, margin, state, needed))
    show_table(
        "The paper's conditions and the sound bound β*, each at its tightest bus",
        ("condition", "bus", "value", "least", "unit", "margin", "", "required"),
        rows,
    )


def _show_bounds(design: Design) -> None:
    def used(node: NodeDesign) -> float:
        return 100 * (node.error_bound_v or 0) / node.tube_radius_v

    def row(node: NodeDesign, parts: ErrorParts) -> Iterator[Any]:
        volts = node.tube_radius_v, node.error_bound_v or 0
        yield node.bus
        yield from (
            f"{100 * x / node.rated_v:.3g}" for x in (*volts, *astuple(parts))[: len(errors)]
        )
        yield f"{used(node):.1f}"
        yield f"{100 * (node.bridge_bound_v or 0) / node.bridge_limit_v:.0f}"
        if currents:
            limit_a = node.current_limit_a
            yield f"{100 * (node.current_bound_a or 0) / limit_a:.0f}" if limit_a else "no limit"

    nodes, title = list(design.nodes), "Error bound and its parts, in % of rated voltage"
    currents = any(node.current_bound_a for node in nodes)
    if len(nodes) > MOST_ROWS:
        title += f" (worst {MOST_ROWS} of {len(nodes)})"
        nodes = sorted(nodes, key=used, reverse=True)[:MOST_ROWS]
    errors = ["tube", "bound", "loads", "curve", "other", "ripple"]
    errors += ["setp."] * design.covers_changes
    shares = ("used %", "DC %", "limit %")[: 2 + currents]
    rows = (list(row(n, n.error_parts)) for n in nodes if n.error_parts)
    show_table(title, ("bus", *errors, *shares), rows)


def _plain(x: float | str) -> str:
    return x if isinstance(x, str) else f"{x:g}"


def _show_cures(design: Design) -> None:
    if design.cures:
        say("Each of these changes is certified:")
    elif {reason.cause for reason in design.reasons} & {"not_covered", "condition"}:
        say("No cure was sought. Change what is named above first.")
    elif NO_TRIALS in design.warnings:
        say("No cure was sought. For trials, choose a smaller part with network.feeder.")
    elif not design.certified:
        say("No change of the controller or the hardware was found that cures this.")
    for cure in design.cures:
        options = " ".join(
            f"--set {shlex.quote(f'{k}={_plain(x)}')}" for k, x in cure.settings.items()
        )
        if len(cure.settings) > _MOST_SETTINGS:
            options = f"its {len(cure.settings)} settings are in design.json"
        by = f" by {cure.factor:g}" * (cure.factor != 1)
        say(f"  - {cure.kind}{by}, {100 * cure.tube_used:.0f} % used: {options}")
