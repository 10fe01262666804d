"""Keys that the user gave, and that nothing reads in this case."""

from collections import defaultdict
from collections.abc import Iterator

from cosim.case.node_keys import BASELINE_KEYS
from cosim.design.nodes import Node
from cosim.linear.transition import changes
from cosim.study import Study
from fmu_controller.laws import DYNAMIC_TUBE

_SYNCHRONISING = (
    "controller.sharing_angle_deg",
    "controller.frequency_limit_hz",
    "inverter.clock_tolerance_ppm",
)


def idle_keys(study: Study) -> Iterator[str]:
    """A sentence for each reason. A key that acts at any node that has it is not named."""
    # Under any law, the ramp's time says when a black start is over.
    reasons, used = dict[str, str](), {"controller.ramp_s"} if study.starts_black else set()
    for node in study.nodes:
        idle = dict(reversed(list(_idle_at(node))))
        used |= node.given.stated - idle.keys()
        reasons |= {key: idle[key] for key in node.given.stated & idle.keys()}
    keys = defaultdict[str, list[str]](list)
    for key in sorted(reasons.keys() - used):
        keys[reasons[key]].append(key)
    for reason, names in keys.items():
        yield f"{', '.join(names)} {'have' if names[1:] else 'has'} no effect, since {reason}."
    if study.case.limits.setpoint_rate_pu_per_s and not changes(study.points):
        yield (
            "limits.setpoint_rate_pu_per_s has no effect, since no setpoint changes. Give the ends "
            "of the ramps as [[setpoints]]."
        )


def _idle_at(node: Node) -> Iterator[tuple[str, str]]:
    """Each key that would not act there, with its reasons. The first one counts."""
    inverter, controller = node.given.inverter, node.given.controller
    has_transformer = bool(node.coupling and node.coupling.has_transformer)
    for idle, reason, keys in (
        (
            node.feedback,
            "the dynamic feedback's K is tuned",
            ("controller.gain_margin", "controller.gain_rule"),
        ),
        (controller.gain_k_siemens, "K is given", ("controller.gain_margin",)),
        *(
            (controller.law not in laws, f"the law is not {' or '.join(laws)}", (key,))
            for key, laws in BASELINE_KEYS.items()
        ),
        (
            node.law is DYNAMIC_TUBE,
            "the dynamic feedback has no load observer",
            ("controller.observer_gain",),
        ),
        (
            not node.feedback,
            "the feedback is static",
            (
                *("controller.gain_k_angle_deg", "controller.ramp_s"),
                *("controller.synchronising_gain_per_s", *_SYNCHRONISING),
            ),
        ),
        (
            controller.law != "tube",
            f"the law is {controller.law}",
            ("controller.ramp_s", "controller.synchronising_gain_per_s", *_SYNCHRONISING),
        ),
        (
            node.is_networked and controller.synchronising_gain_per_s,
            "the networked mode keeps a common clock",
            ("controller.synchronising_gain_per_s", *_SYNCHRONISING),
        ),
        (not node.synchronising_gain, "the controller keeps a common clock", _SYNCHRONISING),
        (
            inverter.damping_capacitance_f == 0,
            "there is no damping capacitor",
            ("inverter.damping_resistance_ohm",),
        ),
        (
            not has_transformer,
            "there is no coupling transformer",
            ("inverter.transformer_impedance_pu", "inverter.transformer_resistance_pu"),
        ),
    ):
        if idle:
            yield from ((key, reason) for key in keys)
