"""The paper's networks, as pandapower nets."""

import math
from typing import Any

from plant_models.importer.empty import empty_net

# Buses, ohms and henries. The paper gives values for nine lines; the last four repeat its list.
_LINES = (
    (1, 6, 1.5, 0.2),
    (2, 5, 0.7, 0.21),
    (3, 4, 1.0, 0.2),
    (1, 2, 0.9, 0.3),
    (2, 3, 1.2, 0.25),
    (5, 4, 1.1, 0.22),
    (6, 2, 1.4, 0.2),
    (2, 4, 2.0, 0.22),
    (3, 5, 1.6, 0.23),
    (1, 8, 1.5, 0.2),
    (6, 8, 0.7, 0.21),
    (3, 7, 1.0, 0.2),
    (4, 7, 0.9, 0.3),
)
_SIZES = {"paper8": 8, "paper2": 2}


def paper_net(name: str) -> Any:
    """Every bus takes 600 W and 500 var, net, at 110 V peak."""
    import pandapower as pp

    size, frequency_hz = _SIZES[name], 50.0
    net = empty_net()
    net.name, net.f_hz = name, frequency_hz
    buses = list(range(1, size + 1))
    pp.create_buses(net, size, vn_kv=0.110 * math.sqrt(1.5), index=buses)
    renewable_mw = 300e-6
    demand_mw = [600e-6 + renewable_mw * (bus >= 7) for bus in buses]
    pp.create_loads(net, buses, p_mw=demand_mw, q_mvar=500e-6)
    for bus in buses[6:]:
        pp.create_sgen(net, bus, p_mw=renewable_mw)
    start, end, ohms, henries = zip(*(x for x in _LINES if max(x[:2]) <= size), strict=True)
    reactances = [math.tau * frequency_hz * x for x in henries]
    pp.create_lines_from_parameters(net, start, end, 1.0, list(ohms), reactances, 0.0, 1.0)
    return net
