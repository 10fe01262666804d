"""Phase voltages and inductor currents inside the steps of a replay."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from cosim.circuits import real_inverter
from cosim.nodes import Node
from cosim.observer import NOMINAL
from cosim.rig import Rig
from cosim.source import Chunk, Table
from cosim.study import Study
from cosim.system import CURRENTS, DUTIES, PLANT, VOLTAGES, controller_port, inverter_port
from plant_models.fmu import RIPPLE
from plant_models.hardware import Inverter

_AXES = np.exp(1j * math.tau / 3 * np.arange(3))
_BUFFER_VALUES = 50_000
_READ = (*VOLTAGES, *CURRENTS, *DUTIES, "dc_voltage")


def points_per_step(study: Study, rig: Rig) -> int:
    has_ripple = all(inverter_port(node, "ripple_bound") in rig.signal for node in study.nodes)
    return len(RIPPLE) // 2 + 1 if has_ripple else 1


class Waveforms:
    """The ends of each step and the voltage's ripple are the plant's own values."""

    def __init__(self, study: Study, rig: Rig, buses: Sequence[int]) -> None:
        self._study, self._rig, self._points = study, rig, points_per_step(study, rig)
        self._nodes = [node for node in study.nodes if node.bus in buses]
        names = (*_READ, *(RIPPLE if self._points > 1 else ()))
        self._references = rig.references(inverter_port(n, x) for n in self._nodes for x in names)
        self._nominal = [rig.signal[controller_port(n, x)] for n in self._nodes for x in NOMINAL]

    def chunks(self, steps: Iterator[int]) -> Iterator[Chunk]:
        """`steps` takes the FMUs one step further each time."""
        slaves, master = self._rig.slaves, self._rig.master
        rows, nominal, opening = list[list[float]](), list[list[float]](), True
        for _ in steps:
            if len(rows) > 1 and len(rows) * len(self._references) > _BUFFER_VALUES:
                yield self._chunk(master.steps - 1, np.array(rows), np.array(nominal), opening)
                rows, nominal, opening = rows[-1:], nominal[-1:], False
            rows.append(slaves[PLANT].get(self._references))
            nominal.append([master.signals[k] for k in self._nominal])
        yield self._chunk(master.steps, np.array(rows), np.array(nominal), opening)

    def _chunk(self, last: int, rows: Table, nominal: Table, opening: bool) -> Chunk:
        """The first row is the start of the first step, which an earlier chunk may have given."""
        starts = np.arange(last - len(rows) + 1, last)[:, None]
        time_s = (starts + np.linspace(0, 1, self._points + 1)) * self._study.step_s

        def flat(x: Table) -> Table:
            return np.concatenate([x[0, : int(opening)], x[:, 1:].ravel()])

        count, columns = len(self._nodes), {}
        parts = zip(self._nodes, np.hsplit(rows, count), np.hsplit(nominal, count), strict=True)
        with np.errstate(all="ignore"):  # The end of a diverged run may not be finite.
            for node, values, z in parts:
                for quantity, x in self._quantities(node, time_s, values, z).items():
                    columns[node.bus, quantity] = flat(x)
        return Chunk(flat(time_s), columns)

    def _quantities(self, node: Node, time_s: Table, rows: Table, z: Table) -> dict[str, Table]:
        """Each by step, and by point in the step with both its ends."""
        share = np.linspace(0, 1, self._points + 1)[:, None]

        def straight(x: Table) -> Table:
            return np.asarray(x[:-1, None] * (1 - share) + x[1:, None] * share)

        v, i = straight(rows[:, 0:3]), straight(rows[:, 3:6])
        duty, dc_v = rows[1:, None, 6:9], rows[1:, None, 9:10]
        if self._points > 1:
            ripple = rows[1:, len(_READ) :: 2] + 1j * rows[1:, len(_READ) + 1 :: 2]
            v[:, 1:-1] += (ripple[:, :, None] / _AXES).real
            i += _current_ripple(real_inverter(self._study, node), time_s, duty, dc_v, v, i)
        frame = np.exp(1j * (math.tau * node.duty.frequency_hz * time_s + node.angle_rad))
        error = 2 / 3 * (v @ _AXES) / frame - straight(z) @ np.array([1, 1j])
        return {
            **{f"{name}_v": v[:, :, k] for k, name in enumerate(VOLTAGES)},
            **{f"{name}_a": i[:, :, k] for k, name in enumerate(CURRENTS)},
            "error_d_v": error.real,
            "error_q_v": error.imag,
        }


def _current_ripple(
    inverter: Inverter, time_s: Table, duty: Table, dc_v: Table, v: Table, i: Table
) -> Table:
    """What the edges add to `i`, the straight line between the currents at a step's ends."""
    drop = v + inverter.resistance_ohm * i
    taken = np.zeros_like(v)
    taken[:, 1:] = np.cumsum(np.diff(time_s)[:, :, None] * (drop[:, 1:] + drop[:, :-1]) / 2, axis=1)
    flux = _bridge_flux(inverter, time_s, duty, dc_v) - taken
    ramp_vs = dc_v * inverter.sample_s
    if inverter.bridge:
        # The plant's change of current tells how late the edges came. None comes early.
        extra = (inverter.inductance_h * (i[:, -1:] - i[:, :1]) - flux[:, -1:]) / ramp_vs
        falling = _ramp(inverter, time_s)[0] % 2
        extra -= np.where(falling, extra.max(2, keepdims=True), extra.min(2, keepdims=True))
        flux = _bridge_flux(inverter, time_s, duty + extra, dc_v) - taken
    ripple = flux - np.linspace(0, 1, flux.shape[1])[:, None] * flux[:, -1:]
    # A tripped bridge carries no current, whatever its duty cycles say.
    live = abs(i[:, -1:]).max(2, keepdims=True) * inverter.inductance_h > 1e-5 * ramp_vs
    return np.asarray(live * ripple / inverter.inductance_h)


def _ramp(inverter: Inverter, time_s: Table) -> tuple[Table, Table]:
    """The carrier ramp in which each step lies, and the share of it that has gone at each point."""
    position = (time_s / inverter.sample_s - inverter.carrier_phase_rad / math.pi)[:, :, None]
    ramp = np.floor(position.mean(axis=1, keepdims=True))
    return ramp, position - ramp


def _bridge_flux(inverter: Inverter, time_s: Table, duty: Table, dc_v: Table) -> Table:
    """Volt-seconds of each phase since the start of its step."""
    ramp, gone = _ramp(inverter, time_s)
    on = np.where(ramp % 2, np.maximum(gone - (1 - duty), 0), np.minimum(gone, duty))
    on -= on[:, :1].copy()
    return np.asarray((on - on.mean(axis=2, keepdims=True)) * dc_v * inverter.sample_s)
