"""One inverter in the surroundings that it has to bear, and how well a feedback holds it.

All is in per unit: the rated peak voltage is 1 V, and the rated peak current 1 A.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from cosim.linear.controller import controller_response, in_stationary_frame
from cosim.linear.loop import POLES, RESIDUES
from cosim.linear.microgrid import Complexes, Reals
from cosim.linear.passivity import filters
from cosim.linear.plant import LinearCircuit
from plant_models.circuit.assembly import assemble
from plant_models.circuit.hardware import Coupling, Demand, Inverter
from plant_models.network.elements import Bus, Line, Network, Shunt
from plant_models.power_flow.equilibrium import Equilibrium

_SUBSTEPS = 4
_SUMMED, _LATER, _SQUARINGS = 7, 3, 12
"""Responses are summed for 2**7 samples. Growth shows after 2**12."""
_HALF = np.concatenate([np.geomspace(1e-3, 0.2, 14), np.linspace(0.25, 0.99 * np.pi, 30)])
_ANGLES = np.concatenate([-_HALF, _HALF])


@dataclass(frozen=True)
class SingleNode:
    """All that a node's tuning depends on. Equal ones are tuned once."""

    frequency_hz: float
    inverter: Inverter
    coupling_ohm: complex
    load_pu: float
    """The most that its own bus takes."""
    instant: bool
    lag_s: float
    filter_s: float
    box_pu: float
    bridge_error_pu: float
    voltage_error_pu: float
    current_error_pu: float
    """The three are the largest that may change at every sample."""
    ripple_pu: float
    """Of the sampled voltage. Its sign changes at every sample."""


@dataclass(frozen=True)
class Surroundings:
    loaded: bool = False
    inductance: float = 1.0
    capacitance: float = 1.0
    line_ohm: complex = 0j
    """To a stiff bus; 0 for no line."""


SURROUNDINGS = (
    Surroundings(loaded=True),
    Surroundings(inductance=1.1, capacitance=0.9),
    Surroundings(inductance=0.9, capacitance=0.9),
    Surroundings(line_ohm=0.015 + 0.1j),
    Surroundings(inductance=0.9, line_ohm=0.002 + 0.002j),
)
"""The node's own come first. The others have no load, and so none of its damping."""


def circuit_in(node: SingleNode, around: Surroundings) -> LinearCircuit:
    omega, x, at = math.tau * node.frequency_hz, node.inverter, int(bool(node.coupling_ohm))
    z = node.coupling_ohm
    network = Network(node.frequency_hz, tuple(Bus(k, 1.0) for k in range(at + 1)))
    if at:
        network = replace(
            network, transformers=(Coupling("", 0, 1, 1, 0, z.real, z.imag / omega, False),)
        )
    if z := around.line_ohm:
        network = replace(
            network,
            buses=(*network.buses, Bus(at + 1, 1.0)),
            lines=(Line("", at, at + 1, z.real, z.imag / omega),),
            shunts=(Shunt("", at + 1, 1e6),),
        )
    # Without any conductance, a load's current would meet a bare inductor.
    size_va = complex(1.5 * max(node.load_pu * around.loaded, 0.01))
    demand = Demand(
        at,
        size_va * node.instant,
        0j,
        0j,
        0j,
        abs(size_va),
        0j,
        node.lag_s,
        node.filter_s,
        0.5,
        instant=node.instant,
    )
    x = replace(
        x,
        inductance_h=x.inductance_h * around.inductance,
        capacitance_f=x.capacitance_f * around.capacitance,
    )
    flat = np.ones(len(network.buses), dtype=complex)
    circuit = assemble(network, {0: x}, [demand], Equilibrium(flat, 0 * flat), switched=False)
    return LinearCircuit(circuit, omega, np.array([0]), np.array([at]), np.array([x.dc_voltage_v]))


def sampled_map(plant: LinearCircuit, node: SingleNode) -> Complexes:
    """The map of (plant, bridge voltage, load current) over a sample, in the stationary frame."""
    size, h = plant.size, node.inverter.sample_s / _SUBSTEPS
    E, A = plant.E.toarray(), plant.A.toarray()
    if node.instant:
        # Along its voltage, an instant load is a negative conductance at every frequency.
        A[0, 0] += abs(plant.slopes[1][0, 0])
    inputs, step = (
        np.hstack([plant.bridge.toarray(), plant.draw.toarray()]),
        np.eye(size + 2, dtype=complex),
    )
    step[:size] = sum(
        residue * np.linalg.solve(pole * E - h * A, np.hstack([E, h / pole * inputs]))
        for pole, residue in zip(POLES, RESIDUES, strict=True)
    )
    return np.linalg.matrix_power(step, _SUBSTEPS)


@dataclass(frozen=True)
class Judged:
    """By trial; the sums also by surroundings."""

    per_load: Reals
    """The error's bound, for a demand of up to 1."""
    others: Reals
    """Its bound for the errors of the bridge and the sensors."""
    bridge: Reals
    """The most that all of them move the bridge voltage."""
    growth: Reals
    """Positive if the loop is unstable in any surroundings."""
    passivity: Reals
    """The least real part of the inverter's admittance, over its size."""


class Bench:
    """The node in all its surroundings at once."""

    def __init__(self, node: SingleNode) -> None:
        self.node, h = node, node.inverter.sample_s
        plants = [circuit_in(node, around) for around in SURROUNDINGS]
        self._size = size = max(plant.size for plant in plants)
        self._turn = np.exp(0.5j * math.tau * node.frequency_hz * h)
        # The state is the plant's, with the inductor's current second; the load's current; the
        # controller's.
        self._maps = np.zeros((len(plants), size, size + 2), dtype=complex)
        for whole, plant in zip(self._maps, plants, strict=True):
            first = [0, int(plant.current[0])]
            order = [*first, *(k for k in range(plant.size) if k not in first)]
            step = sampled_map(plant, node)[order]
            whole[: plant.size, : plant.size], whole[: plant.size, size:] = (
                step[:, order],
                step[:, plant.size :],
            )
        self._filters = [filters(plant, np.array([h]), _ANGLES) for plant in plants[1:3]]

    def judge(self, dq_rows: Complexes) -> Judged:
        """`dq_rows` has each trial's rows, as in fmu_controller/feedback.py."""
        node, n, rows = self.node, self._size, in_stationary_frame(dq_rows, self._turn)
        size, decay = (
            n + 1 + rows.shape[1],
            math.exp(-node.inverter.sample_s / max(node.lag_s, 1e-9)),
        )
        loop = np.zeros((len(rows), len(self._maps), size, size), dtype=complex)
        loop[..., :n, :n], loop[..., :n, n + 1], loop[..., :n, n] = (
            self._maps[..., :n],
            self._maps[..., n],
            self._maps[..., n + 1],
        )
        loop[..., n, n] = decay * self._turn**2
        loop[..., n + 1 :, :2], loop[..., n + 1 :, n + 1 :] = (
            rows[:, None, :, :2],
            rows[:, None, :, 2:],
        )

        pulses = np.zeros((*loop.shape[:-1], 4), dtype=complex)
        pulses[..., n, 0], pulses[..., :n, 1] = 1 - decay, self._maps[..., n]
        pulses[..., n + 1 :, 2:] = rows[:, None, :, :2]
        seen = np.broadcast_to(np.eye(size)[[0, n + 1]], (*loop.shape[:2], 2, size))
        growth, first, later = np.zeros(loop.shape[:2]), loop, pulses
        for k in range(_SQUARINGS):
            # Every age is one of the outputs' plus one of the pulses', which takes few products.
            if k < _SUMMED - _LATER:
                seen = np.concatenate([seen, seen @ loop], axis=2)
            elif k < _SUMMED:
                later = np.concatenate([later, loop @ later], axis=3)
            elif k == _SUMMED:
                # What is left after that is slow, and keeps its sign.
                left = np.linalg.solve(self._turn**2 * np.eye(size) - first, loop @ pulses)
            if (scale := np.maximum(abs(loop).max(axis=(2, 3)) * 1e-6, 1)).max() > 1:
                growth += np.log(scale) / 2**k
                loop = loop * (1 / scale[..., None, None])
            loop = loop @ loop
        growth += np.log(np.maximum(abs(loop).max(axis=(2, 3)), 1)) / 2**_SQUARINGS
        sizes = abs(seen @ later).reshape(*loop.shape[:2], -1, 2, 4 * 2**_LATER).sum(axis=2)
        sums = sizes.reshape(*loop.shape[:2], 2, -1, 4).sum(axis=3) + abs(left[..., [0, n + 1], :])

        z = np.exp(1j * _ANGLES)[None]
        answers = controller_response(rows, z)
        admittances = np.hstack([x.admittance(*answers, z) for x in self._filters])
        errors = [node.bridge_error_pu, node.voltage_error_pu, node.current_error_pu]
        per_volt, per_ampere = (x[:, 0] for x in controller_response(rows, np.array([[-1 + 0j]])))
        answer = abs(per_volt / (1 + per_ampere * self._filters[1].gain_s / 2))
        return Judged(
            sums[..., 0, 0],
            sums[..., 0, 1:] @ errors,
            sums[..., 1, :] @ [node.box_pu, *errors] + node.ripple_pu * answer[:, None],
            growth.max(axis=1),
            (admittances.real / abs(admittances)).min(axis=1),
        )
