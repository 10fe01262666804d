"""The values that are baked into each node's controller."""

import cmath
import math
import zlib

from cosim.circuits import is_metered
from cosim.nodes import Node
from cosim.study import Study
from fmu_controller.droop_tuning import droop_gains
from fmu_controller.fmu import controller_model
from fmu_controller.tuning import local_rated_current
from fmu_kit.errors import InputError
from fmu_kit.model import Model
from plant_models.names import printable


def frame_hz(study: Study, node: Node) -> float:
    """The grid frequency by the node's own clock."""
    drift_ppm = study.placement.settings(node.bus).inverter.clock_drift_ppm
    return node.duty.frequency_hz * (1 + 1e-6 * drift_ppm)


def is_networked(study: Study, node: Node) -> bool:
    return study.placement.settings(node.bus).controller.nominal_mode == "networked"


def controller_of(study: Study, rank: int, name: str) -> Model:
    """At rest in the steady state of the first setpoints."""
    node = study.nodes[rank]
    droop = study.placement.settings(node.bus).controller.law == "droop"
    starts = _inputs(study, rank) | _converter(study, node)
    starts |= _droop(study, node) if droop else _tube(study, node)
    kind = "P-V droop" if droop else "Tube voltage"
    return controller_model(
        name, printable(f"{kind} controller of bus {node.label}"), starts, droop
    )


def _phases(name: str, x: complex) -> dict[str, float]:
    return {f"{name}_{p}": (x * cmath.rect(1, -k * math.tau / 3)).real for k, p in enumerate("abc")}


def _inputs(study: Study, rank: int) -> dict[str, float]:
    node, start = study.nodes[rank], study.points[0]
    voltage_v, line_a = complex(start.state.voltage_v[node.bus]), node.line_current_a(start.state)
    return {
        **_phases("voltage", voltage_v),
        **_phases("current", node.current_a(start.state) * cmath.rect(1, node.angle_rad)),
        **_phases("load_current", (node.tube.power_va / (1.5 * voltage_v)).conjugate()),
        "dc_voltage": node.inverter.dc_voltage_v,
        "setpoint": start.setpoints_v[rank],
        "line_current_d": line_a.real,
        "line_current_q": line_a.imag,
        "initial_voltage": abs(voltage_v),
        "initial_line_current_d": line_a.real,
        "initial_line_current_q": line_a.imag,
    }


def _converter(study: Study, node: Node) -> dict[str, float]:
    tube, inverter, settings = node.tube, node.inverter, study.placement.settings(node.bus)
    given, compensated = settings.inverter, settings.controller.dead_time_compensation
    metered, demand = is_metered(study, node.bus), study.placement.demands.get(node.bus)
    if metered and demand and (demand.current_va or demand.impedance_va):
        raise InputError(
            f"{study.case.where}, bus {node.label}: its voltage-dependent load is scheduled "
            "already, and would be fed forward twice. Set load_feed_forward = false for this node."
        )
    return {
        "sample_time": inverter.sample_s,
        "sample_offset": inverter.sample_offset_s,
        "frequency": frame_hz(study, node),
        "frame_angle": node.angle_rad,
        "rated_voltage": tube.rated_v,
        "rated_dc_voltage": inverter.dc_voltage_v,
        "nominal_active_power": tube.power_va.real,
        "nominal_reactive_power": tube.power_va.imag,
        "tube_radius": tube.radius_v,
        "inductance": inverter.inductance_h,
        "resistance": inverter.resistance_ohm,
        "capacitance": inverter.capacitance_f,
        "damping_capacitance": inverter.damping_capacitance_f,
        "damping_resistance": inverter.damping_resistance_ohm,
        "space_vector": node.modulation == "space_vector",
        "load_feed_forward": metered,
        "current_limit": given.current_limit_a or 0.0,
        "dead_time": given.dead_time_s * compensated,
        "device_drop": given.device_drop_v * compensated,
        "voltage_noise": given.voltage_noise_v,
        "current_noise": given.current_noise_a,
        "voltage_resolution": given.voltage_resolution_v,
        "current_resolution": given.current_resolution_a,
        "noise_seed": zlib.crc32(f"{study.case.simulation.seed} {node.name}".encode()),
    }


def _tube(study: Study, node: Node) -> dict[str, float]:
    gains, networked = node.gains, is_networked(study, node)
    local_a = local_rated_current(node.tube, node.admittance_s)
    return {
        "networked": networked,
        "rated_current": local_a.real,
        "rated_line_current": (node.rated_current_a - local_a).real,
        "nominal_range": node.tube.nominal_range_v,
        "gain_k": gains.K,
        "gain_kd": gains.K_d,
        "gain_kq": gains.K_q,
        "gain_kid": gains.k_Id,
        "gain_kiq": gains.k_Iq,
        "observer_gain": gains.observer,
    }


def _droop(study: Study, node: Node) -> dict[str, float]:
    tube, x = node.tube, node.inverter
    if is_networked(study, node):
        raise InputError(
            f"{study.case.where}, bus {node.label}: droop has no networked mode. "
            'Set controller.nominal_mode = "local".'
        )
    deviation_v = study.placement.settings(node.bus).controller.droop_deviation_v
    swing_w = tube.deviation_va.real or node.duty.rating_va
    slope = (tube.radius_v if deviation_v is None else deviation_v) / swing_w
    capacitance_f = x.capacitance_f + x.damping_capacitance_f
    return {
        "lowest_setpoint": node.reach_v[0],
        "highest_setpoint": node.reach_v[1],
        "setpoint_rate": node.gains.k_Id * tube.nominal_range_v,
        **droop_gains(slope, x.sample_s, x.inductance_h, x.resistance_ohm, capacitance_f),
    }
