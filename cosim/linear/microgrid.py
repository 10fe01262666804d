"""What the analysis looks at, and the shapes of its arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array

from cosim.design.nodes import Node
from plant_models.circuit.hardware import Demand
from plant_models.network.elements import Network
from plant_models.power_flow.equilibrium import Equilibrium

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Indices = NDArray[np.intp]
Sparse: TypeAlias = "csr_array[Any]"


@dataclass(frozen=True)
class Microgrid:
    """A designed network. Arrays by node and by load keep these orders."""

    network: Network
    nodes: Sequence[Node]
    demands: Mapping[int, Demand]
    state: Equilibrium
    """At rest."""
    step_s: float

    @property
    def voltage_v(self) -> Complexes:
        return self.state.voltage_v

    @property
    def omega(self) -> float:
        return 2 * np.pi * self.network.frequency_hz

    @property
    def is_framed(self) -> bool:
        return any(node.is_framed for node in self.nodes)

    @cached_property
    def node_buses(self) -> Indices:
        return np.array([node.filter_bus for node in self.nodes], dtype=np.intp)

    @cached_property
    def load_buses(self) -> Indices:
        return np.array(list(self.demands), dtype=np.intp)

    def of_inverters(self, name: str) -> Reals:
        return np.array([getattr(node.inverter, name) for node in self.nodes], dtype=float)

    def real(self, name: str) -> Reals:
        return np.array([getattr(node.real_inverter, name) for node in self.nodes], dtype=float)

    def of_flaws(self, name: str) -> Reals:
        return np.array([getattr(node.flaws, name) for node in self.nodes], dtype=float)

    def of_loads(self, name: str) -> NDArray[Any]:
        return np.array([getattr(x, name) for x in self.demands.values()])


def sparse(shape: tuple[int, int], *entries: tuple[Any, Any, Any]) -> Sparse:
    """The sum of (rows, columns, values), each broadcast."""
    spread = [np.broadcast_arrays(*entry) for entry in entries or [(0, 0, np.zeros(0))]]
    rows, columns, values = (np.concatenate([x[k].ravel() for x in spread]) for k in range(3))
    places = rows.astype(np.intp), columns.astype(np.intp)
    matrix = coo_array((values.astype(complex), places), shape=shape).tocsr()
    matrix.eliminate_zeros()
    return matrix
