"""One inverter's circuit in a host with a fixed step, around its IEEE/CIGRE library."""

import numpy as np
import pandapower as pp
from real_code_host import ERROR, OK
from scipy.linalg import expm

PHASES = np.exp(-2j * np.pi * np.arange(3) / 3)


def one_bus():
    """20 kW at 400 V, which gets an inverter of the class `small`."""
    net = pp.create_empty_network()
    pp.create_ext_grid(net, pp.create_bus(net, 0.4))
    pp.create_load(net, 0, p_mw=0.02, q_mvar=0.005)
    return net


def simulate(
    library, step_s, inputs="latest", stop_s=0.01, dc_v=None, sensor=lambda x: x, lag_s=0.0
):
    """Voltage sources for the bridge, its filter, and a load that rises by 30 % from 1 ms on.

    All values are the library's own, in its units. As in RTE's wrapper for PSCAD, each step makes
    all the calls that have come due. With `inputs` interpolated or held, a call gets its own time
    in place of the host's. Returns the largest voltage error, and what the library said.
    """
    x = {v.name: v.start for v in library.model.variables}
    omega, rated = 2 * np.pi * x["frequency"], x["initial_voltage"]
    L, R, C, C_d = (
        x[k] for k in ("inductance", "resistance", "capacitance", "damping_capacitance")
    )
    G_d = 1 / x["damping_resistance"] if C_d else 0
    i, v, v_d, load, u = np.eye(5)
    rates = [(u - v - R * i) / L, (i - load - G_d * (v - v_d)) / C, G_d * (v - v_d) / (C_d or 1)]
    advance = expm(step_s * np.array([*rates, 1j * omega * load, 0 * u]))
    line = complex(x["initial_line_current_d"], x["initial_line_current_q"])
    taken = 2 / 3 * complex(x["nominal_active_power"], -x["nominal_reactive_power"]) / rated + line
    damped = rated / (1 + 1j * omega * C_d * x["damping_resistance"])
    state = np.array([taken + 1j * omega * (C * rated + C_d * damped), rated, damped, taken, 0])

    names = {
        kind: [v.name for v in library.model.variables if v.causality == kind]
        for kind in ("input", "output")
    }
    x |= {"line_current_d": line.real, "line_current_q": line.imag}
    x |= {"dc_voltage": dc_v} if dc_v else {}
    library.start().inputs[:] = [x[name] for name in names["input"]]
    bridge, centre = map(names["output"].index, ("voltage_reference_a", "nominal_voltage_d"))
    period, calls, before, error, said = library.info.period, 0, None, 0.0, []
    for k in range(round(stop_s / step_s)):
        time, now = k * step_s, np.outer(state[[1, 0]], PHASES).real.ravel()
        while (late := time - calls * period) > -1e-12:
            back = late / step_s * (now - before) if inputs == "interpolated" and k else 0
            library.inputs[:6] = sensor(now - back)
            status = library.call("Outputs", time if inputs == "latest" else calls * period)
            calls += 1
            if status != OK:
                said.append((status, library.error or library.message))
            if status == ERROR:
                return error, said
        if k >= round(1e-3 / step_s):
            state[3] += (
                step_s / (step_s + lag_s) * (1.3 * taken * np.exp(1j * omega * time) - state[3])
            )
        state[4] = 2 / 3 * library.outputs[bridge : bridge + 3] @ PHASES.conj()
        before, state = now, advance @ state
        z = complex(*library.outputs[centre : centre + 2])
        error = max(error, abs(state[1] - z * np.exp(1j * omega * (time + step_s))))
    return error, said
