"""Warnings about the network, and about what the inverters' voltages drive through it."""

from collections.abc import Iterator

from cosim.study import Study
from plant_models.power_flow.checks import flow_warnings


def network_warnings(study: Study) -> Iterator[str]:
    """A sentence or two each."""
    yield from study.network.warnings
    for point in study.points:
        if point.time_s >= study.case.simulation.stop_s:
            break
        state = point.state
        if found := flow_warnings(study.network, state.voltage_v, state.injection_a):
            when = f" This is for the setpoints at {point.time_s:g} s." if point.time_s else ""
            yield from (text + when for text in found)
            break
