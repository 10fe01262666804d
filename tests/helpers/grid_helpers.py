"""A small feeder behind a transformer, and runs of it on its grid."""

from copy import deepcopy
from functools import cache

import pandapower as pp

import tubegrid

RATING_VA = 60e3
CONNECTED = {
    "network.external_grid": "connected",
    "inverter.rating_va": RATING_VA,
    "simulation.plant": "averaged",
    "load.steps": "none",
    "record.report": False,
    "record.zoom_cycles": 0,
}


@cache
def _feeder():
    """Bus 0 is the grid's, at 20 kV. Buses 2 and 3 have a load each, and so an inverter."""
    net = pp.create_empty_network()
    for vn_kv in (20, 0.4, 0.4, 0.4):
        pp.create_bus(net, vn_kv)
    pp.create_ext_grid(net, 0, vm_pu=1.02, va_degree=25.0, s_sc_max_mva=100.0, rx_max=0.3)
    pp.create_transformer(net, 0, 1, "0.25 MVA 20/0.4 kV")
    for bus, p_mw in ((2, 0.03), (3, 0.02)):
        pp.create_line(net, bus - 1, bus, 0.1, "NAYY 4x120 SE")
        pp.create_load(net, bus, p_mw, p_mw / 4)
    return net


def feeder(**ext_grid):
    net = deepcopy(_feeder())
    for column, value in ext_grid.items():
        net.ext_grid.loc[0, column] = value
    return net


def event(time_s, kind, **keys):
    return {"time_s": time_s, "kind": kind, **keys}


def settings_of(stop_s, *events, **grid):
    given = {f"grid.{key}": x for key, x in grid.items()}
    return CONNECTED | given | {"simulation.stop_s": stop_s, "events": list(events)}


def run(folder, settings, net=None):
    return tubegrid.run(feeder() if net is None else net, settings=settings, out=folder)
