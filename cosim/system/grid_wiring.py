"""A connected study's synchronisers, what its controllers start from, and its changes in time."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

from cosim.case.grid_keys import UNTOLD_DROOP_PU
from cosim.design.nodes import Node
from cosim.study import Study
from cosim.study.connection import Connection, Infeed, filter_power_va
from cosim.system.controller_values import measured_inputs
from cosim.system.ports import (
    Port,
    System,
    bus_port,
    controller_port,
    grid_port,
    synchroniser_port,
)
from fmu_controller.build import BUILT
from fmu_controller.synchroniser import synchroniser_model
from fmu_kit.model import Model
from plant_models.circuit.fmu import AXES
from plant_models.network.names import printable

_SIGNALS = {
    "none": (),
    "status": ("follow_grid",),
    "steering": ("follow_grid", "frequency_bias", "voltage_bias"),
}
_POWERS = "active_power_setpoint", "reactive_power_setpoint"


def with_grids(study: Study, system: System) -> System:
    """`system` has the island's controllers."""
    if study.connection is None:
        return system
    models, links = {model.name: model for model in system.models}, [*system.links]
    for infeed in study.infeeds:
        bus, model = study.names[infeed.grid.bus], _synchroniser(study, infeed)
        name = model.name
        models[name] = model
        for axis in AXES:
            links.append((bus_port(bus, f"voltage_{axis}"), Port(name, f"bus_{axis}")))
            links.append((grid_port(bus, f"source_{axis}"), Port(name, f"grid_{axis}")))
        links.append((Port(name, "closed"), grid_port(bus, "closed")))
        for rank in infeed.ranks:
            node = study.nodes[rank]
            unit = controller_port(node, "").unit
            models[unit] = _starting_at(models[unit], _on_grid(study, study.connection, rank))
            signals = _SIGNALS[study.case.grid.signal]
            links += [(Port(name, x), controller_port(node, x)) for x in signals]
    return replace(system, models=tuple(models.values()), links=tuple(links))


def _starting_at(model: Model, starts: Mapping[str, float]) -> Model:
    variables = [v.starting_at(starts.get(v.name, v.start)) for v in model.variables]
    return replace(model, variables=variables)


def _synchroniser(study: Study, infeed: Infeed) -> Model:
    given, bus = study.case.grid, infeed.grid.bus
    bus_v, (angle_deg, frequency_hz, voltage_pu) = study.start.voltage_v[bus], infeed.limits
    starts = {
        "grid_alpha": infeed.source_v.real,
        "grid_beta": infeed.source_v.imag,
        "bus_alpha": bus_v.real,
        "bus_beta": bus_v.imag,
        "sample_time": study.step_s,
        "rated_voltage": study.network.buses[bus].rated_v,
        "angle_limit": math.radians(angle_deg),
        "frequency_limit": frequency_hz,
        "voltage_limit": voltage_pu,
        "dwell_time": given.sync_dwell_s,
        "signal_delay": given.signal_delay_s,
        "steering": given.signal == "steering" and bool(infeed.ranks),
        "closing_angle": math.radians(given.closing_angle_deg),
    }
    text = printable(f"Synchronism check at the breaker of {infeed.grid.label}")
    return synchroniser_model(synchroniser_port(study.names[bus], "").unit, text, starts, BUILT)


def _on_grid(study: Study, connection: Connection, rank: int) -> dict[str, float]:
    """The schedule stays the island's, for when the grid is gone."""
    node, start = study.nodes[rank], connection.start
    angle_rad = study.frame_rad(node)
    power_va = filter_power_va(node, connection.powers[0].power_va[rank], start)
    return {
        **measured_inputs(replace(node, angle_rad=angle_rad), start),
        **dict(zip(_POWERS, (power_va.real, power_va.imag), strict=True)),
        **_droops(study, node),
        "grid_voltage": abs(complex(start.voltage_v[node.filter_bus])),
        "follow_grid": 1.0,
        "frame_angle": angle_rad,
    }


def _droops(study: Study, node: Node) -> dict[str, float]:
    """The gain and leaks of c/on_grid.h that give the case's inertia and droops."""
    given, omega = study.case.grid, math.tau * study.network.frequency_hz
    error_pu = node.rated_peak_a / (node.gains.K * node.tube.rated_v)
    sharing_rad = math.radians(node.given.controller.sharing_angle_deg)
    pull = node.synchronising_gain * error_pu * math.sin(sharing_rad)  # At rated active current.
    softening = given.droop_pu * omega / pull - 1
    if softening < 0.1:
        raise study.case.refuse(
            f"grid.droop_pu is about as stiff as the island's droop at bus {node.label}, or "
            f"stiffer. Raise it above {1.11 * pull / omega:.3g}."
        )
    gain = omega / (2 * given.inertia_s * pull) * (softening / (1 + softening)) ** 2
    voltage_droop_pu = given.voltage_droop_pu or (
        UNTOLD_DROOP_PU if given.signal == "none" else math.inf
    )
    return {
        "grid_frequency_gain": gain,
        "grid_frequency_leak": gain / softening,
        "grid_voltage_leak": error_pu / voltage_droop_pu,
    }


def grid_changes(study: Study) -> list[tuple[float, Port, float]]:
    """Each input's new value, in order of time."""
    if study.connection is None:
        return []
    each = (x for infeed in study.infeeds for x in _changes(study, study.connection, infeed))
    return sorted(each, key=lambda change: change[0])


def _changes(
    study: Study, connection: Connection, infeed: Infeed
) -> Iterator[tuple[float, Port, float]]:
    bus, shift_rad = study.names[infeed.grid.bus], 0.0
    ramps = [x for x in connection.events if x.entry.kind == "frequency_ramp"]
    for time_s in {t for x in ramps for t in (x.entry.time_s, x.end_s)}:
        rates = (x.entry.rate_hz_per_s or 0.0 for x in ramps if x.entry.time_s <= time_s < x.end_s)
        yield time_s, grid_port(bus, "frequency_rate"), math.fsum(rates)
    for entry in (x.entry for x in connection.events if x not in ramps):
        if entry.angle_deg is not None:
            shift_rad += math.radians(entry.angle_deg)
            yield entry.time_s, grid_port(bus, "phase_shift"), shift_rad
        else:
            close = synchroniser_port(bus, "close")
            yield entry.time_s, close, float(entry.kind == "reconnection")
    for before, now in pairwise(connection.powers):
        for rank in (k for k in infeed.ranks if now.power_va[k] != before.power_va[k]):
            node = study.nodes[rank]
            power_va = filter_power_va(node, now.power_va[rank], connection.start)
            for name, value in zip(_POWERS, (power_va.real, power_va.imag), strict=True):
                yield now.time_s, controller_port(node, name), value
