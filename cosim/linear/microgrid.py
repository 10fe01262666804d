"""What the analysis looks at, and the shapes of its arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array

from cosim.design.nodes import Node
from plant_models.circuit.hardware import Demand, Inverter
from plant_models.network.elements import Network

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
    voltage_v: Complexes
    """Of each bus, at rest."""
    step_s: float

    @property
    def omega(self) -> float:
        return 2 * np.pi * self.network.frequency_hz

    @cached_property
    def node_buses(self) -> Indices:
        return np.array([node.bus for node in self.nodes], dtype=np.intp)

    @cached_property
    def load_buses(self) -> Indices:
        return np.array(list(self.demands), dtype=np.intp)

    @cached_property
    def band_limited(self) -> NDArray[np.bool_]:
        """The loads that follow a filtered voltage."""
        others = [self.of_loads(x) != 0 for x in ("current_va", "impedance_va", "unbalance_va")]
        return np.asarray(np.any([~np.isin(self.load_buses, self.node_buses), *others], axis=0))

    def of_inverters(self, name: str) -> Reals:
        return np.array([getattr(node.inverter, name) for node in self.nodes], dtype=float)

    @cached_property
    def real_inverters(self) -> list[Inverter]:
        """As built. `Node.inverter` is what the controller believes."""
        return [
            replace(
                x,
                inductance_h=x.inductance_h * (1 + node.flaws.inductance_error_pu),
                capacitance_f=x.capacitance_f * (1 + node.flaws.capacitance_error_pu),
            )
            for node in self.nodes
            for x in [node.inverter]
        ]

    def real(self, name: str) -> Reals:
        return np.array([getattr(x, name) for x in self.real_inverters], dtype=float)

    def of_flaws(self, name: str) -> Reals:
        return np.array([getattr(node.flaws, name) for node in self.nodes], dtype=float)

    def of_loads(self, name: str) -> NDArray[Any]:
        return np.array([getattr(x, name) for x in self.demands.values()])


def sparse(shape: tuple[int, int], *entries: tuple[Any, Any, Any]) -> Sparse:
    """The sum of (rows, columns, values), each broadcast."""
    spread = [np.broadcast_arrays(*entry) for entry in entries]
    rows, columns, values = (np.concatenate([x[k].ravel() for x in spread]) for k in range(3))
    places = rows.astype(np.intp), columns.astype(np.intp)
    return coo_array((values.astype(complex), places), shape=shape).tocsr()
