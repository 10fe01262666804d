"""A small low-voltage feeder with all that a study on four wires reads."""

import pandapower as pp

LINE = {"r_ohm_per_km": 0.3, "x_ohm_per_km": 0.08, "c_nf_per_km": 300.0, "max_i_ka": 0.3}
LINE_ZERO = {"r0_ohm_per_km": 1.1, "x0_ohm_per_km": 0.35, "c0_nf_per_km": 150.0}


def feeder(group="Dyn", shift=150.0, length_km=0.3, **transformer):
    """20 kV at bus 0, then buses 1, 2 and 3 in a row, with single-phase loads at the last two."""
    net = pp.create_empty_network()
    pp.create_buses(net, 4, [20.0, 0.4, 0.4, 0.4])
    pp.create_ext_grid(net, 0, s_sc_max_mva=1e4, rx_max=0.1, x0x_max=1.0, r0x0_max=0.1)
    given = {"vk0_percent": 3.5, "vkr0_percent": 1.0, "mag0_percent": 1e4, "mag0_rx": 0.0}
    given |= {"si0_hv_partial": 0.9, "vector_group": group, "shift_degree": shift} | transformer
    pp.create_transformer_from_parameters(net, 0, 1, 0.25, 20.0, 0.4, 1.2, 4.0, 0.0, 0.0, **given)
    for bus in (1, 2):
        pp.create_line_from_parameters(net, bus, bus + 1, length_km, **LINE, **LINE_ZERO)
    pp.create_asymmetric_load(net, 2, p_a_mw=0.002, p_b_mw=0.006, q_b_mvar=0.002)
    pp.create_asymmetric_load(net, 3, p_a_mw=0.008, q_a_mvar=0.002)
    return net
