"""Where a bound passes a limit."""

from collections.abc import Iterator, Sequence

import numpy as np

from cosim.certificate.result import Cause, Reason
from cosim.design.nodes import Node
from cosim.linear.bound import Bound
from cosim.linear.microgrid import Reals


def shortfalls(
    nodes: Sequence[Node], bound: Bound, peak_current_pu: float | None = None
) -> Iterator[Reason]:
    """Each limit but the tube ends the linear model, and with it the bound of the error."""

    def check(
        cause: Cause, what: str, values: Reals, limits: Sequence[float | None] | Reals, unit: str
    ) -> Iterator[Reason]:
        shares = values / [limit or np.inf for limit in limits]
        count, k = int(np.sum(~(shares <= 1))), int(shares.argmax())
        if count:
            others = f" and {count - 1} more" * (count > 1)
            against = f"{values[k]:.4g} {unit} against {limits[k]:.4g} {unit}"
            yield Reason(cause, f"{what} at bus {nodes[k].label} ({against}){others}")

    radii_v = [node.tube.radius_v for node in nodes]
    yield from check("error_bound", "the error bound exceeds the tube", bound.error_v, radii_v, "V")
    yield from check(
        "headroom", "the modulator may saturate", bound.bridge_v, bound.bridge_limit_v, "V"
    )
    if bound.current_a is None or bound.frequency_hz is None:
        return
    limits_a = [node.current_limit_a for node in nodes]
    yield from check("current", "the current may reach its limit", bound.current_a, limits_a, "A")
    if peak_current_pu:
        peaks_a = [peak_current_pu * node.rated_peak_a for node in nodes]
        what = "the current may pass limits.peak_current_pu"
        yield from check("current", what, bound.current_a, peaks_a, "A")
    given = [node.given.inverter for node in nodes]
    ranges_a, ranges_v = [x.current_range_a for x in given], [x.voltage_range_v for x in given]
    highest_v = bound.error_v + [node.reach_v[1] for node in nodes]
    yield from check(
        "range", "the current may pass its sensors' range", bound.current_a, ranges_a, "A"
    )
    yield from check("range", "the voltage may pass its sensors' range", highest_v, ranges_v, "V")
    turning_hz = bound.error_v * [
        x.synchronising_gain / (2 * np.pi * x.tube.rated_v) for x in nodes
    ]
    limits_hz = [node.frequency_limit_hz for node in nodes]
    yield from check(
        "range", "a frame may reach controller.frequency_limit_hz", turning_hz, limits_hz, "Hz"
    )
