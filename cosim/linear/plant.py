"""The Modelica plant, linearised, for space vectors in the stationary frame."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from cosim.design.nodes import Node
from cosim.linear.microgrid import Complexes, Indices, Microgrid, Reals, Sparse, sparse
from fmu_controller.modulation import duty_cycles
from plant_models.circuit.assembly import assemble
from plant_models.circuit.hardware import RealBridge
from plant_models.circuit.linearised import Blocks, linearise
from plant_models.circuit.parts import Circuit, Part
from plant_models.network.phasors import PHASE_AXES

_ROUNDING = 1e-7
"""Of the power flow, against the largest term of an equation."""


class LinearCircuit:
    """E·dx/dt = A·x + bridge·u + draw·w, with u the bridge voltages and w the load currents.

    The bus voltages come first in x. The attributes of type `Indices` point into it.
    """

    def __init__(
        self, circuit: Circuit, omega: float, node_buses: Indices, load_buses: Indices, dc_v: Reals
    ) -> None:
        """`dc_v` is the DC voltage of each node, as its controller measures it."""
        self._omega, self._node_buses, self._dc_v = omega, node_buses, dc_v
        self._blocks = linearise(circuit)
        self.size = size = 1 + max(int(x.places.max()) for x in self._blocks)
        self.E = self._joined([x.E for x in self._blocks])
        self.A = -self._joined([x.A for x in self._blocks])
        self.start = np.zeros(size, dtype=complex)
        """At rest, as the controllers take it to be."""
        self.bus_of = np.zeros(size, dtype=np.intp)
        """A bus that each unknown belongs to, or is joined to."""
        for x in self._blocks:
            self.start[x.places[x.used]] = x.start[x.used]
            self.bus_of[x.places[x.used]] = (x.places[:, -1:] * x.used)[x.used]

        self.current = np.zeros(len(node_buses), dtype=np.intp)
        columns = []
        for x, ranks in self.inverters():
            self.current[ranks] = x.places[:, x.states.index("filter.i")]
            columns.append((x.places, ranks[:, None], self.bridge_gain(x, ranks)))
        self.bridge = sparse((size, len(node_buses)), *columns)

        self.followed = load_buses.copy()
        """The voltage that each load's current depends on."""
        self.lag_s, columns = np.zeros(len(load_buses)), []
        for x, ranks in self._at(load_buses, "load_"):
            self.followed[ranks], self.lag_s[ranks] = x.places[:, 0], x.lag_s("P")
            per_ampere = 1.5 * x.start[:, -1:].conj()
            columns.append((x.places, ranks[:, None], -x.gain("P") * per_ampere))
        self.draw = sparse((size, len(load_buses)), *columns)

    def _joined(self, blocks: list[Complexes]) -> Sparse:
        entries = (
            (x.places[:, :, None], x.places[:, None, :], block * x.used[:, None])
            for x, block in zip(self._blocks, blocks, strict=True)
        )
        return sparse((self.size, self.size), *entries)

    def _at(self, buses: Indices, prefix: str) -> Iterator[tuple[Blocks, Indices]]:
        rank = np.zeros(self.size, dtype=np.intp)
        rank[buses] = np.arange(len(buses))
        for x in self._blocks:
            if x.parts[0].name.startswith(prefix):
                yield x, rank[x.places[:, -1]]

    def inverters(self) -> Iterator[tuple[Blocks, Indices]]:
        """Those of each model, with the ranks of their nodes."""
        return self._at(self._node_buses, "inverter_")

    def bridge_gain(self, x: Blocks, ranks: Indices) -> Complexes:
        """What a volt that the controller asks for adds to the right side of each row."""
        legs = sum(x.gain(f"duty_{p}") / axis for p, axis in zip("abc", PHASE_AXES, strict=True))
        return np.asarray(-legs / (2 * self._dc_v[ranks, None]))

    @cached_property
    def slopes(self) -> tuple[Sparse, Sparse]:
        """(a, b): the loads add a·x + b·conj(x) to the right side, in the dq frame."""
        a, b = (-self._joined([x.slopes[k] for x in self._blocks]) for k in range(2))
        return a, b

    @cached_property
    def mismatch(self) -> Complexes:
        """What the right side has too much at `start`. Zero if the plant is what was planned."""
        rest, scale = np.zeros(self.size, dtype=complex), np.zeros(self.size)
        for x in self._blocks:
            np.add.at(rest, x.places, x.rest)
            np.add.at(scale, x.places, abs(x.rest))
        turning = self.A - 1j * self._omega * self.E
        left = turning @ self.start - rest
        scale += abs(turning) @ abs(self.start)
        return np.where(abs(left) > _ROUNDING * scale, left, 0)


class LinearPlant(LinearCircuit):
    def __init__(self, grid: Microgrid) -> None:
        dc_v = grid.of_inverters("dc_voltage_v")
        super().__init__(_circuit(grid), grid.omega, grid.node_buses, grid.load_buses, dc_v)


def _circuit(grid: Microgrid) -> Circuit:
    """Averaged, without the bridges' losses: the bound takes those as disturbances."""
    lossless = RealBridge(0.0, 0.0, 0.0, 1.0)
    planned = {
        node.filter_bus: replace(node.inverter, bridge=lossless if node.flaws.has_losses else None)
        for node in grid.nodes
    }
    circuit = assemble(grid.network, planned, list(grid.demands.values()), grid.state, False)
    inverters = [_as_built(*x, grid) for x in zip(circuit.parts, grid.nodes, strict=False)]
    return replace(circuit, parts=(*inverters, *circuit.parts[len(inverters) :]))


def _as_built(part: Part, node: Node, grid: Microgrid) -> Part:
    """With its real filter, under the duty cycles that its controller expects to need."""
    real, planned = node.real_inverter, node.inverter
    drop_v = planned.impedance_ohm(grid.network.frequency_hz) * part.states["filter.i"]
    duty = duty_cycles((part.states["filter.n.v"] + drop_v) / planned.dc_voltage_v, "sine")
    return replace(
        part,
        parameters={**part.parameters, "L": real.inductance_h, "C": real.capacitance_f},
        inputs={**part.inputs, "duty": tuple(duty)},
    )
