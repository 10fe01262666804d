"""The tube law of every node in continuous time, each in its own frame."""

import numpy as np

from cosim.results.simulator import Table
from cosim.study import Study
from plant_models.network.phasors import Phasors

_UNWIND_FLOOR, _BLEND_FLOOR = 0.05, 0.25
"""The least values of 1 − σ_d²: on the way back from a limit, and in the feed-forward's rate."""


class Law:
    """By the paper's symbols. `sigma` is σ_d + j·σ_q."""

    def __init__(self, study: Study) -> None:
        nodes = study.nodes
        self.networked = np.array([n.is_networked for n in nodes])
        self.z0 = np.array([n.tube.rated_v for n in nodes])
        self.z_m = np.array([n.tube.nominal_range_v for n in nodes])
        self.Y = np.array([n.admittance_s for n in nodes])
        self.C = np.array(
            [n.inverter.capacitance_f + n.inverter.damping_capacitance_f for n in nodes]
        )
        self.K, self.K_d, self.K_q, self.k_Id, self.k_Iq = (
            np.array([getattr(n.gains, name) for n in nodes])
            for name in ("K", "K_d", "K_q", "k_Id", "k_Iq")
        )
        self.M = self.z_m * self.K_d
        self._load = np.conj([n.tube.power_va for n in nodes]) / 1.5
        with_lines = [n.rated_current_a for n in nodes]
        self.I0 = np.where(self.networked, with_lines, self.demand_a(self.z0 + 0j)).real

    def load_a(self, z: Phasors) -> Phasors:
        """g(z, S̄)"""
        return np.asarray(self._load / z.conj())

    def demand_a(self, z: Phasors) -> Phasors:
        """Of the nominal node's own capacitors and load."""
        return np.asarray(self.Y * z + self.load_a(z))

    def nominal_a(self, z: Phasors, sigma: Phasors, demand_a: Phasors) -> Phasors:
        """Ī"""
        d = self.I0 - self.K_d * (z.real - self.z0) + self.M * sigma.real
        q = demand_a.imag - self.K_q * z.imag + sigma.imag
        return np.asarray(d + 1j * q)

    def sigma_rate(self, z: Phasors, sigma_d: Table, setpoint_v: Table) -> Phasors:
        error_v, room = setpoint_v - z.real, 1 - sigma_d * sigma_d
        np.maximum(room, _UNWIND_FLOOR, out=room, where=error_v * sigma_d < 0)
        return np.asarray(self.k_Id * room * error_v - 1j * (self.k_Iq * z.imag))

    def blend_rate(self, sigma_d: Table) -> Table:
        """In 1/s, at which the feed-forward nears the scheduled line current."""
        return np.asarray(self.k_Id * self.z_m * np.maximum(1 - sigma_d * sigma_d, _BLEND_FLOOR))

    def resting_sigma(self, z: Phasors, line_a: Phasors) -> Phasors:
        demand_a = self.demand_a(z)
        lack_a = demand_a + self.networked * line_a - self.nominal_a(z, 0 * z, demand_a)
        return np.asarray(np.clip(lack_a.real / self.M, -1, 1) + 1j * lack_a.imag)
