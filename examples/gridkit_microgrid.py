"""Four islanded inverters under P-f and Q-V droop, against the result that GridKit publishes.

The numbers are from examples/PowerElectronics/Microgrid in github.com/ORNL/GridKit. Its bridges are
ideal voltage sources without a rating, so the ratings, the carrier and the DC voltage are ours.
"""

import math

import pandapower as pp

import tubegrid

RATED_V, OMEGA = 380.0, 100 * math.pi  # line to line, RMS; rad/s

# At 1 s: each inverter's W and var, and the frequency in rad/s.
PUBLISHED_VA = 22975.4 + 12753.1j, 22975.8 + 8742.0j, 17277.8 + 16493.7j, 17277.2 + 9182.4j
PUBLISHED_RAD_PER_S = 311.9996


def microgrid():
    net = pp.create_empty_network(f_hz=50)

    def line(start, end, resistance_ohm, reactance_ohm):
        pp.create_line_from_parameters(net, start, end, 1, resistance_ohm, reactance_ohm, 0, 1)

    for bus in (1, 2, 3, 4):
        pp.create_bus(net, RATED_V / 1e3, index=bus)
        pp.create_load(net, bus, p_mw=RATED_V**2 / 1e4 / 1e6, const_z_p_percent=100)  # 10 kΩ
    line(1, 2, 0.23, 0.1)
    line(2, 3, 0.35, 0.58)
    line(3, 4, 0.23, 0.1)
    # The two large loads are each an inductor and a resistor in series.
    for bus, resistance_ohm, reactance_ohm in ((1, 3.0, 2.0), (3, 2.0, 1.0)):
        between = pp.create_bus(net, RATED_V / 1e3, index=10 + bus)
        line(bus, between, 0, reactance_ohm)
        pp.create_shunt(net, between, p_mw=RATED_V**2 / resistance_ohm / 1e6, q_mvar=0)
    return net


def inverter(bus, rating_va, rad_per_s_per_w, v_per_var, pi_gains):
    values = {
        "inverter.rating_va": rating_va,
        "inverter.power_share": 1 / rad_per_s_per_w,  # only for the state that the run starts in
        "controller.frequency_droop_pu": rad_per_s_per_w * rating_va / OMEGA,
        "controller.voltage_droop_pu": v_per_var * rating_va / RATED_V,
        "controller.voltage_gain_p_siemens": pi_gains[0],
        "controller.voltage_gain_i_siemens_per_s": pi_gains[1],
        "controller.current_gain_p_ohm": pi_gains[2],
        "controller.current_gain_i_ohm_per_s": pi_gains[3],
    }
    return {f"node.{bus}.{key}": value for key, value in values.items()}


SETTINGS = {
    "network.inverter_buses": [1, 2, 3, 4],
    "load.steps": "none",
    "inverter.inductance_h": 1.35e-3,
    "inverter.resistance_ohm": 0.1,
    "inverter.capacitance_f": 50e-6,
    "inverter.damping_capacitance_f": 0,
    "inverter.grid_inductance_h": 0.35e-3,
    "inverter.grid_resistance_ohm": 0.03,
    "inverter.switching_hz": 20e3,
    "inverter.dc_voltage_v": 750,
    # GridKit's bridges have no dead time, and its sensors are exact.
    "inverter.dead_time_s": 0,
    "inverter.voltage_gain_error_pu": 0,
    "inverter.current_gain_error_pu": 0,
    "controller.law": "pf_droop",
    "controller.tube_radius_v": 31,  # a tenth of 310 V, since GridKit has no tube
    "controller.droop_origin": "no_load",
    "controller.power_filter_s": 1 / 31.41,
    "controller.voltage_feed_forward_pu": 0,
    "controller.current_feed_forward_pu": 0.75,
    "controller.virtual_resistance_pu": 0,
    "controller.virtual_reactance_pu": 0,
    **inverter(1, 45e3, 9.4e-5, 1.3e-3, (0.1, 420, 15, 20e3)),
    **inverter(2, 45e3, 9.4e-5, 1.3e-3, (0.1, 420, 15, 20e3)),
    **inverter(3, 34e3, 12.5e-5, 1.5e-3, (0.05, 390, 10.5, 16e3)),
    **inverter(4, 34e3, 12.5e-5, 1.5e-3, (0.05, 390, 10.5, 16e3)),
}

if __name__ == "__main__":
    result = tubegrid.run(microgrid(), settings=SETTINGS, out="results/gridkit")
    print(result.headline)
    for node, published in zip(result.nodes, PUBLISHED_VA, strict=True):
        print(
            f"Inverter {node.bus}: {node.active_power_w:.0f} W, {node.reactive_power_var:.0f} var; "
            f"published {published.real:.0f} W, {published.imag:.0f} var"
        )
    rad_per_s = 2 * math.pi * result.signals("bus_1_frequency_hz").iloc[-1, 0]
    print(f"Frequency: {rad_per_s:.4f} rad/s; published {PUBLISHED_RAD_PER_S} rad/s")
