"""Phase voltages and inductor currents inside the steps of a replay."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from cosim.design.nodes import Node
from cosim.master.phase_waveforms import phase_terms, summed
from cosim.master.signal_table import SignalTable
from cosim.results.simulator import Chunk, Table
from cosim.study import Study
from cosim.system.ports import CURRENTS, NOMINAL, PLANT, VOLTAGES, controller_port, inverter_port
from plant_models.circuit.fmu import CURRENT_RIPPLE, RIPPLE
from plant_models.network.phasors import PHASE_AXES

_BUFFER_VALUES = 50_000
_READ = (*VOLTAGES, *CURRENTS)


def points_per_step(study: Study, table: SignalTable) -> int:
    has_ripple = all(inverter_port(node, "ripple_bound") in table.signal for node in study.nodes)
    return len(RIPPLE) // 2 + 1 if has_ripple else 1


class Waveforms:
    """The ends of each step, and the ripple between them, are the plant's own values."""

    def __init__(self, study: Study, table: SignalTable, buses: Sequence[int]) -> None:
        self._study, self._table, self._points = study, table, points_per_step(study, table)
        self._nodes = [node for node in study.nodes if node.bus in buses]
        names = (*_READ, *(RIPPLE + CURRENT_RIPPLE if self._points > 1 else ()))
        self._references = table.references(inverter_port(n, x) for n in self._nodes for x in names)
        self._of_nodes, self._terms = len(self._references), phase_terms(study, buses)
        ports = dict.fromkeys(port for terms in self._terms.values() for port in terms)
        self._ports = {port: k for k, port in enumerate(ports, self._of_nodes)}
        self._references += table.references(ports)
        self._nominal = [table.signal[controller_port(n, x)] for n in self._nodes for x in NOMINAL]

    def chunks(self, steps: Iterator[int]) -> Iterator[Chunk]:
        """`steps` takes the FMUs one step further each time."""
        instances, master = self._table.instances, self._table.master
        rows, nominal, opening = list[list[float]](), list[list[float]](), True
        for _ in steps:
            if len(rows) > 1 and len(rows) * len(self._references) > _BUFFER_VALUES:
                yield self._chunk(master.steps - 1, np.array(rows), np.array(nominal), opening)
                rows, nominal, opening = rows[-1:], nominal[-1:], False
            rows.append(instances[PLANT].get(self._references))
            nominal.append([master.signals[k] for k in self._nominal])
        yield self._chunk(master.steps, np.array(rows), np.array(nominal), opening)

    def _chunk(self, last: int, rows: Table, nominal: Table, opening: bool) -> Chunk:
        """The first row is the start of the first step, which an earlier chunk may have given."""
        starts = np.arange(last - len(rows) + 1, last)[:, None]
        time_s = (starts + np.linspace(0, 1, self._points + 1)) * self._study.step_s

        def flat(x: Table) -> Table:
            return np.concatenate([x[0, : int(opening)], x[:, 1:].ravel()])

        count, columns = len(self._nodes), {}
        own = np.hsplit(rows[:, : self._of_nodes], count)
        parts = zip(self._nodes, own, np.hsplit(nominal, count), strict=True)
        with np.errstate(all="ignore"):  # The end of a diverged run may not be finite.
            for node, values, z in parts:
                for quantity, x in self._quantities(node, time_s, values, z).items():
                    columns[node.bus, quantity] = flat(x)
            for key, terms in self._terms.items():
                columns[key] = flat(
                    self._straight(summed(terms, self._ports, rows)[:, None])[..., 0]
                )
            for node in (x for x in self._nodes if self._terms and not x.coupling):
                # On a filter's capacitor, the ripple is known.
                zero = np.mean([columns[node.bus, f"load_{x}_v"] for x in VOLTAGES], axis=0)
                for name in VOLTAGES:
                    columns[node.bus, f"load_{name}_v"] = columns[node.bus, f"{name}_v"] + zero
        return Chunk(flat(time_s), columns)

    def _straight(self, x: Table) -> Table:
        share = np.linspace(0, 1, self._points + 1)[:, None]
        return np.asarray(x[:-1, None] * (1 - share) + x[1:, None] * share)

    def _quantities(self, node: Node, time_s: Table, rows: Table, z: Table) -> dict[str, Table]:
        """Each by step, and by point in the step with both its ends."""
        v, i = self._straight(rows[:, 0:3]), self._straight(rows[:, 3:6])
        if self._points > 1:
            ripples = rows[1:, len(_READ) :: 2] + 1j * rows[1:, len(_READ) + 1 :: 2]
            for x, ripple in zip((v, i), np.hsplit(ripples, 2), strict=True):
                x[:, 1:-1] += (ripple[:, :, None] / PHASE_AXES).real
        frame = np.exp(1j * (math.tau * node.frame_hz * time_s + self._study.frame_rad(node)))
        centre = self._straight(z) @ np.array([1, 1j])
        error = 2 / 3 * (v @ PHASE_AXES) / frame - centre
        if self._study.case.real_hardware:
            error *= np.exp(-1j * np.angle(centre))
        return {
            **{f"{name}_v": v[:, :, k] for k, name in enumerate(VOLTAGES)},
            **{f"{name}_a": i[:, :, k] for k, name in enumerate(CURRENTS)},
            "error_d_v": error.real,
            "error_q_v": error.imag,
        }
