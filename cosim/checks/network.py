"""Warnings about the network, and about what the inverters' voltages drive through it."""

from collections.abc import Iterator
from dataclasses import astuple

from cosim.study import Study
from plant_models.power_flow.checks import flow_warnings


def network_warnings(study: Study) -> Iterator[str]:
    """A sentence or two each."""
    yield from study.network.warnings
    count = len(study.network.buses)
    for point in study.points:
        if point.time_s >= study.case.simulation.stop_s:
            break
        voltage_v, injection_a = (x[:count].copy() for x in astuple(point.state))
        for x in filter(None, (node.coupling for node in study.nodes)):
            injection_a[x.to_bus] = x.ratio * point.state.injection_a[x.from_bus]
        if found := flow_warnings(study.network, voltage_v, injection_a):
            when = f" This is for the setpoints at {point.time_s:g} s." if point.time_s else ""
            yield from (text + when for text in found)
            break
