"""The paper's conditions on one node, each with its margin."""

from cosim.certificate.result import Condition
from cosim.design.nodes import Node
from fmu_controller.tuning import paper_bound, sound_bound


def conditions(node: Node) -> tuple[Condition, ...]:
    """All at the lowest nominal voltage, z = z° − γ."""
    tube, gains = node.tube, node.gains
    z, r, P = tube.lowest_nominal_v, tube.radius_v, tube.power_va.real
    by_range = 2 / 3 * abs(P) / (tube.range_margin_v * z)
    rows = (
        ("voltage_floor", "z > r² + r", "V", z, r**2 + r, False),
        ("paper_gain", "K ≥ β", "S", gains.K, paper_bound(tube), False),
        ("sound_gain", "K ≥ β*", "S", gains.K, sound_bound(tube), False),
        ("nominal_stability", "K_d > 2P/(3z²)", "S", gains.K_d, 2 / 3 * P / z**2, True),
        ("nominal_range", "K_d ≥ 2|P|/(3δz)", "S", gains.K_d, by_range, True),
    )
    return tuple(
        Condition(
            name,
            formula,
            unit,
            value,
            least,
            value / least if least and least > 0 else None,
            least is not None and value >= least * (1 - 1e-12),
            required,
        )
        for name, formula, unit, value, least, required in rows
    )
