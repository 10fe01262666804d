"""The steady-state equations of a network on four wires, and their solution."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import bsr_array, coo_array, diags_array, eye_array, kron
from scipy.sparse.linalg import splu

from plant_models.network.by_phase import MEAN, NO_TURNS, PHASES, Leg, PhaseShunt, Winding
from plant_models.network.elements import Bus, Line, Load, Network, Shunt, Transformer
from plant_models.network.flows import branches_of
from plant_models.network.graph import joined
from plant_models.network.legs import legs_by_bus
from plant_models.network.phasors import PHASE_AXES, Phasors
from plant_models.network.windings import balanced_windings, nodal_s, winding, windings_of

TO_PHASES = np.array([np.ones(3), PHASE_AXES.conj(), PHASE_AXES]).T
"""From the zero, positive and negative sequence."""
TO_SEQUENCES = TO_PHASES.conj().T / 3

_COMMON = np.full((3, 3), 1 / 3)
_BALANCED = np.eye(3) - _COMMON
_LEAK = 1e-6
"""Of the load's admittance. It gives a zone with no earth a defined voltage to earth."""
_MOST_PASSES = 300


class Path(NamedTuple):
    """An element's windings. A shunt has its bus at both ends."""

    element: Line | Transformer | Shunt
    buses: tuple[int, int]
    windings: Sequence[Winding]


@dataclass(frozen=True)
class PhaseState:
    """Peak phasors, by bus and phase. A phase that a bus lacks is at zero."""

    voltage_v: Phasors
    injection_a: Phasors
    """What the bus's source gives. Zero without a source."""


class PhaseModel:
    """A zone is the buses that share a zero-sequence voltage."""

    def __init__(self, network: Network) -> None:
        self.network, self.omega = network, math.tau * network.frequency_hz
        self.rated_v = np.array([bus.rated_v for bus in network.buses])
        self.present = np.array([[x in bus.phases for x in PHASES] for bus in network.buses])
        self.legs = legs_by_bus(network)
        self.paths = [
            Path(x, (x.from_bus, x.to_bus), windings_of(x, network.frequency_hz))
            for x in branches_of(network)
        ]
        self.conductance_s, self.capacitance_f = np.zeros((2, len(network.buses), 3, 3))
        self._add_shunts()
        self.earths: list[tuple[int, int]] = []
        """The rank of each path that earths a zone, with the end at which it does."""
        self.zone = self._zones()
        self.earthed = np.isin(
            self.zone, [self.zone[self.paths[k].buses[end]] for k, end in self.earths]
        )
        series_s = self._series_s()
        self._add_ties(abs(series_s.diagonal()).reshape(-1, 3).max(axis=1))
        shunt_s = self.conductance_s + 1j * self.omega * self.capacitance_f
        places = np.arange(len(shunt_s) + 1)
        self.admittance_s = (series_s + bsr_array((shunt_s, places[:-1], places))).tocsr()

    def _add_shunts(self) -> None:
        for line in self.network.lines:
            for matrices, key in (
                (self.conductance_s, "conductance_s"),
                (self.capacitance_f, "capacitance_f"),
            ):
                positive, zero = getattr(line, key), getattr(line.zero, key, 0.0)
                if positive or zero:
                    matrices[[line.from_bus, line.to_bus]] += (
                        positive * _BALANCED + zero * _COMMON
                    ) / 2
        for x in self.network.shunts:
            given, windings = x.by_phase, list[Winding]()
            self.conductance_s[x.bus] += (
                given.conductance_s if given else x.conductance_s * _BALANCED
            )
            self.capacitance_f[x.bus] += (
                given.capacitance_f if given else x.capacitance_f * _BALANCED
            )
            if given:
                windings += given.windings
            elif x.inverse_inductance_per_h:
                both = balanced_windings(
                    1, 1j * self.omega / x.inverse_inductance_per_h, self.omega
                )
                windings += [replace(w, to_turns=NO_TURNS) for w in both]
            if windings:
                self.paths.append(Path(x, (x.bus, x.bus), windings))

    def _zones(self) -> np.ndarray:
        links = []
        for rank, path in enumerate(self.paths):
            linked, earthing = (True, []) if isinstance(path.element, Line) else self._ends(path)
            links += [path.buses] * linked
            self.earths += [(rank, end) for end in earthing]
        return joined(len(self.rated_v), links)

    def _ends(self, path: Path) -> tuple[bool, list[int]]:
        """Whether zero sequence passes it, and the ends at which that finds a way to earth."""
        buses = list(path.buses)
        scale = np.repeat(self.rated_v[buses], 3)
        nodal = nodal_s(path.windings, self.omega) * np.outer(scale, scale)
        common = nodal.reshape(2, 3, 2, 3).sum(axis=(1, 3))
        own, least = abs(common.diagonal()), 1e-3 * abs(nodal).max()
        if abs(common[0, 1]) > least:
            # Unequal taps on the phases of a regulator leave a trace, which is no earth.
            return True, [0, 1] if abs(np.linalg.det(common)) > 0.05 * own.prod() else []
        # What only feeds a lower level on one or two phases is a load, and no earth.
        feeds = [
            not self.present[far].all() and self.rated_v[far] < self.rated_v[near]
            for near, far in (buses, buses[::-1])
        ]
        return False, [end for end in range(2) if own[end] > least and not feeds[end]]

    def _series_s(self) -> coo_array:
        rows = [(x.buses, w) for x in self.paths for w in x.windings]
        turns = np.array([(w.from_turns, w.to_turns) for _, w in rows]).reshape(-1, 2, 3)
        turns[:, 1] *= -1
        buses = np.array([x for x, _ in rows], dtype=int).reshape(-1, 2, 1)
        places = np.repeat(np.arange(len(rows)), 6), (3 * buses + np.arange(3)).ravel()
        links = coo_array((turns.ravel(), places), shape=(len(rows), 3 * len(self.rated_v)))
        z = np.array([complex(w.resistance_ohm, self.omega * w.inductance_h) for _, w in rows])
        return coo_array(links.T @ (links.tocsr() / z[:, None] if rows else links))

    def _add_ties(self, stiffness_s: np.ndarray) -> None:
        """Conductances that carry no current, and keep the matrix regular."""
        for bus, phase in np.argwhere(~self.present):
            self.conductance_s[bus, phase, phase] += stiffness_s[bus] or 1.0
        load_va = sum(abs(x.rated_va) for x in self.network.loads) or 1.0
        for zone in np.unique(self.zone[~self.earthed]):
            buses = np.flatnonzero(self.zone == zone)
            bus = buses[np.argmax(self.present[buses].sum(axis=1))]
            leak_s = max(_LEAK * load_va / self.rated_v[bus] ** 2, 1e-11 * stiffness_s[buses].max())
            self.conductance_s[bus] += leak_s / 3 * np.outer(self.present[bus], self.present[bus])


class PhaseFlow:
    """Each source holds its positive sequence, and has an admittance to the negative one.

    That admittance is None for a source that holds the negative sequence at zero.
    """

    def __init__(self, model: PhaseModel, negative_s: Mapping[int, complex | None]) -> None:
        self._model, size = model, len(model.rated_v)
        self._sources = sorted(negative_s)
        forward, back = (kron(eye_array(size), x, "csr") for x in (TO_SEQUENCES, TO_PHASES))
        self._admittance_s = forward @ model.admittance_s @ back
        own_s, self._free = np.zeros((size, 3), dtype=complex), np.ones((size, 3), dtype=bool)
        for bus, x in negative_s.items():
            own_s[bus, 2], self._free[bus, 1:] = x or 0, (False, x is not None)
        free = np.flatnonzero(self._free)
        self._matrix = (self._admittance_s + diags_array(own_s.ravel())).tocsr()
        self._factors = splu(self._matrix[free][:, free].tocsc())

        legs = [(bus, x) for bus, at_bus in model.legs.items() for x in at_bus]
        # A balanced load is a leg of the positive sequence, with three phases' power.
        balanced = [x for x in model.network.loads if x.bus not in model.legs]
        self._buses = np.array([bus for bus, _ in legs] + [x.bus for x in balanced], dtype=int)
        self._taps = np.array([x.turns @ TO_PHASES for _, x in legs] + [(0, 1, 0)] * len(balanced))
        self._rated_v = model.rated_v[self._buses] * abs(self._taps[:, 1])
        loads: list[Leg | Load] = [*(x for _, x in legs), *balanced]
        self._parts_va = np.array([(x.power_va, x.current_va, x.impedance_va) for x in loads]).T

    def _drawn_a(self, sequences_v: Phasors) -> Phasors:
        v = (self._taps * sequences_v[self._buses]).sum(axis=1)
        u, (power, current, impedance) = abs(v) / self._rated_v, self._parts_va
        leg_a = np.conj((power + current * u + impedance * u**2) / (1.5 * v))
        drawn_a = np.zeros_like(sequences_v)
        np.add.at(drawn_a, self._buses, self._taps.conj() * leg_a[:, None])
        return drawn_a

    def solve(self, positive_v: Mapping[int, complex]) -> PhaseState | None:
        """None if the loads are more than the network can feed."""
        v, free = np.zeros(self._free.shape, dtype=complex), self._free
        v[self._sources, 1] = [positive_v[bus] for bus in self._sources]
        driven_a = (self._matrix @ v.ravel()).reshape(v.shape)[free]
        v[free] = self._factors.solve(-driven_a)
        with np.errstate(all="ignore"):
            for _ in range(_MOST_PASSES):
                before, drawn_a = v.copy(), self._drawn_a(v)
                v[free] = self._factors.solve(-driven_a - drawn_a[free])
                if np.max(abs(v - before) / self._model.rated_v[:, None]) < 1e-9:
                    break
            else:
                return None
        given_a = np.zeros_like(v)
        outflow_a = (self._admittance_s @ v.ravel()).reshape(v.shape) + drawn_a
        given_a[self._sources, 1:] = outflow_a[self._sources, 1:]
        return PhaseState(v @ TO_PHASES.T * self._model.present, given_a @ TO_PHASES.T)


def earthing(label: str, bus: int, zero_ohm: complex, omega: float) -> Shunt:
    """A path for zero sequence alone, with that impedance in each phase."""
    path = winding(MEAN, NO_TURNS, zero_ohm / 3, omega)
    return Shunt(label, bus, by_phase=PhaseShunt(windings=(path,)))


def with_supplies(network: Network) -> tuple[Network, dict[int, complex]]:
    """As before islanding, with a new bus inside each source. Also their voltages, by bus."""
    omega, voltages = math.tau * network.frequency_hz, {}
    positions = {x: k for k, bus in enumerate(network.buses) for x in (bus.label, *bus.aliases)}
    for x in network.supplies:
        bus, inner, z = positions[x.bus], len(network.buses), x.positive_ohm
        label, voltages[inner] = f"source at {x.bus}", x.voltage_v
        network = replace(
            network,
            buses=(*network.buses, Bus(label, network.buses[bus].rated_v, internal=True)),
            transformers=(
                *network.transformers,
                Transformer(label, inner, bus, 1.0, 0.0, z.real, z.imag / omega),
            ),
            shunts=(*network.shunts, earthing(label, bus, x.zero_ohm, omega)),
        )
    return network, voltages
