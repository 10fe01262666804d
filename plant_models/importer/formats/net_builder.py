"""Collects the elements of another tool's network as the rows of pandapower's tables."""

import cmath
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from fmu_kit.errors import InputError
from plant_models.importer.empty import empty_net
from plant_models.importer.formats.from_tables import Table, assemble
from plant_models.importer.frequency import mark_susceptances, set_frequency
from plant_models.importer.rows import ROUNDING, Net
from plant_models.importer.summary import Summary
from plant_models.importer.tables import CONVERTED_KEY, WARNINGS_KEY
from plant_models.network.elements import Label

_OMEGA = math.tau * 50
"""Capacitances are first those of 50 Hz. `set_frequency` corrects them."""
_UNRATED_MVA = 1e6
"""A row needs a rating as the base of its percentages. No load comes near this one."""
_DEFAULTS = {
    **dict.fromkeys(("df", "max_step", "parallel", "scaling", "slack_weight", "step"), 1),
    **dict.fromkeys(("bf_pu", "bt_pu", "gf_pu", "gt_pu", "va_degree", "z_ohm"), 0.0),
    **{f"const_{kind}_{axis}_percent": 0.0 for kind in "iz" for axis in "pq"},
    **dict.fromkeys(("controllable", "slack", "step_dependency_table", "tap_at_star_point"), False),
    "tap_dependency_table": False,
}
"""With these, pandapower's own power flow runs on the net."""


@dataclass(frozen=True)
class Element:
    """What a row of any table of branches has."""

    index: Label
    name: str
    in_file: str
    """What its file calls it, for messages."""
    in_service: bool = True


@dataclass(frozen=True)
class Winding:
    bus: Label
    kv: complex
    """No-load voltage at its present tap. The angles of a transformer's windings give its shift."""
    series: complex = 0j
    """Leakage impedance, per unit of 1 MVA and of this voltage."""
    rating_mva: float = 0.0
    """Zero if the file gives none."""
    connected: bool = True


class NetBuilder:
    def __init__(self, source: str, base_kv: float | None = None) -> None:
        """`base_kv` is the user's voltage for the buses that a per-unit file leaves without one."""
        self.source, self.summary, self._base_kv = source, Summary(), base_kv
        self.warnings: list[str] = []
        self._numbered: Counter[str] = Counter()
        self.kv: dict[Label, float] = {}
        self._rows: dict[str, list[tuple[Label, dict[str, object]]]] = {}

    def add(self, table: str, index: Label, **cells: object) -> None:
        self._rows.setdefault(table, []).append((index, {"in_service": True, **cells}))
        self._numbered[table] += isinstance(index, int)

    def count(self, table: str) -> int:
        """Of the rows whose index is a number."""
        return self._numbered[table]

    def stated_kv(self, bus: Label, kv: float, column: str) -> float:
        if kv > 0:
            return kv
        if self._base_kv is None or kv != 0:
            raise InputError(
                f"{self.source}: bus {bus}: {column} is {kv:g}, and a circuit needs real voltages. "
                "Fill it in, or give the buses that have 0 a voltage with the key network.base_kv."
            )
        self.summary.add(f"Rated at network.base_kv, {self._base_kv:g} kV", f"bus {bus}")
        return self._base_kv

    def add_bus(self, index: Label, kv: float, name: str = "", in_service: bool = True) -> None:
        self.kv[index] = kv
        self.add("bus", index, name=name, vn_kv=kv, in_service=in_service)

    def add_solved_voltage(self, bus: Label, vm_pu: float, va_degree: float) -> None:
        self.add("res_bus", bus, vm_pu=vm_pu, va_degree=va_degree)

    def add_shunt(self, element: Element, bus: Label, admittance_s: complex) -> None:
        power_mva = admittance_s.conjugate() * self.kv[bus] ** 2
        if power_mva.real < 0:
            # It generates, as the shunts of network equivalents may. Only a load can do that.
            cells = {"bus": bus, "p_mw": power_mva.real, "q_mvar": 0, "const_z_p_percent": 100}
            self._add("load", replace(element, index=f"of {element.in_file}"), **cells)
            self.summary.add("Negative conductance taken as a negative load", element.in_file)
        p_mw, q_mvar = max(0.0, power_mva.real), power_mva.imag
        self._add("shunt", element, bus=bus, p_mw=p_mw, q_mvar=q_mvar, vn_kv=self.kv[bus])

    def add_switch(self, element: Element, start: Label, end: Label) -> None:
        """It is closed if it is in service."""
        cells = {"bus": start, "element": end, "et": "b", "closed": element.in_service}
        self.add("switch", element.index, name=element.name, **cells)

    def add_line(
        self,
        element: Element,
        ends: tuple[Label, Label],
        series_ohm: complex,
        shunt_s: complex = 0j,
        *,
        connected: tuple[bool, bool] = (True, True),
        length_km: float = 1.0,
        max_i_ka: float | None = None,
    ) -> None:
        """A pi section. `shunt_s` is the total of both ends."""
        start, end = ends
        if series_ohm and not math.isclose(self.kv[start], self.kv[end]):
            # pandapower would give it the ratio of the two rated voltages, such as 380 to 400 kV.
            kv = math.sqrt(self.kv[start] * self.kv[end])
            if not math.isclose(self.kv[start], self.kv[end], rel_tol=0.15):
                raise InputError(
                    f"{self.source}: {element.in_file}: it joins {self.kv[start]:g} kV to "
                    f"{self.kv[end]:g} kV. Correct the voltages, or use a transformer."
                )
            self.summary.add(
                "Taken as a 1:1 transformer, as the rated voltages of its ends differ",
                f"line {element.index}",
            )
            self.add_transformer(
                replace(element, index=f"for line {element.index}"),
                [
                    Winding(start, kv, series_ohm / kv**2, connected=connected[0]),
                    Winding(end, kv, connected=connected[1]),
                ],
                shunt_s * kv**2,
            )
            return
        self.check_passive(element, series_ohm)
        self._add(
            "line",
            element,
            from_bus=start,
            to_bus=end,
            length_km=length_km,
            r_ohm_per_km=series_ohm.real / length_km,
            x_ohm_per_km=series_ohm.imag / length_km,
            c_nf_per_km=1e9 * max(shunt_s.imag, 0.0) / _OMEGA / length_km,
            g_us_per_km=1e6 * max(shunt_s.real, 0.0) / length_km,
            max_i_ka=max_i_ka or math.nan,
        )
        self._open("line", element, ends, connected)
        rest_s = complex(min(shunt_s.real, 0.0), min(shunt_s.imag, 0.0))
        live = [bus for bus, closed in zip(ends, connected, strict=True) if closed]
        for bus in live:
            self.add_branch_shunt(element, bus, rest_s / len(live))

    def add_branch_shunt(self, branch: Element, bus: Label, admittance_s: complex) -> None:
        """A shunt that belongs to a branch, but has no place in its row."""
        if admittance_s:
            part = f"{branch.in_file} at bus {bus}"
            self.add_shunt(replace(branch, index=f"of {part}", in_file=part), bus, admittance_s)

    def add_transformer(
        self, element: Element, windings: Sequence[Winding], magnetising: complex = 0j
    ) -> None:
        """Two or three windings in any order. `magnetising` is an admittance per unit of 1 MVA."""
        windings = sorted(windings, key=lambda winding: -self.kv[winding.bus])
        pairs = [x.series + y.series for x, y in pairwise([*windings, windings[0]])]
        for pair in pairs:
            self.check_passive(element, pair)
            if element.in_service and not pair:
                raise InputError(
                    f"{self.source}: {element.in_file}: it has no impedance between two windings. "
                    "Give it its leakage reactance."
                )
        largest = max(winding.rating_mva for winding in windings) or _UNRATED_MVA
        ratings = [winding.rating_mva or largest for winding in windings]
        core = complex(max(magnetising.real, 0.0), min(magnetising.imag, 0.0))
        cells: dict[str, object] = {
            "pfe_kw": 1e3 * core.real,
            "i0_percent": 100 * abs(core) / ratings[0],
        }
        three = len(windings) == 3
        for k, side in enumerate(("hv", "mv", "lv") if three else ("hv", "lv")):
            winding, suffix = windings[k], f"_{side}" if three else ""
            cells |= {f"{side}_bus": winding.bus, f"vn_{side}_kv": abs(winding.kv)}
            if k:
                shift = cmath.phase(windings[0].kv / winding.kv)
                cells[f"shift{suffix}_degree"] = round(math.degrees(shift), 10)
            if three or not k:
                base_mva = min(ratings[k], ratings[(k + 1) % 3]) if three else ratings[0]
                cells[f"sn{suffix}_mva"] = ratings[k]
                cells[f"vk{suffix}_percent"] = 100 * abs(pairs[k]) * base_mva
                cells[f"vkr{suffix}_percent"] = 100 * pairs[k].real * base_mva
        if magnetising.imag > 0 and windings[0].kv != windings[1].kv:
            self.summary.add("Kept its capacitive magnetising susceptance", element.in_file)
        table = "trafo3w" if three else "trafo"
        self._add(table, element, **cells)
        self._open(table, element, [x.bus for x in windings], [x.connected for x in windings])
        live = [winding for winding in windings if winding.connected]
        for winding in live:
            rest_s = (magnetising - core) / len(live) / abs(winding.kv) ** 2
            self.add_branch_shunt(element, winding.bus, rest_s)

    def check_passive(self, element: Element, series: complex) -> None:
        if element.in_service and min(series.real, series.imag) < -ROUNDING * abs(series):
            raise InputError(
                f"{self.source}: {element.in_file}: its r or x is negative, which no passive "
                "circuit has. Merge it with the branch in series, or give zero or more."
            )

    def net(self, notes: Sequence[str] = (), frequency_hz: float | None = None) -> Net:
        tables, template = {}, empty_net()
        for name, rows in self._rows.items():
            given = dict.fromkeys(column for _, cells in rows for column in cells)
            usual = () if name == "res_bus" else template[name].columns
            columns = list(dict.fromkeys([*usual, *given]))
            data = [
                [cells.get(x, _DEFAULTS.get(x, math.nan)) for x in columns] for _, cells in rows
            ]
            tables[name] = Table(columns, [index for index, _ in rows], data)
        net = assemble(self.source, tables, {}, [*notes, *self.summary.sentences()])
        net[CONVERTED_KEY], net[WARNINGS_KEY] = True, self.warnings
        mark_susceptances(net)
        if frequency_hz is not None:
            set_frequency(net, frequency_hz)
        return net

    def _add(self, table: str, element: Element, **cells: object) -> None:
        self.add(table, element.index, name=element.name, in_service=element.in_service, **cells)

    def _open(
        self, table: str, element: Element, buses: Sequence[Label], connected: Sequence[bool]
    ) -> None:
        kind = {"line": "l", "trafo": "t", "trafo3w": "t3"}[table]
        for bus in dict.fromkeys(x for x, on in zip(buses, connected, strict=True) if not on):
            if element.in_service:
                index = f"of {table} {element.index} at bus {bus}"
                self.add("switch", index, bus=bus, element=element.index, et=kind, closed=False)
