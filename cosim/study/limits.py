"""What a run is judged against besides its tubes: the case's `[limits]`, with their defaults."""

import math
from collections.abc import Iterator

from cosim.case.limit_keys import ITIC
from cosim.design.nodes import Node
from cosim.study import Study

THD_CYCLES, LEAST_THD_CYCLES = 5, 3
"""THD is the median of a run's last cycles."""
_HIGHEST_ORDER = 50
_IEEE_519 = ((1e3, 0.08), (69e3, 0.05), (161e3, 0.025), (math.inf, 0.015))
"""THD, up to each line-to-line RMS voltage."""


def highest_order(points: float) -> int:
    """Of the THD, with that many in a cycle. Nearer to half of them, a carrier's sidebands fold."""
    return min(_HIGHEST_ORDER, int(0.4 * int(points + 1e-9)))


def supplied(study: Study) -> list[int]:
    """The buses with a load, if only during an event."""
    connected = {x.place for x in study.events if x.entry.kind == "load_connection"}
    return sorted(study.placement.demands.keys() | connected)


def coupled(study: Study) -> list[int]:
    """Those of them that lie behind their inverter's second inductor or transformer."""
    apart = {node.bus for node in study.nodes if node.filter_bus != node.bus}
    return [bus for bus in supplied(study) if bus in apart]


def side_v(study: Study, node: Node) -> float:
    """The rated voltage on the side of a node's bridge."""
    apart = node.filter_bus != node.bus
    return node.tube.rated_v if apart else study.network.buses[node.bus].rated_v


class Limits:
    """Only the criteria in `judged` decide the verdict. The others but THD are still measured."""

    def __init__(self, study: Study) -> None:
        case, given = study.case, study.case.limits
        self._study, self._given = study, given
        self.envelope = given.envelope or ITIC
        self.rms_current_pu = given.rms_current_pu or 1.0
        self.thermal_window_s = given.thermal_window_s or 1.0
        self.frequency_band_hz = given.frequency_band_hz or 0.02 * study.network.frequency_hz
        asked = {
            "peak_current": given.peak_current_pu,
            "rms_current": given.rms_current_pu or given.thermal_window_s,
            "envelope": given.envelope,
            "thd": given.thd_pu,
            "frequency": given.frequency_band_hz,
        }
        self.judged = {"tube", *(name for name, x in asked.items() if x or case.real_hardware)}
        if not case.real_hardware or "voltage_band_pu" in case.document.get("network", {}):
            self.judged.add("band")

    def peak_current_pu(self, node: Node) -> float | None:
        own_a = node.current_limit_a
        return self._given.peak_current_pu or (own_a and own_a / node.rated_peak_a)

    def thd_pu(self, bus: int) -> float:
        line_v = self._study.network.buses[bus].rated_v * math.sqrt(1.5)
        return self._given.thd_pu or next(x for top_v, x in _IEEE_519 if line_v < top_v + 1e-3)

    def band_v(self, bus: int) -> tuple[float, float]:
        """The range that a load without an inverter may not leave even for an instant."""
        band = self._study.case.network.voltage_band_pu
        low, high = 1 - band, 1 + band
        if "band" not in self.judged:
            instant = [level for time_s, level in self.envelope if not time_s]
            low = max((x for x in instant if x < 1), default=0.0)
            high = min((x for x in instant if x > 1), default=10.0)
        rated_v = self._study.network.buses[bus].rated_v
        return low * rated_v, high * rated_v

    def notes(self) -> Iterator[str]:
        """What the verdict cannot cover in this run, a sentence each."""
        study, stop_s = self._study, self._study.case.simulation.stop_s
        late = [f"{100 * x:g} % for {t:g} s" for t, x in self.envelope if t >= stop_s]
        if late and "envelope" in self.judged:
            yield f"The run is too short to test the voltage envelope at {', '.join(late)}."
        if "thd" in self.judged and stop_s * study.network.frequency_hz < LEAST_THD_CYCLES - 1e-9:
            yield f"THD is not judged: it needs a run of {LEAST_THD_CYCLES} cycles."
        order = highest_order(1 / (study.network.frequency_hz * study.step_s))
        switched = study.case.simulation.plant == "switched"
        if "thd" in self.judged and switched and order < _HIGHEST_ORDER:
            yield (
                f"At this step THD ends at harmonic {order}, below the carrier's sidebands. "
                f"simulation.substeps = 8 takes it to harmonic {_HIGHEST_ORDER}."
            )
        unlimited = sum(self.peak_current_pu(node) is None for node in study.nodes)
        if unlimited and "peak_current" in self.judged:
            yield f"Peak current is not judged at the {unlimited} inverters with no current limit."
