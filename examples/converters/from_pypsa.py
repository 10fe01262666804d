"""Saves a PyPSA network, at its first snapshot, as a pandapower file.

    pip install pypsa
    python from_pypsa.py network.nc network.json

PyPSA's own power flow goes into the file, and tubegrid's import compares itself with that.
"""

import math
import sys

import pandapower as pp
import pandas as pd
import pypsa

FREQUENCY_HZ = 50

source, target = sys.argv[1:]
grid = pypsa.Network(source)
if len(grid.links) or (grid.buses.carrier != "AC").any():
    sys.exit(f"{source}: it has links, or buses that are not AC. Replace them by loads.")
now = grid.snapshots[0]
if not grid.pf(now)["converged"].all(axis=None):
    sys.exit(f"{source}: PyPSA's power flow does not converge. Check its p_set values.")

net = pp.create_empty_network(f_hz=FREQUENCY_HZ)
kv = grid.buses.v_nom
bus = {name: pp.create_bus(net, kv[name], name) for name in grid.buses.index}
for name, line in grid.lines.query("active").iterrows():
    pp.create_line_from_parameters(
        net,
        bus[line.bus0],
        bus[line.bus1],
        length_km=1,
        r_ohm_per_km=line.r,
        x_ohm_per_km=line.x,
        c_nf_per_km=1e9 * line.b / (math.tau * FREQUENCY_HZ),
        g_us_per_km=1e6 * line.g,
        max_i_ka=line.s_nom / kv[line.bus0] / math.sqrt(3) or math.nan,
        name=name,
    )
for name, trafo in grid.transformers.query("active").iterrows():
    taps = (1, trafo.tap_ratio) if trafo.tap_side else (trafo.tap_ratio, 1)
    pp.create_transformer_from_parameters(
        net,
        bus[trafo.bus0],
        bus[trafo.bus1],
        sn_mva=trafo.s_nom,
        vn_hv_kv=kv[trafo.bus0] * taps[0],
        vn_lv_kv=kv[trafo.bus1] * taps[1],
        vkr_percent=100 * trafo.r,
        vk_percent=100 * math.hypot(trafo.r, trafo.x),
        pfe_kw=1e3 * trafo.g * trafo.s_nom,
        i0_percent=100 * math.hypot(trafo.g, trafo.b),
        shift_degree=trafo.phase_shift,
        name=name,
    )
for name, shunt in grid.shunt_impedances.query("active").iterrows():
    square = kv[shunt.bus] ** 2
    pp.create_shunt(net, bus[shunt.bus], -shunt.b * square, shunt.g * square, name=name)
for table in ("loads", "generators", "storage_units", "stores"):
    solved = getattr(grid, f"{table}_t")
    for name, unit in getattr(grid, table).query("active").iterrows():
        # PyPSA counts a generator's power with the sign 1, and a load's with -1.
        p_mw, q_mvar = (unit.sign * solved[x].at[now, name] for x in "pq")
        if unit.get("control") == "Slack":
            pp.create_ext_grid(net, bus[unit.bus], name=name)
        elif table == "loads":
            pp.create_load(net, bus[unit.bus], -p_mw, -q_mvar, name=name)
        else:
            pp.create_sgen(net, bus[unit.bus], p_mw, q_mvar, name=name)

magnitudes, angles = grid.buses_t.v_mag_pu.loc[now], grid.buses_t.v_ang.loc[now]
solution = pd.DataFrame({"vm_pu": magnitudes, "va_degree": angles.map(math.degrees)})
net.res_bus = solution.rename(index=bus)
pp.to_json(net, target)
