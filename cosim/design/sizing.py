"""Hardware and gains of one node: the user's values, and rules for the rest."""

import math
from dataclasses import dataclass, replace

from cosim.case.node_keys import ControllerSettings, InverterSettings, NodeSettings
from fmu_controller import tuning
from fmu_controller.modulation import MODULATION_LIMIT
from fmu_controller.tuning import Gains, Tube
from fmu_kit.errors import InputError
from plant_models.circuit.hardware import Inverter

LOOP_GAIN = 0.35
"""K·T_s/C. At twice this the sampled loop is unstable on short cables."""


@dataclass(frozen=True)
class Nameplate:
    """What one inverter has to carry."""

    rated_v: float
    """z°"""
    power_va: complex
    """The constant-power load on its capacitor."""
    deviation_va: complex
    """The box of that load, and of its share of the loads without an inverter."""
    rating_va: float
    frequency_hz: float
    bridge_v: float | None = None
    """The peak phase voltage that real hardware is rated for."""

    @property
    def rated_peak_a(self) -> float:
        return self.rating_va / (1.5 * (self.bridge_v or self.rated_v))

    @property
    def base_ohm(self) -> float:
        return 1.5 * (self.bridge_v or self.rated_v) ** 2 / self.rating_va


@dataclass(frozen=True)
class Scales:
    """Factors on the rules. A value that the user gave takes none."""

    gain: float = 1.0
    gain_with_capacitor: float = 1.0
    """On K too, but only where an automatic C keeps K·T_s/C the same."""
    capacitance: float = 1.0
    damping: float = 1.0
    inductance: float = 1.0
    dc_voltage: float = 1.0


def size_node(
    nameplate: Nameplate, given: NodeSettings, rank: int, where: str, scales: Scales
) -> tuple[Tube, Gains, Inverter]:
    """`rank` counts the inverters before this one. `where` names the node in a refusal."""
    control = given.controller
    tube = _tube(nameplate, control, where)
    margin = 1.6 * scales.gain * (1 if given.inverter.capacitance_f else scales.gain_with_capacitor)
    K = control.gain_k_siemens or _error_gain(nameplate, tube, control, margin, where)
    inverter = _inverter(nameplate, tube, K, given.inverter, rank, scales)
    k_Id = control.gain_kid_per_v_s or tuning.SETTLING_RATE_PER_S / tube.nominal_range_v
    rate_per_s = k_Id * tube.nominal_range_v
    capacitance_f = inverter.capacitance_f + inverter.damping_capacitance_f
    K_d = control.gain_kd_siemens or tuning.nominal_gain(tube, capacitance_f, rate_per_s)
    K_q = control.gain_kq_siemens or K_d
    k_Iq = control.gain_kiq_siemens_per_s or K_q * rate_per_s
    return tube, Gains(K, K_d, K_q, k_Id, k_Iq, control.observer_gain), inverter


def _tube(nameplate: Nameplate, given: ControllerSettings, where: str) -> Tube:
    rated_v = nameplate.rated_v
    tube = Tube(
        rated_v,
        given.tube_radius_v or 0.03 * rated_v,
        given.nominal_range_v or 0.06 * rated_v,
        given.range_margin_v or 0.01 * rated_v,
        nameplate.power_va,
        nameplate.deviation_va,
    )
    if tube.lowest_nominal_v <= 0:
        raise InputError(
            f"{where}: controller.nominal_range_v and range_margin_v add up to {tube.gamma_v:g} V. "
            f"Keep them below the rated {rated_v:.5g} V, peak phase."
        )
    if tube.radius_v >= tube.lowest_nominal_v:
        raise InputError(
            f"{where}: a tube of {tube.radius_v:g} V reaches zero from the lowest nominal voltage. "
            f"Set controller.tube_radius_v well below {tube.lowest_nominal_v:.5g} V."
        )
    return tube


def _error_gain(
    nameplate: Nameplate, tube: Tube, given: ControllerSettings, margin: float, where: str
) -> float:
    if given.gain_rule == "sound":
        # A node whose load never moves still has to stand its neighbours'.
        deviation_va = max(abs(tube.deviation_va), 0.1 * nameplate.rating_va)
        bound = tuning.sound_bound(replace(tube, deviation_va=deviation_va))
        return (given.gain_margin or margin) * bound
    beta = tuning.paper_bound(tube)
    if beta is None:
        raise InputError(
            f"{where}: the paper's bound has no value for this tube and load. "
            'Set controller.gain_rule = "sound".'
        )
    return (given.gain_margin or 1.0) * beta


def _inverter(
    nameplate: Nameplate, tube: Tube, K: float, given: InverterSettings, rank: int, scales: Scales
) -> Inverter:
    sample_s = 0.5 / given.switching_hz
    capacitance_f = given.capacitance_f or scales.capacitance * K * sample_s / LOOP_GAIN
    damping_f = given.damping_capacitance_f
    damping_f = scales.damping * capacitance_f if damping_f is None else damping_f
    # A wide nominal range takes the place of some of the headroom, but never of all.
    bridge_v = scales.dc_voltage * max(
        1.35 * nameplate.rated_v, tube.limits_v[1] + 0.25 * nameplate.rated_v
    )
    return Inverter(
        given.switching_hz,
        math.radians(given.carrier_phase_deg + 45 * (rank % 8) * given.staggered),
        given.dc_voltage_v or _round_up(bridge_v / MODULATION_LIMIT[given.modulation]),
        given.inductance_h
        or scales.inductance * 0.02 * nameplate.base_ohm / (math.tau * nameplate.frequency_hz),
        0.002 * nameplate.base_ohm if given.resistance_ohm is None else given.resistance_ohm,
        capacitance_f,
        damping_f,
        given.damping_resistance_ohm or 2 * sample_s / (damping_f or capacitance_f),
        levels=given.levels,
    )


def _round_up(x: float) -> float:
    """To two digits."""
    unit = 10.0 ** (math.floor(math.log10(x)) - 1)
    return math.ceil(x / unit) * unit
