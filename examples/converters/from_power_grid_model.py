"""Saves the input data of power-grid-model as a pandapower file.

    pip install power-grid-model
    python from_power_grid_model.py input.json network.json

Its own power flow goes into the file, and tubegrid's import compares itself with that.
"""

import math
import sys
from pathlib import Path

import pandapower as pp
import pandas as pd
from power_grid_model import PowerGridModel, utils

FREQUENCY_HZ = 50
COVERED = {"node", "line", "link", "transformer", "source", "shunt", "sym_load", "sym_gen"}

source, target = map(Path, sys.argv[1:])
binary = source.suffix == ".pgmb"
data = (utils.msgpack_deserialize_from_file if binary else utils.json_deserialize_from_file)(source)
tables = {
    kind.value: pd.DataFrame(rows.tolist(), columns=rows.dtype.names) for kind, rows in data.items()
}
if others := [x for x in tables if x not in COVERED and "sensor" not in x and len(tables[x])]:
    sys.exit(f"{source}: this script does not convert {', '.join(others)}. Add that to it.")
solved = PowerGridModel(data, system_frequency=FREQUENCY_HZ).calculate_power_flow()["node"]


def rows(kind):
    return tables.get(kind, pd.DataFrame()).itertuples()


def open_ends(branch, kind):
    for node, closed in (
        (branch.from_node, branch.from_status),
        (branch.to_node, branch.to_status),
    ):
        if not closed:
            pp.create_switch(net, node, branch.id, kind, closed=False)


net = pp.create_empty_network(f_hz=FREQUENCY_HZ)
for node in rows("node"):
    pp.create_bus(net, node.u_rated / 1e3, index=node.id)
for line in rows("line"):
    pp.create_line_from_parameters(
        net,
        line.from_node,
        line.to_node,
        length_km=1,
        r_ohm_per_km=line.r1,
        x_ohm_per_km=line.x1,
        c_nf_per_km=1e9 * line.c1,
        g_us_per_km=1e6 * math.tau * FREQUENCY_HZ * line.c1 * line.tan1,
        max_i_ka=line.i_n / 1e3,
        index=line.id,
    )
    open_ends(line, "l")
for link in rows("link"):
    closed = bool(link.from_status and link.to_status)
    pp.create_switch(net, link.from_node, link.to_node, "b", closed)
for trafo in rows("transformer"):
    # An empty whole number is stored as -128.
    nominal = 0 if trafo.tap_nom == -128 else trafo.tap_nom
    steps = 0 if trafo.tap_pos == -128 else trafo.tap_pos - nominal
    volts = [trafo.u1, trafo.u2]
    volts[trafo.tap_side] += steps * math.copysign(trafo.tap_size, trafo.tap_max - trafo.tap_min)
    pp.create_transformer_from_parameters(
        net,
        trafo.from_node,
        trafo.to_node,
        sn_mva=trafo.sn / 1e6,
        vn_hv_kv=volts[0] / 1e3,
        vn_lv_kv=volts[1] / 1e3,
        vkr_percent=100 * trafo.pk / trafo.sn,
        vk_percent=100 * trafo.uk,
        pfe_kw=trafo.p0 / 1e3,
        i0_percent=100 * trafo.i0,
        shift_degree=30 * trafo.clock,
        index=trafo.id,
    )
    open_ends(trafo, "t")
for feed in rows("source"):
    pp.create_ext_grid(net, feed.node, feed.u_ref, index=feed.id, in_service=bool(feed.status))
for shunt in rows("shunt"):
    square = net.bus.vn_kv[shunt.node] ** 2
    where = {"bus": shunt.node, "index": shunt.id, "in_service": bool(shunt.status)}
    pp.create_shunt(net, p_mw=shunt.g1 * square, q_mvar=-shunt.b1 * square, **where)
for kind, sign in (("sym_load", 1), ("sym_gen", -1)):
    for unit in rows(kind):
        p_mw, q_mvar = unit.p_specified / 1e6, unit.q_specified / 1e6
        where = {"bus": unit.node, "index": unit.id, "in_service": bool(unit.status)}
        # Type 0 is constant power, 1 constant impedance and 2 constant current.
        if kind == "sym_gen" and unit.type == 0:
            pp.create_sgen(net, p_mw=p_mw, q_mvar=q_mvar, **where)
        else:
            shares = {f"const_{'pzi'[unit.type]}_{x}_percent": 100 for x in "pq" if unit.type}
            pp.create_load(net, p_mw=sign * p_mw, q_mvar=sign * q_mvar, **where, **shares)

voltages = {"vm_pu": solved["u_pu"], "va_degree": solved["u_angle"] * 180 / math.pi}
net.res_bus = pd.DataFrame(voltages, index=solved["id"])
pp.set_user_pf_options(net, trafo_model="pi")
pp.to_json(net, str(target))
