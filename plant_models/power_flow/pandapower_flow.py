"""A `Network` rebuilt as a pandapower net, and pandapower's power flow on it."""

import math
from collections.abc import Sequence

import numpy as np

from plant_models.importer.empty import empty_net
from plant_models.importer.quiet import quiet
from plant_models.network.elements import Line, Network, Transformer
from plant_models.network.phasors import NodalModel, Phasors, series_impedance, voltage_gain

_KV_PER_PEAK_V = math.sqrt(1.5) / 1000
_MAX_PASSES = 12


class PandapowerFlow:
    """`slack` buses hold a phasor, `regulated` buses a magnitude, the others a power."""

    def __init__(
        self,
        network: Network,
        model: NodalModel,
        slack: Sequence[int],
        regulated: Sequence[int] = (),
    ) -> None:
        self._model, self._slack, self._regulated = model, list(slack), list(regulated)
        self._tolerance_va = model.resolution_va()
        with quiet():
            import pandapower as pp

            # With 1 MVA as the base, the solver's per-unit tolerance is in MVA.
            self._net = net = empty_net()
            net.f_hz = network.frequency_hz
            size = len(network.buses)
            kv = model.rated_v * _KV_PER_PEAK_V
            # If every bus is a slack, pandapower zeroes the angles: hence one spare bus.
            pp.create_buses(net, size + 1, vn_kv=[*kv, kv[slack[0]]])
            self._add_branches(network, Line("spare", slack[0], size, kv[slack[0]] ** 2, 0.0))
            pp.create_loads(net, np.arange(size), p_mw=0.0)
            pp.create_shunts(net, np.arange(size), q_mvar=0.0, vn_kv=kv)
            # Slack generators cannot hold an angle, and ext_grids have no bulk constructor.
            pp.create_ext_grid(net, slack[0])
            net.ext_grid = net.ext_grid.loc[[0] * len(slack)].reset_index(drop=True)
            net.ext_grid["bus"] = self._slack
            if regulated:
                # The limits are not enforced, but the vast default ones round the reported Q.
                pp.create_gens(net, self._regulated, p_mw=0.0, min_q_mvar=-1.0, max_q_mvar=1.0)

    def _add_branches(self, network: Network, spare: Line) -> None:
        import pandapower as pp

        kv = self._net.bus.vn_kv.to_numpy()
        lines: list[Line | Transformer] = []
        transformers: list[Line | Transformer] = [*network.transformers]
        for line in (*network.lines, spare):
            # A pandapower line between unequal rated voltages would act as a transformer.
            (lines if kv[line.from_bus] == kv[line.to_bus] else transformers).append(line)

        z = np.array([series_impedance(line, network.frequency_hz) for line in lines])
        pp.create_lines_from_parameters(
            self._net,
            [line.from_bus for line in lines],
            [line.to_bus for line in lines],
            length_km=1.0,
            r_ohm_per_km=z.real,
            x_ohm_per_km=z.imag,
            c_nf_per_km=0.0,
            max_i_ka=1.0,
        )
        if not transformers:
            return
        to_bus = [branch.to_bus for branch in transformers]
        gain = np.array([voltage_gain(branch) for branch in transformers])
        z = np.array([series_impedance(branch, network.frequency_hz) for branch in transformers])
        pp.create_transformers_from_parameters(
            self._net,
            [branch.from_bus for branch in transformers],
            to_bus,
            sn_mva=1.0,
            vn_hv_kv=kv[to_bus] / abs(gain),
            vn_lv_kv=kv[to_bus],
            vkr_percent=100 * z.real / kv[to_bus] ** 2,
            vk_percent=100 * abs(z) / kv[to_bus] ** 2,
            pfe_kw=0.0,
            i0_percent=0.0,
            shift_degree=-np.angle(gain, deg=True),
        )

    def solve(
        self, start_v: Phasors, given_va: Phasors | None = None
    ) -> tuple[Phasors, Phasors] | None:
        """Each bus's voltage and the power of its source, or None without a solution.

        `start_v` is the first guess, and holds the slack phasors and regulated magnitudes.
        `given_va` is power fed in; a slack or regulated bus adds what it must.
        """
        model, net = self._model, self._net
        supply_va = np.zeros_like(start_v) if given_va is None else given_va.copy()
        u = abs(start_v) / model.rated_v
        net.ext_grid["vm_pu"] = u[self._slack]
        net.ext_grid["va_degree"] = np.angle(start_v[self._slack], deg=True)
        net.gen["vm_pu"] = u[self._regulated]
        shunt_va = 1.5 * model.rated_v**2 * model.shunt_s.conj() + model.impedance_va

        voltage_v = start_v
        for _ in range(_MAX_PASSES):
            # pandapower averages voltage dependence over a bus's loads, whatever their size.
            # So a constant current enters as its tangent, part power and part impedance.
            power_va = model.power_va + model.current_va * u / 2 - supply_va
            impedance_va = shunt_va + model.current_va / (2 * u)
            for table, value in ((net.load, power_va), (net.shunt, impedance_va)):
                table["p_mw"], table["q_mvar"] = value.real / 1e6, value.imag / 1e6
            solved_v = self._run(voltage_v)
            if solved_v is None:
                return None
            voltage_v, before, u = solved_v, u, abs(solved_v) / model.rated_v
            if np.max(abs(model.current_va) * (u - before) ** 2 / before) <= self._tolerance_va:
                break
        else:
            return None
        for buses, result in ((self._slack, net.res_ext_grid), (self._regulated, net.res_gen)):
            supply_va[buses] += 1e6 * (result.p_mw.to_numpy() + 1j * result.q_mvar.to_numpy())
        return voltage_v, supply_va

    def _run(self, start_v: Phasors) -> Phasors | None:
        import pandapower as pp

        start = start_v / self._model.rated_v
        start = np.append(start, start[self._slack[0]])
        try:
            with quiet():
                pp.runpp(
                    self._net,
                    calculate_voltage_angles=True,
                    init_vm_pu=abs(start),
                    init_va_degree=np.angle(start, deg=True),
                    tolerance_mva=self._tolerance_va / 1e6,
                    max_iteration=30,
                    trafo_model="pi",
                    check_connectivity=False,
                    voltage_depend_loads=False,
                    numba=False,
                    lightsim2grid=False,
                )
        except pp.LoadflowNotConverged:
            return None
        result = self._net.res_bus.iloc[:-1]
        per_unit = result.vm_pu.to_numpy() * np.exp(1j * np.radians(result.va_degree.to_numpy()))
        return np.asarray(per_unit * self._model.rated_v) if np.isfinite(per_unit).all() else None
