"""Reads from each grid's synchroniser what became of every reconnection."""

import math
from itertools import zip_longest

from cosim.master.signal_table import SignalTable
from cosim.results.grid_findings import GridResult, Reconnection
from cosim.study import Study
from cosim.study.connection import Infeed
from cosim.study.grid_events import switching
from cosim.system.ports import synchroniser_port
from cosim.system.scenario import first_step_at
from fmu_controller.synchroniser import DIFFERENCES

_OUTPUTS = "closed", "closing_time", *(f"{x}_difference" for x in DIFFERENCES)
_WORDS = ("angle", "°", 1), ("frequency", " Hz", 1), ("voltage", " %", 100)


class Breakers:
    """It only reads. The synchronisers decide, so an exported system does the same."""

    def __init__(self, study: Study, table: SignalTable) -> None:
        self._study, self._table = study, table
        events = switching(study.connection.events) if study.connection else []
        times = [x.entry.time_s for x in events]
        self._asked = list(zip_longest(times[1::2], times[2::2]))
        """When each reconnection is asked for, and when the next islanding ends it."""
        self._found: list[list[Reconnection]] = [[] for _ in study.infeeds]

    def look(self, step: int) -> None:
        """For every step at which an input changes, before it does."""
        end_s = self._asked[0][1] if self._asked else None
        if end_s is not None and step >= first_step_at(end_s, self._study.step_s):
            self._conclude()

    def results(self) -> tuple[GridResult, ...]:
        """At the end of the run."""
        study, steps = self._study, self._table.master.steps
        if self._asked and steps > first_step_at(self._asked[0][0], study.step_s):
            self._conclude()
        found = []
        for x, reconnections in zip(study.infeeds, self._found, strict=True):
            power_va = 1.5 * complex(study.start.voltage_v[x.grid.bus]) * x.current_a.conjugate()
            found.append(
                GridResult(
                    name=x.grid.label,
                    bus=study.network.buses[x.grid.bus].label,
                    short_circuit_va=x.short_circuit_va,
                    initial_active_power_w=power_va.real,
                    initial_reactive_power_var=power_va.imag,
                    sync_angle_deg=x.limits[0],
                    sync_frequency_hz=x.limits[1],
                    sync_voltage_pu=x.limits[2],
                    closed_at_end=self._read(x)[0] > 0.5,
                    reconnections=tuple(reconnections),
                )
            )
        return tuple(found)

    def _read(self, infeed: Infeed) -> list[float]:
        ports = [synchroniser_port(self._study.names[infeed.grid.bus], x) for x in _OUTPUTS]
        return self._table.instances[ports[0].unit].get(self._table.references(ports))

    def _conclude(self) -> None:
        asked_s, _ = self._asked.pop(0)
        for infeed, found in zip(self._study.infeeds, self._found, strict=True):
            closed, closed_s, angle_rad, frequency_hz, voltage_pu = self._read(infeed)
            differences = math.degrees(angle_rad), frequency_hz, voltage_pu
            if closed > 0.5:
                found.append(Reconnection(asked_s, float(f"{closed_s:.12g}"), *differences, None))
            else:
                found.append(
                    Reconnection(asked_s, None, *differences, self._why(infeed, differences))
                )

    def _why(self, infeed: Infeed, differences: tuple[float, float, float]) -> str:
        given = self._study.case.grid
        beyond = [
            f"the {name} differed by {scale * abs(x):.3g}{unit}, and may by {scale * most:g}{unit}"
            for (name, unit, scale), x, most in zip(_WORDS, differences, infeed.limits, strict=True)
            if abs(x) > most
        ]
        if beyond:
            return "; ".join(beyond)
        steered = given.signal == "steering" and infeed.ranks
        if steered and abs(differences[0]) > given.closing_angle_deg:
            return (
                f"steering had brought the angle to {abs(differences[0]):.3g}°, and waits for "
                f"{given.closing_angle_deg:g}°"
            )
        return f"the limits had not yet been met for {given.sync_dwell_s:g} s"
