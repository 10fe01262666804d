"""Hardware and gains in per unit, and how they compare with usual inverters."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass

from cosim.design.nodes import Node
from plant_models.circuit.classes import CLASSES


@dataclass(frozen=True)
class PerUnit:
    """On the node's rated power and voltage, at the grid frequency."""

    dc_voltage: float
    """Over the peak line-to-line voltage."""
    inductance: float
    resistance: float
    capacitance: float
    damping_capacitance: float
    damping_resistance: float
    gain_k: float
    gain_kd: float


def per_unit(node: Node) -> PerUnit:
    x, base_ohm, omega = (
        node.inverter,
        node.nameplate.base_ohm,
        math.tau * node.nameplate.frequency_hz,
    )
    return PerUnit(
        x.dc_voltage_v / (math.sqrt(3) * node.tube.rated_v),
        omega * x.inductance_h / base_ohm,
        x.resistance_ohm / base_ohm,
        omega * x.capacitance_f * base_ohm,
        omega * x.damping_capacitance_f * base_ohm,
        x.damping_resistance_ohm / base_ohm,
        node.gains.K * base_ohm,
        node.gains.K_d * base_ohm,
    )


def unusual_values(nodes: Sequence[Node]) -> Iterator[str]:
    """The per-unit values, then a sentence for each that is far from usual hardware."""
    rows = [asdict(per_unit(node)) for node in nodes]
    pu = {name: [row[name] for row in rows] for name in rows[0]}
    symbols = {"inductance": "L", "capacitance": "C", "damping_capacitance": "C_d", "gain_k": "K"}
    spans = ", ".join(f"{symbol} {_span(pu[name])}" for name, symbol in symbols.items())
    yield f"In per unit of each inverter's rating: {spans}."

    both = [a + b for a, b in zip(pu["capacitance"], pu["damping_capacitance"], strict=True)]
    dc_v = [node.inverter.dc_voltage_v for node in nodes]
    # What a bridge can switch falls about as its power rises.
    stress = [node.inverter.switching_hz * _module_va(node) / 1e9 for node in nodes]
    for what, values, unit, (low, high), usual in (
        ("C + C_d", both, "pu", (0.005, 0.2), "0.02 to 0.1 pu, as they draw that reactive current"),
        ("L", pu["inductance"], "pu", (0.01, 0.3), "0.02 to 0.15 pu"),
        ("The DC voltage", pu["dc_voltage"], "times the line peak", (0, 2.5), "1.1 to 1.5 times"),
        ("The DC voltage", dc_v, "V", (0, 3e3), "up to 1500 V, with a transformer beyond"),
        ("Carrier times rating", stress, "kHz·MVA", (0, 20), "up to about 5 kHz·MVA"),
    ):
        if far := [x for x in values if not low <= x <= high]:
            yield (
                f"{what} is {_span(far)} {unit} at {len(far)} of {len(nodes)} inverters, "
                f"far from usual hardware ({usual})."
            )


def _module_va(node: Node) -> float:
    kind = CLASSES.get(node.given.inverter.hardware)
    return min(node.nameplate.rating_va, kind.module_va if kind else math.inf)


def _span(values: Sequence[float]) -> str:
    low, high = (f"{float(f'{x:.2g}'):g}" for x in (min(values), max(values)))
    return low if low == high else f"{low} to {high}"
