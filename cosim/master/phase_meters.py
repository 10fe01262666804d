"""Sets up the C meters of four wires, and reads them."""

import ctypes
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from cosim.master.c_meter import BLOCKS
from cosim.master.c_monitor import LANES, in_lanes
from cosim.master.c_phases import PhaseMeter, Return, Wires
from cosim.master.metering import Metering
from cosim.results.findings import LoadResult, NeutralResult
from cosim.results.simulator import Findings, Table
from cosim.study import Study
from cosim.system.ports import PLANT, Port, bus_port
from cosim.system.returns import return_paths
from plant_models.circuit.fmu import ZERO
from plant_models.network.by_phase import PHASES
from plant_models.network.phase_model import TO_SEQUENCES

_LIVE_PU = 0.1


class PhaseMeters:
    """`buses` are those of the metering's lanes, with the ones that only fill."""

    def __init__(
        self, study: Study, signal: Mapping[Port, int], metering: Metering, buses: Sequence[int]
    ) -> None:
        self._study, self._metering, self._paths = study, metering, return_paths(study)
        self._phases = in_lanes([self._meter(bus, signal) for bus in buses])
        first = PhaseMeter.squares.offset // 8
        self.squares = self._phases.view(np.float64)[:, first : first + 3]
        """Each phase's squared amplitude over the last half cycle, by meter, phase and lane."""
        self._returns = (Return * len(self._paths))(
            *(
                Return(
                    len(x.terms),
                    tuple(signal[Port(PLANT, y)] for y in x.terms),
                    tuple(x.terms.values()),
                )
                for x in self._paths
            )
        )
        self._native = Wires(
            self._phases.ctypes.data,
            metering.zero_tail.ctypes.data,
            self._returns,
            len(self._paths),
        )
        metering.native.wires = ctypes.addressof(self._native)

    def _meter(self, bus: int, signal: Mapping[Port, int]) -> PhaseMeter:
        study, start = self._study, self._study.points[0].by_phase
        assert start is not None
        present = [x in study.network.buses[bus].phases for x in PHASES]
        squares = abs(start.voltage_v[bus]) ** 2 * (not study.starts_black)
        return PhaseMeter(
            signal[bus_port(study.names[bus], f"voltage_{ZERO}")],
            tuple(present),
            all(present),
            squares=tuple(squares),
            lowest=squares[present].min(),
            highest=squares.max(),
        )

    def added_to(self, found: Findings) -> Findings:
        """For findings that are judged already."""
        ended = not (found.partial or found.divergence)
        lanes = self._metering.load_lanes.items()
        loads = (self._load(x, *lane, ended) for x, lane in zip(found.loads, lanes, strict=True))
        return replace(found, loads=tuple(loads), neutrals=tuple(self._neutrals()))

    def _load(self, found: LoadResult, bus: int, lane: int, ended: bool) -> LoadResult:
        phases = self._study.network.buses[bus].phases
        levels = np.sqrt(self.squares[lane // LANES, :, lane % LANES]) / found.rated_v
        a, b, c = (
            float(x) if name in phases and math.isfinite(x) else None
            for name, x in zip(PHASES, levels, strict=True)
        )
        found = replace(found, phase_a_pu=a, phase_b_pu=b, phase_c_pu=c)
        phasors = self._metering.last_phasors_v(lane) if ended and phases == PHASES else None
        zero, positive, negative = (0, 0, 0) if phasors is None else abs(TO_SEQUENCES @ phasors)
        if not positive > _LIVE_PU * found.rated_v:
            return found
        return replace(
            found, unbalance_pu=float(negative / positive), zero_sequence_pu=float(zero / positive)
        )

    def _neutrals(self) -> Iterator[NeutralResult]:
        whole_cycle = self._metering.native.blocks >= BLOCKS
        for path, x in zip(self._paths, self._returns, strict=True):
            yield NeutralResult(
                bus=self._study.network.buses[path.bus].label,
                element=path.element,
                rms_a=math.sqrt(x.square) if whole_cycle else None,
                largest_rms_a=math.sqrt(x.largest_square) if whole_cycle else None,
                peak_a=x.peak,
            )


def by_lane(squares: Table) -> Table:
    """Rows of `PhaseMeters.squares` as RMS voltages, by row, lane and phase."""
    return np.sqrt(squares.swapaxes(2, 3).reshape(len(squares), -1, 3) / 2)
