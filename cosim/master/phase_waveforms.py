"""What four wires add to a window: voltages to the neutral, and the currents that return."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from cosim.results.simulator import Table
from cosim.study import Study
from cosim.study.limits import supplied
from cosim.system.ports import PLANT, Port, bus_port
from cosim.system.returns import return_paths
from plant_models.circuit.fmu import AXES, ZERO
from plant_models.network.by_phase import PHASES
from plant_models.network.phasors import PHASE_AXES

Terms = Mapping[Port, float]


def phase_terms(study: Study, buses: Sequence[int]) -> dict[tuple[int, str], Terms]:
    """Each column as a weighted sum of the plant's variables."""
    if study.wires is None:
        return {}
    found = defaultdict[tuple[int, str], dict[Port, float]](dict)
    for bus in sorted({*study.placement.inverters, *supplied(study)} & set(buses)):
        ports = [bus_port(study.names[bus], f"voltage_{x}") for x in (*AXES, ZERO)]
        for phase in study.network.buses[bus].phases:
            axis = complex(PHASE_AXES[PHASES.index(phase)])
            weights = axis.real, axis.imag, 1.0
            found[bus, f"load_voltage_{phase}_v"] = dict(zip(ports, weights, strict=True))
    for x in (x for x in return_paths(study) if x.bus in buses):
        name = "earth_fault_current_a" if x.is_fault else "neutral_current_a"
        found[x.bus, name] |= {Port(PLANT, variable): y for variable, y in x.terms.items()}
    return dict(found)


def summed(terms: Terms, ports: Mapping[Port, int], rows: Table) -> Table:
    """`ports` gives the column of each in `rows`."""
    return np.asarray(rows[:, [ports[x] for x in terms]] @ np.array(list(terms.values())))
