"""What OpenDSS solved, by the buses and phases of a draft."""

import math
from typing import Any

import numpy as np

from fmu_kit.errors import InputError
from plant_models.importer.draft import Draft
from plant_models.importer.rows import plain_label
from plant_models.importer.summary import label_order
from plant_models.network.by_phase import PHASES
from plant_models.network.elements import Bus
from plant_models.network.names import printable
from plant_models.network.phasors import PHASE_AXES, Phasors

Element = dict[str, Any]
"""As engine.py gives it."""
Node = tuple[str, int]
"""A bus's name, and a number: 0 is the earth, 1 to 3 are the phases, and any other a neutral."""
TRANSFORMERS = ("transformer", "autotrans")
_DEAD_V = 1e-3


def complexes(pairs: list[float]) -> Phasors:
    return np.array(pairs, dtype=float).view(complex)


def label_of(element: Element) -> str:
    return printable(f"{element['kind']} {element['name']}")


def nodes_of(element: Element) -> list[Node]:
    """Of each conductor."""
    each = len(element["nodes"]) // len(element["buses"])
    return [(element["buses"][k // each], node) for k, node in enumerate(element["nodes"])]


class Solved:
    """Adds the live buses to the draft. Phasors are peak values."""

    def __init__(self, draft: Draft, buses: list[dict[str, Any]]) -> None:
        self.draft, self.position, voltages = draft, dict[str, int](), []
        for x in sorted(buses, key=lambda x: label_order(plain_label(x["name"]))):
            label = plain_label(printable(x["name"]))
            nodes = dict(zip(x["nodes"], math.sqrt(2) * complexes(x["voltages"]), strict=True))
            live = {k: v for k, v in nodes.items() if k <= 3 and abs(v) > _DEAD_V}
            if not live:
                draft.summary.add("Left out, as no source reaches it", f"bus {label}")
                continue
            if not x["kv"] > 0:
                raise self.refuse(
                    f"bus {label}",
                    "it has no rated voltage. End the script with Set VoltageBases and "
                    "CalcVoltageBases.",
                )
            voltage_v = np.array([live.get(k, 0) for k in (1, 2, 3)], dtype=complex)
            if len(live) == 3 and abs(voltage_v @ PHASE_AXES) < abs(voltage_v @ PHASE_AXES.conj()):
                raise self.refuse(
                    f"bus {label}", "its phases are in reverse order. Renumber its nodes."
                )
            self.position[x["name"]] = len(draft.buses)
            phases = "".join(PHASES[k - 1] for k in sorted(live))
            draft.buses.append(Bus(label, 1e3 * math.sqrt(2) * x["kv"], phases=phases))
            voltages.append(voltage_v)
        self.voltage_v = np.array(voltages)

    def refuse(self, label: str, reason: str) -> InputError:
        return InputError(f"{self.draft.source}: {label}: {reason}")

    def conductors(self, element: Element) -> list[tuple[int, int] | None]:
        """The bus and phase of each. None stands for the earth, a neutral or a dead node."""
        found = []
        for name, node in nodes_of(element):
            bus = self.position.get(name)
            is_phase = bus is not None and 1 <= node <= 3 and self.voltage_v[bus, node - 1] != 0
            found.append((bus, node - 1) if bus is not None and is_phase else None)
        return found
