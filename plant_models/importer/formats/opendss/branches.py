"""Lines, transformers, capacitors and reactors, from the admittances that OpenDSS gave them."""

import cmath
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from plant_models.importer.formats.opendss.solved import (
    TRANSFORMERS,
    Element,
    Solved,
    complexes,
    label_of,
    nodes_of,
)
from plant_models.importer.topology import components, links
from plant_models.network.by_phase import PHASES, Matrix, PhaseShunt, Winding
from plant_models.network.elements import Line, Shunt, Transformer
from plant_models.network.phasors import PHASE_AXES, Phasors
from plant_models.network.windings import by_phase, modes_of

_ROUNDING = 1e-11
_OPEN_S = 1e-9


class Branches:
    """Transformers between the same two buses become one, so that a bank has its three phases."""

    def __init__(self, solved: Solved, everything: Sequence[Element]) -> None:
        self._solved, self._draft = solved, solved.draft
        self._users = Counter(x for element in everything for x in set(nodes_of(element)))
        self._between = defaultdict[frozenset[int], list[tuple[Element, list[int], Phasors]]](list)

    def add(self, element: Element) -> None:
        count, conductors = len(element["nodes"]), self._solved.conductors(element)
        matrix = self._without_star_points(
            element, complexes(element["admittance"]).reshape(count, count)
        )
        if element["kind"] == "fault" and abs(matrix).max() > _OPEN_S:
            raise self._solved.refuse(
                label_of(element),
                "a run starts without faults. Disable it, and give a fault under [[events]].",
            )
        buses = list(dict.fromkeys(x[0] for x in conductors if x))
        if len(buses) > 2:
            raise self._solved.refuse(
                label_of(element), "it joins three buses. Replace it by two-winding transformers."
            )
        joins = np.zeros((count, 3 * len(buses)))
        for k, x in enumerate(conductors):
            if x:
                joins[k, 3 * buses.index(x[0]) + x[1]] = 1
        if element["kind"] == "line" and len(buses) == 2:
            across = -matrix[: count // 2, count // 2 :]
            series = np.block([[across, -across], [-across, across]])
            ends = joins.T @ (matrix - series) @ joins
            for k, bus in enumerate(buses):
                own = ends[3 * k : 3 * k + 3, 3 * k : 3 * k + 3]
                self._add_shunt(element, bus, 1j * own.imag, abs(across).max())
            matrix = series
        nodal = joins.T @ matrix @ joins
        if len(buses) == 1 and element["kind"] != "line":
            self._add_shunt(element, buses[0], nodal, abs(matrix).max())
        elif len(buses) == 2 and abs(nodal[:3, 3:]).max() > _OPEN_S:
            self._between[frozenset(buses)].append((element, buses, nodal))
        elif not buses and max(element["nodes"]) > 3:
            self._draft.summary.add(
                "Left out, as it lies in a neutral that is taken as earthed", label_of(element)
            )
        else:
            self._draft.summary.add(
                "Left out, as it is open or joins no two live buses", label_of(element)
            )

    def _without_star_points(self, element: Element, matrix: Phasors) -> Phasors:
        """A node above 3 that nothing else touches is the element's own floating star point."""
        nodes, matrix = nodes_of(element), matrix.copy()
        for node in {x for x in nodes if x[1] > 3 and self._users[x] == 1}:
            at = np.array([x == node for x in nodes], dtype=float)
            matrix -= np.outer(matrix @ at, at @ matrix) / (at @ matrix @ at)
        return matrix

    def _add_shunt(self, element: Element, bus: int, nodal: Phasors, scale_s: float) -> None:
        draft, least_s = self._draft, _ROUNDING * scale_s
        if abs(nodal).max() <= least_s:
            return
        unit = self._pattern(bus)
        mean_s = complex(unit.conj() @ nodal @ unit) / 3
        if min(np.linalg.eigvalsh(x).min() for x in (nodal.real, nodal.imag)) >= -max(
            least_s, 1e-6 * abs(nodal).max()
        ):
            given = PhaseShunt(_matrix(nodal.real), _matrix(nodal.imag / draft.omega))
        else:
            windings = self._windings(element, (bus, bus), np.pad(nodal, (0, 3)))
            given = PhaseShunt(windings=windings)
        capacitance_f, per_henry = (
            max(mean_s.imag, 0) / draft.omega,
            max(-mean_s.imag, 0) * draft.omega,
        )
        conductance_s = max(mean_s.real, 0)
        draft.shunts.append(
            Shunt(label_of(element), bus, conductance_s, capacitance_f, per_henry, by_phase=given)
        )

    def _windings(
        self, element: Element, buses: Sequence[int], nodal: Phasors
    ) -> tuple[Winding, ...]:
        found = modes_of(nodal, [self._draft.buses[k].rated_v for k in buses], self._draft.omega)
        if found is None and element["is_open"]:
            raise self._solved.refuse(
                label_of(element), "only some of its conductors are open. Open all, or none."
            )
        if found is None:
            raise self._solved.refuse(
                label_of(element),
                "it is not made of resistances and inductances alone, as a series capacitor is "
                "not. Merge it with the branch in series, or check its matrices.",
            )
        return tuple(found)

    def _pattern(self, bus: int) -> Phasors:
        """The bus's phases as unit phasors."""
        if self._draft.buses[bus].phases == PHASES:
            return np.asarray(PHASE_AXES.conj())
        v = self._solved.voltage_v[bus]
        return np.asarray(np.exp(1j * np.angle(v)) * (v != 0))

    def finish(self) -> None:
        for group in self._between.values():
            banks = [x for x in group if x[0]["kind"] in TRANSFORMERS]
            others = [x for x in group if x[0]["kind"] not in TRANSFORMERS]
            for members in [banks + others] if banks else [[x] for x in others]:
                self._add_branch(members)
        self._align_laterals()

    def _add_branch(self, members: Sequence[tuple[Element, list[int], Phasors]]) -> None:
        draft, (first, buses, _) = self._draft, members[0]
        nodal = np.sum([np.roll(x, 3 * (ends != buses), (0, 1)) for _, ends, x in members], axis=0)
        label, windings = label_of(first), self._windings(first, buses, nodal)
        for other, *_ in members[1:]:
            draft.summary.add("Joined into one bank", f"{label_of(other)} with {first['name']}")
        near, far = map(self._pattern, buses)
        own_s = complex(far.conj() @ nodal[3:, 3:] @ far)
        gain, z = -complex(far.conj() @ nodal[3:, :3] @ near) / own_s, 3 / own_s
        series = max(z.real, 0), max(z.imag, 0) / draft.omega
        whole = all(draft.buses[k].phases == PHASES for k in buses)
        if first["kind"] in TRANSFORMERS or (whole and abs(cmath.phase(gain)) > 0.5):
            shift_rad = -cmath.phase(gain) if whole else math.nan
            branch = Transformer(
                label, buses[0], buses[1], 1 / abs(gain), shift_rad, *series, windings=windings
            )
            draft.transformers.append(branch)
        else:
            draft.lines.append(Line(label, buses[0], buses[1], *series, windings=windings))

    def _align_laterals(self) -> None:
        """A transformer on fewer phases gets the shift between the three-phase buses around it."""
        draft, angles = self._draft, dict[int, float]()
        zone = components(len(draft.buses), links(draft.lines))
        for k, bus in enumerate(draft.buses):
            if bus.phases == PHASES:
                angles.setdefault(zone[k], cmath.phase(self._solved.voltage_v[k] @ PHASE_AXES))
        hour_rad = math.tau / 12
        for k, x in enumerate(draft.transformers):
            if math.isnan(x.shift_rad):
                start, end = (
                    round(angles.get(zone[bus], 0) / hour_rad) for bus in (x.from_bus, x.to_bus)
                )
                draft.transformers[k] = replace(x, shift_rad=(start - end) * hour_rad)


def _matrix(values: NDArray[np.float64]) -> Matrix:
    a, b, c = map(by_phase, (values + values.T) / 2)
    return a, b, c
