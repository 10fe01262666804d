"""One inverter on motulator: its bridge, carrier, delay, filter, modulator and solver.

motulator has no droop over PI loops, so that law is written here as one of its control systems.
"""

import cmath
import time
from types import SimpleNamespace

import numpy as np

from benchmarks.droop import workload as w
from benchmarks.droop.workload import Island, Waveforms
from benchmarks.ring.workload import CLARKE

_H, _Y, _Z = w.SAMPLE_S, 1j * w.OMEGA * w.C_F, complex(w.R_OHM, w.OMEGA * w.L_H)


class _Droop:
    """P-f and Q-V droop, as in docs/baselines.md. It starts at rest, a sample before time 0."""

    def __init__(self) -> None:
        to_frame = abs(w.START_V) / w.START_V
        self.angle, self.omega = cmath.phase(w.START_V) - w.OMEGA * _H, w.OMEGA
        self.v, self.i = w.START_V * to_frame, w.START_A * to_frame
        self.power = w.START_VA
        self.voltage_integral = (1 - w.CURRENT_FEED_FORWARD) * w.OUTPUT_A * to_frame
        self.current_integral = 0j

    def bridge_voltage(self, v_ab: complex, i_ab: complex) -> complex:
        """For the period after this one."""
        to_frame = cmath.rect(1, -self.angle)
        v, i = v_ab * to_frame, i_ab * to_frame
        power = 1.5 * v * (i - _Y * self.omega / w.OMEGA * v).conjugate()
        self.power += (power - self.power) * _H / (_H + w.POWER_FILTER_S)
        excess = self.power - w.START_VA
        self.omega = w.OMEGA - w.RAD_PER_S_PER_W * excess.real
        self.angle += self.omega * _H

        output = (i + self.i - _Y * (v + self.v)) / 2 - w.C_F * (v - self.v) / _H
        self.v, self.i = v, i
        v_error = abs(w.START_V) - w.V_PER_VAR * excess.imag - v
        known = _Y * v + w.CURRENT_FEED_FORWARD * output
        i_error = known + w.VOLTAGE_P * v_error + self.voltage_integral - i
        u = v + _Z * i + w.CURRENT_P * i_error + self.current_integral
        self.voltage_integral += _H * w.VOLTAGE_I * v_error
        self.current_integral += _H * w.CURRENT_I * i_error
        return u * cmath.rect(1, self.angle + w.OMEGA * _H / 2)


def _simulation():
    from motulator.common.control import PWM, ControlSystem
    from motulator.common.model import CarrierComparison
    from motulator.grid import model

    class Control(ControlSystem):
        def __init__(self) -> None:
            super().__init__()
            self.law, self.pwm, back = _Droop(), PWM(), cmath.rect(1, -w.OMEGA * _H)
            self.command(w.START_V * back, w.START_A * back)

        def command(self, v: complex, i: complex) -> None:
            self.duty = self.pwm.duty_ratios(self.law.bridge_voltage(v, i), w.DC_V)

        def run_control_loop(self, mdl) -> tuple:
            if self.t > w.STEP_S - _H / 2:
                mdl.ac_filter.R_g = 1 / (1 / w.LOAD_OHM + 1 / w.STEP_OHM)
            v, i = mdl.ac_filter.state.u_f_ab, mdl.ac_filter.state.i_c_ab
            self.save(self.t, fbk=SimpleNamespace(v=v, i=i))
            # A sample catches the capacitor's ripple off its mean.
            d = np.array(self.duty)
            ripple = w.DC_V * _H**2 / (12 * w.L_H * w.C_F) * (d * (1 - d) * (2 * d - 1)) @ CLARKE
            self.command(v - ripple, i)
            self.t += _H
            return _H, self.duty

    # The load is the resistance of a grid of zero volts.
    lcl = model.LCLFilter(w.L_H, w.GRID_L_H, w.C_F, w.R_OHM, w.GRID_R_OHM, R_g=w.LOAD_OHM)
    lcl.state.i_c_ab, lcl.state.u_f_ab, lcl.state.i_g_ab = w.START_A, w.START_V, w.OUTPUT_A + 0j
    bridge, grid = model.VoltageSourceConverter(w.DC_V), model.ThreePhaseSource(e_g=0)
    system, control = model.GridConverterSystem(bridge, lcl, grid, pwm=True), Control()
    system.pwm = CarrierComparison(N=2**30)  # tubegrid does not round its duty cycles.
    # One period ahead fills the delay, and brings the carrier to its valley.
    system.modulate(_H, control.duty)
    return model.Simulation(system, control, show_progress=False)


def cpu_s(island: Island, stop_s: float) -> float:
    simulation, start_s = _simulation(), time.process_time()
    simulation.simulate(stop_s)
    return time.process_time() - start_s


def waveforms(island: Island, stop_s: float) -> Waveforms:
    """At the controller's samples."""
    found = _simulation().simulate(stop_s + _H / 2).ctrl  # Rounding must not drop the last.
    return Waveforms(found.t, found.fbk.v[:, None], found.fbk.i[:, None])
