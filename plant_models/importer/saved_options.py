"""The options of pandapower's power flow that a net carries, from `set_user_pf_options`.

Some of them change the circuit. Each of those is applied here, or named as ignored.
"""

import copy
import math
from collections.abc import Callable, Mapping

from plant_models.importer.rows import Net, Row, plain_label, read_rows
from plant_models.importer.summary import Summary, listing
from plant_models.importer.tables import NOTES_KEY

OPTIONS_KEY = "user_pf_options"

_SOLVER_ONLY = frozenset(
    [
        *("algorithm", "check_connectivity", "copy_constraints_to_ppc", "delta", "delta_q"),
        *("init", "init_results", "init_va_degree", "init_vm_pu", "lightsim2grid", "max_iteration"),
        *("mode", "numba", "only_v_results", "permc_spec", "recycle", "tdpf_delay_s"),
        *("tdpf_update_r_theta", "tolerance_mva", "trafo_loading", "use_umfpack", "v_debug"),
    ]
)
_IGNORED = {
    "ac": (True, "the circuit is always AC"),
    "calculate_voltage_angles": (True, "transformers keep their phase shift"),
    "distributed_slack": (False, "the inverters share the load"),
    "run_control": (False, "controllers are not run"),
    "tdpf": (False, "a line's resistance does not follow its current"),
}
"""pandapower's default, and what holds here whatever the option says."""
_ALPHA_PER_K = 0.004
"""pandapower's temperature coefficient, for a line table without the column `alpha`."""

Cells = Mapping[str, object]


def saved_options(net: Net, source: str) -> Row:
    """The options as one row, so that their values are checked like any cell."""
    saved = net.get(OPTIONS_KEY)
    saved = saved if isinstance(saved, Mapping) else {}
    cells = {str(name): value for name, value in saved.items() if value is not None}
    return Row(source, "saved power-flow", "options", cells, frozenset(cells))


def with_saved_options(net: Net, source: str) -> Net:
    """A net whose tables have the options applied, and whose notes say so. `net` is only read."""
    if not isinstance(net, dict) or not (options := saved_options(net, source)).cells:
        return net
    editor, summary = _Editor(copy.copy(net), options), Summary()
    for name, value in options.cells.items():
        setting = f"{name:.40} = {value!s:.40}"
        if name in _APPLIED:
            if effect := _APPLIED[name](editor):
                summary.add(f"Applied the saved power-flow option {setting}: {effect}.")
        elif name in _IGNORED:
            default, instead = _IGNORED[name]
            if value != "auto" and options.flag(name, default) != default:
                summary.add(f"Ignored the saved power-flow option {setting}: {instead}.")
        elif name not in _SOLVER_ONLY:
            summary.add("Ignored, as unknown options of pandapower's power flow", setting)
    editor.net[NOTES_KEY] = [*net.get(NOTES_KEY, ()), *summary.sentences()]
    return editor.net


class _Editor:
    """Each public method applies one option, and returns what that did, if anything."""

    def __init__(self, net: Net, options: Row) -> None:
        self.net, self._options = net, options

    def _rows(self, table: str) -> list[Row]:
        return list(read_rows(self.net, self._options.source, table))

    def _edit(self, table: str, change: Callable[[Row], Cells]) -> bool:
        """Replace the table by a copy with the cells that `change` gives. True if it gave any."""
        changes = {
            row.index: cells
            for row in self._rows(table)
            if row.flag("in_service", True) and (cells := change(row))
        }
        if changes:
            frame = self.net[table] = self.net[table].astype(object)
            for index in frame.index:
                for column, value in changes.get(plain_label(index), {}).items():
                    if column not in frame.columns:
                        frame[column] = None
                    frame.at[index, column] = value
        return bool(changes)

    def line_temperature(self) -> str:
        def heated(row: Row) -> Cells:
            alpha = row.number("alpha", 0 if "alpha" in row.columns else _ALPHA_PER_K)
            if "temperature_degree_celsius" not in row.cells:
                raise row.refuse(
                    "the saved power-flow option consider_line_temperature needs its "
                    "temperature_degree_celsius. Fill that in, or clear the option."
                )
            factor = 1 + alpha * (row.number("temperature_degree_celsius") - 20)
            return {"r_ohm_per_km": row.number("r_ohm_per_km") * factor}

        wanted = self._options.flag("consider_line_temperature", False)
        changed = wanted and self._edit("line", heated)
        return "each line has the resistance of its temperature" if changed else ""

    def constant_power(self) -> str:
        def constant(row: Row) -> Cells:
            return {name: 0 for name in row.cells if name.startswith("const_") and row.number(name)}

        wanted = not self._options.flag("voltage_depend_loads", True)
        return "every load has constant power" if wanted and self._edit("load", constant) else ""

    def open_branches(self) -> str:
        if not self._options.flag("neglect_open_switch_branches", False):
            return ""
        opened = [row for row in self._rows("switch") if not row.flag("closed", True)]
        ends = {(x.text("et").lower(), x.reference("element"), x.reference("bus")) for x in opened}
        cut = {(kind, element) for kind, element, _ in ends}

        def dead_core(row: Row) -> Cells:
            side = row.text("loss_side").lower() or self._loss_side()
            bus = row.reference(f"{side}_bus") if side in ("hv", "mv", "lv") else None
            return {"pfe_kw": 0, "i0_percent": 0} if ("t3", row.index, bus) in ends else {}

        off = {"in_service": False}
        changed = [
            self._edit("line", lambda row: off if ("l", row.index) in cut else {}),
            self._edit("trafo", lambda row: off if ("t", row.index) in cut else {}),
            self._edit("trafo3w", dead_core),
        ]
        return "a branch with an open switch draws nothing" if any(changed) else ""

    def _loss_side(self) -> str:
        return self._options.text("trafo3w_losses").lower() or "hv"

    def three_winding_losses(self) -> str:
        side = self._loss_side()
        changed = side != "hv" and self._edit(
            "trafo3w", lambda row: {} if "loss_side" in row.cells else {"loss_side": side}
        )
        return "three-winding transformers have their iron losses there" if changed else ""

    def power_limits(self, axis: str, unit: str, tables: tuple[str, ...]) -> str:
        column, limited = f"{axis}_{unit}", []

        def within_limits(row: Row) -> Cells:
            given = row.number(column, 0)
            low, high = (row.cells.get(f"{end}_{column}") for end in ("min", "max"))
            # pandapower takes an infinite limit as none.
            value = given if low in (None, -math.inf) else max(given, row.number(f"min_{column}"))
            value = value if high in (None, math.inf) else min(value, row.number(f"max_{column}"))
            if value == given:
                return {}
            limited.append(row.label)
            return {column: value}

        if self._options.flag(f"enforce_{axis}_lims", False):
            for table in tables:
                self._edit(table, within_limits)
        return f"{column} is held at its limit for {listing(limited)}" if limited else ""

    def reactive_limits(self) -> str:
        effects = [self.power_limits("q", "mvar", ("sgen",))]
        curves = [x.label for x in self._rows("sgen") if x.flag("reactive_capability_curve", False)]
        if curves and self._options.flag("enforce_q_lims", False):
            effects.append(f"capability curves are ignored, for {listing(curves)}")
        return "; ".join(filter(None, effects))

    def transformer_model(self) -> str:
        """The transformers read this option themselves, as the switches do the next."""
        model = self._options.text("trafo_model").lower()
        if model not in ("t", "pi"):
            raise self._options.refuse(f"trafo_model is {model!r:.40}. Give t or pi.")
        changed = model == "pi" and (self._rows("trafo") or self._rows("trafo3w"))
        return "each transformer is a pi section" if changed else ""

    def switch_ratio(self) -> str:
        other = self._options.non_negative("switch_rx_ratio") != 2
        changed = other and any(row.number("z_ohm", 0) for row in self._rows("switch"))
        return "a switch with z_ohm has that R/X" if changed else ""


_APPLIED: dict[str, Callable[[_Editor], str]] = {
    "consider_line_temperature": _Editor.line_temperature,
    "enforce_p_lims": lambda editor: editor.power_limits("p", "mw", ("sgen", "gen")),
    "enforce_q_lims": _Editor.reactive_limits,
    "neglect_open_switch_branches": _Editor.open_branches,
    "switch_rx_ratio": _Editor.switch_ratio,
    "trafo3w_losses": _Editor.three_winding_losses,
    "trafo_model": _Editor.transformer_model,
    "voltage_depend_loads": _Editor.constant_power,
}
