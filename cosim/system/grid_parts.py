"""The external grids as parts of the plant."""

import cmath
import math
from collections.abc import Iterator

from cosim.study import Study
from plant_models.circuit.parts import Part
from plant_models.network.names import printable


def grid_parts(study: Study) -> Iterator[Part]:
    frequency_hz = study.network.frequency_hz
    for x in study.infeeds:
        parameters = {"V": abs(x.source_v), "f": frequency_hz, "R": x.impedance_ohm.real}
        yield Part(
            f"grid_{study.names[x.grid.bus]}",
            "TubeGrid.Sources.ExternalGrid",
            (x.grid.bus,),
            parameters | {"L": x.impedance_ohm.imag / (math.tau * frequency_hz)},
            {"i": x.current_a, "angle": cmath.phase(x.source_v)},
            {"closed": 1.0, "phase_shift": 0.0, "frequency_rate": 0.0},
            printable(x.grid.label),
        )
