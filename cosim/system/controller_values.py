"""The values that are baked into each node's controller."""

import cmath
import math
import random
import zlib

from cosim.design.nodes import Node
from fmu_controller.fmu import controller_model
from fmu_controller.laws import DYNAMIC_TUBE, Tuned
from fmu_kit.model import Model
from plant_models.network.names import printable
from plant_models.power_flow.equilibrium import Equilibrium


def controller_of(
    node: Node,
    name: str,
    start: Equilibrium,
    setpoint_v: float,
    seed: int,
    metered: bool,
    black: bool = False,
    switched: bool = True,
    negative: Equilibrium | None = None,
) -> Model:
    """At rest in the state `start`, or on a `black` bus. A `metered` one measures its load.

    `negative` is the negative sequence of an unbalanced start.
    """
    law = node.law
    starts = _inputs(node, start, setpoint_v) | _converter(node, seed, metered)
    starts["ripple_correction"] = node.ripple_correction * switched
    if black:
        starts |= {f"{x}_{p}": 0.0 for x in ("voltage", "current", "load_current") for p in "abc"}
        starts |= {"initial_voltage": 0.0} if law.starts_itself else {}
    elif negative and law is DYNAMIC_TUBE:
        starts |= _unbalance(node, negative)
    description = printable(f"{law.title} controller of bus {node.label}")
    return controller_model(name, description, starts | law.values(_tuned(node, start)), law)


def _unbalance(node: Node, negative: Equilibrium) -> dict[str, float]:
    """A negative sequence's space vector is the conjugate of its phasor."""
    voltage_v = complex(negative.voltage_v[node.filter_bus])
    current_a = complex(negative.injection_a[node.filter_bus]) + node.admittance_s * voltage_v
    found: dict[str, float] = {}
    for name, phasor in (("voltage", voltage_v), ("current", current_a)):
        x = (phasor * cmath.rect(1, node.angle_rad)).conjugate()
        found |= {f"initial_negative_{name}_d": x.real, f"initial_negative_{name}_q": x.imag}
    return found


def _tuned(node: Node, start: Equilibrium) -> Tuned:
    given = node.given.controller
    return Tuned(
        tube=node.tube,
        gains=node.gains,
        reach_v=node.reach_v,
        rated_current_a=node.rated_current_a,
        admittance_s=node.admittance_s,
        networked=node.is_networked,
        feedback=node.feedback,
        cascade=node.cascade,
        synchronising_gain=node.synchronising_gain,
        synchronising_angle_rad=node.synchronising_angle_rad,
        frequency_limit_hz=node.frequency_limit_hz,
        ramp_s=given.ramp_s,
        bridge_loss_v=0.0 if given.dead_time_compensation else _fundamental_loss_v(node, start),
    )


def _fundamental_loss_v(node: Node, start: Equilibrium) -> float:
    """A square wave's, but less at a current so small that the ripple reverses it."""
    x = node.inverter
    ripple_a = x.level_v * x.sample_s / (12 * x.inductance_h)
    return 4 / math.pi * node.leg_loss_v * min(abs(node.current_a(start)) / (1.5 * ripple_a), 1)


def _sensors(node: Node, seed: int) -> dict[str, float]:
    """Each sensor's gain error and offset are drawn once, from anywhere within their limits."""
    draw, flaws = random.Random(f"{seed} sensors {node.name}").random, node.flaws
    limits = {
        "voltage_gain_error": flaws.voltage_gain_error_pu,
        "current_gain_error": flaws.current_gain_error_pu,
        "voltage_offset": flaws.voltage_offset_v,
        "current_offset": flaws.current_offset_a,
    }
    return {f"{name}_{p}": x * (2 * draw() - 1) + 0.0 for name, x in limits.items() for p in "abc"}


def _phases(name: str, x: complex) -> dict[str, float]:
    return {f"{name}_{p}": (x * cmath.rect(1, -k * math.tau / 3)).real for k, p in enumerate("abc")}


def _inputs(node: Node, start: Equilibrium, setpoint_v: float) -> dict[str, float]:
    line_a = node.line_current_a(start)
    schedule = {
        "setpoint": setpoint_v,
        "line_current_d": line_a.real,
        "line_current_q": line_a.imag,
    }
    return measured_inputs(node, start) | schedule


def measured_inputs(node: Node, start: Equilibrium) -> dict[str, float]:
    """With the parameters that put the controller at rest there."""
    voltage_v, line_a = complex(start.voltage_v[node.filter_bus]), node.line_current_a(start)
    return {
        **_phases("voltage", voltage_v),
        **_phases("current", node.current_a(start) * cmath.rect(1, node.angle_rad)),
        **_phases("load_current", (node.tube.power_va / (1.5 * voltage_v)).conjugate()),
        "dc_voltage": node.inverter.dc_voltage_v,
        "initial_voltage": abs(voltage_v),
        "initial_line_current_d": line_a.real,
        "initial_line_current_q": line_a.imag,
    }


def _converter(node: Node, seed: int, metered: bool) -> dict[str, float]:
    tube, inverter, settings = node.tube, node.inverter, node.given
    given, compensated = settings.inverter, settings.controller.dead_time_compensation
    return {
        "sample_time": inverter.sample_s,
        "sample_offset": inverter.sample_offset_s,
        "frequency": node.frame_hz,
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
        "dead_time": given.dead_time_s * compensated / (inverter.levels - 1),
        "device_drop": given.device_drop_v * compensated,
        "voltage_noise": given.voltage_noise_v,
        "current_noise": given.current_noise_a,
        "voltage_resolution": given.voltage_resolution_v,
        "current_resolution": given.current_resolution_a,
        "levels": inverter.levels,
        "voltage_range": given.voltage_range_v,
        "current_range": given.current_range_a,
        **_sensors(node, seed),
        "noise_seed": zlib.crc32(f"{seed} {node.name}".encode()),
    }
