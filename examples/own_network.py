"""Builds a feeder in pandapower, and gives two of its three loads an inverter."""

import pandapower as pp

import tubegrid

net = pp.create_empty_network()
farm, mill, house = (pp.create_bus(net, 0.4, name=name) for name in ("Farm", "Mill", "House"))
pp.create_line(net, farm, mill, 0.3, "NAYY 4x50 SE")
pp.create_line(net, mill, house, 0.1, "NAYY 4x50 SE")
for bus, power_mw in ((farm, 0.012), (mill, 0.02), (house, 0.004)):
    pp.create_load(net, bus, p_mw=power_mw, q_mvar=power_mw / 3)

settings = {"network.inverter_buses": [int(farm), int(mill)], "simulation.stop_s": 0.3}
result = tubegrid.run(net, settings=settings)
print(result.headline)
for bus in result.monitored_buses:
    print(f"{bus.name} has no inverter: {bus.v_min_v:.1f} to {bus.v_max_v:.1f} V, peak phase")
