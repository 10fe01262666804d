"""Checks an import against the power flow that its file holds, in the table `res_bus`.

The imported network is solved as the file's own tool would: external grids hold the stored
voltage, and generators that control voltage hold its magnitude.
"""

import cmath
import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import bmat, diags
from scipy.sparse.linalg import splu

from fmu_kit.errors import ToolError
from plant_models.importer.draft import Draft
from plant_models.importer.quiet import quiet
from plant_models.importer.rows import plain_label
from plant_models.importer.tables import CONVERTED_KEY, STORED_SOLUTION_KEY
from plant_models.importer.topology import components, keep_buses, links
from plant_models.network.elements import Label, Network
from plant_models.network.phasors import LinearEstimate, NodalModel, Phasors

_CLOSE_PERCENT, _CLOSE_DEGREES = 0.1, 0.1
"""Files round their voltages, often to three decimals."""
_CLOCK_HOUR_RAD = math.tau / 12
_MAX_ITERATIONS = 20
_CAUSES = (
    "Either the stored voltages are not of these data, or the import's model differs from that of "
    "the file's tool. Read the import's notes, or solve the network there and save it again."
)

Mask = NDArray[np.bool_]


def compare_with_stored(draft: Draft, network: Network) -> list[str]:
    """The warnings. `network` is the whole of `draft`, with its buses fused."""
    if not draft.net.get(STORED_SOLUTION_KEY) or not (difference := _difference(draft, network)):
        return []
    if draft.net.get(CONVERTED_KEY):
        return [f"{difference} {_CAUSES}"]
    # pandapower keeps its last results through any later edit.
    draft.summary.add(f"{difference} The network may have changed since it was solved.")
    return []


def _difference(draft: Draft, network: Network) -> str:
    """A sentence, or nothing if there is no difference. Agreement goes to the summary."""
    stored = _stored_voltages(draft)
    island = components(len(network.buses), links(network.lines, network.transformers))
    solved = {island[k] for k, x in enumerate(_by_bus(network, stored)) if x}
    solved &= {island[load.bus] for load in network.loads}
    network = keep_buses(network, [k for k, lowest in enumerate(island) if lowest in solved])
    stored_pu = _by_bus(network, stored)
    # Equal angles throughout are a flat start, not a solution.
    if len({round(cmath.phase(x), 12) for x in stored_pu if x}) < 2:
        return ""

    # Many tools leave the vector groups out of their angles.
    unturned = tuple(
        replace(x, shift_rad=math.remainder(x.shift_rad, _CLOCK_HOUR_RAD))
        for x in network.transformers
    )
    outcomes = []
    for transformers in dict.fromkeys([network.transformers, unturned]):
        with quiet():
            ours_pu = _solve(draft, replace(network, transformers=transformers), stored_pu)
        if ours_pu is not None:
            outcomes.append(np.where(stored_pu != 0, ours_pu, 0))
    if not outcomes:
        return "The import has no power flow near the one stored in the file."
    ours_pu = min(outcomes, key=lambda x: max(abs(x - stored_pu)))
    percent = 100 * abs(abs(ours_pu) - abs(stored_pu))
    degrees = np.where(stored_pu != 0, abs(np.angle(ours_pu * stored_pu.conj(), deg=True)), 0)
    size = f"{max(percent):.3f} % in voltage and {max(degrees):.3f}° in angle"
    if max(percent) <= _CLOSE_PERCENT and max(degrees) <= _CLOSE_DEGREES:
        draft.summary.add(f"Agrees with the power flow stored in the file, within {size}.")
        return ""
    worst = network.buses[int(np.argmax(abs(ours_pu - stored_pu)))].label
    return (
        f"The import differs from the power flow stored in the file by up to {size}, most at "
        f"bus {worst}."
    )


def _stored_voltages(draft: Draft) -> dict[Label, complex]:
    """Per unit. Results are no input, so a cell that is not a number is only passed over."""
    frame = draft.net["res_bus"]
    if any(list(frame.columns).count(column) != 1 for column in ("vm_pu", "va_degree")):
        return {}
    stored = {}
    for index, *cells in zip(frame.index, frame["vm_pu"], frame["va_degree"], strict=True):
        try:
            magnitude, angle = map(float, cells)
        except (TypeError, ValueError, OverflowError):
            continue
        if 0 < magnitude < 1e6 and math.isfinite(angle):
            stored[plain_label(index)] = cmath.rect(magnitude, math.radians(angle))
    return stored


def _by_bus(network: Network, values: dict[Label, complex]) -> Phasors:
    """The value of each bus or of one fused into it, else zero."""
    found = (
        next((values[x] for x in (bus.label, *bus.aliases) if x in values), 0)
        for bus in network.buses
    )
    return np.fromiter(found, dtype=complex)


def _sources(draft: Draft, network: Network, model: NodalModel, known: Mask) -> tuple[Mask, Mask]:
    """The buses that hold their voltage's angle, and those that hold its magnitude."""

    def among(labels: list[Label]) -> Mask:
        return np.asarray(known & (_by_bus(network, dict.fromkeys(labels, 1)) != 0))

    machines = [x for t in ("gen", "xward") for x in draft.rows(t) if x.flag("in_service", True)]
    slack = among(
        [draft.buses[bus].label for bus in draft.grid_buses]
        + [x.reference("bus") for x in machines if x.text("slack").lower() in ("true", "1")]
    )
    for island in set(model.island) - set(model.island[slack]):
        buses = np.flatnonzero(known & (model.island == island))
        slack[buses[np.argmin(model.power_va.real[buses])]] = True
    return slack, slack | among([x.reference("bus") for x in machines])


def _solve(draft: Draft, network: Network, stored_pu: Phasors) -> Phasors | None:
    """Newton's method from the stored voltages, per unit. None if it finds no solution."""
    model, known = NodalModel(network), stored_pu != 0
    slack, regulated = _sources(draft, network, model, known)
    turning, rising = np.flatnonzero(~slack), np.flatnonzero(~regulated)
    admittance: Any = 1.5 * model.admittance_s
    try:
        v = LinearEstimate(model, np.flatnonzero(known).tolist())(
            (stored_pu * model.rated_v)[known]
        )
        for _ in range(_MAX_ITERATIONS if turning.size else 0):
            u, flow_va = abs(v) / model.rated_v, v * np.conj(admittance @ v)
            mismatch = flow_va + model.load_va(v)
            coupling = diags(v) @ (admittance @ diags(v)).conj()
            slope_va = model.current_va * u + 2 * model.impedance_va * u**2
            by_angle = (1j * (diags(flow_va) - coupling)).tocsr()
            by_level = (diags(flow_va + slope_va) + coupling).tocsr()
            jacobian = bmat(
                [
                    [by_angle[turning][:, turning].real, by_level[turning][:, rising].real],
                    [by_angle[rising][:, turning].imag, by_level[rising][:, rising].imag],
                ],
                format="csc",
            )
            step = splu(jacobian).solve(-np.r_[mismatch.real[turning], mismatch.imag[rising]])
            v[turning] *= np.exp(1j * step[: turning.size])
            v[rising] *= 1 + step[turning.size :]
            if max(abs(step)) < 1e-7:
                return np.asarray(v / model.rated_v)
    except (RuntimeError, ToolError):  # a singular matrix
        pass
    return None
