"""The power in a network's branches."""

from dataclasses import replace

import numpy as np

from plant_models.network.elements import Line, Network, Transformer
from plant_models.network.phasors import Phasors, series_current


def branches_of(network: Network) -> list[Line | Transformer]:
    return [*network.lines, *network.transformers]


def series_only(network: Network) -> Network:
    """Without loads, shunts and line charging."""
    lines = tuple(replace(x, capacitance_f=0.0, conductance_s=0.0) for x in network.lines)
    return replace(network, lines=lines, shunts=(), loads=())


def series_powers_va(network: Network, voltage_v: Phasors) -> Phasors:
    """Each branch's current times its rated voltage, which is what its rating limits."""
    powers_va = [
        1.5 * network.buses[x.to_bus].rated_v * series_current(x, voltage_v, network.frequency_hz)
        for x in branches_of(network)
    ]
    return np.array(powers_va, dtype=complex)
