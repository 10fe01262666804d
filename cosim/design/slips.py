"""Values of a data sheet that were probably given in the wrong unit."""

import math

from cosim.design.nodes import Node
from cosim.design.per_unit import per_unit

_MOST_LOAD_PU, _MOST_FILTER_PU = 5.0, 1.0


def probable_slip(node: Node, current_a: float) -> str | None:
    """A sentence with its cure. `current_a` is what the inverter gives beyond its capacitors."""
    given, plate = node.given.inverter, node.nameplate
    if not plate.bridge_v:
        return None
    if (load_pu := current_a / node.rated_peak_a) > _MOST_LOAD_PU:
        return (
            f"the load is {load_pu:.3g} times the rating of {plate.rating_va:g} VA. "
            "Check inverter.rating_va, which is in VA."
        )
    pu, per_henry = per_unit(node), math.tau * plate.frequency_hz / plate.base_ohm
    for key, unit, value_pu in (
        ("inductance_h", "henries", pu.inductance),
        ("grid_inductance_h", "henries", given.grid_inductance_h * per_henry),
        ("capacitance_f", "farads", pu.capacitance),
        ("damping_capacitance_f", "farads", pu.damping_capacitance),
        ("resistance_ohm", "ohms", pu.resistance),
        ("grid_resistance_ohm", "ohms", given.grid_resistance_ohm / plate.base_ohm),
    ):
        if value_pu > _MOST_FILTER_PU:
            return (
                f"inverter.{key} = {getattr(given, key):g} is {value_pu:.3g} pu of the rating, far "
                f"beyond any filter. Check it: it is in {unit}."
            )
    return None
